"""What `max 1` does to promised individuals: the one value that there may be has all that is promised.

    T < some s.C,  P < max 1 r.Q,  s < r    give    T and P and (that successor is a Q) < only r.(not Q or C)

and that value is then one of `s` too. With these, any model in which no individual has two named values unravels
into one that keeps to the limit: drop each promised successor for which another neighbour can stand in.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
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
from omqkit.core.tools.graphs import reachable
from omqkit.owl_bridge.beyond.auxiliary import Auxiliaries
from omqkit.owl_bridge.beyond.residue import Limit, Promise, concept_of
from omqkit.owl_bridge.ontology.weakening import NOMINAL, conjunction, disjunction, negation, only, some

Group = tuple[Role, str | None]
"""The role and the class of the values that some limits count."""

_MOST_PAIRS, _MOST_TOLD_PAIRS = 600, 100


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
    """Limits on the same values share one guard. A promise is *paired* with each such group that bears on it.

    Each pair costs edge rules. If there are too many, only those are kept whose promised class is told to be
    counted, or else none. `skipped` has the others: a limit, and the class that marks the promised successor.
    """

    def __init__(self, limits: Sequence[Limit], roles: RoleHierarchy, auxiliaries: Auxiliaries) -> None:
        self._roles, self._auxiliaries = roles, auxiliaries
        self._groups: defaultdict[Group, list[Limit]] = defaultdict(list)
        for limit in limits:
            if limit.most == 1 and limit.values is None:
                self._groups[limit.role, limit.filler].append(limit)
        self._above = cache(lambda role: [group for group in self._groups if group[0] in roles.above(role)])
        self._is_paired: Callable[[Group, Concept], bool]
        self._pairs: set[tuple[Group, Role, Concept]] = set()
        self._added: list[Axiom] = []
        self.skipped: list[tuple[Limit, str]] = []

    def applied(self, axioms: Sequence[Axiom]) -> list[Axiom]:
        told = _told_superclasses(axioms)

        def is_told(group: Group, filler: Concept) -> bool:
            return group[1] is None or any(
                group[1] in told(part.name) for part in _conjuncts(filler) if isinstance(part, Name)
            )

        tiers = [
            (_MOST_PAIRS, lambda group, filler: True),
            (_MOST_TOLD_PAIRS, is_told),
            (0, lambda group, filler: False),
        ]
        for most, test in tiers if self._groups else ():
            self._is_paired, self._pairs, self._added, self.skipped = test, set(), [], []
            marked = list(map(self._marked, axioms))
            if len(self._pairs) <= most:
                return marked + self._added
        return list(axioms)

    def _marked(self, axiom: Axiom) -> Axiom:
        if not isinstance(axiom, ConceptInclusion):
            return axiom
        sub, sup = self._concept(axiom.sub, False, axiom.source), self._concept(axiom.sup, True, axiom.source)
        return ConceptInclusion(sub, sup, axiom.source)

    def _concept(self, concept: Concept, positive: bool, source: int) -> Concept:
        if isinstance(concept, Name):
            return concept
        if isinstance(concept, Not):
            return Not(self._concept(concept.operand, not positive, source))
        if isinstance(concept, And | Or):
            return type(concept)(tuple(self._concept(operand, positive, source) for operand in concept.operands))
        role, filler = concept.role, self._concept(concept.filler, positive, source)
        if isinstance(concept, Some) != positive or not self._above(role):
            return type(concept)(role, filler)
        return (
            self._promise(role, filler, source) if positive else negation(self._promise(role, negation(filler), source))
        )

    def _promise(self, role: Role, filler: Concept, source: int) -> Concept:
        """With a class on the element that makes it, or on the successor, wherever a pair needs one."""
        # A named value and any other neighbour are a merge, which is left to the conditions.
        if isinstance(filler, Name) and filler.name.startswith(NOMINAL):
            return Some(role, filler)
        words = f"needs {self._auxiliaries.role(role)}"
        here, there = (Name(self._auxiliaries.of((end, role, filler), f"{words} {end}")) for end in ("here", "there"))
        used: set[Concept] = set()
        for group in self._above(role):
            (limited, named), counted = group, concept_of(group[1])
            passes_on, gains = bool(_conjuncts(filler) - {counted}), role not in self._roles.above(limited)
            if not (passes_on or gains):
                continue
            if not self._is_paired(group, filler):
                self.skipped += [(limit, there.name) for limit in self._groups[group]]
                used.add(there)
                continue
            self._pairs.add((group, role, filler))
            mark = here if counted in {TOP, *_conjuncts(filler)} else there
            premise = And((self._guard(group), here if mark is here else Some(role, And((there, counted)))))
            used.add(mark)
            if passes_on:
                self._added.append(
                    ConceptInclusion(premise, only(limited, disjunction([negation(counted), filler])), source)
                )
            if gains:
                gaining = self._auxiliaries.of((role, group), f"its one {self._auxiliaries.role(limited)} {words}")
                self._added.append(ConceptInclusion(premise, Name(gaining), source))
                self._added.append(GuardedInclusion(gaining, limited, named, role, source))
        return conjunction([Some(role, conjunction([filler, *used & {there}])), *used & {here}])

    def _guard(self, group: Group) -> Name:
        guard = Name(self._auxiliaries.of(group, f"{self._auxiliaries.role(group[0])} max 1"))
        self._added += [ConceptInclusion(limit.premise, guard, limit.source) for limit in self._groups[group]]
        return guard


def _conjuncts(concept: Concept) -> set[Concept]:
    return {each for part in concept.operands for each in _conjuncts(part)} if isinstance(concept, And) else {concept}


def _told_superclasses(axioms: Sequence[Axiom]) -> Callable[[str], list[str]]:
    parents: defaultdict[str, list[str]] = defaultdict(list)
    for axiom in axioms:
        if isinstance(axiom, ConceptInclusion) and isinstance(axiom.sub, Name):
            parents[axiom.sub.name] += [part.name for part in _conjuncts(axiom.sup) if isinstance(part, Name)]
    return cache(lambda name: reachable([name], parents.__getitem__))
