"""The caller's own owlready2 and rdflib objects: their triples in, and their terms out. Neither is ever changed."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

from omqkit.core.errors import InputError
from omqkit.owl_bridge.terms import (
    OWL,
    XSD_STRING,
    Triple,
    from_rdflib,
    is_blank,
    is_literal,
    literal,
    literal_parts,
    to_rdflib,
)

_BLANK = "_:owlready"


def is_a(value: object, library: str, *classes: str) -> bool:
    """`isinstance`, without importing a library that the caller does not use."""
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, name) for name in classes))


def is_live(source: object) -> bool:
    return is_a(source, "rdflib", "Graph") or world_of(source) is not None


def world_of(source: Any) -> Any:
    """The owlready2 world of an ontology or a world; None for anything else."""
    if is_a(source, "owlready2", "Ontology", "World"):
        return source if is_a(source, "owlready2", "World") else source.world
    return None


def data_sources(data: Any) -> tuple[Any, ...]:
    """One source or several, as a tuple."""
    is_one = is_live(data) or isinstance(data, str | bytes) or not isinstance(data, Iterable)
    sources = () if data is None else (data,) if is_one else tuple(data)
    for source in sources:
        if not (is_live(source) or isinstance(source, str | os.PathLike)):
            raise InputError(f"{source!r} is not data: give a path, an rdflib graph, or an owlready2 ontology or world")
    return sources


def triples_in(source: Any) -> Iterator[Triple]:
    if world_of(source) is not None:
        return _owlready_triples(source)
    statements = source.quads() if is_a(source, "rdflib", "ConjunctiveGraph") else source
    return ((from_rdflib(s), from_rdflib(p), from_rdflib(o)) for s, p, o, *_ in statements)


def prefixes_in(source: Any) -> dict[str, str]:
    if is_a(source, "rdflib", "Graph"):
        return {prefix: str(namespace) for prefix, namespace in source.namespaces()}
    return {"": source.base_iri} if is_a(source, "owlready2", "Ontology") else {}


def term_reader(sources: Iterable[object]) -> Callable[[str], Any]:
    """From a term's text to the kind of object that the first live source holds. rdflib's serve for all else."""
    world = world_of(next(filter(is_live, sources), None))
    return to_rdflib if world is None else lambda term: _owlready_term(world, term)


def owlready_spelling(world: Any, value: Any) -> str:
    """The text of an individual or of a Python value."""
    return _spelling(world._unabbreviate, *world._to_rdf(value))


def _owlready_triples(source: Any) -> Iterator[Triple]:
    """From the quad store, since the object API misses axioms."""
    world = world_of(source)
    ontologies = _loaded(world.ontologies.values()) if source is world else _with_imports(source)
    iri_of = cache(world._unabbreviate)
    present = {ontology.storid for ontology in ontologies}
    for ontology in ontologies:
        for subject, predicate, value, datatype in ontology.graph._iter_triples():
            if iri_of(predicate) != OWL + "imports" or not _is_among(world, value, present):
                yield _spelling(iri_of, subject), iri_of(predicate), _spelling(iri_of, value, datatype)


def _with_imports(ontology: Any) -> list[Any]:
    found = [ontology]
    for importer in found:
        found += [each for each in _loaded(importer.imported_ontologies) if each not in found]
    return found


def _loaded(ontologies: Iterable[Any]) -> list[Any]:
    """owlready2 gives a header to an ontology that was only named, which must not pass for an import that was found."""
    return [each for each in dict.fromkeys(ontologies) if each.loaded or len(each.graph) > 1]


def _is_among(world: Any, imported: int, present: set[int]) -> bool:
    """An import may name an ontology by its file or its version, which the world keeps as an alias."""
    iri = world._unabbreviate(imported)
    known = (world.ontologies.get(iri + ending) for ending in ("", "#", "/"))
    return any(ontology is not None and ontology.storid in present for ontology in known)


def _spelling(iri_of: Callable[[int], str], value: Any, datatype: int | str | None = None) -> str:
    if datatype is None:
        return iri_of(value) if value > 0 else f"{_BLANK}{-value}"
    if isinstance(datatype, str):
        return literal(str(value), language=datatype.removeprefix("@"))
    return literal(str(value), iri_of(datatype) if datatype else None)


def _owlready_term(world: Any, term: str) -> Any:
    if is_literal(term):
        import owlready2

        lexical, datatype, language = literal_parts(term)
        if language or datatype == XSD_STRING:
            return owlready2.locstr(lexical, language) if language else lexical
        value = to_rdflib(term).toPython()
        return float(value) if is_a(value, "decimal", "Decimal") else value  # as owlready2 reads xsd:decimal
    if is_blank(term):
        found = world._to_python(-int(term.removeprefix(_BLANK))) if term.startswith(_BLANK) else None
    else:
        found = world[term]
    return to_rdflib(term) if found is None else found
