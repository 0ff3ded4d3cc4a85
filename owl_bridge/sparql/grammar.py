"""The grammar of query forms and their clauses, translated to the algebra as it is read (SPARQL 1.1, section 18.2)."""

from __future__ import annotations

from dataclasses import replace

from omqkit.core.rules import Constant, Term, Variable
from omqkit.owl_bridge.sparql.algebra import (
    UNIT,
    Aggregate,
    Expression,
    Group,
    Node,
    OrderKey,
    Select,
    conjunction,
    possible,
    subexpressions,
    unique,
)
from omqkit.owl_bridge.sparql.atoms import Context, interpret
from omqkit.owl_bridge.sparql.blocks import join
from omqkit.owl_bridge.sparql.expressions import ExpressionReader
from omqkit.owl_bridge.sparql.graphs import constructed, described
from omqkit.owl_bridge.sparql.groups import GroupReader, filtered
from omqkit.owl_bridge.sparql.tokens import Token
from omqkit.owl_bridge.sparql.triples import Triple, TripleReader

_FORMS = ("SELECT", "ASK", "CONSTRUCT", "DESCRIBE")
_UPDATES = ("INSERT", "DELETE", "LOAD", "CLEAR", "CREATE", "DROP", "COPY", "MOVE", "ADD", "WITH")
_AFTER_A_CLAUSE = ("HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES", "}", "end")
_LARGEST_SLICE = 2**31 - 1

_Projection = tuple[Token, str, Expression | None]


