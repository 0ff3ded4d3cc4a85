"""Read an ontology with its imports."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice

from omqkit.core.errors import InputError
from omqkit.owl_bridge.axioms import Document, Kind
from omqkit.owl_bridge.ontology.assembly import assemble
from omqkit.owl_bridge.ontology.documents import read_document
from omqkit.owl_bridge.ontology.graph import document_from_triples
from omqkit.owl_bridge.ontology.individuals import same_classes
from omqkit.owl_bridge.ontology.ontology import Ontology
from omqkit.owl_bridge.terms import Triple
from omqkit.owl_bridge.text import FilePath, Source

_MAX_LISTED = 10


def read_ontology(path: FilePath, *, strict: bool = False, fetch: bool = False) -> Ontology:
    """`strict` refuses an axiom outside SHI or a missing import. Only with `fetch` is the network used."""
    source = Source.of(path)
    document, syntax = read_document(source, "b", fetch)
    if not (document.iris or document.declarations or document.axioms or document.statements or document.imports):
        raise InputError("the file is empty: it states no ontology", source.name)
    return replace(_complete(document, source, strict, fetch), file=source.name, syntax=syntax)


def ontology_from_triples(
    triples: Iterable[Triple], *, strict: bool = False, fetch: bool = False, prefixes: Mapping[str, str] | None = None
) -> Ontology:
    """An import counts as found if the triples hold its header."""
    document = document_from_triples(triples)
    document.prefixes = dict(prefixes or {})
    return _complete(document, None, strict, fetch)


def _complete(document: Document, source: Source | None, strict: bool, fetch: bool) -> Ontology:
    file = source.name if source else None
    missing: dict[str, str] = {}
    if document.imports:
        from omqkit.owl_bridge.ontology.imports import Imports

        imports = Imports(document, source, fetch)
        imports.merge()
        missing = imports.missing
    warnings = [f"the import {iri} is missing: {cause}" for iri, cause in missing.items()]
    if strict and missing:
        raise InputError("; ".join(warnings), file)
    ontology = assemble(document)
    if strict and ontology.set_aside:
        raise InputError(_refusal(ontology), file)
    unreadable = [entry for entry in ontology.set_aside if ontology.axioms[entry.source].kind is Kind.UNREADABLE]
    if unreadable:
        more = f" (and {len(unreadable) - 1} more)" if len(unreadable) > 1 else ""
        warnings.append(f"{unreadable[0].axiom} is {unreadable[0].reason}{more}")
    warnings += islice(same_classes(ontology.axioms, ontology), _MAX_LISTED)
    return replace(ontology, missing_imports=tuple(missing), warnings=tuple(warnings))


def _refusal(ontology: Ontology) -> str:
    count = len(ontology.set_aside)
    lines = [f"  {entry.axiom}  ({entry.reason.partition(': ')[2]})" for entry in ontology.set_aside[:_MAX_LISTED]]
    lines += [f"  and {count - _MAX_LISTED} more"] if count > _MAX_LISTED else []
    return "\n".join(
        [f"{count} {'axiom is' if count == 1 else 'axioms are'} outside SHI, which --strict refuses:", *lines]
    )
