"""Datalog over the user's tables. Its variables stand for keys, and the text of its constants is SQL."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from omqkit.core.datalog.rules import Atom, Term, Variable

ROW = "\0"
"""Stands for the alias of a row in the SQL of keys and conditions. No name and no string holds it."""


@dataclass(frozen=True, order=True)
class Table:
    """A table's name or a query in parentheses. No two rows agree on all the columns of a set in `unique`."""

    sql: str
    unique: tuple[frozenset[str], ...] = field(default=(), compare=False)


class Key(NamedTuple):
    """An expression over a row. Two rows that agree on it agree on the `determined` columns."""

    sql: str
    determined: tuple[str, ...] = ()
    is_column: bool = False


class Condition(NamedTuple):
    """If the condition is `column = value`, those are given too."""

    sql: str
    column: str = ""
    value: str = ""


def not_null(column: str) -> Condition:
    return Condition(f"{column} IS NOT NULL")


class Row(NamedTuple):
    """Some row of the table meets the conditions, and each key there has the value of its term."""

    table: Table
    conditions: frozenset[Condition] = frozenset()
    bindings: tuple[tuple[Key, Term], ...] = ()

    def substitute(self, mapping: Mapping[Variable, Term]) -> Row:
        bindings = ((key, mapping.get(t, t) if isinstance(t, Variable) else t) for key, t in self.bindings)
        return self._replace(bindings=tuple(dict.fromkeys(bindings)))

    def bind(self, bindings: Iterable[tuple[Key, Term]]) -> Row:
        return self._replace(bindings=(*self.bindings, *bindings))

    def require(self, conditions: Iterable[Condition]) -> Row:
        return self._replace(conditions=self.conditions.union(conditions))


class Clause(NamedTuple):
    """`head <- rows, atoms`, where the atoms are of IDB predicates."""

    head: Atom
    rows: tuple[Row, ...] = ()
    atoms: tuple[Atom, ...] = ()

    @property
    def size(self) -> int:
        return len(self.rows) + len(self.atoms)

    def occurrences(self) -> Iterator[Variable]:
        """Each variable, as often as it occurs, those of the head first."""
        terms = [*self.head.terms, *(term for row in self.rows for _, term in row.bindings)]
        terms += [term for atom in self.atoms for term in atom.terms]
        return (term for term in terms if isinstance(term, Variable))

    def substitute(self, mapping: Mapping[Variable, Term]) -> Clause:
        rows = tuple(dict.fromkeys(row.substitute(mapping) for row in self.rows))
        atoms = tuple(dict.fromkeys(atom.substitute(mapping) for atom in self.atoms))
        return Clause(self.head.substitute(mapping), rows, atoms)

    def renamed(self, prefix: str) -> Clause:
        """With its variables numbered in order."""
        variables = dict.fromkeys(self.occurrences())
        return self.substitute({variable: Variable(f"{prefix}{number}") for number, variable in enumerate(variables)})