class QueryReader:
    """After `read`, `form` is the keyword that the query starts with."""

    def __init__(self, context: Context) -> None:
        self._cursor, self._context = context.cursor, context
        self._groups = GroupReader(context, self._select)
        self.form = ""

    def read(self) -> Select:
        cursor = self._cursor
        self._prologue()
        self.form = cursor.token.key
        if self.form in _UPDATES:
            raise cursor.unsupported(self.form, advice="omqkit only reads data")
        if self.form not in _FORMS:
            raise cursor.expected("SELECT, ASK, CONSTRUCT or DESCRIBE")
        query = {"CONSTRUCT": self._construct, "DESCRIBE": self._describe}.get(self.form, self._select)()
        if cursor.token.key in (*_FORMS, "PREFIX"):
            raise cursor.error("a second query starts here; put each query in a file of its own")
        cursor.expect("end", "the end of the query")
        return query

    def _prologue(self) -> None:
        cursor = self._cursor
        while cursor.token.key in ("BASE", "PREFIX"):
            prefix = None
            if cursor.advance().key == "PREFIX":
                if cursor.token.key != "name" or cursor.token.text.partition(":")[2]:
                    raise cursor.expected("a prefix, such as ex:")
                prefix = cursor.advance().text[:-1]
            if cursor.token.key != "iri":
                raise cursor.expected("an IRI in angle brackets")
            if prefix is None:
                cursor.base = cursor.iri()
            else:
                cursor.prefixes[prefix] = cursor.iri()
        if cursor.token.text in ("@prefix", "@base"):
            raise cursor.error(f"{cursor.token.text} is Turtle; SPARQL has {cursor.token.text[1:].upper()}")

    def _select(self) -> Select:
        cursor = self._cursor
        aggregates: dict[Aggregate, Variable] = {}
        reader = ExpressionReader(cursor, self._groups.group_and_condition, aggregates)
        start = cursor.advance()
        distinct = start.key == "SELECT" and (cursor.accept("DISTINCT") or cursor.accept("REDUCED"))
        projections = [] if start.key == "ASK" else None if cursor.accept("*") else self._projections(reader)
        return replace(self._modified(self._where(), start, projections, reader, aggregates), distinct=distinct)

    def _construct(self) -> Select:
        cursor = self._cursor
        start, known = cursor.advance(), set(cursor.anonymous)
        is_short = cursor.token.key != "{"
        if is_short:
            self._refuse_dataset()
            cursor.expect("WHERE", "a template, or WHERE")
        template = self._template()
        blanks = cursor.anonymous - known
        node = interpret(template, self._context) if is_short else self._where()
        return constructed(self._solutions(node, start), template, blanks, cursor)

    def _template(self) -> list[Triple]:
        cursor, reader = self._cursor, TripleReader(self._cursor, {})
        cursor.expect("{")
        while not cursor.accept("}"):
            reader.read()
            if cursor.token.key != "}":
                cursor.expect(".", "`.`, `;` or `}`")
        return reader.triples

    def _describe(self) -> Select:
        cursor = self._cursor
        start, targets = cursor.advance(), list[Term]()
        is_star = cursor.accept("*")
        while not is_star and (not targets or cursor.token.key in ("variable", "iri", "name")):
            targets.append(cursor.variable() if cursor.token.key == "variable" else Constant(cursor.iri()))
        solutions = self._solutions(self._where() if cursor.token.key in ("FROM", "WHERE", "{") else UNIT, start)
        return described(solutions, targets or [*map(Variable, solutions.variables)], cursor)

    def _solutions(self, node: Node, start: Token) -> Select:
        aggregates: dict[Aggregate, Variable] = {}
        reader = ExpressionReader(self._cursor, self._groups.group_and_condition, aggregates)
        return self._modified(node, start, None, reader, aggregates)

    def _refuse_dataset(self) -> None:
        if self._cursor.token.key == "FROM":
            raise self._cursor.unsupported("FROM", advice="the data is given apart from the query")

    def _where(self) -> Node:
        self._refuse_dataset()
        self._cursor.accept("WHERE")
        return self._groups.group()

    def _modified(
        self,
        node: Node,
        start: Token,
        projections: list[_Projection] | None,
        reader: ExpressionReader,
        aggregates: dict[Aggregate, Variable],
    ) -> Select:
        """With the clauses that follow WHERE. `reader` fills `aggregates`."""
        cursor = self._cursor
        in_scope = self._visible(node)
        node, keys = self._group_by(node)
        having = [reader.constraint()] if cursor.accept("HAVING") else []
        while having and cursor.token.key not in _AFTER_A_CLAUSE:
            having.append(reader.constraint())
        order = self._order_by(reader)
        limit, offset = self._slice()
        if offset and start.key == "ASK":
            raise cursor.unsupported("ASK with an OFFSET", start)
        if keys is not None or aggregates:
            named = tuple((variable.name, aggregate) for aggregate, variable in aggregates.items())
            node = Group(node, tuple(keys or ()), named, tuple(in_scope))
            if start.key == "SELECT":
                self._check_grouping(projections, possible(node), start)
        node = filtered(node, conjunction(having))
        if cursor.accept("VALUES"):
            node = join(node, self._groups.values(), cursor)
        if projections is None:
            return Select(node, tuple(self._visible(node)), False, order, limit, offset)
        for token, name, expression in projections:
            if expression is not None:
                node = self._groups.extend(node, name, expression, token)
        return Select(node, tuple(unique(name for _, name, _ in projections)), False, order, limit, offset)

    def _visible(self, node: Node) -> list[str]:
        """The variables of `SELECT *`, in the order in which the query names them."""
        in_scope = set(possible(node))
        return [name for name in self._cursor.variables if name in in_scope]

    def _projections(self, reader: ExpressionReader) -> list[_Projection]:
        cursor = self._cursor
        projections: list[_Projection] = []
        while cursor.token.key in ("variable", "("):
            if cursor.accept("("):
                expression = reader.expression()
                cursor.expect("AS")
                projections.append((cursor.token, cursor.variable().name, expression))
                cursor.expect(")")
            else:
                projections.append((cursor.token, cursor.variable().name, None))
        if not projections:
            raise cursor.expected("`*`, a variable or `(expression AS ?variable)`")
        return projections

    def _check_grouping(self, projections: list[_Projection] | None, grouped: list[str], start: Token) -> None:
        if projections is None:
            raise self._cursor.error("SELECT * cannot be used with GROUP BY or an aggregate", start)
        known = set(grouped)
        for token, name, expression in projections:
            for part in subexpressions(expression or Variable(name)):
                if isinstance(part, Variable) and part.name not in known:
                    raise self._cursor.error(f"?{part.name} is selected, but is neither grouped nor aggregated", token)
            known.add(name)

    def _group_by(self, node: Node) -> tuple[Node, list[str] | None]:
        cursor = self._cursor
        if not cursor.accept("GROUP"):
            return node, None
        cursor.expect("BY")
        keys: list[str] = []
        while not keys or cursor.token.key not in _AFTER_A_CLAUSE:
            token, alias = cursor.token, None
            if cursor.accept("("):
                expression = self._groups.expressions.expression()
                alias = cursor.variable() if cursor.accept("AS") else None
                cursor.expect(")")
            else:
                expression = cursor.variable() if token.key == "variable" else self._groups.expressions.constraint()
            if alias is None and isinstance(expression, Variable):
                keys.append(expression.name)
            else:
                keys.append((alias or cursor.fresh("key")).name)
                node = self._groups.extend(node, keys[-1], expression, token)
        return node, unique(keys)

    def _order_by(self, reader: ExpressionReader) -> tuple[OrderKey, ...]:
        cursor = self._cursor
        if not cursor.accept("ORDER"):
            return ()
        cursor.expect("BY")
        keys: list[OrderKey] = []
        while not keys or cursor.token.key not in _AFTER_A_CLAUSE:
            descending = cursor.accept("DESC")
            if (descending or cursor.accept("ASC")) and cursor.token.key != "(":
                raise cursor.expected("`(`, as in DESC(?x)")
            expression = cursor.variable() if cursor.token.key == "variable" else reader.constraint()
            keys.append(OrderKey(expression, descending))
        return tuple(keys)

    def _slice(self) -> tuple[int | None, int]:
        cursor = self._cursor
        numbers: dict[str, int] = {}
        while cursor.token.key in ("LIMIT", "OFFSET") and cursor.token.key not in numbers:
            clause = cursor.advance().key
            digits = cursor.token.text
            if cursor.token.key != "integer" or not digits.isdigit():
                raise cursor.expected("a number of rows")
            if float(digits) + sum(numbers.values()) > _LARGEST_SLICE:
                raise cursor.unsupported(f"a LIMIT and OFFSET of more than {_LARGEST_SLICE:,} rows together")
            numbers[clause] = int(float(cursor.advance().text))
        return numbers.get("LIMIT"), numbers.get("OFFSET", 0)
