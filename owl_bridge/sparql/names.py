"""Warnings about what a query says that the ontology does not bear out."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

from omqkit.core.rules import Atom, Constant, Predicate, Term, Variable
from omqkit.owl_bridge.ontology.graph import BUILT_IN_ANNOTATIONS
from omqkit.owl_bridge.ontology.notes import notes_of
from omqkit.owl_bridge.ontology.ontology import Ontology
from omqkit.owl_bridge.sparql.special import EQUAL, LIST_PARTS, NOTHING, Walk
from omqkit.owl_bridge.sparql.tokens import Cursor, Token
from omqkit.owl_bridge.terms import is_literal, local_name, split_iri, to_ntriples

_MOST_SUGGESTIONS = 20  # each one compares a name with all those of the ontology


def unknown_names(uses: Mapping[Predicate, Token], ontology: Ontology, cursor: Cursor) -> Iterator[str]:
    """A warning for each class and property that the ontology lacks, with the nearest one that it has."""
    signature = ontology.tbox.signature
    annotations = {*BUILT_IN_ANNOTATIONS, *ontology.annotation_properties, *(p.name for p in notes_of(ontology).names)}
    others = annotations.union(LIST_PARTS)
    unknown = [each for each in uses if each not in signature and (each.arity == 1 or each.name not in others)]
    for number, predicate in enumerate(sorted(unknown, key=lambda each: uses[each].offset)):
        kind, other_kind = ("class", "property") if predicate.arity == 1 else ("property", "class")
        cause = f"the ontology has no {kind} {_written(predicate.name, cursor)}"
        if Predicate(predicate.name, 3 - predicate.arity) in signature:
            cause += f", but a {other_kind} of that name"
        elif number < _MOST_SUGGESTIONS and (nearest := _nearest(predicate, ontology)):
            cause += f"; did you mean {_written(nearest, cursor)}?"
        yield str(cursor.error(cause, uses[predicate]))


def _nearest(predicate: Predicate, ontology: Ontology) -> str | None:
    from difflib import get_close_matches

    namespace = split_iri(predicate.name)[0]
    candidates = [each.name for each in ontology.tbox.signature if each.arity == predicate.arity]
    candidates.sort(key=lambda iri: (not iri.startswith(namespace), iri))
    by_spelling: dict[str, str] = {}
    for iri in candidates:
        by_spelling.setdefault(_fold(local_name(iri)), iri)
    for iri in candidates:
        if iri in ontology.labels:
            by_spelling.setdefault(_fold(ontology.labels[iri]), iri)
    matches = get_close_matches(_fold(local_name(predicate.name))[:200], by_spelling, n=1)
    return by_spelling[matches[0]] if matches else None


def _fold(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _written(iri: str, cursor: Cursor) -> str:
    """With one of the query's own prefixes, if one fits."""
    for prefix, namespace in cursor.prefixes.items():
        if iri == namespace + local_name(iri):
            return f"{prefix}:{local_name(iri)}"
    return to_ntriples(iri)


def can_match(atoms: Sequence[Atom], data_properties: Collection[str]) -> bool:
    return all(atom.predicate != NOTHING for atom in atoms) and not any(_literals_as_subjects(atoms, data_properties))


def _literals_as_subjects(atoms: Sequence[Atom], data_properties: Collection[str]) -> Iterator[tuple[Term, Predicate]]:
    """Each with the predicate that shows it."""
    sources = {terms[1]: p for p, terms in atoms if p.arity == 2 and p.name in data_properties}
    for predicate, (subject, *_) in atoms:
        is_value = is_literal(subject.text) if isinstance(subject, Constant) else subject in sources
        if is_value and predicate != EQUAL and not isinstance(predicate.name, Walk):
            yield subject, predicate if isinstance(subject, Constant) else sources[subject]


class SortChecker:
    """Keeps individuals and literals apart, which the reasoner does not."""

    def __init__(self, uses: Mapping[Predicate, Token], ontology: Ontology | None, cursor: Cursor) -> None:
        self._uses, self._cursor = uses, cursor
        self._data_properties = ontology.data_properties if ontology else frozenset()
        self.warnings: dict[str, None] = {}
        """About the disjuncts that `can_match` ruled out."""

    def can_match(self, atoms: tuple[Atom, ...]) -> bool:
        for term, near in _literals_as_subjects(atoms, self._data_properties):
            if isinstance(term, Constant):
                self._warn(f"{term.text} is a literal", near)
            else:
                self._warn(
                    f"{self._shown(term)} is a value of the data property {_written(near.name, self._cursor)}", near
                )
            return False
        return can_match(atoms, ())

    def _shown(self, term: Variable) -> str:
        return "a blank node" if self._cursor.is_blank(term) else f"?{term.name}"

    def _warn(self, fact: str, near: Predicate) -> None:
        cause = f"{fact}, but is used as an individual, so this pattern can never match"
        self.warnings[str(self._cursor.error(cause, self._uses.get(near)))] = None
