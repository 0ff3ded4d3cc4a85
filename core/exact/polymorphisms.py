"""Search by SAT for idempotent polymorphisms of a core that satisfy given identities.

Written out, an operation of arity k has a constraint for every k rows of a relation. Two things keep
the encoding small. Elements that a position of a relation cannot tell apart are *twins*, and tuples of
twins share their constraints. And the arguments are drawn from a growing set of elements, since
identities that fail on some arguments fail on all.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, count, permutations, product

from omqkit.core.budget import Budget
from omqkit.core.csp.structures import Row
from omqkit.core.csp.templates import Table, Template
from omqkit.core.errors import BudgetError
from omqkit.core.propositional.sat import Solver
from omqkit.core.tools.bits import mask_of, members

_FIRST_SIZE = 60_000
_MAX_SIZE = 20_000_000
"""In clauses, each of which takes about 55 bytes."""

_ACTIVITY = "searching for a polymorphism"


@dataclass(frozen=True)
class Condition:
    """Each chain lists terms that are equal for all x and y, such as `("p xyy", "q yxx")`."""

    name: str
    chains: tuple[tuple[str, ...], ...]

    @property
    def arities(self) -> dict[str, int]:
        return {name: len(pattern) for chain in self.chains for name, pattern in map(str.split, chain)}


MAJORITY = Condition("majority", (("m xxx", "m xxy", "m xyx", "m yxx"),))
TERNARY_WIDTH = Condition("ternary-width", (("p xxy", "p xyy"), ("p xyx", "q xxy", "q xyx", "q yxx")))
"""No affine algebra satisfies this, so it implies `WEAK_NEAR_UNANIMITY`."""
WEAK_NEAR_UNANIMITY = Condition(
    "weak-near-unanimity", (("v yxx", "v xyx", "v xxy", "w yxxx", "w xyxx", "w xxyx", "w xxxy"),)
)
"""Holds exactly if the core has bounded width."""
SIGGERS = Condition("siggers", (("p xyy", "q yxx", "q xxy"), ("p xyx", "q xyx")))
"""The ternary form. From s(a,r,e,a) = s(r,a,r,e), take p(u,v,w) = s(w,u,v,u) and q(u,v,w) = s(w,u,w,v).
No projections satisfy it, so it holds exactly if the core is tractable."""


@dataclass(frozen=True)
class Outcome:
    """The operations, each as its values on all tuples of one sort after another; or arguments on which they fail."""

    condition: Condition
    operations: dict[str, list[int]] | None
    arguments: Sequence[int] = ()


def search(core: Template, condition: Condition, budget: Budget, suspects: Sequence[int] = ()) -> Outcome:
    """`suspects` are tried first as the arguments."""
    twins = [_Twins(table) for table in core.distinct.values() if not table.is_product]
    invariant = _invariant_sets(core)
    for arguments in _stages(core, twins, condition, suspects):
        encoding = _Encoding(core, condition, arguments, invariant, budget)
        for relation in twins:
            encoding.preserve(relation)
        if not encoding.solve(arguments):
            return Outcome(condition, None, encoding.culprits())
    return Outcome(condition, encoding.operations())


class _Twins:
    """A relation on the classes of twins. A class goes by the number of its first element."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.classes: list[dict[int, int]] = []
        for fillers, column in zip(table.fillers, table.columns, strict=True):
            sets = list(dict.fromkeys(fillers.values()))
            first: dict[tuple[int, ...], int] = {}
            self.classes.append({e: first.setdefault(tuple(s >> e & 1 for s in sets), e) for e in members(column)})
        self.rows = [row for row in table.rows if all(c[e] == e for c, e in zip(self.classes, row, strict=True))]

    def within(self, arguments: Sequence[int]) -> list[Row]:
        present = [{classes[e] for e in arguments if e in classes} for classes in self.classes]
        return [row for row in self.rows if all(e in there for e, there in zip(row, present, strict=True))]

    def size(self, arguments: Sequence[int], arity: int) -> int:
        """At most this many clauses say that an operation of `arity` on `arguments` preserves the relation."""
        rows, chosen = self.within(arguments), mask_of(arguments)
        total = sum((column & chosen).bit_count() ** arity * column.bit_count() for column in self.table.columns)
        for position, classes in enumerate(self.classes):
            hubs = len({row[position:] for row in rows}) ** arity
            total += hubs * len({row[:position] for row in self.rows}) * len(set(classes.values()))
        return total


