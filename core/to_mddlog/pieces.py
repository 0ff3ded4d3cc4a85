"""Cut a query into pieces, and roll each tree up into one atom of the theory."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from omqkit.core.budget import Budget
from omqkit.core.errors import BudgetError
from omqkit.core.rules import DOMAIN, ConjunctiveQuery, Constant, Query, Term, Variable
from omqkit.core.shi import And, Name, Or, Role, Some
from omqkit.core.to_mddlog.roles import RoleHierarchy
from omqkit.core.to_mddlog.theory import ANYWHERE, Theory
from omqkit.core.tools.graphs import reachable

_MOST_FOLDINGS = 50_000

Edge = tuple[str, Term, Term]


class Part(NamedTuple):
    """An atom that holds of a term. Without a term the atom is nullary: something, somewhere, is a match."""

    atom: int
    term: Term | None


class GoalRule(NamedTuple):
    """One way to match the query. Its variables range over the named elements, and its edges over the data's."""

    head: tuple[Term, ...]
    edges: tuple[Edge, ...]
    parts: tuple[Part, ...]


@dataclass
class Plan:
    """A query as rules over atoms of the theory. A marker holds of one answer position's value, or of a constant."""

    arity: int
    rules: list[GoalRule] = field(default_factory=list)
    markers: dict[int, int | Constant] = field(default_factory=dict)
    complete: bool = True
    """False if a cycle of the query runs through a role that is not plain, so that matches may be missed."""

    def goals(self) -> list[int]:
        return sorted({part.atom for rule in self.rules for part in rule.parts})

    def is_conjunction(self) -> bool:
        """Whether each tuple has one match to try, so that certain answers distribute over its parts."""
        return len(self.rules) <= 1 and not any(_existential_variables(rule) for rule in self.rules)


def cut(query: Query, theory: Theory, budget: Budget, *, few_markers: bool = False) -> Plan:
    """Extend the theory so that, in each of its forest-shaped models, the query holds exactly where a rule does.

    A tree that touches several named terms gets a marker for all but one. With `few_markers` only trees
    with a role that is not plain do, and the others are folded like cycles: exponential in their size.
    """
    cutter = _Cutter(theory, Plan(query.arity))
    rules: dict[GoalRule, None] = {}
    for disjunct in query.disjuncts:
        rules.update(dict.fromkeys(cutter.foldings(cutter.roll_up_trees(disjunct, few_markers), budget)))
    cutter.plan.rules = [cutter.with_flags(rule) for rule in cutter.merge(list(rules))]
    return cutter.plan


def is_covered(query: Query, roles: RoleHierarchy) -> bool:
    """What `cut` would say of its plan's completeness, in linear time."""
    cutter = _Cutter(Theory(roles), Plan(query.arity))
    for disjunct in query.disjuncts:
        cutter.roll_up_trees(disjunct, few_markers=True)
    return cutter.plan.complete


def _key(term: Term | None) -> tuple[int, str]:
    return (0, "") if term is None else (1, term.text) if isinstance(term, Constant) else (2, term.name)


def _rule(head: tuple[Term, ...], edges: Iterable[Edge], parts: Iterable[Part]) -> GoalRule:
    return GoalRule(
        head,
        tuple(sorted(set(edges), key=lambda edge: (_key(edge[1]), _key(edge[2]), edge[0]))),
        tuple(sorted(set(parts), key=lambda part: (_key(part.term), part.atom))),
    )


def _existential_variables(rule: GoalRule) -> list[Variable]:
    terms = [term for edge in rule.edges for term in edge[1:]] + [part.term for part in rule.parts]
    return sorted({term for term in terms if isinstance(term, Variable)}.difference(rule.head))


def _neighbours(edges: Iterable[Edge]) -> defaultdict[Term, dict[Edge, tuple[Role, Term]]]:
    """For each term and each of its edges: the role that leads from the other end to the term, and that end."""
    around: defaultdict[Term, dict[Edge, tuple[Role, Term]]] = defaultdict(dict)
    for edge in edges:
        name, subject, value = edge
        around[subject][edge] = (Role(name, inverted=True), value)
        around[value][edge] = (Role(name), subject)
    return around


