"""Axioms in Manchester syntax, as Protégé shows them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from omqkit.owl_bridge.axioms import CHARACTERISTICS, THING, Construct, Kind
from omqkit.owl_bridge.terms import RDF, STANDARD_PREFIXES, XSD, is_blank, is_literal, literal_parts, local_name

FACETS = {
    ">=": XSD + "minInclusive",
    ">": XSD + "minExclusive",
    "<=": XSD + "maxInclusive",
    "<": XSD + "maxExclusive",
    "langRange": RDF + "langRange",
} | {facet: XSD + facet for facet in ("length", "minLength", "maxLength", "pattern", "totalDigits", "fractionDigits")}

RESTRICTIONS = {
    Kind.SOME_VALUES_FROM: "some",
    Kind.ALL_VALUES_FROM: "only",
    Kind.HAS_VALUE: "value",
    Kind.HAS_SELF: "Self",
    Kind.MIN_CARDINALITY: "min",
    Kind.MAX_CARDINALITY: "max",
    Kind.EXACT_CARDINALITY: "exactly",
}
_INFIXES = {Kind.INTERSECTION_OF: " and ", Kind.UNION_OF: " or ", Kind.PROPERTY_CHAIN: " o ", Kind.ATOMS: ", "}
_VERBS = {
    Kind.SUB_CLASS_OF: "SubClassOf",
    Kind.EQUIVALENT_CLASSES: "EquivalentTo",
    Kind.DISJOINT_CLASSES: "DisjointWith",
    Kind.DISJOINT_UNION: "DisjointUnionOf",
    Kind.SUB_PROPERTY_OF: "SubPropertyOf",
    Kind.EQUIVALENT_PROPERTIES: "EquivalentTo",
    Kind.DISJOINT_PROPERTIES: "DisjointWith",
    Kind.INVERSE_PROPERTIES: "InverseOf",
    Kind.PROPERTY_DOMAIN: "Domain",
    Kind.PROPERTY_RANGE: "Range",
    Kind.DATATYPE_DEFINITION: "EquivalentTo",
    Kind.HAS_KEY: "HasKey",
    Kind.SAME_INDIVIDUAL: "SameAs",
    Kind.DIFFERENT_INDIVIDUALS: "DifferentFrom",
    Kind.RULE: "->",
}


class Names:
    """The shortest name that tells an IRI from the others: its label, local name, prefixed name or itself."""

    def __init__(self, iris: Iterable[str], labels: Mapping[str, str], prefixes: Mapping[str, str]) -> None:
        self._labels, self._prefixes = labels, prefixes
        self._uses = Counter(self._plain(iri) for iri in set(iris))

    def _plain(self, iri: str) -> str:
        return " ".join(self._labels.get(iri, "").split()) or local_name(iri)

    def __call__(self, term: str) -> str:
        if is_literal(term):
            return _literal(term)
        if is_blank(term) or term.startswith("?"):
            return term
        if standard := _prefixed(term, STANDARD_PREFIXES):
            return standard
        plain = self._plain(term)
        if self._uses[plain] > 1:
            return _prefixed(term, self._prefixes) or f"<{term}>"
        return plain if re.fullmatch(r"[\w.-]+", plain) else "'" + plain.replace("'", "\\'") + "'"


def _prefixed(iri: str, prefixes: Mapping[str, str]) -> str | None:
    for prefix, namespace in prefixes.items():
        if iri.startswith(namespace) and re.fullmatch(r"[\w.-]+", iri[len(namespace) :]):
            return f"{prefix}:{iri[len(namespace) :]}"
    return None


def _literal(term: str) -> str:
    lexical, datatype, _ = literal_parts(term)
    if datatype == XSD + "integer" and re.fullmatch(r"[+-]?[0-9]+", lexical):
        return lexical
    return term.replace(f"^^<{datatype}>", f"^^{_prefixed(datatype, STANDARD_PREFIXES) or f'<{datatype}>'}")


def manchester(construct: Construct, names: Callable[[str], str]) -> str:
    kind, parts, text = construct
    if kind is Kind.NAME:
        return names(text)
    if kind is Kind.UNREADABLE:
        return text
    shown = [manchester(part, names) for part in parts]
    nested = [f"({own})" if _is_compound(part) else own for part, own in zip(parts, shown, strict=True)]
    if kind in _INFIXES:
        empty = {Kind.INTERSECTION_OF: "owl:Thing", Kind.UNION_OF: "owl:Nothing"}.get(kind, "")
        return _INFIXES[kind].join(nested) or empty
    if kind in RESTRICTIONS:
        filler = [] if text and parts[1] == THING else nested[1:]
        return " ".join(word for word in (nested[0], RESTRICTIONS[kind], text, *filler) if word)
    if kind in CHARACTERISTICS:
        return f"{kind.removesuffix('Property')}: {shown[0]}"
    if kind in _VERBS and (len(parts) == 2 or (len(parts) > 2 and kind in (Kind.DISJOINT_UNION, Kind.HAS_KEY))):
        return f"{shown[0]} {_VERBS[kind]} {', '.join(shown[1:])}"
    match kind:
        case Kind.INVERSE_OF:
            return f"inverse ({shown[0]})"
        case Kind.COMPLEMENT_OF:
            return f"not {nested[0]}"
        case Kind.ONE_OF:
            return "{" + ", ".join(shown) + "}"
        case Kind.DATATYPE_RESTRICTION:
            return f"{shown[0]}[{', '.join(shown[1:])}]"
        case Kind.FACET:
            return f"{next((sign for sign, iri in FACETS.items() if iri == text), names(text))} {shown[0]}"
        case Kind.CLASS_ASSERTION:
            return f"{shown[1]} Type {shown[0]}"
        case Kind.NEGATIVE_PROPERTY_ASSERTION:
            return f"not ({shown[1]} {shown[0]} {shown[2]})"
        case Kind.CLASS_ATOM | Kind.PROPERTY_ATOM | Kind.BUILT_IN_ATOM:
            return f"{nested[0]}({', '.join(shown[1:])})"
    return f"{kind}: {', '.join(shown)}"


def _is_compound(construct: Construct) -> bool:
    return construct.kind in RESTRICTIONS or construct.kind in (Kind.INTERSECTION_OF, Kind.UNION_OF, Kind.COMPLEMENT_OF)
