"""Find the class or property that a user means, and read lists of them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from weakref import WeakKeyDictionary

from omqkit.core.errors import InputError
from omqkit.core.rules import DOMAIN, Predicate
from omqkit.core.shi import Schema
from omqkit.owl_bridge.ontology.assembly import LABELS
from omqkit.owl_bridge.ontology.ontology import Ontology
from omqkit.owl_bridge.terms import RDF_TYPE, STANDARD_PREFIXES, is_literal, literal_parts, local_name
from omqkit.owl_bridge.text import FilePath, read_text

_FULL_IRI = re.compile(r"(?:[A-Za-z][A-Za-z0-9+.-]*://|urn:|file:)\S+")
_INDEXES: WeakKeyDictionary[Ontology, list[dict[str, set[Predicate]]]] = WeakKeyDictionary()


def find_class(ontology: Ontology, text: str) -> str:
    """The IRI of a class, given as an IRI, a prefixed name, a local name or a label."""
    if _expand(ontology, text) == DOMAIN.name:
        return DOMAIN.name
    return _find(ontology, text, (1,))[0].name


def read_schema(path: FilePath, ontology: Ontology) -> Schema:
    """One name a line. Blank lines and comments, which start with `#`, are passed over."""
    return _schema(enumerate(read_text(path).split("\n"), 1), ontology, path)


def schema_of(names: Iterable[str], ontology: Ontology) -> Schema:
    return _schema(((None, name) for name in names), ontology, None)


def _schema(lines: Iterable[tuple[int | None, str]], ontology: Ontology, file: FilePath | None) -> Schema:
    """Data may use an IRI that the ontology lacks. Nothing says what it is, so it counts as class and as property."""
    schema: set[Predicate] = set()
    for number, line in lines:
        text = re.sub(r"(^|\s)#.*", "", line).strip()
        iri = _expand(ontology, text)
        if not text or iri in (DOMAIN.name, RDF_TYPE):
            continue
        if _FULL_IRI.fullmatch(iri) and iri not in _index(ontology)[0] and text not in _index(ontology)[1]:
            schema |= {Predicate(iri, 1), Predicate(iri, 2)}
            continue
        try:
            schema.update(_find(ontology, text, (1, 2)))
        except InputError as error:
            raise InputError(error.cause, file, number) from None
    return frozenset(schema)


def _expand(ontology: Ontology, text: str) -> str:
    text = text.strip()
    if text.startswith("<") and text.endswith(">"):
        return text[1:-1]
    prefix, colon, local = text.partition(":")
    namespace = ontology.prefixes.get(prefix, STANDARD_PREFIXES.get(prefix))
    return namespace + local if colon and namespace and not local.startswith("//") else text


def _find(ontology: Ontology, text: str, arities: tuple[int, ...]) -> list[Predicate]:
    """The predicates of one IRI, which are two if it is punned."""
    by_iri, by_local_name, by_label = _index(ontology)
    plain = re.sub(r"""^(['"])(.*)\1$""", r"\2", text.strip())
    obo_style = plain.replace(":", "_", 1)
    searches = ((by_iri, _expand(ontology, plain)), (by_local_name, plain), (by_label, plain))
    what = "class" if arities == (1,) else "class or property"
    for index, key in (*searches, (by_local_name, obo_style)):
        found = sorted(predicate for predicate in index.get(key, ()) if predicate.arity in arities)
        iris = list(dict.fromkeys(predicate.name for predicate in found))
        if len(iris) > 1:
            raise InputError(f"the name {plain} is ambiguous; give one of these IRIs: {', '.join(iris[:10])}")
        if found:
            return found
    if any(key in index for index, key in searches):
        raise InputError(f"{plain} is a property of the ontology, not a class")
    nearest = _nearest(local_name(plain) if _FULL_IRI.fullmatch(searches[0][1]) else plain, ontology, arities)
    raise InputError(f"the ontology has no {what} {plain}" + (f"; did you mean {nearest}?" if nearest else ""))


def _nearest(text: str, ontology: Ontology, arities: tuple[int, ...]) -> str | None:
    from difflib import get_close_matches

    spellings = {
        key.casefold(): key
        for index in reversed(_index(ontology)[1:])
        for key in sorted(index)
        if any(predicate.arity in arities for predicate in index[key])
    }
    return next((spellings[match] for match in get_close_matches(text[:200].casefold(), spellings, n=1)), None)


def _index(ontology: Ontology) -> list[dict[str, set[Predicate]]]:
    """By IRI, by local name and by label in any language."""
    if ontology not in _INDEXES:
        by_iri, by_local_name, by_label = indexes = [defaultdict[str, set[Predicate]](set) for _ in range(3)]
        for predicate in ontology.tbox.signature:
            by_iri[predicate.name].add(predicate)
            by_local_name[local_name(predicate.name)].add(predicate)
        for subject, relation, value in ontology.document.statements:
            if relation in LABELS and subject in by_iri and is_literal(value):
                by_label[literal_parts(value).lexical.strip()] |= by_iri[subject]
        _INDEXES[ontology] = [dict(index) for index in indexes]
    return _INDEXES[ontology]
