"""Finite relational structures: the templates of constraint satisfaction problems."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from omqkit.core.rules import DOMAIN, Atom, Constant, Predicate

Row = tuple[int, ...]


@dataclass(frozen=True)
class Structure:
    """A row holds positions in `elements`. A nullary relation is `{()}` or empty.

    A set of templates is the Boolean query "the data maps to none of them". Its schema is every
    predicate that one of them lists, and a template that does not list one has no row for it.
    """

    elements: tuple[str, ...]
    relations: Mapping[Predicate, frozenset[Row]]

    @classmethod
    def from_facts(cls, facts: Iterable[Atom], schema: Iterable[Predicate] = ()) -> Structure:
        """`schema` adds relations that may be empty. A `DOMAIN` fact adds an element and nothing else."""
        positions: dict[str, int] = {}
        relations: dict[Predicate, set[Row]] = {predicate: set() for predicate in schema}
        for predicate, terms in facts:
            names = [term.text if isinstance(term, Constant) else term.name for term in terms]
            row = tuple(positions.setdefault(name, len(positions)) for name in names)
            relations.setdefault(predicate, set()).add(row)
        relations.pop(DOMAIN, None)
        return cls(tuple(positions), {predicate: frozenset(relations[predicate]) for predicate in sorted(relations)})

    def facts(self) -> list[Atom]:
        """In a fixed order, with a `DOMAIN` fact for each element that is in no other."""
        names = [Constant(name) for name in self.elements]
        rows = [(predicate, row) for predicate in sorted(self.relations) for row in sorted(self.relations[predicate])]
        used = {position for _, row in rows for position in row}
        lonely = [DOMAIN(name) for position, name in enumerate(names) if position not in used]
        return [predicate(*(names[position] for position in row)) for predicate, row in rows] + lonely
