"""Cores, and sets of templates of which none maps to another. Both keep the data that maps."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from omqkit.core.budget import Budget
from omqkit.core.csp.homomorphisms import Network, maps_to
from omqkit.core.csp.templates import MAX_ROWS, Template
from omqkit.core.errors import BudgetError
from omqkit.core.tools.bits import mask_of, members

_ACTIVITY = "taking the core of a template"


def core_of(template: Template, budget: Budget) -> Template:
    """The smallest part that the whole maps to. NP-hard, so dominated elements go first."""
    while len(smaller := template.restrict(_undominated(template, budget))) < len(template):
        template = smaller
    # An element that every endomorphism hits stays so in every retract, so each is tried once.
    element = 0
    network = Network(template, template, budget)
    while element < len(template):
        values = None if network.domains[element] == 1 << element else network.solve(~(1 << element))
        if values is None:
            element += 1
        else:
            template = template.restrict(mask_of(values))
            network = Network(template, template, budget)
    return template


def _undominated(template: Template, budget: Budget) -> int:
    fillers = set()
    for table in template.distinct.values():
        budget.check(_ACTIVITY)
        fillers |= {elements for by_rest in table.fillers for elements in by_rest.values()}
    return undominated([template.domains[sort] for sort in template.sorts], (1 << len(template)) - 1, fillers)


def undominated(candidates: Sequence[int], elements: int, fillers: Iterable[int]) -> int:
    """Drop each element for which one of its `candidates` stays that is in every one of the `fillers` that it is in."""
    substitutes = list(candidates)
    for filler in fillers:
        for element in members(filler & elements):
            substitutes[element] &= filler
    return mask_of(tops(elements, substitutes))


def tops(elements: int, above: Sequence[int]) -> list[int]:
    """In a preorder: one of each class of maximal elements."""
    kept = elements
    for element in reversed(members(elements)):
        if above[element] & kept != 1 << element:
            kept ^= 1 << element
    return members(kept)


class Cores:
    """Remembers cores and comparisons, since many templates differ only in their nullary relations."""

    def __init__(self) -> None:
        self._cores: dict[object, Template] = {}
        self._room = 2 * MAX_ROWS
        self._maps: dict[tuple[Template, Template], bool] = {}

    def of(self, template: Template, budget: Budget) -> Template:
        """Equal templates get the same object."""
        key = _content(template)
        if key in self._cores:
            return self._cores[key]
        core = core_of(template, budget)
        if _content(core) not in self._cores:
            self._room -= core.size
            if self._room < 0:
                raise BudgetError("keeping the templates in memory")
        core = self._cores.setdefault(_content(core), core)
        if len(template) > len(core) and template.size < self._room // 100:
            self._room -= template.size
            self._cores[key] = core
        return core

    def maps_to(self, source: Template, target: Template, budget: Budget) -> bool:
        if not source.flags <= target.flags:
            return False
        key = (source.body, target.body)
        if key not in self._maps:
            self._maps[key] = source.body is target.body or maps_to(*key, budget)
        return self._maps[key]

    def incomparable(self, cores: Iterable[Template], budget: Budget) -> list[Template]:
        """The templates that map to no other, with one of each set that map to each other."""
        kept: list[Template] = []
        for core in cores:
            budget.check("comparing templates")
            if not any(self.maps_to(core, other, budget) for other in kept):
                kept = [other for other in kept if not self.maps_to(other, core, budget)] + [core]
        return kept


def _content(template: Template) -> object:
    return template.sorts, template.sort_count, tuple(template.relations.items())
