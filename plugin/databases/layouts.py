"""The two ways in which a database can hold triples: the user's own table, and the tables of `load`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Container, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from omqkit.core.errors import InputError
from omqkit.core.rules import DOMAIN, Constant, Predicate, Program
from omqkit.databases.engine import Engine
from omqkit.databases.store import is_loaded, tables
from omqkit.owl_bridge.sparql.value_tests import ValueTest
from omqkit.owl_bridge.terms import RDF_TYPE, Triple
from omqkit.sql.dialects import Dialect, numbered_columns
from omqkit.sql.joins import LONGEST_JOIN
from omqkit.sql.sources import Extent, Output, Scan, Source, Triples, View, one_of


class Layout(ABC):
    def __init__(self, engine: Engine) -> None:
        self.engine = engine

    @abstractmethod
    def names(self) -> frozenset[Predicate]:
        """The classes and properties that have facts."""

    @abstractmethod
    def bind(self, program: Program) -> tuple[Program, Source]:
        """What to translate for the answers of `program`. Call it inside `scratch`."""

    @abstractmethod
    def facts(self, predicates: Collection[Predicate]) -> Iterator[tuple[str, ...]]:
        """A name, then its terms. The predicates have one arity, and `DOMAIN` is not among them."""

    def about(self, terms: Collection[str]) -> Iterable[Triple]:
        """The triples that have one of the terms as their subject or object."""
        with self.engine.scratch():
            columns = {"term": self.engine.dialect.text_type}
            table = self.engine.temporary(columns)
            self.engine.insert(table, columns, list(terms))
            self.engine.analyse(table)
            selects = (f"SELECT s, p, o FROM triples WHERE {end} IN (SELECT term FROM {table})" for end in "so")
            return self.engine.rows(" UNION ".join(selects))

    def with_literals(self, properties: Iterable[str]) -> list[Triple]:
        """A triple with a literal for each property that has one, where that is cheap to find out."""
        return []


def layout_of(engine: Engine) -> Layout:
    if is_loaded(engine):
        return Loaded(engine)
    if not engine.has_table("triples"):
        raise InputError(
            "this database has no triples: fill it with `omqkit load`, give it a table triples(s, p, o), "
            "or describe its tables with --mapping",
            engine.name,
        )
    columns = [name.lower() for name, _ in engine.columns("SELECT * FROM triples")]
    if not {"s", "p", "o"} <= set(columns):
        raise InputError(f"the table `triples` needs columns s, p and o, and has {', '.join(columns)}", engine.name)
    return OwnTable(engine)


def over_known_names(program: Program, names: Container[Predicate]) -> Program:
    """Without the rules that read a name that has no facts."""

    def has_facts(predicate: Predicate) -> bool:
        read = predicate.name.on if isinstance(predicate.name, ValueTest) else predicate
        return not read.edb or read in names or read == DOMAIN

    return Program(tuple(rule for rule in program.rules if all(has_facts(p) for p, _ in rule.body)), program.goal)


class OwnTable(Layout):
    def names(self) -> frozenset[Predicate]:
        rdf_type = self.engine.dialect.string(RDF_TYPE)
        self._refuse_misspelt_rows()
        rows = self.engine.rows(
            f"SELECT o, 1 FROM triples WHERE p = {rdf_type} UNION SELECT p, 2 FROM triples WHERE p <> {rdf_type}"
        )
        return frozenset(Predicate(name, arity) for name, arity in rows)

    def bind(self, program: Program) -> tuple[Program, Source]:
        return program, Triples()

    def facts(self, predicates: Collection[Predicate]) -> Iterator[tuple[str, ...]]:
        scan = Triples().read(sorted(predicates), "t", self.engine.dialect)
        assert isinstance(scan, Scan)
        name = "t.o" if len(scan.columns) == 1 else "t.p"
        columns, conditions = ", ".join((name, *scan.columns)), " AND ".join(scan.conditions)
        return self.engine.stream(f"SELECT {columns} FROM triples AS t WHERE {conditions}")

    def _refuse_misspelt_rows(self) -> None:
        """No rule would match them, and their answers would be lost without a word."""
        wrong = "s IS NULL OR p IS NULL OR o IS NULL OR s LIKE '<%' OR p LIKE '<%' OR o LIKE '<%'"
        for row in self.engine.rows(f"SELECT s, p, o FROM triples WHERE {wrong} LIMIT 1"):
            cause = "holds a NULL" if None in row else "has an IRI in angle brackets; IRIs must be plain text"
            raise InputError(f"the row {row} of the table `triples` {cause}", self.engine.name)


class Loaded(Layout):
    @cached_property
    def _names(self) -> dict[Predicate, tuple[int, Extent]]:
        rows = self.engine.rows(
            "SELECT t.term, n.arity, n.id, max(n.facts), max(n.subjects), max(n.objects) "
            "FROM omqkit_names AS n JOIN omqkit_terms AS t ON t.id = n.id GROUP BY t.term, n.arity, n.id"
        )
        return {
            Predicate(name, arity): (number, Extent(facts, tuple(distinct[:arity])))
            for name, arity, number, facts, *distinct in rows
        }

    def names(self) -> frozenset[Predicate]:
        return frozenset(self._names)

    def bind(self, program: Program) -> tuple[Program, Source]:
        """A constant that the data lacks gets a negative number."""
        rules = over_known_names(program, self._names).rules
        terms = (term for rule in rules for atom in (*rule.head, *rule.body) for term in atom.terms)
        texts = list(dict.fromkeys(term.text for term in terms if isinstance(term, Constant)))
        ids: dict[str, int] = {}
        if texts:
            wanted = one_of("term", [self.engine.dialect.string(text) for text in texts])
            ids.update(self.engine.rows(f"SELECT term, id FROM omqkit_terms WHERE {wanted}"))
        new = {text: -number for number, text in enumerate(texts, 1) if text not in ids}
        made = {term for rule in rules for atom in rule.head for term in atom.terms if isinstance(term, Constant)}
        dictionaries = ["omqkit_terms"]
        if any(constant.text in new for constant in made):
            columns = tables(self.engine.dialect)["omqkit_terms"]
            dictionaries.append(self.engine.temporary(columns))
            self.engine.insert(dictionaries[1], columns, [value for text in new for value in (new[text], text)])
            self.engine.index(dictionaries[1], {"id": columns["id"]})
        return Program(rules, program.goal), Numbered(self._names, ids | new, dictionaries)

    def facts(self, predicates: Collection[Predicate]) -> Iterator[tuple[str, ...]]:
        names = {self._names[p][0]: p for p in sorted(predicates) if p in self._names}
        if not names:
            return
        source = Numbered(self._names, {}, ["omqkit_terms"])
        scan = source.read(list(names.values()), "f", self.engine.dialect)
        assert isinstance(scan, Scan)
        number = "f.class" if len(scan.columns) == 1 else "f.p"
        terms, joins = source.spelled(scan.columns, self.engine.dialect)
        read = " ".join([f"{scan.table} AS f", *joins])
        for row in self.engine.stream(f"SELECT {number}, {', '.join(terms)} FROM {read} WHERE {scan.conditions[0]}"):
            yield names[row[0]].name, *row[1:]


class Numbered(Source):
    """The tables of `load`. Only the answers are turned back into text."""

    indexed = True

    def __init__(
        self, names: Mapping[Predicate, tuple[int, Extent]], constants: Mapping[str, int], dictionaries: Sequence[str]
    ) -> None:
        self._names, self._constants, self._dictionaries = names, constants, dictionaries

    def extent(self, predicate: Predicate) -> Extent | None:
        return None if predicate == DOMAIN else self._names[predicate][1]

    def value_type(self, dialect: Dialect) -> str:
        return "INTEGER"

    def read(self, predicates: Sequence[Predicate], alias: str, dialect: Dialect) -> Scan | View:
        if predicates[0] == DOMAIN:
            objects = "SELECT o FROM omqkit_edges JOIN omqkit_terms ON id = o WHERE term NOT LIKE '\"%'"
            subjects = ("SELECT s FROM omqkit_types", "UNION", "SELECT s FROM omqkit_edges")
            return View("individuals", (*subjects, "UNION", objects))
        ids = [str(self._names[predicate][0]) for predicate in predicates]
        if predicates[0].arity == 1:
            return Scan("omqkit_types", (f"{alias}.s",), (one_of(f"{alias}.class", ids),))
        return Scan("omqkit_edges", (f"{alias}.s", f"{alias}.o"), (one_of(f"{alias}.p", ids),))

    def family(self, predicate: Predicate) -> Hashable:
        return predicate if predicate == DOMAIN else predicate.arity

    def constant(self, text: str, dialect: Dialect) -> str:
        return str(self._constants[text])

    def term(self, column: str) -> str:
        return f"(SELECT term FROM omqkit_terms WHERE id = {column})"

    def outputs(self, goal: Predicate, dialect: Dialect) -> Sequence[Output]:
        columns = [f"a.{column}" for column in numbered_columns(goal.arity)]
        return [Output(goal, *self.spelled(columns, dialect), injective=True)]

    def spelled(self, columns: Sequence[str], dialect: Dialect) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The text of each column, and the joins that this needs. Subqueries are slower, but any number is allowed."""
        if len(self._dictionaries) > 1 or len(columns) > LONGEST_JOIN:
            lookups = (
                [f"(SELECT term FROM {d} WHERE id = {column})" for d in self._dictionaries] for column in columns
            )
            return tuple(f"COALESCE({', '.join(lookup)}, '')" for lookup in lookups), ()
        join = "CROSS JOIN" if dialect is Dialect.SQLITE else "JOIN"
        joins = (f"{join} omqkit_terms AS d{index} ON d{index}.id = {column}" for index, column in enumerate(columns))
        return tuple(f"d{index}.term" for index in range(len(columns))), tuple(joins)
