"""The role hierarchy of a TBox."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property

from omqkit.core.shi import Axiom, Chain, GuardedInclusion, Role, RoleInclusion, Transitivity
from omqkit.core.tools.graphs import components, reachable


class RoleHierarchy:
    """Inclusion between roles, closed under inverses. `above` and `below` are sorted, and include the role itself."""

    def __init__(self, axioms: Iterable[Axiom]) -> None:
        self._children: dict[Role, list[Role]] = defaultdict(list)
        self.above = cache(lambda role: tuple(sorted(self.nearest_above(role))))
        self.below = cache(lambda role: tuple(sorted(reachable([role], self._children.__getitem__))))
        self._inclusions: dict[Role, list[RoleInclusion]] = defaultdict(list)
        transitive: list[Transitivity] = []
        self._chains: list[Chain] = []
        self._guarded: dict[Role, list[GuardedInclusion]] = defaultdict(list)
        for axiom in axioms:
            if isinstance(axiom, RoleInclusion):
                for sub, sup in (axiom.sub, axiom.sup), (axiom.sub.inverse(), axiom.sup.inverse()):
                    self._inclusions[sub].append(RoleInclusion(sub, sup, axiom.source))
                    self._children[sup].append(sub)
            elif isinstance(axiom, Transitivity):
                transitive += [axiom, Transitivity(axiom.role.inverse(), axiom.source)]
            elif isinstance(axiom, Chain):
                self._chains += [axiom, axiom.inverse()]
            elif isinstance(axiom, GuardedInclusion):
                self._guarded[axiom.sup].append(axiom)
                self._guarded[axiom.sup.inverse()].append(axiom.inverse())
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

    def guarded_below(self, role: Role) -> list[GuardedInclusion]:
        """Those that give the role an edge which it would not have anyway."""
        below = self.below(role) if self._guarded else ()
        return [axiom for sub in below for axiom in self._guarded.get(sub, ()) if axiom.sub not in below]

    def chains_below(self, role: Role) -> list[Chain]:
        return [chain for sub in (self.below(role) if self._chains else ()) for chain in self.chains.get(sub, ())]

    def is_plain(self, role: Role) -> bool:
        """Whether all its edges are edges of subroles."""
        return not (self.transitive_below(role) or self.chains_below(role) or self.guarded_below(role))

    def behind(self, role: Role) -> Iterator[Axiom]:
        """The role axioms that can help to give the role an edge."""
        for sub in reachable([role], self._needs):
            yield from (axiom for child in self._children[sub] for axiom in self._inclusions[child] if axiom.sup == sub)
            yield from (*self.chains.get(sub, ()), *self._guarded.get(sub, ()))
            yield from [self.transitive[sub]] if sub in self.transitive else []

    def _needs(self, role: Role) -> list[Role]:
        return [*self._children[role], *(step for chain in self.chains.get(role, ()) for step in chain.steps)]

    @cached_property
    def chains(self) -> dict[Role, list[Chain]]:
        """The regular ones, over representatives: only a first or a last step leads back to the role itself.

        Others make a context-free language of paths, and reasoning undecidable (Horrocks and Sattler 2004).
        """
        chains: dict[Role, list[Chain]] = defaultdict(list)
        for chain in self._chains:
            sup = self.representative(chain.sup)
            chains[sup].append(Chain(tuple(map(self.representative, chain.steps)), sup, chain.source))

        def needs(role: Role) -> list[Role]:
            return [*self._children[role], *(step for chain in chains.get(role, ()) for step in inner_steps(chain))]

        cycle_of = {role: cycle[0] for cycle in components(list(chains), needs) for role in cycle}
        return {
            sup: [chain for chain in some if all(cycle_of[step] != cycle_of[sup] for step in inner_steps(chain))]
            for sup, some in chains.items()
        }


def inner_steps(chain: Chain) -> tuple[Role, ...]:
    """Without the one at which it is recursive."""
    if chain.steps == (chain.sup, chain.sup):
        return ()
    return (
        chain.steps[1:] if chain.steps[0] == chain.sup else chain.steps[: -1 if chain.steps[-1] == chain.sup else None]
    )
