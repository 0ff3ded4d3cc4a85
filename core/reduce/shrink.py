"""The simple MDDLog program of a theory under a schema, without what data cannot set off."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property, lru_cache

from omqkit.core.reduce.clauses import Propagator, Triggers, are_horn, occurrences, pure_literals
from omqkit.core.reduce.theory import Clause, Theory
from omqkit.core.rules import Predicate
from omqkit.core.shi import Role, Schema
from omqkit.core.tools.graphs import reachable

_CLOSURES_KEPT = 500


class SimpleProgram:
    """Clauses on one element, links between neighbours, and the atoms that data can state.

    `links` holds numbers into `theory.links`. `markers` are atoms that hold of one named element each.
    """

    def __init__(self, theory: Theory, schema: Schema, markers: Iterable[int] = ()) -> None:
        self.theory, self.schema, self.markers = theory, schema, frozenset(markers)
        self._stored_roles: dict[Role, tuple[Role, ...]] = {}
        self.stored_classes = {atom: name for name, atom in theory.classes.items() if Predicate(name, 1) in schema}
        self.stored_domains = {
            atom: roles for role, atom in theory.domains.items() if (roles := self.stored_roles(role))
        }
        self.clauses: list[Clause] = []
        self.links: list[int] = []

    def stored_roles(self, role: Role) -> tuple[Role, ...]:
        """The roles of the schema whose edges are edges of this one."""
        if role not in self._stored_roles:
            below = self.theory.roles.below(role)
            self._stored_roles[role] = tuple(sub for sub in below if Predicate(sub.name, 2) in self.schema)
        return self._stored_roles[role]

    def general_role(self, role: Role) -> Role:
        """A stored role for an edge of this one that implies as little else as possible."""
        return self.theory.roles.most_general(self.stored_roles(role))

    def can_state(self, atom: int) -> bool:
        return atom in self.stored_classes or atom in self.stored_domains or atom in self.markers

    def ends(self, link: int) -> tuple[int, int]:
        """The atoms that an edge of the link's role gives to its near and its far end."""
        links, domains = self.theory.links, self.theory.domains
        return domains[links[link].role], domains[links[link ^ 1].role]

    def link_clause(self, link: int) -> Clause:
        """The link as a clause, its two elements taken for one."""
        _, near, far = self.theory.links[link]
        return (-near, far) if -near < far else (far, -near)

    def having(self, clauses: Iterable[Clause], links: Iterable[int]) -> SimpleProgram:
        """The same names with other clauses and links."""
        other = object.__new__(SimpleProgram)
        vars(other).update({name: value for name, value in vars(self).items() if not hasattr(SimpleProgram, name)})
        other.clauses, other.links = list(clauses), sorted(links)
        return other

    @cached_property
    def is_horn(self) -> bool:
        return are_horn(self.clauses)

    @cached_property
    def holding(self) -> defaultdict[int, list[Clause]]:
        return occurrences(self.clauses)

    @cached_property
    def links_from(self) -> defaultdict[int, list[int]]:
        """The links with each `near` literal."""
        index: defaultdict[int, list[int]] = defaultdict(list)
        for number in self.links:
            index[self.theory.links[number].near].append(number)
        return index

    @cached_property
    def rules_along(self) -> defaultdict[Role, list[int]]:
        """The even links of each role."""
        index: defaultdict[Role, list[int]] = defaultdict(list)
        for number in self.links[::2]:
            index[self.theory.links[number].role].append(number)
        return index

    @cached_property
    def propagator(self) -> Propagator:
        return Propagator(self.clauses, len(self.theory.labels))

    @cached_property
    def set_off(self) -> Callable[[frozenset[int]], tuple[set[int], list[Clause]]]:
        """The atoms that can become true of an element once these are, and the clauses that can then fire."""
        return lru_cache(_CLOSURES_KEPT)(Triggers(self.clauses).closure)

    @cached_property
    def leading_to_links(self) -> set[int]:
        """The literals from which an alternating path comes to a link."""
        ends = [-self.theory.links[number].near for number in self.links]
        return {-literal for literal in self.reach(ends, across_links=False)}

    def reach(self, literals: Iterable[int], *, across_links: bool = True) -> list[int]:
        """The literals on alternating paths: those that may have to become true once the given ones have."""
        entered: dict[Clause, int] = {}

        def successors(literal: int) -> Iterator[int]:
            for clause in self.holding.get(-literal, ()):
                # A second way into a clause adds only the first one's own literal, which keeps long clauses linear.
                if clause in entered:
                    yield entered[clause]
                else:
                    entered[clause] = -literal
                    yield from (other for other in clause if other != -literal)
            if across_links:
                yield from (self.theory.links[number].far for number in self.links_from.get(literal, ()))

        return reachable(literals, successors)


