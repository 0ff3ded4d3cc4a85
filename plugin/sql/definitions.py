"""A Datalog program as the passes on the way to SQL see it: rules grouped by the predicate that they define."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from omqkit.core.datalog.rules import Atom, Constant, Predicate, Program, Variable
from omqkit.core.errors import NoRewritingError
from omqkit.core.tools import graphs


class Clause(NamedTuple):
    head: Atom
    body: tuple[Atom, ...]

    def substitute(self, predicates: dict[Predicate, Predicate]) -> Clause:
        head, *body = (Atom(predicates.get(a.predicate, a.predicate), a.terms) for a in (self.head, *self.body))
        return Clause(head, tuple(body))


@dataclass(frozen=True, slots=True)
class Verbatim(Constant):
    """A constant that is SQL already: a tag, or padding."""


@dataclass
class Definitions:
    """Passes change this in place. Each keeps the facts of the `roots`, which no body mentions.

    An EDB predicate among the keys of `unions` stands for the union of several others. A predicate in
    `probes` has no table: it is tested, with EXISTS, on values that the atoms before it have bound.
    Once `planned`, each body is in the order in which to join it.
    """

    clauses: dict[Predicate, list[Clause]]
    roots: tuple[Predicate, ...]
    unions: dict[Predicate, tuple[Predicate, ...]] = field(default_factory=dict)
    probes: set[Predicate] = field(default_factory=set)
    planned: bool = False
    _made: int = 0

    @classmethod
    def of(cls, program: Program, roots: Iterable[Predicate]) -> Definitions:
        if not program.is_datalog:
            raise NoRewritingError("a program with disjunction or constraints cannot be written in SQL")
        definitions = cls({}, tuple(dict.fromkeys(roots)))
        definitions.replace(Clause(rule.head[0], rule.body) for rule in program.rules)
        return definitions

    def __iter__(self) -> Iterator[Clause]:
        return (clause for clauses in self.clauses.values() for clause in clauses)

    def replace(self, clauses: Iterable[Clause]) -> None:
        """Have just these clauses, less those that repeat another or derive one of their own premises."""
        grouped: dict[Predicate, dict[Clause, None]] = {root: {} for root in self.roots}
        for head, body in clauses:
            if head not in body:
                grouped.setdefault(head.predicate, {})[Clause(head, tuple(dict.fromkeys(body)))] = None
        self.clauses = {predicate: list(group) for predicate, group in grouped.items()}

    def copy(self) -> Definitions:
        clauses = {predicate: list(group) for predicate, group in self.clauses.items()}
        return Definitions(clauses, self.roots, dict(self.unions), set(self.probes), self.planned, self._made)

    def fresh(self, name: str, arity: int, *, edb: bool = False) -> Predicate:
        self._made += 1
        return Predicate(f"{label(name)}\0{self._made}", arity, edb)

    def members(self, edb: Predicate) -> tuple[Predicate, ...]:
        return self.unions.get(edb, (edb,))

    def needs(self, predicate: Predicate) -> list[Predicate]:
        """The IDB predicates in the bodies of its clauses, once for each occurrence."""
        bodies = (clause.body for clause in self.clauses.get(predicate, ()))
        return [atom.predicate for body in bodies for atom in body if not atom.predicate.edb]

    def components(self) -> list[list[Predicate]]:
        """The predicates that the roots need, grouped by mutual recursion. A group comes after those that it needs."""
        return list(graphs.components(self.roots, self.needs))

    def levels(self) -> list[list[list[Predicate]]]:
        """The components by depth. Those of one level do not need one another."""
        depth: dict[Predicate, int] = {}
        levels: dict[int, list[list[Predicate]]] = {}
        for component in self.components():
            level = 1 + max((depth.get(needed, 0) for p in component for needed in self.needs(p)), default=0)
            depth.update(dict.fromkeys(component, level))
            levels.setdefault(level, []).append(component)
        return [levels[level] for level in sorted(levels)]

    def is_recursive(self, component: list[Predicate]) -> bool:
        return graphs.is_cyclic(component, self.needs)


def label(name: str) -> str:
    """The readable part of a predicate's name."""
    return name.partition("\0")[0]


def numbered_variables(count: int) -> tuple[Variable, ...]:
    return tuple(Variable(f"x{index}") for index in range(count))


def is_plain(atom: Atom) -> bool:
    """Whether its terms are distinct variables."""
    return len({term for term in atom.terms if isinstance(term, Variable)}) == len(atom.terms)


def join_order(body: Sequence[Atom], bound: Iterable[Variable] = ()) -> list[Atom]:
    """Checks first, then atoms that hang on a variable already bound or on a constant. Ties keep their order."""
    known, rest, ordered = set(bound), list(body), []

    def rank(atom: Atom) -> tuple[bool, bool, bool]:
        variables = {term for term in atom.terms if isinstance(term, Variable)}
        anchored = any(isinstance(term, Constant) for term in atom.terms)
        return variables <= known, not variables.isdisjoint(known), anchored

    while rest:
        ordered.append(max(rest, key=rank))
        rest.remove(ordered[-1])
        known.update(term for term in ordered[-1].terms if isinstance(term, Variable))
    return ordered
