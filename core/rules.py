"""Atoms, conjunctive queries and disjunctive Datalog: the one form that every stage and output shares."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import total_ordering
from typing import NamedTuple

from omqkit.core.tools.graphs import reachable
from omqkit.core.tools.naming import NamePool


@total_ordering
@dataclass(frozen=True, slots=True, eq=False)
class Variable:
    """There is one object for each name, so hashing and comparing rules runs no Python code."""

    name: str

    def __new__(cls, name: str) -> Variable:
        return _VARIABLES.get(name) or _VARIABLES.setdefault(name, object.__new__(cls))

    def __getnewargs__(self) -> tuple[str]:
        return (self.name,)

    def __lt__(self, other: Variable) -> bool:
        return self.name < other.name


_VARIABLES: dict[str, Variable] = {}


@dataclass(frozen=True, slots=True, order=True)
class Constant:
    """An IRI as plain text; a literal or a blank node as N-Triples spells it; or a program's own constant."""

    text: str


Term = Variable | Constant
X, Y = Variable("X"), Variable("Y")


class Predicate(NamedTuple):
    """An EDB predicate is read from the data, and an IDB predicate is derived by rules.

    Under an ontology, an EDB predicate is a class (arity 1) or a property (arity 2), named by its IRI.
    The name of an IDB one is free text that printers turn into an identifier.
    """

    name: str
    arity: int
    edb: bool = True

    def __call__(self, *terms: Term) -> Atom:
        return Atom(self, terms)


DOMAIN = Predicate("http://www.w3.org/2002/07/owl#Thing", 1)
"""Holds of every element of the data but literals. In a query it holds of unnamed elements too."""

STATED_CLASS = Predicate("http://www.w3.org/1999/02/22-rdf-syntax-ns#type", 2)
STATED_EDGE = Predicate("urn:omqkit:edge", 3)
"""The facts of all classes, and of all properties, with the name as the second term. Only rewritings read these."""
ANY_NAME = (STATED_CLASS, STATED_EDGE)


class Atom(NamedTuple):
    predicate: Predicate
    terms: tuple[Term, ...]

    def substitute(self, mapping: Mapping[Variable, Term]) -> Atom:
        return Atom(self.predicate, substitute(self.terms, mapping))

    @property
    def is_plain(self) -> bool:
        """Whether its terms are distinct variables."""
        return len({term for term in self.terms if isinstance(term, Variable)}) == len(self.terms)


class Rule(NamedTuple):
    """`head[0] or head[1] or ... <- body`. An empty head is a contradiction, an empty body a fact.

    Every variable of the head occurs in the body. There is no equality atom: a head repeats a variable
    or holds a constant instead.
    """

    head: tuple[Atom, ...]
    body: tuple[Atom, ...]

    @property
    def conclusion(self) -> Atom:
        """Of a rule without disjunction."""
        return self.head[0]

    @property
    def idb_atoms(self) -> list[Atom]:
        return [atom for atom in self.body if not atom.predicate.edb]

    def substitute(self, mapping: Mapping[Variable, Term]) -> Rule:
        return Rule(*(tuple([atom.substitute(mapping) for atom in atoms]) for atoms in self))

    def renamed(self, names: Mapping[Predicate, Predicate]) -> Rule:
        return Rule(*(tuple([Atom(names.get(p, p), terms) for p, terms in atoms]) for atoms in self))


@dataclass(frozen=True)
class Program:
    """Rules with a derived `goal` predicate that no body mentions. A predicate without rules is empty.

    The answers are the `goal` facts that hold in all models. Data with no model is inconsistent.
    """

    rules: tuple[Rule, ...]
    goal: Predicate

    @property
    def is_datalog(self) -> bool:
        return all(len(rule.head) == 1 for rule in self.rules)

    def edb_predicates(self) -> list[Predicate]:
        return sorted({atom.predicate for rule in self.rules for atom in rule.body if atom.predicate.edb})


class ConjunctiveQuery(NamedTuple):
    """EDB atoms, and the terms that make up an answer. Other variables are existential."""

    head: tuple[Term, ...]
    atoms: tuple[Atom, ...]


@dataclass(frozen=True)
class Query:
    """A union of conjunctive queries. With no disjunct it is never true."""

    arity: int
    disjuncts: tuple[ConjunctiveQuery, ...]


class Names:
    """Hands out IDB predicates with distinct names."""

    def __init__(self) -> None:
        self._pool = NamePool(["answer"], " #")

    def predicate(self, name: str, arity: int) -> Predicate:
        return Predicate(self._pool.fresh(name), arity, edb=False)


def class_query(name: str) -> Query:
    x = Variable("x")
    return Query(1, (ConjunctiveQuery((x,), (Predicate(name, 1)(x),)),))


def query_for(predicate: Predicate) -> Query:
    variables = tuple(numbered(predicate.arity))
    return Query(predicate.arity, (ConjunctiveQuery(variables, (predicate(*variables),)),))


def goal_predicate(arity: int) -> Predicate:
    return Predicate("answer", arity, edb=False)


def predicates_of(rules: Iterable[Rule]) -> list[Predicate]:
    return list(dict.fromkeys(atom.predicate for head, body in rules for atom in head + body))


def numbered(count: int) -> list[Variable]:
    return [Variable(f"V{number}") for number in range(1, count + 1)]


def safe_rule(head: Atom, body: Iterable[Atom]) -> Rule:
    """A head variable that the body leaves open ranges over all elements."""
    atoms = tuple(body)
    bound = set(variables_of(atoms))
    return Rule((head,), atoms + tuple(DOMAIN(variable) for variable in variables_of([head]) if variable not in bound))


def substitute(terms: Iterable[Term], mapping: Mapping[Variable, Term]) -> tuple[Term, ...]:
    return tuple(mapping.get(term, term) if isinstance(term, Variable) else term for term in terms)


def variables_of(atoms: Iterable[Atom]) -> list[Variable]:
    """In order of first occurrence."""
    return list(dict.fromkeys(term for atom in atoms for term in atom.terms if isinstance(term, Variable)))


def connected_parts(atoms: Iterable[Atom], variables: Sequence[Variable]) -> list[list[Variable]]:
    """The variables, in their order, grouped by the atoms that join them."""
    import networkx

    groups = networkx.utils.UnionFind(variables)
    for atom in atoms:
        groups.union(*(each for each in variables if each in atom.terms))
    return [
        [each for each in variables if groups[each] == leader]
        for leader in dict.fromkeys(map(groups.__getitem__, variables))
    ]


def walk_from(starts: Iterable[Term], atoms: Iterable[Atom]) -> dict[Term, int]:
    """The place of each term on a walk along the atoms. What the starts do not reach is entered at its rim."""
    around: defaultdict[Term, list[Term]] = defaultdict(list)
    for _, terms in atoms:
        for term in terms:
            around[term] += terms
    place: dict[Term, int] = {}
    for start in (*starts, *sorted(around, key=lambda term: len(set(around[term])))):
        for term in reachable([start], around.__getitem__) if start not in place else ():
            place[term] = len(place)
    return place
