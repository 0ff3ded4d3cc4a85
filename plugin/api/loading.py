"""`omqkit.load`."""

from __future__ import annotations

from typing import Any

from omqkit.databases.database import Database
from omqkit.inputs.data import batches_from
from omqkit.inputs.live import data_sources
from omqkit.output.files import PathLike


def load(*data: PathLike | Any, db: str, fetch: bool = False, progress: bool = False) -> int:
    """Put RDF files, rdflib graphs or owlready2 ontologies into the database `db`, in one transaction.

    Returns the number of triples read. After an error or an interrupt the database is as it was.
    """
    sources = [source for each in data for source in data_sources(each)]
    with Database.open(db, write=True) as database, batches_from(sources, progress=progress, fetch=fetch) as batches:
        return database.add_batches(batches)