def shrink(theory: Theory, schema: Schema, markers: Iterable[int] = ()) -> SimpleProgram:
    """From a theory whose existentials are eliminated. Preserves consistency and all answers, in near-linear time."""
    program = SimpleProgram(theory, schema, markers)
    links = [number for number, link in enumerate(theory.links) if program.stored_roles(link.role)]
    return _simplify_edges(_possible(program.having(theory.clauses, links)))


def restrict(program: SimpleProgram, schema: Schema) -> SimpleProgram:
    """The same program for data over a part of its schema."""
    smaller = SimpleProgram(program.theory, schema, program.markers)
    links = [number for number in program.links if smaller.stored_roles(program.theory.links[number].role)]
    return _simplify_edges(_possible(smaller.having(program.clauses, links)))


def _possible(program: SimpleProgram) -> SimpleProgram:
    """Drop the rules whose body no data can make true."""
    rules = [program.link_clause(number) for number in program.links[::2]]
    stated = [*program.stored_classes, *program.stored_domains, *program.markers]
    possible, _ = Triggers([*program.clauses, *rules]).closure(stated)
    return program.having(
        (clause for clause in program.clauses if all(literal > 0 or -literal in possible for literal in clause)),
        (number for number in program.links if -program.theory.links[number & ~1].far in possible),
    )


def _simplify_edges(program: SimpleProgram) -> SimpleProgram:
    """Drop what an edge implies anyway by its domain, and links whose premise follows from its range."""
    domains = program.theory.domains

    @cache
    def implied(atom: int) -> set[int] | None:
        return program.propagator.consequences([atom])

    dropped: set[Clause] = set()
    added: list[Clause] = []
    links: list[int] = []
    for number in program.links[::2]:
        role, near, far = program.theory.links[number]
        here, there = program.ends(number)
        at_near, at_far = implied(here), implied(there)
        if at_near is None or at_far is None:
            continue
        if -near not in at_near:
            for clause in program.holding[near]:
                if satisfied := [literal for literal in clause if literal in at_near and literal != near]:
                    dropped.add(clause)
                    added += [tuple(sorted((-here, satisfied[0])))] if satisfied[0] != here else []
        if -far in at_far:
            added.append((-here, -near))
        else:
            links += [number, number ^ 1]
            subroles = [sub for sub in program.stored_roles(role) if sub in domains and sub.inverse() in domains]
            added += [(-domains[sub], -near) for sub in subroles if -far in (implied(domains[sub.inverse()]) or ())]
    if not dropped and not added:
        return program if len(links) == len(program.links) else program.having(program.clauses, links)
    clauses = [clause for clause in program.clauses if clause not in dropped] + added
    return program.having(dict.fromkeys(tuple(sorted(set(clause))) for clause in clauses), links)


def without_pure_literals(program: SimpleProgram, goals: Sequence[int]) -> SimpleProgram:
    """Drop the rules with a literal that neither data nor a denied goal can refute. Preserves all answers."""
    rules = {number: program.link_clause(number) for number in program.links}
    pure = pure_literals(
        list(dict.fromkeys([*program.clauses, *rules.values()])),
        lambda literal: literal in goals or program.can_state(-literal),
    )
    return program.having(
        (clause for clause in program.clauses if pure.isdisjoint(clause)),
        (number for number, clause in rules.items() if pure.isdisjoint(clause)),
    )


def module(program: SimpleProgram, goals: Sequence[int]) -> SimpleProgram:
    """The rules that a refutation of the goal atoms' denial can use. Preserves their answers on consistent data.

    Consistent data has a model. To deny a goal in it, flip the goal, then a literal of each rule that
    this breaks, and so on: only rules on alternating paths from the goal are ever looked at.
    """
    while True:
        reached = set(program.reach(-goal for goal in goals))
        clauses = dict.fromkeys(clause for literal in sorted(reached) for clause in program.holding.get(-literal, ()))
        links = {number ^ side for literal in reached for number in program.links_from[literal] for side in (0, 1)}
        part = program.having(clauses, links)
        program = without_pure_literals(part, goals)
        if (len(program.clauses), len(program.links)) == (len(part.clauses), len(part.links)):
            return part
