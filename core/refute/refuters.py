"""The searches for pumps and gadgets on one program, with what its goals share."""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property

from omqkit.core.dependencies.graph import DependencyGraph, Graphs
from omqkit.core.refute.examples import Examples
from omqkit.core.refute.find_gadgets import GadgetFinder
from omqkit.core.refute.find_pumps import PumpFinder
from omqkit.core.refute.wiring import Wiring


class Refuters:
    """Each search is set up when it is first asked for. One that is cut short keeps what it has learned."""

    def __init__(self, graphs: Graphs) -> None:
        self._graphs = graphs
        self._pumps: dict[DependencyGraph, PumpFinder] = {}

    def pumps(self, goal: int) -> PumpFinder:
        graph = self._graphs.of(goal).shared
        if graph not in self._pumps:
            self._pumps[graph] = PumpFinder(Wiring(graph, self._examples))
        return self._pumps[graph]

    @cached_property
    def gadgets(self) -> GadgetFinder:
        """For the goals that are not nullary."""
        return GadgetFinder(self.pumps(0).wiring)

    def knows_gadgets_on(self, rules: Collection[int]) -> bool:
        return "gadgets" in vars(self) and self.gadgets.has_kit_on(rules)

    @cached_property
    def _examples(self) -> Examples:
        return Examples(self._graphs.program)
