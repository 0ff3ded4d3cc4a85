"""Which terms are known to be the same, and which to differ."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import count

from omqkit.core.errors import InconsistentDataError
from omqkit.owl_bridge.axioms import Kind
from omqkit.owl_bridge.ontology import Situation
from omqkit.owl_bridge.terms import OWL, is_blank, is_iri, is_literal, to_ntriples
from omqkit.owl_bridge.values.literals import identity, is_comparable

_MOST_STARTS = 20


class Equality:
    """Union-find. With `unique_names`, IRIs differ unless the data has joined them."""

    def __init__(self, situation: Situation, *, unique_names: bool) -> None:
        self._parents, self._unique_names = dict(situation.aliases), unique_names
        self._groups: defaultdict[str, set[int]] = defaultdict(set)
        """Individuals that share a number are different."""
        self._numbers = count()
        for kind, parts, _ in situation.ontology.axioms:
            if kind is Kind.DIFFERENT_INDIVIDUALS:
                self.separate([part.text for part in parts], "owl:differentFrom")

    def name(self, term: str) -> str:
        if (parent := self._parents.get(term, term)) not in self._parents:
            return parent
        path = []
        while term in self._parents:
            path.append(term)
            term = self._parents[term]
        self._parents.update(dict.fromkeys(path, term))
        return term

    def aliases(self) -> dict[str, str]:
        return {alias: self.name(alias) for alias in list(self._parents)}

    def prefer(self, weights: Mapping[str, int]) -> None:
        """Let the heaviest IRI of each element be its name."""
        heaviest: dict[str, str] = {}
        for alias, name in sorted(self.aliases().items()):
            if is_iri(alias) and weights.get(alias, 0) > weights.get(heaviest.get(name, name), 0):
                heaviest[name] = alias
        for name, alias in heaviest.items():
            del self._parents[alias]
            self._parents[name] = alias
            if name in self._groups:
                self._groups[alias] = self._groups.pop(name)

    def key(self, term: str) -> Hashable:
        return identity(term) if is_literal(term) else self.name(term)

    def distinct(self, terms: Iterable[str]) -> list[str]:
        """One term for each element."""
        return sorted({self.key(term): self.name(term) for term in sorted(terms, reverse=True)}.values())

    def differ(self, one: str, other: str) -> bool:
        if self.key(one) == self.key(other):
            return False
        if is_literal(one) or is_literal(other):
            return is_comparable(one) and is_comparable(other)
        one, other = self.name(one), self.name(other)
        are_unique = self._unique_names and is_iri(one) and is_iri(other)
        return are_unique or not self._groups.get(one, set()).isdisjoint(self._groups.get(other, ()))

    def more_than(self, most: int, terms: Sequence[str]) -> list[str]:
        """Some that differ pairwise, or none. The search is greedy: to find the most is NP-hard."""
        if not (self._unique_names or self._groups or is_literal(min(terms, default=""))):
            return list(terms[:1]) if most == 0 else []
        for start in terms[:_MOST_STARTS]:
            found = [start]
            for term in terms:
                found += [term] * all(self.differ(term, other) for other in found)
                if len(found) > most:
                    return sorted(found)
        return []

    def separate(self, terms: Sequence[str], cause: str) -> None:
        names, number = [self.name(term) for term in terms], next(self._numbers)
        if len(set(names)) < len(names):
            raise InconsistentDataError(
                f"the data contradicts the ontology: an individual differs from itself, by {cause}"
            )
        for name in names:
            self._groups[name].add(number)

    def merge(self, one: str, other: str, cause: str) -> tuple[str, str] | None:
        """The name that stays and the one that goes, unless they were the same."""
        kept, gone = sorted((self.name(one), self.name(other)), key=lambda term: (is_blank(term), term))
        if kept == gone:
            return None
        if self.differ(kept, gone):
            why = "names are unique" if self._unique_names else "they are said to differ"
            message = f"{to_ntriples(one)} and {to_ntriples(other)} must be the same, by {cause}, but {why}"
            raise InconsistentDataError(
                f"the data contradicts the ontology: {message}", ((one, OWL + "differentFrom", other),)
            )
        self._parents[gone] = kept
        if gone in self._groups:
            smaller, larger = sorted((self._groups.pop(gone), self._groups[kept]), key=len)
            self._groups[kept] = larger
            larger |= smaller
        return kept, gone

    def close(self, pairs: Iterable[tuple[str, str, str]]) -> None:
        """Each is an axiom, an element, and its one value under that axiom. Merged elements share their values."""
        values: defaultdict[str, dict[str, str]] = defaultdict(dict)
        pending = list(pairs)
        for axiom, element, value in pending:
            known = values[self.name(element)].setdefault(axiom, value)
            if known != value and (merged := self.merge(known, value, axiom)):
                pending += [(other, merged[0], own) for other, own in values.pop(merged[1], {}).items()]
