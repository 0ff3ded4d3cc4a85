"""What `max 1` does to promised individuals: the one value that there may be has all that is promised.

    T < some s.C,  P < max 1 r.Q,  s < r    give    T and P and (that successor is a Q) < only r.(not Q or C)

and that value is then one of `s` too. With these, any model in which no individual has two named values unravels
into one that keeps to the limit: drop each promised successor for which another neighbour can stand in.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from omqkit.core.shi import (
    BOTTOM,
    TOP,
    And,
    Axiom,
    Concept,
    ConceptInclusion,
    GuardedInclusion,
    Name,
    Not,
    Or,
    Role,
    Some,
)
from omqkit.core.to_mddlog.roles import RoleHierarchy
from omqkit.owl_bridge.beyond.auxiliary import Auxiliaries
from omqkit.owl_bridge.beyond.residue import Limit, Promise, concept_of
from omqkit.owl_bridge.ontology.weakening import NOMINAL, conjunction, disjunction, negation, only, some


def conflicts(limits: Sequence[Limit], promises: Sequence[Promise], roles: RoleHierarchy) -> Iterator[Axiom]:
    """Between a limit, and a promise of more individuals than it allows."""
    for limit in limits:
        if not limit.is_asked:
            yield ConceptInclusion(conjunction([limit.premise, Name(limit.exceeded)]), BOTTOM, limit.source)
        for promise in promises if limit.values is None else ():
            if promise.least > limit.most and promise.values is None and limit.role in roles.above(promise.role):
                if limit.filler in (None, promise.filler):
                    yield ConceptInclusion(Name(promise.guard), Name(limit.exceeded), limit.source)
                else:
                    outside = conjunction([concept_of(promise.filler), negation(concept_of(limit.filler))])
                    premise = conjunction([Name(promise.guard), limit.premise])
                    yield ConceptInclusion(premise, some(promise.role, outside), limit.source)


class Merging:
    """`added` collects the axioms that the marks need."""

    def __init__(self, limits: Sequence[Limit], roles: RoleHierarchy, auxiliaries: Auxiliaries) -> None:
        self._roles, self._auxiliaries = roles, auxiliaries
        single = [limit for limit in limits if limit.most == 1 and limit.values is None]
        self._limits = cache(lambda role: [limit for limit in single if limit.role in roles.above(role)])
        self._marks = cache(self._mark)
        self.added: list[Axiom] = []

    def marked(self, axiom: Axiom) -> Axiom:
        """With a class beside each promise that a limit bears on."""
        if not isinstance(axiom, ConceptInclusion):
            return axiom
        return ConceptInclusion(self._concept(axiom.sub, False), self._concept(axiom.sup, True), axiom.source)

    def _concept(self, concept: Concept, positive: bool) -> Concept:
        if isinstance(concept, Name):
            return concept
        if isinstance(concept, Not):
            return Not(self._concept(concept.operand, not positive))
        if isinstance(concept, And | Or):
            return type(concept)(tuple(self._concept(operand, positive) for operand in concept.operands))
        role, filler = concept.role, self._concept(concept.filler, positive)
        if isinstance(concept, Some) != positive or not self._limits(role):
            return type(concept)(role, filler)
        return self._marks(role, filler) if positive else negation(self._marks(role, negation(filler)))

    def _mark(self, role: Role, filler: Concept) -> Concept:
        # A named value and any other neighbour are a merge, which is left to the conditions.
        if isinstance(filler, Name) and filler.name.startswith(NOMINAL):
            return Some(role, filler)
        words = f"needs {self._auxiliaries.role(role)}"
        here, there = (Name(self._auxiliaries.of((end, role, filler), f"{words} {end}")) for end in ("here", "there"))
        conjuncts = set(filler.operands if isinstance(filler, And) else [filler])
        used: set[Concept] = set()
        for limit in self._limits(role):
            counted, gains = concept_of(limit.filler), role not in self._roles.above(limit.role)
            mark = here if counted in {TOP, *conjuncts} else there
            premise = conjunction([limit.premise, here if mark is here else Some(role, And((there, counted)))])
            if conjuncts - {counted}:
                passed_on = only(limit.role, disjunction([negation(counted), filler]))
                self.added.append(ConceptInclusion(premise, passed_on, limit.source))
            if gains:
                gaining = self._auxiliaries.of((role, limit), f"its one {self._auxiliaries.role(limit.role)} {words}")
                self.added.append(ConceptInclusion(premise, Name(gaining), limit.source))
                self.added.append(GuardedInclusion(gaining, limit.role, limit.filler, role, limit.source))
            used.update([mark] if gains or conjuncts - {counted} else [])
        return conjunction([Some(role, conjunction([filler, *used & {there}])), *used & {here}])
