"""A SPARQL query as patterns for the reasoner, and an algebra over their certain answers."""

from __future__ import annotations

from dataclasses import dataclass

from omqkit.core.rules import Query
from omqkit.owl_bridge.ontology.ontology import Ontology
from omqkit.owl_bridge.sparql.algebra import Pattern, Select, possible
from omqkit.owl_bridge.sparql.atoms import Definitions
from omqkit.owl_bridge.sparql.cutting import Cutter
from omqkit.owl_bridge.sparql.futility import futile_expressions
from omqkit.owl_bridge.sparql.grammar import QueryReader
from omqkit.owl_bridge.sparql.names import SortChecker, unknown_names
from omqkit.owl_bridge.sparql.tokens import Cursor


@dataclass(frozen=True)
class ParsedQuery:
    """Verdicts are about `patterns`, of which there may be none. `algebra` computes the result from their answers."""

    name: str
    is_ask: bool
    patterns: tuple[Query, ...]
    algebra: Select
    warnings: tuple[str, ...] = ()
    prefixes: tuple[tuple[str, str], ...] = ()
    variables: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return self.algebra.variables

    @property
    def is_ordered(self) -> bool:
        """Whether the query fixes the order of its rows."""
        return bool(self.algebra.order)

    def as_union(self) -> tuple[Query, tuple[int, ...]] | None:
        """The one pattern and the place of each selected column in its answers, if that is the whole query."""
        pattern = self.algebra.operand
        if not isinstance(pattern, Pattern) or self.is_ordered or self.algebra.is_sliced:
            return None
        if not set(self.columns) <= set(pattern.variables):
            return None
        return self.patterns[pattern.index], tuple(map(pattern.variables.index, self.columns))

    @classmethod
    def of(cls, name: str, query: Query, columns: tuple[str, ...]) -> ParsedQuery:
        """The query that selects the answers of one pattern, under the names `columns`."""
        return cls(name, not columns, (query,), Select(Pattern(0, columns), columns))


def parse_query(
    text: str,
    name: str,
    ontology: Ontology | None,
    *,
    named_variables: bool = False,
    file: object = None,
    definitions: Definitions | None = None,
) -> ParsedQuery:
    """Read a SELECT or an ASK query. Errors and warnings name `file`, or else `name`, with the line and column.

    A variable that is used outside its pattern is an answer variable of it. With `named_variables` every variable
    is, and only blank nodes are existential.

    A class expression with a complement or a universal restriction is refused unless `definitions` is given. It
    then gets a class there, and the caller must add `expression SubClassOf class` to the ontology.
    """
    file = file or name
    cursor = Cursor(text, file, ontology.prefixes if ontology else {})
    reader = QueryReader(cursor, definitions)
    written = reader.read()
    checker = SortChecker(reader.uses, ontology, cursor)
    cutter = Cutter(file, cursor.variables if named_variables else (), checker.can_match)
    algebra = cutter.select(written)
    bound = set(possible(written.operand))
    warnings = (
        *cursor.warnings,
        *(unknown_names(reader.uses, ontology, cursor) if ontology else ()),
        *checker.warnings,
        *futile_expressions(written, {*ontology.properties} - ontology.data_properties if ontology else (), file),
        *(f"{file}: ?{each} is selected, but nothing binds it" for each in written.variables if each not in bound),
    )
    prefixes, variables = tuple(cursor.prefixes.items()), (*cursor.variables, *sorted(cursor.anonymous))
    return ParsedQuery(name, reader.is_ask, tuple(cutter.patterns), algebra, warnings, prefixes, variables)
