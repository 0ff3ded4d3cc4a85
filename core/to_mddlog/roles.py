"""The role hierarchy of a TBox."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cache

from omqkit.core.shi import Axiom, Role, RoleInclusion, Transitivity
from omqkit.core.tools.graphs import reachable


class RoleHierarchy:
    """Inclusion between roles, closed under inverses. `above` and `below` are sorted, and include the role itself."""

    def __init__(self, axioms: Iterable[Axiom]) -> None:
        self._children: dict[Role, list[Role]] = defaultdict(list)
        self.above = cache(lambda role: tuple(sorted(self.nearest_above(role))))
        self.below = cache(lambda role: tuple(sorted(reachable([role], self._children.__getitem__))))
        self._inclusions: dict[Role, list[RoleInclusion]] = defaultdict(list)
        transitive: list[Transitivity] = []
        for axiom in axioms:
            if isinstance(axiom, RoleInclusion):
                for sub, sup in (axiom.sub, axiom.sup), (axiom.sub.inverse(), axiom.sup.inverse()):
                    self._inclusions[sub].append(RoleInclusion(sub, sup, axiom.source))
                    self._children[sup].append(sub)
            elif isinstance(axiom, Transitivity):
                transitive += [axiom, Transitivity(axiom.role.inverse(), axiom.source)]
        self.transitive = {self.representative(axiom.role): axiom for axiom in transitive}

    def nearest_above(self, role: Role) -> list[Role]:
        """Like `above`, but in the order of a search."""
        return reachable([role], lambda sub: (axiom.sup for axiom in self._inclusions[sub]))

    def between(self, sub: Role, sup: Role) -> list[RoleInclusion]:
        """The axioms on any path from one to the other; from a role to itself, those that give it equivalents."""
        return [axiom for role in self.above(sub) for axiom in self._inclusions[role] if sup in self.above(axiom.sup)]

    def representative(self, role: Role) -> Role:
        """The same role for all equivalent ones."""
        return min(set(self.above(role)).intersection(self.below(role)))

    def most_general(self, roles: Iterable[Role]) -> Role:
        """One with the fewest roles above it, and not an inverse if that can be helped."""
        return min(roles, key=lambda role: (len(self.above(role)), role.inverted, role))

    def transitive_below(self, role: Role) -> list[Role]:
        """The representatives of the transitive subroles."""
        return [sub for sub in self.below(role) if sub in self.transitive]
