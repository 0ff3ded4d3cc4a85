"""What `answer` returns."""

from __future__ import annotations

from collections import namedtuple
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from typing import Any, Literal, overload

from omqkit.core.errors import InputError
from omqkit.output.tables import html_table
from omqkit.results.formats import FORMATS, GRAPH_FORMATS, Row, format_results

AnswerFormat = Literal["table", "csv", "tsv", "json", "turtle", "ntriples"]


class Answers(Sequence[tuple[Any, ...]]):
    """The certain answers to a query: named tuples with a term for each of `variables`, or None where it is unbound.

    Terms are the caller's own owlready2 individuals and Python values if the data or the ontology came from
    owlready2, and rdflib terms otherwise. For ASK, take the truth value. If `exact` is false, some may be missing.
    For CONSTRUCT and DESCRIBE, `is_graph` is true, and each row is a `subject`, a `predicate` and an `object`.
    """

    def __init__(
        self,
        query: str,
        variables: tuple[str, ...],
        spelled: Sequence[Row],
        *,
        exact: bool,
        is_ask: bool,
        prefixes: Mapping[str, str],
        read_term: Callable[[str], Any],
        is_graph: bool = False,
    ) -> None:
        self.query, self.variables, self.exact, self.is_graph = query, variables, exact, is_graph
        self._spelled, self._is_ask, self._prefixes, self._read_term = spelled, is_ask, prefixes, read_term

    def serialize(self, format: AnswerFormat = "table") -> str:
        """A table for people, one of the W3C's formats for SPARQL results or, for triples, Turtle or N-Triples."""
        return "".join(self.chunks(format))

    def chunks(self, format: AnswerFormat = "table") -> Iterator[str]:
        """The text of `serialize` in parts, for more triples than memory holds."""
        if format not in FORMATS:
            raise InputError(f"{format!r} is not a format for answers; choose one of {', '.join(FORMATS)}")
        if format in GRAPH_FORMATS and not self.is_graph:
            raise InputError(f"{format} is a format for CONSTRUCT and DESCRIBE, and {self.query} gives no triples")
        return format_results(self.variables, self._spelled, format, is_ask=self._is_ask, prefixes=self._prefixes)

    @cached_property
    def _rows(self) -> list[tuple[Any, ...]]:
        row_type: Any = namedtuple("Answer", self.variables, rename=True)  # type: ignore[misc]
        read = cache(lambda term: None if term is None else self._read_term(term))
        return [row_type._make(map(read, row)) for row in self._spelled]

    def __len__(self) -> int:
        return len(self._spelled)

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return iter(self._rows)

    @overload
    def __getitem__(self, index: int) -> tuple[Any, ...]: ...
    @overload
    def __getitem__(self, index: slice) -> list[tuple[Any, ...]]: ...
    def __getitem__(self, index: int | slice) -> tuple[Any, ...] | list[tuple[Any, ...]]:
        return self._rows[index]

    def __repr__(self) -> str:
        return self.serialize().rstrip("\n")

    def _repr_html_(self) -> str:
        if self._is_ask:
            return html_table([self.query], [[repr(self)]])
        return html_table(self.variables, [[term or "" for term in row] for row in self._spelled])