class _Cutter:
    def __init__(self, theory: Theory, plan: Plan) -> None:
        self.theory, self.plan = theory, plan
        self._defined: dict[frozenset[frozenset[int]], int] = {}
        self._flags: dict[int, int] = {}
        self._unnamed_roles = sorted({existential.role for existential in theory.existentials})

    def define(self, alternatives: Iterable[Iterable[int]]) -> int:
        """An atom that follows from each of the conjunctions."""
        bodies = [sorted(set(body)) for body in alternatives]
        if len(bodies) == 1 and len(bodies[0]) == 1:
            return bodies[0][0]
        key = frozenset(map(frozenset, bodies))
        if key not in self._defined:
            label = " or ".join(" and ".join(map(self.theory.label, body[:4])) for body in bodies[:4])
            meaning = Or(tuple(And(tuple(map(self.theory.meaning, body))) for body in bodies))
            self._defined[key] = self.theory.fresh(label or "anything", meaning)
            for body in bodies:
                self.theory.add([self._defined[key], *(-atom for atom in body)])
        return self._defined[key]

    def some(self, role: Role, atoms: list[int]) -> int:
        return self.theory.some(role, self.define([atoms])) if atoms else self.theory.has(role)

    def marker(self, term: Term, head: tuple[Term, ...]) -> int:
        place = term if isinstance(term, Constant) else head.index(term)
        for atom, marked in self.plan.markers.items():
            if marked == place:
                return atom
        label, name = ("it", term.text) if isinstance(term, Constant) else (term.name, f"?{term.name}")
        atom = self.theory.fresh(label, Name(name))
        self.plan.markers[atom] = place
        return atom

    def roll_up_trees(self, query: ConjunctiveQuery, few_markers: bool) -> GoalRule:
        classes = [atom for atom in query.atoms if len(atom.terms) == 1 and atom.predicate != DOMAIN]
        rule = self.prune(
            _rule(
                query.head,
                ((atom.predicate.name, atom.terms[0], atom.terms[1]) for atom in query.atoms if len(atom.terms) == 2),
                (Part(self.theory.named(atom.predicate.name), atom.terms[0]) for atom in classes),
            )
        )
        edges, parts = list(rule.edges), list(rule.parts)
        for inner, piece in self.pieces(rule):
            named_ends = [(edge, side) for edge in piece for side in (1, 2) if edge[side] not in inner]
            composite = not all(self.theory.roles.is_plain(Role(name)) for name, _, _ in piece)
            if len(piece) != len(inner) + len(named_ends) - 1:
                self.plan.complete &= not composite
            elif composite or (inner and not few_markers):
                # The root is a variable if possible, so that a constant starts the recursion instead of filtering it.
                named_ends.sort(key=lambda end: isinstance(end[0][end[1]], Constant))
                for edge, side in named_ends[1:]:
                    term, leaf = edge[1] if side == 1 else edge[2], Variable(f" leaf {len(parts)}")
                    edges[edges.index(edge)] = (edge[0], leaf, edge[2]) if side == 1 else (edge[0], edge[1], leaf)
                    parts.append(Part(self.marker(term, rule.head), leaf))
        return self.prune(_rule(rule.head, edges, parts))

    @staticmethod
    def pieces(rule: GoalRule) -> Iterator[tuple[set[Term], list[Edge]]]:
        """The existential variables and the edges of each piece that is left after cutting at the named terms."""
        around = _neighbours(rule.edges)
        unseen: set[Term] = set(_existential_variables(rule))
        yield from ((set(), [edge]) for edge in rule.edges if unseen.isdisjoint(edge[1:]))
        for start in _existential_variables(rule):
            if start in unseen:
                first: list[Term] = [start]
                inner = reachable(first, lambda term: [end for _, end in around[term].values() if end in unseen])
                unseen.difference_update(inner)
                yield set(inner), list(dict.fromkeys(edge for term in inner for edge in around[term]))

    def prune(self, rule: GoalRule) -> GoalRule:
        """Roll up existential leaves for as long as there are any."""
        around = _neighbours(rule.edges)
        atoms: defaultdict[Term | None, list[int]] = defaultdict(list)
        for part in rule.parts:
            atoms[part.term].append(part.atom)
        pending = _existential_variables(rule)
        for variable in pending:
            if not around[variable] and atoms[variable]:
                atoms[None].append(self.define([atoms.pop(variable)]))
            elif len(around[variable]) == 1:
                ((edge, (role, parent)),) = around[variable].items()
                if parent != variable:
                    atoms[parent].append(self.some(role, atoms.pop(variable, [])))
                    del around[variable][edge], around[parent][edge]
                    pending += [parent] if isinstance(parent, Variable) and parent not in rule.head else []
        edges = (edge for some in around.values() for edge in some)
        return _rule(rule.head, edges, (Part(atom, term) for term, some in atoms.items() for atom in some))

    def foldings(self, start: GoalRule, budget: Budget) -> list[GoalRule]:
        """All that is left of the rule when some of its variables are matched to unnamed elements."""
        count = 0

        def successors(rule: GoalRule) -> Iterator[GoalRule]:
            nonlocal count
            count += 1
            budget.check("folding the query's cycles")
            if count > _MOST_FOLDINGS:
                raise BudgetError("folding the query's cycles")
            around = _neighbours(rule.edges)
            for variable in _existential_variables(rule):
                yield from self.fold(rule, variable, list(around[variable].values()))

        return reachable([start], successors)

    def fold(self, rule: GoalRule, leaf: Variable, around: list[tuple[Role, Term]]) -> Iterator[GoalRule]:
        """Match a variable to an unnamed leaf: its neighbours are then one element, and its edges one edge."""
        ends = sorted({end for _, end in around}, key=lambda end: (_key(end)[0], end not in rule.head, _key(end)))
        hierarchy = self.theory.roles
        wanted = {hierarchy.representative(role) for role, _ in around}
        carriers = [role for role in self._unnamed_roles if wanted.issubset(hierarchy.above(role))]
        if not carriers or leaf in ends or sum(isinstance(end, Constant) for end in ends) > 1:
            return
        atoms = [part.atom for part in rule.parts if part.term == leaf]
        child = self.define([self.some(role, atoms)] for role in (wanted if len(wanted) == 1 else carriers))
        merged = dict.fromkeys(ends, ends[0])
        parts = [Part(atom, term and merged.get(term, term)) for atom, term in rule.parts if term != leaf]
        edges = [(name, merged.get(s, s), merged.get(o, o)) for name, s, o in rule.edges if leaf not in (s, o)]
        head = tuple(merged.get(term, term) for term in rule.head)
        yield self.prune(_rule(head, edges, [*parts, Part(child, ends[0])]))

    def merge(self, rules: list[GoalRule]) -> list[GoalRule]:
        """Make one atom of the rules that only ask for atoms of the same single term."""
        groups: defaultdict[tuple[tuple[Term, ...], Term | None], list[GoalRule]] = defaultdict(list)
        others = []
        for rule in rules:
            terms = {part.term for part in rule.parts}
            if not rule.edges and len(terms) == 1 and (None not in terms or len(rule.parts) == 1):
                groups[rule.head, terms.pop()].append(rule)
            else:
                others.append(rule)
        for (head, term), group in groups.items():
            if len(group) > 1:
                either = self.define([part.atom for part in rule.parts] for rule in group)
                group = [GoalRule(head, (), (Part(either, term),))]
            others += group
        return others

    def with_flags(self, rule: GoalRule) -> GoalRule:
        """Replace each atom that is wanted of no particular term by a nullary one."""
        for atom, term in rule.parts:
            if term is None and atom not in self._flags:
                self._flags[atom] = self.theory.fresh(
                    f"exists {self.theory.label(atom)}", Some(ANYWHERE, self.theory.meaning(atom))
                )
                self.theory.nullary.add(self._flags[atom])
                self.theory.add([-atom, self._flags[atom]])
        return rule._replace(parts=tuple(Part(self._flags[a] if t is None else a, t) for a, t in rule.parts))
