"""Whether some of the rules of arc consistency already refute all data that does not map to a core.

Build the largest data on which the rules refute nothing: an element for each set of exclusions that
they can derive together, and every fact that then derives no more. They are complete if it maps.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from math import prod

from omqkit.core.budget import Effort
from omqkit.core.csp.homomorphisms import maps_to
from omqkit.core.csp.structures import Row
from omqkit.core.csp.templates import Symbol, Template
from omqkit.core.errors import BudgetError
from omqkit.core.rewrite.from_templates.exclusions import Step
from omqkit.core.tools.bits import mask_of

_MAX_STATES = 150
_ACTIVITY = "shortening a rewriting"


class Checker:
    """Values from `len(core)` on are further copies of the core's elements."""

    def __init__(self, core: Template, symbols: Sequence[Symbol], effort: Effort) -> None:
        self._core, self._symbols, self._effort = core, symbols, effort

    def is_complete(self, steps: Sequence[Step]) -> bool:
        self._effort.spend(len(steps), _ACTIVITY)
        rules = _Rules(steps)
        states = self._states(rules)
        numbers = {node: n for n, node in enumerate((sort, s) for sort, own in enumerate(states) for s in own)}
        relations: dict[Symbol, tuple[Row, ...]] = {}
        for symbol in self._symbols:
            if symbol not in rules.refuting:
                self._effort.spend(prod(len(states[sort]) for sort in symbol.sorts), _ACTIVITY)
                relations[symbol] = tuple(
                    tuple(numbers[node] for node in zip(symbol.sorts, row, strict=True))
                    for row in product(*(states[sort] for sort in symbol.sorts))
                    if not any(rules.derived(symbol, position, row) & ~state for position, state in enumerate(row))
                )
        data = Template(tuple(sort for sort, _ in numbers), relations, self._core.sort_count)
        return maps_to(data, self._core, self._effort)

    def _states(self, rules: _Rules) -> list[list[int]]:
        states: list[dict[int, None]] = [{0: None} for _ in range(self._core.sort_count)]
        tried: set[tuple[int, int]] = set()
        while True:
            before = len(tried)
            for symbol in self._symbols:
                for position, sort in enumerate(symbol.sorts):
                    choices = [[0] if other == position else list(states[s]) for other, s in enumerate(symbol.sorts)]
                    self._effort.spend(prod(map(len, choices)), _ACTIVITY)
                    for row in product(*choices):
                        derived = rules.derived(symbol, position, row)
                        if (sort, derived) not in tried:
                            tried.add((sort, derived))
                            self._effort.spend(len(states[sort]), _ACTIVITY)
                            closed = [rules.close(state | derived) for state in states[sort]]
                            states[sort].update((state, None) for state in closed if state is not None)
                            if len(states[sort]) > _MAX_STATES:
                                raise BudgetError(_ACTIVITY)
            if len(tried) == before:
                return [list(own) for own in states]


class _Rules:
    """Steps on bit masks. The steps on one element come in an order in which one pass closes a set."""

    def __init__(self, steps: Sequence[Step]) -> None:
        self.refuting = {step.symbol for step in steps if step.symbol and not step.head}
        self._local = [(mask_of(v for _, v in body), head) for symbol, head, body in steps if symbol is None]
        self._across: dict[tuple[Symbol, int], list[tuple[list[int], int]]] = defaultdict(list)
        self._known: dict[tuple[Symbol, int, Row], int] = {}
        for symbol, head, body in steps:
            if symbol and head:
                needs = [mask_of(v for at, v in body if at == position) for position in range(len(symbol.sorts))]
                self._across[symbol, head[0]].append((needs, 1 << head[1]))

    def close(self, state: int) -> int | None:
        """None if the set is refuted."""
        for needs, head in self._local:
            if not needs & ~state:
                if head is None:
                    return None
                state |= 1 << head[1]
        return state

    def derived(self, symbol: Symbol, position: int, row: Row) -> int:
        key = (symbol, position, row[:position] + row[position + 1 :])
        derived = self._known.get(key)
        if derived is None:
            derived = 0
            for needs, value in self._across[symbol, position]:
                if not any(need & ~state for need, state in zip(needs, row, strict=True)):
                    derived |= value
            self._known[key] = derived
        return derived
