"""The role hierarchy of a TBox."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from omqkit.core.shi import Axiom, Role, RoleInclusion, Transitivity
from omqkit.core.tools.graphs import reachable


class RoleHierarchy:
    """Inclusion between roles, closed under inverses. Every list of roles is sorted and includes the role asked for."""

    def __init__(self, axioms: Iterable[Axiom]) -> None:
        self._parents: dict[Role, list[Role]] = defaultdict(list)
        self._children: dict[Role, list[Role]] = defaultdict(list)
        self._above: dict[Role, tuple[Role, ...]] = {}
        self._below: dict[Role, tuple[Role, ...]] = {}
        transitive = []
        for axiom in axioms:
            if isinstance(axiom, RoleInclusion):
                for sub, sup in (axiom.sub, axiom.sup), (axiom.sub.inverse(), axiom.sup.inverse()):
                    self._parents[sub].append(sup)
                    self._children[sup].append(sub)
            elif isinstance(axiom, Transitivity):
                transitive += [axiom.role, axiom.role.inverse()]
        self._transitive = {self.representative(role) for role in transitive}

    def above(self, role: Role) -> tuple[Role, ...]:
        if role not in self._above:
            self._above[role] = tuple(sorted(reachable([role], self._parents.__getitem__)))
        return self._above[role]

    def below(self, role: Role) -> tuple[Role, ...]:
        if role not in self._below:
            self._below[role] = tuple(sorted(reachable([role], self._children.__getitem__)))
        return self._below[role]

    def representative(self, role: Role) -> Role:
        """The same role for all equivalent ones."""
        return min(set(self.above(role)).intersection(self.below(role)))

    def most_general(self, roles: Iterable[Role]) -> Role:
        """One with the fewest roles above it, and not an inverse if that can be helped."""
        return min(roles, key=lambda role: (len(self.above(role)), role.inverted, role))

    def transitive_below(self, role: Role) -> list[Role]:
        """The representatives of the transitive subroles."""
        return [sub for sub in self.below(role) if sub in self._transitive]
