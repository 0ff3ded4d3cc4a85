"""Monadic and non-recursive programs for a core, from the rules of arc consistency.

Both come in layers. Layer 0 is recursive, and has the rules of the relations that may recur. Each
further layer has the rules of all relations, and reads the layer before it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from omqkit.core.budget import Budget, Effort
from omqkit.core.csp.cores import tops
from omqkit.core.csp.homomorphisms import Network
from omqkit.core.csp.templates import Symbol, Table, Template
from omqkit.core.errors import BudgetError
from omqkit.core.rewrite.from_templates.completeness import Checker
from omqkit.core.rewrite.from_templates.exclusions import Step, steps_of
from omqkit.core.rules import DOMAIN, Atom, Predicate, Rule, numbered

_EFFORT = 30_000
_DEPTHS_BESIDE_RECURSION = 3
_MAX_STEPS = 300_000


@dataclass(frozen=True)
class Plan:
    """Steps that refute exactly the data that does not map. A step's symbol stands for all its `synonyms`."""

    core: Template
    steps: list[Step]
    synonyms: dict[Symbol, list[Symbol]]

    def pruned(self, effort: Effort) -> Plan:
        """Drop what some effort shows to be needless: whole directions of a relation, then single steps."""
        checker = Checker(self.core, list(self.synonyms), effort)
        steps = _useful(self.steps)
        directions: dict[object, set[Step]] = {}
        for step in steps:
            if step.symbol and step.head and step.body:
                directions.setdefault((step.symbol, step.head[0]), set()).add(step)
        singles = [{step} for step in reversed(steps) if step.symbol and step.head]
        with suppress(BudgetError):
            for group in [*reversed(directions.values()), *singles]:
                fewer = [step for step in steps if step not in group]
                if len(fewer) < len(steps) and checker.is_complete(fewer := _useful(fewer)):
                    steps = fewer
        return Plan(self.core, steps, self.synonyms)

    def rules(self, refuted: Atom, excluded: Callable[[int], Predicate]) -> Iterator[Rule]:
        for symbol, head, body in self.steps:
            terms = numbered(len(symbol.sorts) if symbol else 1)
            conclusion = excluded(head[1])(terms[head[0]]) if head else refuted
            premises = tuple(excluded(value)(terms[position]) for position, value in body)
            if symbol is None:
                yield Rule((conclusion,), premises or (DOMAIN(*terms),))
            else:
                for predicate in dict.fromkeys(synonym.predicate for synonym in self.synonyms[symbol]):
                    yield Rule((conclusion,), (predicate(*terms), *premises))


def unrolled(core: Template, radius: int, budget: Budget) -> Plan:
    """Without recursion. `radius` is known to be deep enough, and a smaller depth often proves to be."""
    layers = _Layers(core, lambda _: False, budget)
    return layers.shallowest(radius) or layers.plan(radius)


def recursive_in(core: Template, may_recur: Callable[[Symbol], bool], budget: Budget) -> Plan | None:
    """For a core that arc consistency solves: a plan whose recursion uses only some relations, if one is found."""
    layers = _Layers(core, may_recur, budget)
    return layers.plan(-1) if all(map(may_recur, core.tables)) else layers.shallowest(_DEPTHS_BESIDE_RECURSION)


class _Layers:
    def __init__(self, core: Template, may_recur: Callable[[Symbol], bool], budget: Budget) -> None:
        self._core, self._budget = core, budget
        groups: dict[tuple[Table, bool], list[Symbol]] = {}
        constraining = set(core.distinct.values())
        for symbol, table in core.tables.items():
            if table in constraining:
                groups.setdefault((table, may_recur(symbol)), []).append(symbol)
        self._synonyms = {symbols[0]: symbols for symbols in groups.values()}
        # Arc consistency of the core with itself leaves, for each element, those that every tree allows along with it.
        above = Network(core, core, budget).domains
        self._tops = [tops(domain, above) for domain in core.domains]
        self._steps = [
            step
            for symbol in self._synonyms
            for step in steps_of(symbol, core.tables[symbol], core.domains, above, budget)
        ]
        self._recurring = [step for step in self._steps if step.symbol and step.head and may_recur(step.symbol)]

    def plan(self, depth: int) -> Plan:
        """`depth` counts the relations crossed after layer 0. At -1 there is only that layer."""
        size = len(self._core)
        if len(self._steps) * (depth + 2) > _MAX_STEPS:
            raise BudgetError("unrolling a recursion")
        steps = [step for step in self._steps if not step.head] + self._recurring
        for layer in range(1, depth + 2):
            own, before = layer * size, (layer - 1) * size
            steps += [Step(None, (0, own + value), ((0, before + value),)) for value in range(size)]
            for symbol, head, body in self._steps:
                if head and bool(body) == (layer > 1):
                    steps.append(Step(symbol, (head[0], own + head[1]), tuple((at, before + v) for at, v in body)))
        last = (depth + 1) * size
        steps += [Step(None, None, tuple((0, last + value) for value in values)) for values in self._tops]
        return Plan(self._core, _useful(steps), self._synonyms)

    def shallowest(self, limit: int) -> Plan | None:
        if not all(self._tops):
            return self.plan(0)
        checker = Checker(self._core, list(self._synonyms), Effort(_EFFORT, self._budget))
        with suppress(BudgetError):
            for depth in range(limit):
                if checker.is_complete((plan := self.plan(depth)).steps):
                    return plan
        return None


def _useful(steps: Sequence[Step]) -> list[Step]:
    """The steps that can fire and can lead to a refutation."""
    derivable: set[int] = set()
    before = -1
    while before < len(derivable):
        before = len(derivable)
        derivable.update(head[1] for _, head, body in steps if head and all(v in derivable for _, v in body))
    steps = [step for step in steps if all(value in derivable for _, value in step.body)]
    wanted: set[int] = set()
    before = -1
    while before < len(wanted):
        before = len(wanted)
        wanted.update(v for _, head, body in reversed(steps) if not head or head[1] in wanted for _, v in body)
    return [step for step in steps if not step.head or step.head[1] in wanted]
