"""Which link can need which: the graph behind the tests that avoid templates.

Take a model M of the data, and a model N of a neighbourhood in which the goal is denied. Repair M
towards N: flip the goal, and whenever a clause or a link breaks, flip a literal of it that N makes
true. Every flipped literal is false in M and true in N, and both obey the clauses and the domains and
ranges of the edges that the repair crosses. An arrow joins two links if the repair can cross one and
then the other. Paths of clauses give the arrows quickly but generously; `Pivots` thins them out.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import pairwise

from omqkit.core.budget import Budget
from omqkit.core.fast.pivots import LocalCircuits, Pivots, skeleton
from omqkit.core.reduce.shrink import SimpleProgram
from omqkit.core.tools.graphs import components, reachable

_SOLVERS_KEPT = 100
_ACTIVITY = "following the dependencies between axioms"


class Arrows:
    """What the queries of one program share. `everywhere` are literals that hold of every element once it is repaired.

    A source of arrows is a link, or the negative of a goal atom for the element at which that is denied.
    """

    def __init__(self, program: SimpleProgram, deniable: Collection[int], everywhere: Sequence[int] = ()) -> None:
        self.program, self.everywhere, self._deniable = program, everywhere, deniable
        self._flips: dict[int, frozenset[int]] = {}
        self._by_paths: dict[int, list[int]] = {}
        self._pivots: dict[int, Pivots] = {}
        self._recent: dict[int, Pivots] = {}

    def assumptions(self, source: int) -> tuple[int, list[int]]:
        """The literal to flip, and those that hold before and after."""
        if source < 0:
            return source, []
        return self.program.theory.links[source].far, [self.program.ends(source)[1], *self.everywhere]

    def flips(self, source: int) -> list[int]:
        """The literals that the repair can flip on the source's own element."""
        literal, context = self.assumptions(source)
        after = self.skeleton.propagator.consequences([literal, *context])
        before = self.skeleton.propagator.consequences([-literal, *context])
        if after is None or before is None:
            return []
        holding = self.skeleton.holding
        order, seen = [literal], {literal}
        for flipped in order:
            for clause in holding.get(-flipped, ()):
                if after.isdisjoint(clause):
                    options = [m for m in clause if -m not in after and m not in before and m != -flipped]
                else:
                    options = [m for m in clause if m in after]
                    if not before.isdisjoint(options):
                        continue
                for option in options:
                    if option not in seen:
                        seen.add(option)
                        order.append(option)
        return order

    def raised(self, link: int) -> frozenset[int]:
        """The atoms that the repair can make true at the link's far end."""
        if link not in self._flips:
            self._flips[link] = frozenset(literal for literal in self.flips(link) if literal > 0)
        return self._flips[link]

    def by_paths(self, source: int) -> list[int]:
        if source not in self._by_paths:
            program, refutes = self.program, self.skeleton.propagator.refutes
            literal, context = self.assumptions(source)
            links = self._by_paths[source] = []
            for near in self.flips(source) if literal in program.leading_to_links else ():
                for link in program.links_from.get(near, ()):
                    here, there = program.ends(link)
                    if not (
                        refutes([literal, *context, near, here])
                        or refutes([-literal, *context, -near, here])
                        or refutes([-program.theory.links[link].far, there, *self.everywhere])
                    ):
                        links.append(link)
            links.sort()
        return self._by_paths[source]

    def pivots(self, source: int, budget: Budget) -> Pivots:
        if source not in self._pivots:
            self._pivots[source] = Pivots(self._circuits, *self.assumptions(source), budget)
        self._recent[source] = self._recent.pop(source, self._pivots[source])
        if len(self._recent) > _SOLVERS_KEPT:
            self._recent.pop(next(iter(self._recent))).release()
        return self._pivots[source]

    def weaker(self, link: int) -> list[int]:
        """The links whose message comes with this one's. Sharpening drops them where they are never needed alone."""
        return self._circuits.weaker.get(link, [])

    @cached_property
    def _circuits(self) -> LocalCircuits:
        return LocalCircuits(self.skeleton, self._deniable)

    @cached_property
    def skeleton(self) -> SimpleProgram:
        return skeleton(self.program, {*self._deniable, *(-literal for literal in self.everywhere)})


