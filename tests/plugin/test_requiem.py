"""The usual rewriting suite: the published size of each minimal union, and SQL that SQLite runs."""

import json
import sqlite3

import pytest

import omqkit
from support.needs import shared


@pytest.mark.filterwarnings("ignore::omqkit.OmqkitWarning")  # V-3 misspells a class, as published
@pytest.mark.parametrize("name", ["V", "S", "U", "A", "P5", "UX", "P5X", "AX"])
def test_sizes_and_sql(name):
    folder = shared("corpus/requiem")
    ontology = omqkit.Ontology(folder / f"{name}.owl", timeout=120)
    database = sqlite3.connect(":memory:")
    database.execute("CREATE TABLE triples (s TEXT, p TEXT, o TEXT)")
    sizes = json.loads((folder / "sizes.json").read_text())[name]
    assert len(sizes) == 5 and sizes.count(None) == (name == "AX")
    for number, size in enumerate(sizes, 1):
        query = folder / "queries" / f"{name}-{number}.rq"
        assert database.execute(ontology.rewrite(query, to="sql")).fetchall() == []
        if size is not None:
            assert len(ontology.rewrite(query, to="ucq").splitlines()) == size
