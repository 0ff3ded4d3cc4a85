"""Read one file, in whichever syntax it is. A reader is imported only when a file needs it."""

from __future__ import annotations

from omqkit.owl_bridge.axioms import Document
from omqkit.owl_bridge.ontology.graph import document_from_triples
from omqkit.owl_bridge.syntaxes.blanks import BlankNodes
from omqkit.owl_bridge.syntaxes.detection import Syntax, detect
from omqkit.owl_bridge.syntaxes.rdf import RdfReader
from omqkit.owl_bridge.text import Source


def read_document(source: Source, scope: str, fetch: bool) -> tuple[Document, Syntax]:
    """`scope` starts the labels of its blank nodes."""
    source.check_size()
    syntax = detect(source)
    return _read(source, syntax, scope, fetch), syntax


def _read(source: Source, syntax: Syntax, scope: str, fetch: bool) -> Document:
    if syntax.is_rdf:
        reader = RdfReader(source, syntax, scope, fetch)
        document = document_from_triples(reader.triples(), source.name)
        document.prefixes = dict(sorted(reader.prefixes.items()))
        return document
    blanks = BlankNodes(source, scope)
    if syntax is Syntax.OWL_XML:
        from omqkit.owl_bridge.syntaxes.owlxml import read_owl_xml

        return read_owl_xml(source, blanks, fetch)
    if syntax is Syntax.FUNCTIONAL:
        from omqkit.owl_bridge.syntaxes.functional import read_functional

        return read_functional(source, blanks)
    if syntax is Syntax.MANCHESTER:
        from omqkit.owl_bridge.syntaxes.manchester import read_manchester

        return read_manchester(source, blanks)
    from omqkit.owl_bridge.syntaxes.obo import read_obo

    return read_obo(source, blanks)
