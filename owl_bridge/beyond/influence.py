"""How far a rule, or a fact that passes through an individual, can be felt while no two names are merged.

It follows alternating paths through the compiled theory, forwards from what the lost part can make true. A query
that they do not reach has the same answers without it, provided that they reach no condition either.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from typing import NamedTuple

from omqkit.core.rules import Predicate
from omqkit.core.shi import Role
from omqkit.core.to_mddlog.shrink import SimpleProgram
from omqkit.owl_bridge.axioms import Construct, Kind
from omqkit.owl_bridge.beyond.conditions import Part
from omqkit.owl_bridge.beyond.residue import Enumeration, Limit, Loss, SwrlRule
from omqkit.owl_bridge.beyond.safety import Safety
from omqkit.owl_bridge.beyond.whole import Whole
from omqkit.owl_bridge.ontology.weakening import role_of
from omqkit.owl_bridge.terms import OWL


class Reach(NamedTuple):
    """The literals that may become true somewhere, and the roles that may gain an edge between named individuals."""

    literals: frozenset[int]
    roles: frozenset[Role]


class Influence:
    def __init__(self, whole: Whole, safety: Safety, conditions: Sequence[Part]) -> None:
        self._whole, self._theory, self._clauses = whole, safety.theory, safety.clauses
        self._reach = cache(self._reach_of)
        self._upset = cache(lambda part: {at for at, each in enumerate(conditions) if self._upsets(part, each)})

    def is_felt(self, part: Loss | SwrlRule, names: Iterable[Predicate], positions: Iterable[int]) -> bool:
        """By a query with these classes and properties, on the conditions at these positions."""
        if (reach := self._reach(part)) is None:
            return True
        return any(self._changes(reach, name) for name in names) or not self._upset(part).isdisjoint(positions)

    def _changes(self, reach: Reach, name: Predicate) -> bool:
        if name.arity == 1:
            return self._theory.classes.get(name.name) in reach.literals
        ends = (self._theory.domains.get(Role(name.name, inverted)) for inverted in (False, True))
        return self._gains(reach, Role(name.name)) or not reach.literals.isdisjoint(ends)

    def _gains(self, reach: Reach, role: Role) -> bool:
        return role in reach.roles or not self._theory.roles.is_plain(role)

    def _upsets(self, part: Loss | SwrlRule, condition: Part) -> bool:
        reach = self._reach(part)
        assert reach is not None
        classes = [condition.guard, condition.filler if isinstance(condition, Limit) else None]
        roles = (
            []
            if isinstance(condition, Enumeration)
            else [condition.role]
            if isinstance(condition, Limit)
            else condition.roles
        )
        above = self._theory.roles.above
        classes += [
            value.guard
            for value in self._whole.residue.values
            for role in roles
            if {role, role.inverse()} & {*above(value.role)}
        ]
        is_reached = any(self._theory.classes.get(name) in reach.literals for name in classes if name)
        return is_reached or any(self._gains(reach, role) for role in roles)

    def _reach_of(self, part: Loss | SwrlRule) -> Reach | None:
        if isinstance(part, Loss):
            return None if part.effects is None else Reach(frozenset(self._paths.reach(part.effects)), frozenset())
        if any(
            atom.parts[0].text.startswith(OWL) and atom.kind is Kind.PROPERTY_ATOM for atom in (*part.body, *part.head)
        ):
            return None
        theory, roles = self._theory, self._theory.roles
        had = {(sup, *ends) for role, *ends in _edges(part.body) for sup in roles.above(role)}
        new = {sup for role, *ends in _edges(part.head) for sup in roles.above(role) if (sup, *ends) not in had}
        starts = [
            sign * theory.classes.get(atom.parts[0].text, 0)
            for sign, atoms in ((-1, part.body), (1, part.head))
            for atom in atoms
            if atom.kind is Kind.CLASS_ATOM
        ]
        starts += [theory.domains.get(role, 0) for role in new]
        starts += [literal for role, near, far in theory.edge_rules if role in new for literal in (-near, far)]
        stated = {sub.name for role, _, _ in _edges(part.head) for sub in roles.above(role)}
        implicit = self._whole.ontology.tbox.implicit
        starts += [theory.classes.get(name, 0) for name, read in implicit.items() if not stated.isdisjoint(read)]
        # An edge of the body that follows from a class can be made to go by denying that class.
        asked = {role for role, _, _ in _edges(part.body)}
        guards = [value.guard for value in self._whole.residue.values if asked.intersection(roles.above(value.role))]
        starts += [-theory.classes.get(guard, 0) for guard in guards]
        if not all(map(roles.is_plain, asked)):
            starts += [-theory.domains.get(role, 0) for role in asked]
            starts += [-each.trigger for each in theory.existentials]
            starts += [
                -theory.classes.get(axiom.start or "", 0) for role in asked for axiom in roles.guarded_below(role)
            ]
        return Reach(frozenset(self._paths.reach(filter(None, starts))), frozenset(new))

    @cached_property
    def _paths(self) -> SimpleProgram:
        """All rules, whatever the schema. One more atom for each role says that an edge of it is promised."""
        theory, clauses = self._theory, list(self._clauses)
        promised = {
            role: len(theory.labels) + at for at, role in enumerate(sorted({each.role for each in theory.existentials}))
        }
        for trigger, role, filler in theory.existentials:
            clauses += [(-trigger, literal) for literal in (*filler, promised[role])]
        for role, atom in promised.items():
            above = set(theory.roles.above(role))
            clauses += [(-atom, -near, far) for own, near, far in theory.edge_rules if own in above]
        return SimpleProgram(theory, frozenset()).having(clauses, range(len(theory.edge_rules)))


def _edges(atoms: Iterable[Construct]) -> Iterator[tuple[Role, str, str]]:
    """Each from both its ends."""
    for on, start, end in (atom.parts for atom in atoms if atom.kind is Kind.PROPERTY_ATOM):
        yield from ((role_of(on), start.text, end.text), (role_of(on).inverse(), end.text, start.text))