def _invariant_sets(core: Template) -> list[int]:
    """Sets that idempotent polymorphisms preserve: the columns of a relation, with at most one entry fixed."""
    sets = set(core.domains)
    for table in core.distinct.values():
        sets.update(table.columns)
        for fixed, position in permutations(range(table.arity), 2):
            columns: dict[int, int] = defaultdict(int)
            for row in table.rows:
                columns[row[fixed]] |= 1 << row[position]
            sets.update(columns.values())
    return sorted(sets)


def _stages(
    core: Template, twins: Sequence[_Twins], condition: Condition, suspects: Sequence[int]
) -> Iterator[list[int]]:
    """Sets of arguments whose encodings grow about sixfold, up to all elements."""

    def size(arguments: Sequence[int]) -> int:
        total, chosen = 0, mask_of(arguments)
        for arity in condition.arities.values():
            total += sum((domain & chosen).bit_count() ** arity * domain.bit_count() for domain in core.domains)
            total += sum(relation.size(arguments, arity) for relation in twins)
        return total

    order = _neighbours_first(core, suspects)
    if suspects and len(suspects) < len(core) and size(suspects) <= _MAX_SIZE:
        yield list(suspects)
    whole, limit, length = size(order), _FIRST_SIZE, len(suspects)
    while whole > 6 * limit or whole > _MAX_SIZE:
        if limit > _MAX_SIZE:
            raise BudgetError(f"{_ACTIVITY} of a template with {len(core)} elements")
        before = length
        while size(order[: length + 1]) <= limit:
            length += 1
        if length > before:
            yield order[:length]
        limit *= 6
    yield order


def _neighbours_first(core: Template, start: Sequence[int]) -> list[int]:
    """Each next element is the one that shares the most rows with those before it."""
    neighbours: list[dict[int, int]] = [defaultdict(int) for _ in core.sorts]
    for table in core.distinct.values():
        if not table.is_product:
            for row in table.rows:
                for a, b in combinations(row, 2):
                    neighbours[a][b] += 1
                    neighbours[b][a] += 1
    ties = {element: len(own) / (len(core) + 1) for element, own in enumerate(neighbours)}
    order: list[int] = []
    while ties:
        element = start[len(order)] if len(order) < len(start) else max(ties, key=ties.__getitem__)
        order.append(element)
        del ties[element]
        for other, shared in neighbours[element].items():
            if other in ties:
                ties[other] += shared
    return order


_Call = tuple[str, Row]


