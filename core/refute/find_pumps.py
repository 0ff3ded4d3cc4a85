"""Look for a pump along the cycles of the dependency graph. A search only: `Pump` checks what it finds."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

from omqkit.core.budget import Budget
from omqkit.core.reduce.pieces import Part, Plan
from omqkit.core.refute.examples import has_model
from omqkit.core.refute.pumps import Pump
from omqkit.core.refute.wiring import IN, OUT, Path, Wiring, element_name

_HEADS_TRIED = 60
_KNOWN_LOOPS_TRIED = 8
_LOOPS_TRIED = 4
_TAILS_TRIED = 3
_ACTIVITY = "looking for data that needs recursion"


class PumpFinder:
    """Loops do not depend on the query, so the queries of one program share them."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring, self._program, self._after = wiring, wiring.program, wiring.dependencies.after
        self._loops: dict[int, Pump | None] = {}
        self._unaided_links: dict[int, set[int]] = {}

    def find(self, plan: Plan, part: Part, budget: Budget) -> Pump | None:
        """A pump for a plan that is one conjunction, which loses this part when it is cut."""
        wiring, root = self._wiring, element_name(part.term)
        rest = wiring.other_parts(plan, part, budget)
        if rest is None:
            return None
        for path, pump in islice(self._candidates(-part.atom, budget), _HEADS_TRIED):
            pump = replace(pump, head=(*rest, *wiring.draw(path, root)))
            if wiring.keeps_individuals_apart([*pump.head, *pump.loop, *pump.tail]) and pump.refutes_fo(
                self._program, wiring.marked, (-part.atom, root), budget
            ):
                return pump
        return None

    def _candidates(self, source: int, budget: Budget) -> Iterator[tuple[Path, Pump]]:
        """Ways to a loop: to those already known first, then to those of one link, then to any."""
        tried: set[int] = set()
        stages: list[Callable[[int], bool]] = [
            lambda link: self._loops.get(link) is not None and len(tried) < _KNOWN_LOOPS_TRIED,
            lambda link: link not in self._loops and link in self._after(link),
            lambda link: self._loops.get(link, True) is not None,
        ]
        for stage in stages if any(self._loops.values()) else stages[1:]:
            for path in self._paths(source, stage, tried, budget):
                tried.add(path[-1][1])
                if pump := self._loop(path[-1][1], budget):
                    yield path, pump

    def _loop(self, link: int, budget: Budget) -> Pump | None:
        if link not in self._loops:
            self._loops[link] = next(self._loops_through(link, budget), None)
        return self._loops[link]

    def _loops_through(self, link: int, budget: Budget) -> Iterator[Pump]:
        wiring, program, (role, _, far) = self._wiring, self._program, self._program.theory.links[link]
        there = wiring.examples.ends_of(link)[1]
        given = [*wiring.marked, *((literal, IN) for literal in wiring.arrows.everywhere)]
        tails = [e for e in wiring.examples.options(-far) if not program.propagator.refutes([there, *e.inputs])]

        for path in islice(self._paths(link, link.__eq__, set(), budget), _LOOPS_TRIED):
            for example in tails[:_TAILS_TRIED]:
                tail = wiring.sketch()
                if wiring.is_marked(example):
                    # The marked element is not the loop's own, so the tail takes one more turn to get there.
                    last = tail.element(example)
                    tail.facts += wiring.draw(path, IN, last, "t")
                else:
                    tail.attach(IN, example)
                head, loop = (wiring.edge(link, "before", OUT),), tuple(wiring.draw(path, IN))
                pump = Pump(head, loop, tuple(tail.facts), program.general_role(role), -far)
                if (
                    has_model(program, pump.periodic(cut=True), [*given, (far, "a")], budget)
                    and has_model(program, pump.periodic(cut=False), wiring.marked, budget)
                    and pump.passes_on(program, given, budget)
                ):
                    yield pump

    def _paths(self, source: int, is_end: Callable[[int], bool], avoid: set[int], budget: Budget) -> Iterator[Path]:
        """Shortest paths to an end, each with another last arrow. Only arrows on such a path are given data."""
        used: set[tuple[int, int]] = set()
        while links := self._shortest(source, lambda link: link not in avoid and is_end(link), used, budget):
            path = []
            for before, link in zip([source, *links], links, strict=False):
                if (example := self._wiring.side(before, link, budget)) is None:
                    break
                path.append((example, link))
            else:
                used.add((before, link))
                yield path

    def _shortest(
        self, source: int, is_end: Callable[[int], bool], used: set[tuple[int, int]], budget: Budget
    ) -> list[int]:
        queue: list[tuple[int, list[int]]] = [(source, [])]
        seen = {source}
        for last, links in queue:
            budget.check(_ACTIVITY)
            for link in sorted(self._after(last), key=self._unaided(last).__contains__, reverse=True):
                if (link not in seen or link == source) and not self._wiring.is_cut(last, link):
                    if (last, link) not in used and is_end(link):
                        return [*links, link]
                    if link not in seen and not is_end(link):
                        seen.add(link)
                        queue.append((link, [*links, link]))
        return []

    def _unaided(self, source: int) -> set[int]:
        """The links that the source sets off without any data. They give the plainest examples."""
        if source not in self._unaided_links:
            assumed, context = self._wiring.arrows.assumptions(source)
            forced, links = self._program.propagator.consequences([assumed, *context]) or (), self._program.theory.links
            self._unaided_links[source] = {link for link in self._after(source) if links[link].near in forced}
        return self._unaided_links[source]
