"""RDF terms as text: an IRI is plain; a literal or a blank node is spelled as in canonical N-Triples."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import rdflib

Triple = tuple[str, str, str]

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
XSD = "http://www.w3.org/2001/XMLSchema#"
STANDARD_PREFIXES = {"owl": OWL, "rdf": RDF, "rdfs": RDFS, "xsd": XSD}

RDF_TYPE = RDF + "type"
XSD_STRING = XSD + "string"

_SHORT_ESCAPES = {"\b": "b", "\t": "t", "\n": "n", "\f": "f", "\r": "r", '"': '"', "\\": "\\"}
_UNESCAPED = {letter: character for character, letter in _SHORT_ESCAPES.items()}
_ESCAPES = {code: f"\\u{code:04X}" for code in (*range(0x20), 0x7F, 0xFFFE, 0xFFFF)} | {
    ord(character): "\\" + letter for character, letter in _SHORT_ESCAPES.items()
}
_NEEDS_ESCAPE = re.compile('[\0-\x1f"\\\\\x7f\ufffe\uffff]')
_ESCAPE = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|U([0-9A-Fa-f]{8})|(.))")
_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_REFERENCE = re.compile(r"([A-Za-z][A-Za-z0-9+.-]*:)?(//[^/?#]*)?([^?#]*)(\?[^#]*)?(#.*)?", re.DOTALL)


class LiteralParts(NamedTuple):
    lexical: str
    datatype: str
    language: str | None


def is_literal(term: str) -> bool:
    return term.startswith('"')


def is_blank(term: str) -> bool:
    return term.startswith("_:")


def is_iri(term: str) -> bool:
    return not term.startswith(('"', "_:"))


def literal(lexical: str, datatype: str | None = None, language: str | None = None) -> str:
    quoted = f'"{lexical.translate(_ESCAPES) if _NEEDS_ESCAPE.search(lexical) else lexical}"'
    if language:
        return f"{quoted}@{language.lower()}"
    return f"{quoted}^^<{datatype}>" if datatype and datatype != XSD_STRING else quoted


def literal_parts(term: str) -> LiteralParts:
    """The inverse of `literal`. The datatype of a literal with a language is rdf:langString."""
    end = term.rindex('"')
    lexical, suffix = _ESCAPE.sub(_unescape, term[1:end]), term[end + 1 :]
    if suffix.startswith("@"):
        return LiteralParts(lexical, RDF + "langString", suffix[1:])
    return LiteralParts(lexical, suffix[3:-1] or XSD_STRING, None)


def _unescape(escape: re.Match[str]) -> str:
    return _UNESCAPED.get(escape[3], escape[3]) if escape[3] else chr(int(escape[1] or escape[2], 16))


def to_ntriples(term: str) -> str:
    return f"<{term}>" if is_iri(term) else term


def local_name(iri: str) -> str:
    """What follows the last `#`, `/` or, failing those, `:`."""
    trimmed = iri.rstrip("#/")
    cut = max(trimmed.rfind("#"), trimmed.rfind("/"))
    return trimmed[(cut if cut >= 0 else trimmed.rfind(":")) + 1 :] or iri


def split_iri(iri: str) -> tuple[str, str]:
    """A namespace and a local name that spell it together, so the name is empty after a closing `#` or `/`."""
    local = "" if iri.endswith(("#", "/")) else local_name(iri)
    return iri.removesuffix(local), local


def is_absolute(reference: str) -> bool:
    return _SCHEME.match(reference) is not None


def resolve(base: str, reference: str) -> str:
    """RFC 3986, section 5.2. `urljoin` knows only some schemes, and drops the `#` that ends a namespace."""
    if _SCHEME.match(reference):
        return reference
    if not reference or reference[0] == "#":
        return base.partition("#")[0] + reference
    scheme, base_authority, base_path, base_query, _ = _REFERENCE.findall(base)[0]
    _, authority, path, query, fragment = _REFERENCE.findall(reference)[0]
    if not authority and not path:
        path, query = base_path, query or base_query
    elif not authority and not path.startswith("/"):
        path = (base_path[: base_path.rfind("/") + 1] or ("/" if base_authority else "")) + path
    return f"{scheme}{authority or base_authority}{_without_dot_segments(path)}{query}{fragment}"


def _without_dot_segments(path: str) -> str:
    segments = path.split("/")
    kept: list[str] = []
    for segment in segments:
        if segment == ".." and kept and kept != [""]:
            kept.pop()
        elif segment not in (".", ".."):
            kept.append(segment)
    return "/".join([*kept, ""] if segments[-1] in (".", "..") else kept)


def from_rdflib(term: rdflib.term.Node) -> str:
    import rdflib

    if isinstance(term, rdflib.Literal):
        return literal(str(term), term.datatype and str(term.datatype), term.language)
    return f"_:{term}" if isinstance(term, rdflib.BNode) else str(term)


def to_rdflib(term: str) -> rdflib.URIRef | rdflib.BNode | rdflib.Literal:
    import rdflib

    if not is_literal(term):
        return rdflib.BNode(term[2:]) if is_blank(term) else rdflib.URIRef(term)
    lexical, datatype, language = literal_parts(term)
    plain = language or datatype == XSD_STRING
    return rdflib.Literal(lexical, language, None if plain else datatype, normalize=False)