class _Encoding:
    """A variable for each value that an operation may have on a tuple, and one that turns on each argument."""

    def __init__(
        self, core: Template, condition: Condition, arguments: Sequence[int], invariant: Sequence[int], budget: Budget
    ) -> None:
        self._core, self._arities, self._budget = core, condition.arities, budget
        self._arguments = sorted(arguments)
        self._solver = Solver(hard=True)
        self._fresh = count(len(core) + 1)
        self._values: dict[_Call, dict[int, int]] = {}
        self._invariant, self._closures = invariant, {1 << element: [element] for element in arguments}
        for domain in core.domains:
            elements = [element for element in self._arguments if domain >> element & 1]
            for x, y in permutations(elements, 2):
                for chain in condition.chains:
                    terms = map(str.split, chain)
                    self._declare([(name, tuple(x if v == "x" else y for v in pattern)) for name, pattern in terms])
            for name, arity in self._arities.items():
                for row in product(elements, repeat=arity):
                    if (name, row) not in self._values:
                        self._declare([(name, row)])

    def _declare(self, calls: Sequence[_Call]) -> None:
        """Calls that have one value. Only a call on a single element can be in two chains, and its value is fixed."""
        self._budget.check(_ACTIVITY)
        used = min((mask_of(row) for _, row in calls), key=int.bit_count)
        if used not in self._closures:
            closure = -1
            for subset in self._invariant:
                if not used & ~subset:
                    closure &= subset
            self._closures[used] = members(closure)
        values = next((self._values[call] for call in calls if call in self._values), None)
        if values is None:
            values = {element: next(self._fresh) for element in self._closures[used]}
            self._solver.add([*(-element - 1 for element in members(used)), *values.values()])
        self._values.update(dict.fromkeys(calls, values))

    def preserve(self, relation: _Twins) -> None:
        """A hub gathers the tuples of twins, and has a variable for each class that one of their values is in."""
        rows, add = relation.within(self._arguments), self._solver.add
        for name, arity in self._arities.items():
            hubs: list[dict[Row, dict[int, int]]] = []
            for classes in relation.classes:
                hubs.append({})
                elements = [element for element in self._arguments if element in classes]
                alone = len(set(classes.values())) == len(classes)
                for row in product(elements, repeat=arity):
                    self._budget.check(_ACTIVITY)
                    if alone:
                        hubs[-1][row] = self._values[name, row]
                        continue
                    hub = hubs[-1].setdefault(tuple(map(classes.__getitem__, row)), {})
                    for element, variable in self._values[name, row].items():
                        twin = classes[element]
                        add([-variable, hub.get(twin) or hub.setdefault(twin, next(self._fresh))])
            inclusion = _Inclusion(relation.rows, hubs, self._solver, self._fresh)
            for chosen in product(rows, repeat=arity):
                self._budget.check(_ACTIVITY)
                inclusion.require(tuple(zip(*chosen, strict=True)))

    def solve(self, arguments: Sequence[int]) -> bool:
        return self._solver.solve([element + 1 for element in arguments], self._budget, _ACTIVITY)

    def culprits(self) -> list[int]:
        """After a failure: arguments that suffice for it, and as few as a little more search finds."""
        culprits = sorted(switch - 1 for switch in self._solver.core())
        for element in reversed(culprits):
            if element in culprits and not self.solve([other for other in culprits if other != element]):
                culprits = sorted(switch - 1 for switch in self._solver.core())
        return culprits

    def operations(self) -> dict[str, list[int]]:
        model = self._solver.model()
        return {
            name: [
                next(element for element, variable in self._values[name, row].items() if model[variable - 1] > 0)
                for domain in self._core.domains
                for row in product(members(domain), repeat=arity)
            ]
            for name, arity in self._arities.items()
        }


class _Inclusion:
    """Says that the product of some hubs lies in a relation, by walking its decision diagram."""

    def __init__(
        self, rows: Sequence[Row], hubs: Sequence[Mapping[Row, Mapping[int, int]]], solver: Solver, fresh: Iterator[int]
    ) -> None:
        self._hubs, self._solver, self._fresh = hubs, solver, fresh
        self._nodes: dict[tuple[tuple[int, int], ...], int] = {}
        self._children: list[dict[int, int]] = []
        self._root = self._diagram(rows)
        self._known: dict[tuple[int, tuple[Row, ...]], int | None] = {}

    def _diagram(self, rows: Sequence[Row]) -> int:
        rests: dict[int, list[Row]] = defaultdict(list)
        for row in rows:
            if row:
                rests[row[0]].append(row[1:])
        key = tuple((first, self._diagram(rest)) for first, rest in sorted(rests.items()))
        if key not in self._nodes:
            self._nodes[key] = len(self._children)
            self._children.append(dict(key))
        return self._nodes[key]

    def require(self, calls: tuple[Row, ...]) -> None:
        for clause in self._clauses(self._root, calls):
            self._solver.add(clause)

    def _clauses(self, node: int, calls: tuple[Row, ...]) -> list[list[int]]:
        children, rest, clauses = self._children[node], calls[1:], []
        for twin, variable in self._hubs[-len(calls)][calls[0]].items():
            if twin not in children:
                clauses.append([-variable])
            elif rest and (inside := self._inside(children[twin], rest)):
                clauses.append([-variable, inside])
        return clauses

    def _inside(self, node: int, calls: tuple[Row, ...]) -> int | None:
        """A variable that implies the inclusion. None if that always holds."""
        key = (node, calls)
        if key not in self._known:
            clauses = self._clauses(node, calls)
            variable = self._known[key] = next(self._fresh) if clauses else None
            for clause in clauses:
                assert variable is not None
                self._solver.add([-variable, *clause])
        return self._known[key]
