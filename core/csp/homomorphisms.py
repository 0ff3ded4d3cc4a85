"""Homomorphisms between structures, by backtracking that maintains arc consistency."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from omqkit.core.budget import Budget
from omqkit.core.csp.structures import Row
from omqkit.core.csp.templates import Table, Template
from omqkit.core.tools.bits import lowest

_ACTIVITY = "comparing templates"


class Network:
    """The elements of `source` as variables. `domains` holds the values in `target` that each can still take.

    `used` gathers the facts that have ruled out a value. After a failure they are enough for it.
    """

    def __init__(self, source: Template, target: Template, budget: Budget) -> None:
        self._budget = budget
        self.domains = [target.domains[sort] for sort in source.sorts]
        self._arcs: list[dict[tuple[Table, int], list[int]]] = [defaultdict(list) for _ in source.sorts]
        self._wide: list[list[tuple[Table, Row]]] = [[] for _ in source.sorts]
        self.used: set[tuple[Table, Row]] = set()
        self._failures = [1] * len(source)
        self._trail: list[tuple[int, int]] = []
        constraints = ((target.tables[symbol], rows) for symbol, rows in source.relations.items() if symbol.sorts)
        for table, rows in dict.fromkeys(constraints):
            budget.check(_ACTIVITY)
            self._constrain(table, rows)
        self.consistent = source.flags <= target.flags and all(self.domains) and self._propagate(range(len(source)))

    def _constrain(self, table: Table, rows: Iterable[Row]) -> None:
        for position, column in enumerate(table.columns):
            for variable, row in {row[position]: row for row in rows}.items():
                if self.domains[variable] & ~column:
                    self.domains[variable] &= column
                    self.used.add((table, row))
        if table.is_product:
            return
        if table.arity == 2:
            for first, second in rows:
                self._arcs[first][table, 0].append(second)
                self._arcs[second][table, 1].append(first)
        else:
            for row in rows:
                for variable in set(row):
                    self._wide[variable].append((table, row))

    def solve(self, allowed: int = -1) -> list[int] | None:
        """A homomorphism with values in `allowed`. Leaves `domains` as it found them."""
        if not self.consistent:
            return None
        start = len(self._trail)
        changed: dict[int, None] = {}
        possible = all(self._narrow(variable, allowed, changed) for variable in range(len(self.domains)))
        found = possible and self._propagate(changed) and self._search()
        values = [lowest(domain) for domain in self.domains] if found else None
        self._undo(start)
        return values

    def _search(self) -> bool:
        domains, failures = self.domains, self._failures
        decisions: list[tuple[int, int, int]] = []
        while True:
            undecided = [variable for variable, domain in enumerate(domains) if domain & (domain - 1)]
            if not undecided:
                return True
            variable = min(undecided, key=lambda variable: domains[variable].bit_count() / failures[variable])
            values = domains[variable] & -domains[variable]
            decisions.append((len(self._trail), variable, values))
            while not (self._narrow(variable, values, {}) and self._propagate([variable])):
                failures[variable] += 1
                if not decisions:
                    return False
                start, variable, tried = decisions.pop()
                self._undo(start)
                values = ~tried

    def _narrow(self, variable: int, values: int, changed: dict[int, None]) -> bool:
        domain = self.domains[variable]
        if domain & ~values:
            if not domain & values:
                self._failures[variable] += 1
                return False
            self._trail.append((variable, domain))
            self.domains[variable] = domain & values
            changed[variable] = None
        return True

    def _propagate(self, variables: Iterable[int]) -> bool:
        domains, pending = self.domains, dict.fromkeys(variables)
        while pending:
            current, pending = pending, {}
            for variable in current:
                self._budget.check(_ACTIVITY)
                pending.pop(variable, None)
                for (table, position), neighbours in self._arcs[variable].items():
                    image = table.image(position, domains[variable])
                    if image == table.columns[1 - position]:
                        continue
                    outside = ~image
                    for neighbour in neighbours:
                        if domains[neighbour] & outside:
                            self.used.add((table, (neighbour, variable) if position else (variable, neighbour)))
                            if not self._narrow(neighbour, image, pending):
                                return False
                for table, row in self._wide[variable]:
                    columns = table.supported(tuple(map(domains.__getitem__, row)))
                    for neighbour, column in zip(row, columns, strict=True):
                        if domains[neighbour] & ~column:
                            self.used.add((table, row))
                            if not self._narrow(neighbour, column, pending):
                                return False
        return True

    def _undo(self, length: int) -> None:
        while len(self._trail) > length:
            variable, domain = self._trail.pop()
            self.domains[variable] = domain


def maps_to(source: Template, target: Template, budget: Budget) -> bool:
    return source.flags <= target.flags and Network(source, target, budget).solve() is not None
