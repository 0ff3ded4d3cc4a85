"""The grammar of what is between braces, translated to the algebra as it is read (SPARQL 1.1, section 18.2.2)."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count

from omqkit.core.rules import Variable
from omqkit.owl_bridge.sparql import limits
from omqkit.owl_bridge.sparql.algebra import (
    UNIT,
    Expression,
    Extend,
    Filter,
    LeftJoin,
    Minus,
    Node,
    Select,
    Values,
    conjunction,
    possible,
)
from omqkit.owl_bridge.sparql.atoms import Context, interpret
from omqkit.owl_bridge.sparql.blocks import join, union
from omqkit.owl_bridge.sparql.expressions import ExpressionReader
from omqkit.owl_bridge.sparql.tokens import Token
from omqkit.owl_bridge.sparql.triples import TripleReader

_GROUP_PARTS = ("{", "OPTIONAL", "MINUS", "BIND", "VALUES", "GRAPH", "SERVICE", "LATERAL")


class GroupReader:
    def __init__(self, context: Context, subquery: Callable[[], Select]) -> None:
        self._cursor, self._context, self._subquery = context.cursor, context, subquery
        self._labels: dict[str, tuple[TripleReader, Variable]] = {}
        self.expressions = ExpressionReader(context.cursor, self.group_and_condition)

    def group(self) -> Node:
        return filtered(*self.group_and_condition())

    def group_and_condition(self) -> tuple[Node, Expression | None]:
        """What is between braces, with its filters apart, since OPTIONAL and EXISTS give them a wider scope."""
        cursor = self._cursor
        cursor.expect("{")
        with cursor.nested():
            if cursor.token.key == "SELECT":
                subquery = self._subquery()
                cursor.expect("}")
                return subquery, None
            node: Node = UNIT
            conditions = []
            reader = TripleReader(cursor, self._labels)
            parts = count(1)
            while True:
                if cursor.accept("FILTER"):
                    conditions.append(self.expressions.constraint())
                elif cursor.token.key in (*_GROUP_PARTS, "}"):
                    node = join(node, interpret(reader.triples, self._context), cursor)
                    if cursor.accept("}"):
                        return node, conjunction(conditions)
                    if next(parts) > limits.GROUP_PARTS:
                        raise cursor.error(f"this group has more than the limit of {limits.GROUP_PARTS:,} parts")
                    node, reader = self._group_part(node), TripleReader(cursor, self._labels)
                else:
                    reader.read()
                    if cursor.token.key not in (*_GROUP_PARTS, "FILTER", "}", "."):
                        raise cursor.expected("`.`, `;` or `}`")
                cursor.accept(".")

    def _group_part(self, node: Node) -> Node:
        cursor = self._cursor
        if cursor.token.key == "{":
            with cursor.nested():
                branches = [self.group()]
                while cursor.accept("UNION"):
                    branches.append(self.group())
            return join(node, union(branches, cursor), cursor)
        token = cursor.advance()
        if token.key == "VALUES":
            return join(node, self.values(), cursor)
        if token.key == "BIND":
            cursor.expect("(")
            expression = self.expressions.expression()
            cursor.expect("AS")
            node = self.extend(node, cursor.variable().name, expression, token)
            cursor.expect(")")
            return node
        if token.key not in ("OPTIONAL", "MINUS"):
            raise cursor.unsupported(token.key, token)
        cursor.deepen()
        return Minus(node, self.group()) if token.key == "MINUS" else LeftJoin(node, *self.group_and_condition())

    def extend(self, node: Node, name: str, expression: Expression, token: Token) -> Extend:
        if name in possible(node):
            raise self._cursor.error(f"?{name} is assigned here, but is in use already", token)
        self._cursor.deepen()
        return Extend(node, name, expression)

    def values(self) -> Values:
        cursor = self._cursor
        start = cursor.token
        names = []
        if is_table := cursor.accept("("):
            while not cursor.accept(")"):
                names.append(cursor.variable().name)
        else:
            names.append(cursor.variable().name)
        if len(set(names)) < len(names):
            raise cursor.error("VALUES names a variable twice", start)
        cursor.expect("{")
        rows = []
        while not cursor.accept("}"):
            start = cursor.token
            row = [] if is_table else [self._value()]
            if is_table:
                cursor.expect("(", "`(` or `}`")
                while not cursor.accept(")"):
                    row.append(self._value())
            if len(row) != len(names):
                raise cursor.error(f"this row of VALUES has {len(row)} values instead of {len(names)}", start)
            rows.append(tuple(row))
        return Values(tuple(names), tuple(rows))

    def _value(self) -> str | None:
        return None if self._cursor.accept("UNDEF") else self._cursor.constant("an IRI, a literal or UNDEF").text


def filtered(node: Node, condition: Expression | None) -> Node:
    return node if condition is None else Filter(node, condition)
