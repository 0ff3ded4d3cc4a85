"""Facts in Python's memory, as numbers, grouped by class and property."""

from __future__ import annotations

import itertools
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator

from omqkit.core.rules import DOMAIN, STATED_CLASS, STATED_EDGE, Predicate
from omqkit.owl_bridge.data import Batch
from omqkit.owl_bridge.terms import RDF_TYPE, Triple, is_literal


class Collected:
    """`terms` has the term of each number. A fact that was added twice is here twice."""

    def __init__(self) -> None:
        self.terms: list[str] = []
        self._numbers = defaultdict[str, int](itertools.count().__next__)
        self._members = defaultdict[str, list[int]](list)
        self._pairs = defaultdict[str, list[int]](list)

    def add(self, batches: Iterable[Batch]) -> int:
        """Returns the number of triples. No Python code runs for a single one: `deque` only drives each `map`."""
        count, number = 0, self._numbers.__getitem__
        for batch in batches:
            pairs = zip(map(number, batch[::3]), map(number, batch[2::3]), strict=True)
            deque(map(list.extend, map(self._pairs.__getitem__, batch[1::3]), pairs), maxlen=0)
            count += len(batch) // 3
        self.terms += itertools.islice(self._numbers, len(self.terms), None)
        types = self._pairs.pop(RDF_TYPE, [])
        classes = map(self.terms.__getitem__, types[1::2])
        deque(map(list.append, map(self._members.__getitem__, classes), types[::2]), maxlen=0)
        return count

    def number(self, term: str) -> int:
        """A term that the data lacks gets a new one."""
        if term not in self._numbers:
            self.terms.append(term)
        return self._numbers[term]

    def names(self) -> frozenset[Predicate]:
        return frozenset([*(Predicate(n, 1) for n in self._members), *(Predicate(n, 2) for n in self._pairs)])

    def rows(self, predicate: Predicate) -> list[int]:
        """The terms of its facts, one fact after the other."""
        if predicate == DOMAIN:
            everything = set[int]().union(*self._members.values(), *self._pairs.values())
            return sorted(number for number in everything if not is_literal(self.terms[number]))
        if predicate == STATED_CLASS:
            rows = (zip(members, itertools.repeat(self.number(name))) for name, members in self._members.items())
            return [number for some in rows for row in some for number in row]
        if predicate == STATED_EDGE:
            edges = (
                zip(ends[::2], itertools.repeat(self.number(name)), ends[1::2]) for name, ends in self._pairs.items()
            )
            return [number for some in edges for row in some for number in row]
        return (self._members if predicate.arity == 1 else self._pairs).get(predicate.name, [])

    def about(self, terms: Iterable[str]) -> Iterator[Triple]:
        """The triples that have one of the terms as their subject or object."""
        is_wanted, text = {self._numbers[term] for term in terms if term in self._numbers}.__contains__, self.terms
        for name, members in self._members.items():
            yield from ((text[member], RDF_TYPE, name) for member in filter(is_wanted, members))
        for name, pairs in self._pairs.items():
            for at in itertools.compress(itertools.count(), map(is_wanted, pairs)):
                yield text[pairs[at & ~1]], name, text[pairs[at | 1]]

    def with_literal(self, name: str) -> Triple | None:
        pairs = self._pairs.get(name, [])
        value = min(map(self.terms.__getitem__, set(pairs[1::2])), default="")  # a quotation mark sorts first
        return (
            (self.terms[pairs[2 * pairs[1::2].index(self._numbers[value])]], name, value) if is_literal(value) else None
        )

    def columns(self, predicate: Predicate) -> list[list[int]]:
        rows = self.rows(predicate)
        return [rows[column :: predicate.arity] for column in range(predicate.arity)]