class Dependencies:
    """The graph of one goal; with goal 0, of no denial at all. It asks for pivots only where `sharpen` says so."""

    def __init__(self, arrows: Arrows, goal: int) -> None:
        self.arrows, self.program, self.goal = arrows, arrows.program, goal
        self.sharpened: dict[int, list[int]] = {}
        self._levels: dict[int, list[int]] = {}

    def after(self, source: int) -> list[int]:
        return self.sharpened[source] if source in self.sharpened else self.arrows.by_paths(source)

    def sharpen(self, source: int, budget: Budget) -> list[int]:
        if source not in self.sharpened:
            links = self.arrows.by_paths(source)
            if links:
                links = self.arrows.pivots(source, budget).needed(links, self.goal * (source >= 0), budget)
            self.sharpened[source] = links
        return self.sharpened[source]

    def is_real(self, source: int, link: int, budget: Budget) -> bool:
        """Whether an arrow survives sharpening. If not, the source is sharpened; else one SAT call is enough."""
        if source not in self.sharpened and self.arrows.pivots(source, budget).needed([link], 0, budget):
            return True
        return link in self.sharpen(source, budget)

    def meets_denial(self, link: int, budget: Budget) -> bool:
        """Whether it can matter that the link leads back to the answer itself."""
        if self.goal not in self.arrows.raised(link):
            return False
        return link not in self.sharpened or self.arrows.pivots(link, budget).needs_denial(self.goal, budget)

    def within_reach(self, budget: Budget) -> list[int]:
        def successors(link: int) -> list[int]:
            budget.check(_ACTIVITY)
            return self.after(link)

        return reachable(self.after(-self.goal), successors)

    def really_within_reach(self, budget: Budget) -> list[int]:
        return reachable([-self.goal], lambda source: self.sharpen(source, budget))[1:]

    def idle(self, budget: Budget) -> set[int]:
        """Links whose demands can all be met at once, however far they spread. The goal's answers need none of them.

        No demand is for the reverse of one, and nothing but the message of another can refute one.
        """
        links = set(self.really_within_reach(budget))
        idle = {link for link in links if link ^ 1 not in links}
        whole = LocalCircuits(self.program, [self.goal])

        def on_the_whole(link: int, budget: Budget) -> Pivots:
            return Pivots(whole, *self.arrows.assumptions(link), budget)

        # The skeleton rules out most links quickly, but it takes some facts for the messages that they imply.
        for pivots in self.arrows.pivots, on_the_whole:
            idle = {link for link in sorted(idle) if not pivots(link, budget).yields_to_facts(self.goal, budget)}
            while leading_out := {link for link in idle if not idle.issuperset(self.after(link))}:
                idle -= leading_out
        return idle

    def acyclic_order(self, budget: Budget) -> list[int] | None:
        """The links within reach, each after those that it can need; None if they hold a cycle.

        A depth-first search, which sharpens the sources on its path when it meets a cycle.
        """
        order: dict[int, None] = {}
        path = {-self.goal: iter(self.after(-self.goal))}
        while path:
            budget.check(_ACTIVITY)
            source = next(reversed(path))
            link = next((link for link in path[source] if link not in order), None)
            if link is None:
                order[path.popitem()[0]] = None
            elif link not in path:
                path[link] = iter(sorted(self.after(link), key=lambda other: other != link and other not in path))
            else:
                walk = [*path, link]
                # The cycle's own arrows come first: they are shared with other goals, and the goal's is not.
                steps = reversed(list(pairwise(walk)))
                spurious = next((start for start, end in steps if not self.is_real(start, end, budget)), None)
                if spurious is None:
                    return None
                while path.popitem()[0] != spurious:
                    pass
                path[spurious] = iter(self.after(spurious))
        return list(order)[:-1]

    def partners(self, link: int) -> list[int]:
        """The links whose demand on the same neighbour can clash with this one's. Needs an acyclic graph."""
        stored_roles, links = self.program.stored_roles, self.program.theory.links
        roles = set(stored_roles(links[link].role))
        others = (other ^ 1 for other in self.level_behind(link))
        return [other for other in others if other != link and not roles.isdisjoint(stored_roles(links[other].role))]

    def level_behind(self, link: int) -> list[int]:
        """The links that the repair can cross from the far end of this one, also after a detour to a neighbour."""
        if link not in self._levels:
            for (deeper,) in components([link], lambda other: () if other in self._levels else self.after(other)):
                if deeper not in self._levels:
                    self._levels[deeper] = self.with_detours(self.after(deeper))
        return self._levels[link]

    def with_detours(self, links: Iterable[int]) -> list[int]:
        return reachable(links, lambda link: [later for back in self.partners(link) for later in self.after(back ^ 1)])
