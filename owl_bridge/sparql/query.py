"""A SPARQL query as patterns for the reasoner, and an algebra over their certain answers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from omqkit.core.rules import Predicate, Query
from omqkit.owl_bridge.ontology.notes import DIFFERENT_FROM
from omqkit.owl_bridge.ontology.ontology import Ontology
from omqkit.owl_bridge.sparql.algebra import Pattern, Select, Triples, possible
from omqkit.owl_bridge.sparql.atoms import Context
from omqkit.owl_bridge.sparql.catalogue import Catalogue
from omqkit.owl_bridge.sparql.compounds import cases_of
from omqkit.owl_bridge.sparql.cutting import Cutter
from omqkit.owl_bridge.sparql.expansion import Expander
from omqkit.owl_bridge.sparql.futility import futile_expressions
from omqkit.owl_bridge.sparql.grammar import QueryReader
from omqkit.owl_bridge.sparql.names import SortChecker, unknown_names
from omqkit.owl_bridge.sparql.path_roles import Definitions
from omqkit.owl_bridge.sparql.tokens import Cursor

_NO_NAME = "no class or property fits one of the patterns; a literal must match as it is stated, with its language"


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
    mentioned: frozenset[Predicate] = frozenset()
    doubts: tuple[str, ...] = ()
    """Why answers may be missing, whatever the patterns give."""
    reads_catalogue: bool = False

    @cached_property
    def cases(self) -> dict[Query, str]:
        """The unions of conjunctive queries that verdicts are about, each with the names that it is for, if any."""
        return cases_of(self.patterns)

    @property
    def is_graph(self) -> bool:
        return isinstance(self.algebra.operand, Triples)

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
        if not self.algebra.distinct and len(self.columns) < len(pattern.variables):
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
    catalogue: Catalogue | None = None,
    duplicates: bool = False,
) -> ParsedQuery:
    """Read a query. Errors and warnings name `file`, or else `name`, with the line and column.

    A variable that is used outside its pattern is an answer variable of it. With `named_variables` every variable
    is, and only blank nodes are existential. With `duplicates`, only DISTINCT drops repeated rows.

    A repeated path, or a class expression with a complement or a universal restriction, is refused unless
    `definitions` is given. It then gets a name there, and the caller must add its axioms to the ontology.
    """
    file, catalogue = file or name, catalogue or Catalogue(regime=named_variables)
    cursor = Cursor(text, file, ontology.prefixes if ontology else {})
    context = Context(cursor, catalogue, definitions)
    reader = QueryReader(context)
    written = reader.read()
    checker = SortChecker(cursor.uses, ontology, cursor)
    expander = Expander(catalogue, cursor, {} if definitions is None else definitions)
    cutter = Cutter(file, cursor.variables if named_variables else (), checker.can_match, expander)
    algebra = cutter.select(written, duplicates and reader.form == "SELECT")
    bound = set(possible(written.operand))
    warnings = (
        *cursor.warnings,
        *(unknown_names(cursor.uses, ontology, cursor) if ontology else ()),
        *checker.warnings,
        *futile_expressions(written, {*ontology.properties} - ontology.data_properties if ontology else (), file),
        *(f"{file}: ?{each} is selected, but nothing binds it" for each in written.variables if each not in bound),
        *[f"{file}: {_NO_NAME}"] * (expander.matches_nothing and catalogue.ontology is not None),
    )
    return ParsedQuery(
        name,
        reader.form == "ASK",
        tuple(cutter.patterns),
        algebra,
        warnings,
        tuple(cursor.prefixes.items()),
        (*cursor.variables, *sorted(cursor.anonymous)),
        frozenset(cursor.uses),
        tuple(dict.fromkeys([*context.doubts, *expander.doubts])),
        expander.is_used or DIFFERENT_FROM in cursor.uses,
    )
