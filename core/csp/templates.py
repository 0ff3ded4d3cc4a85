"""Templates with sorts: the form on which every exact test runs.

A sort is an element of a template for consistency (see `products`). On all data there is only sort 0.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from omqkit.core.csp.structures import Row, Structure
from omqkit.core.rules import Predicate
from omqkit.core.tools.bits import mask_of, members

MAX_ROWS = 1_000_000
"""No structure with more rows is built. One of this size takes about 300 MB with its indexes."""

_MAX_CACHED = 100_000


class Symbol(NamedTuple):
    """An EDB predicate, with a sort for each position."""

    predicate: Predicate
    sorts: tuple[int, ...]

    @classmethod
    def unsorted(cls, predicate: Predicate) -> Symbol:
        return cls(predicate, (0,) * predicate.arity)


Fact = tuple[Symbol, Row]


class Table:
    """The rows of one relation, indexed. Sets of elements are bit masks."""

    def __init__(self, rows: Sequence[Row], arity: int) -> None:
        self.rows, self.arity = rows, arity
        self.columns = [mask_of({row[position] for row in rows}) for position in range(arity)]
        self._cache: dict[tuple[int, ...], tuple[int, ...]] = {}
        self._images: tuple[dict[int, int], dict[int, int]] = ({}, {})

    @cached_property
    def fillers(self) -> list[dict[Row, int]]:
        """For each position: from the rest of a row to the elements that complete it."""
        fillers: list[dict[Row, int]] = [defaultdict(int) for _ in range(self.arity)]
        for position, found in enumerate(fillers):
            for row in self.rows:
                found[row[:position] + row[position + 1 :]] |= 1 << row[position]
        return [dict(found) for found in fillers]

    @cached_property
    def having(self) -> list[dict[int, int]]:
        """For each position: from an element to the numbers of the rows that have it there."""
        flags: list[dict[int, bytearray]] = [
            {element: bytearray(len(self.rows) // 8 + 1) for element in members(column)} for column in self.columns
        ]
        for number, row in enumerate(self.rows):
            for found, element in zip(flags, row, strict=True):
                found[element][number >> 3] |= 1 << (number & 7)
        return [{element: int.from_bytes(bits, "little") for element, bits in found.items()} for found in flags]

    def image(self, position: int, elements: int) -> int:
        """In a binary relation: the neighbours of `elements`, when these are at `position`."""
        images = self._images[position]
        image = images.get(elements)
        if image is None:
            if len(images) > _MAX_CACHED:
                images.clear()
            image, neighbours = 0, self.fillers[1 - position]
            for element in members(elements & self.columns[position]):
                image |= neighbours[(element,)]
            images[elements] = image
        return image

    def rows_with(self, position: int, elements: int) -> int:
        having = self.having[position]
        return sum(map(having.__getitem__, members(elements & self.columns[position])))

    def elements_in(self, position: int, rows: int) -> int:
        return sum([1 << element for element, own in self.having[position].items() if own & rows])

    def supported(self, domains: tuple[int, ...]) -> tuple[int, ...]:
        """The columns of the rows that lie within `domains`."""
        columns = self._cache.get(domains)
        if columns is None:
            if len(self._cache) > _MAX_CACHED:
                self._cache.clear()
            rows = -1
            for position, domain in enumerate(domains):
                rows &= self.rows_with(position, domain)
            columns = self._cache[domains] = tuple(self.elements_in(position, rows) for position in range(self.arity))
        return columns

    @property
    def is_product(self) -> bool:
        """Whether the relation says no more than its columns do."""
        size = 1
        for column in self.columns:
            size *= column.bit_count()
        return size == len(self.rows)


@dataclass(frozen=True, eq=False)
class Template:
    """Element `e` has the sort `sorts[e]`. Rows are in increasing order. Data is held in this form too."""

    sorts: tuple[int, ...]
    relations: Mapping[Symbol, tuple[Row, ...]]
    sort_count: int = 1

    @classmethod
    def from_structure(cls, structure: Structure, schema: Iterable[Predicate]) -> Template:
        relations = {Symbol.unsorted(name): tuple(sorted(structure.relations.get(name, ()))) for name in schema}
        return cls((0,) * len(structure.elements), relations)

    def __len__(self) -> int:
        return len(self.sorts)

    @property
    def size(self) -> int:
        return sum(map(len, self.relations.values()))

    @cached_property
    def domains(self) -> list[int]:
        """The elements of each sort."""
        domains = [0] * self.sort_count
        for element, sort in enumerate(self.sorts):
            domains[sort] |= 1 << element
        return domains

    @cached_property
    def tables(self) -> dict[Symbol, Table]:
        """The relations that are not nullary. Equal ones share a table."""
        shared: dict[tuple[tuple[int, ...], tuple[Row, ...]], Table] = {}
        tables = {}
        for symbol, rows in self.relations.items():
            if symbol.sorts:
                key = (symbol.sorts, rows)
                if key not in shared:
                    shared[key] = Table(rows, len(symbol.sorts))
                tables[symbol] = shared[key]
        return tables

    @cached_property
    def distinct(self) -> dict[Symbol, Table]:
        """One symbol for each table, but for those that hold everything. No test depends on the others."""
        first: dict[Table, Symbol] = {}
        for symbol, table in self.tables.items():
            if not (table.is_product and table.columns == [self.domains[sort] for sort in symbol.sorts]):
                first.setdefault(table, symbol)
        return {symbol: table for table, symbol in first.items()}

    @cached_property
    def flags(self) -> frozenset[Symbol]:
        """The nullary relations that hold."""
        return frozenset(symbol for symbol, rows in self.relations.items() if rows and not symbol.sorts)

    def facts(self) -> list[Fact]:
        return [(symbol, row) for symbol, rows in self.relations.items() for row in rows]

    @cached_property
    def body(self) -> Template:
        """The template that `with_flags` made this one from, or else itself."""
        return self

    def with_flags(self, flags: Mapping[Symbol, tuple[Row, ...]]) -> Template:
        """With these nullary relations, where it had none. The indexes are shared."""
        result = Template(self.sorts, {**self.relations, **flags}, self.sort_count)
        vars(result).update(body=self, tables=self.tables, distinct=self.distinct)
        return result

    def restrict(self, elements: int) -> Template:
        kept = members(elements)
        if len(kept) == len(self):
            return self
        number = {element: position for position, element in enumerate(kept)}
        inside = set(kept).issuperset
        relations = {
            symbol: tuple(tuple(map(number.__getitem__, row)) for row in rows if inside(row))
            for symbol, rows in self.relations.items()
        }
        return Template(tuple(self.sorts[element] for element in kept), relations, self.sort_count)

    def to_json(self) -> dict[str, Any]:
        """Without the relations that `distinct` leaves out."""
        relations = [
            {"name": symbol.predicate.name, "sorts": list(symbol.sorts), "rows": [list(row) for row in table.rows]}
            for symbol, table in self.distinct.items()
        ]
        return {"sorts": list(self.sorts), "relations": relations}


def instance_of(facts: Iterable[Fact]) -> Template:
    """The data that consists of `facts`, with its elements renumbered in order of occurrence."""
    number: dict[int, int] = {}
    sorts: list[int] = []
    relations: dict[Symbol, set[Row]] = defaultdict(set)
    for symbol, row in facts:
        for element, sort in zip(row, symbol.sorts, strict=True):
            if element not in number:
                number[element] = len(sorts)
                sorts.append(sort)
        relations[symbol].add(tuple(map(number.__getitem__, row)))
    ordered = {symbol: tuple(sorted(rows)) for symbol, rows in relations.items()}
    return Template(tuple(sorts), ordered, max(sorts, default=0) + 1)
