"""Tell the syntax of a document by its content."""

from __future__ import annotations

import re
from enum import StrEnum

from omqkit.core.errors import InputError
from omqkit.core.tools.patterns import possessive
from omqkit.owl_bridge.terms import OWL
from omqkit.owl_bridge.text import Source


class Syntax(StrEnum):
    RDF_XML = "RDF/XML"
    TURTLE = "Turtle"
    N_TRIPLES = "N-Triples"
    N_QUADS = "N-Quads"
    JSON_LD = "JSON-LD"
    OWL_XML = "OWL/XML"
    FUNCTIONAL = "functional"
    MANCHESTER = "Manchester"
    OBO = "OBO"

    @property
    def is_rdf(self) -> bool:
        return self not in (Syntax.OWL_XML, Syntax.FUNCTIONAL, Syntax.MANCHESTER, Syntax.OBO)


_COMMENTS = possessive(r"(?:[\s\ufeff]+|[#!][^\n]*)*+")
_NODE = r"(?:<[^<>\s]*>|_:\S+)"
_STATEMENT = rf'{_NODE}[ \t]*<[^<>\s]*>[ \t]*(?:{_NODE}|"(?:[^"\\\n]|\\.)*+"(?:@[\w-]+|\^\^<[^<>\s]*>)?)[ \t]*'
_OPENINGS = (
    (r"<(?:\?xml|!DOCTYPE|!--|[\w.:-]+\s+[\w.:-]+\s*=)|<html|<Ontology>", Syntax.RDF_XML),
    (r'\{\s*["}]|\[\s*(?:\{|\]\s*\Z)', Syntax.JSON_LD),
    (r"(?:Prefix|Ontology)\s*\(", Syntax.FUNCTIONAL),
    (r"(?:Prefix|Ontology|Class|ObjectProperty|DataProperty|Individual):[\s<:]", Syntax.MANCHESTER),
    (r"\[(?:Term|Typedef|Instance)\]|format-version:|[a-z][a-z_-]+:[ \t]+[^\s<]", Syntax.OBO),
    (rf"(?:{_STATEMENT}\.{_COMMENTS.pattern}){{1,50}}+(?:\Z|(?={_STATEMENT}\.))", Syntax.N_TRIPLES),
    (rf"(?:{_STATEMENT}\.{_COMMENTS.pattern})*+{_STATEMENT}{_NODE}[ \t]*\.", Syntax.N_QUADS),
)


def detect(source: Source) -> Syntax:
    """Anything that is not recognised is Turtle, whose reader then says what is wrong."""
    start = _start(source)
    if "\0" in start:
        raise InputError("this is not a text file: it has a NUL character", source.name)
    if start.startswith("version https://git-lfs"):
        raise InputError("this is a Git LFS pointer, not the file itself; run `git lfs pull`", source.name)
    syntax = next((syntax for opening, syntax in _OPENINGS if possessive(opening).match(start)), Syntax.TURTLE)
    return _kind_of_xml(source, start) if syntax is Syntax.RDF_XML else syntax


def _start(source: Source) -> str:
    """The first stretch of text after the comments."""
    start = ""
    for chunk in source.chunks():
        start += chunk
        comments = _COMMENTS.match(start)
        skipped = comments.end() if comments else 0
        if len(start) - skipped > 1000:
            return start[skipped:]
        # The last line may go on in the next chunk. Of a comment, its first character is enough.
        last_line = start[start.rfind("\n") + 1 :].lstrip()
        start = start[skipped:] if skipped < len(start) else last_line[:1]
    return _COMMENTS.sub("", start, count=1)


def _kind_of_xml(source: Source, start: str) -> Syntax:
    markup = re.sub(r"<!--.*?(?:-->|\Z)", "", start, flags=re.DOTALL)
    root = re.search(r"<(?:[\w.-]+:)?([\w.-]+)([^>]*)", markup)
    if root and root[1].lower() == "html":
        raise InputError("this is a web page, not an ontology or RDF data; download the raw file", source.name)
    if not root or root[1] != "Ontology" or re.search(r"\s\w+:(?:about|ID)\s*=", root[2]):
        return Syntax.RDF_XML
    return Syntax.OWL_XML if OWL in markup or "owl2-xml" in markup or "xmlns" not in root[2] else Syntax.RDF_XML
