"""The grammar of expressions and aggregates."""

from __future__ import annotations

from collections.abc import Callable

from omqkit.core.rules import Constant, Variable
from omqkit.owl_bridge.sparql.algebra import Aggregate, Call, Exists, Expression, Node
from omqkit.owl_bridge.sparql.datatypes import Sort, sort_of
from omqkit.owl_bridge.sparql.functions import SIGNATURES
from omqkit.owl_bridge.sparql.regexes import regex_of
from omqkit.owl_bridge.sparql.tokens import NUMBERS, Cursor, Token
from omqkit.owl_bridge.terms import literal, literal_parts, resolve

_SYNONYMS = {"ISURI": "ISIRI", "URI": "IRI"}
_AGGREGATES = ("COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT")
_COMPARISONS = ("=", "!=", "<", ">", "<=", ">=", "IN", "NOT")
_PRECEDENCE = {"||": 1, "&&": 2, **dict.fromkeys(_COMPARISONS, 3), "+": 4, "-": 4, "*": 5, "/": 5}


class ExpressionReader:
    """Reads expressions. Where `aggregates` is given, each aggregate is put there, and stands as its variable."""

    def __init__(
        self,
        cursor: Cursor,
        read_group: Callable[[], tuple[Node, Expression | None]],
        aggregates: dict[Aggregate, Variable] | None = None,
    ) -> None:
        self._cursor, self._read_group, self._aggregates = cursor, read_group, aggregates

    def expression(self, above: int = 0) -> Expression:
        """An expression whose operators bind more tightly than `above`."""
        with self._cursor.nested():
            return self._continue(self._operand(), above)

    def constraint(self) -> Expression:
        """What follows FILTER or HAVING: an expression in parentheses, or a call."""
        token = self._cursor.token
        expression = self._operand()
        if token.key != "(" and (isinstance(expression, Constant) or token.key in ("variable", "!", "+", "-")):
            raise self._cursor.error("this expression needs parentheses around it", token)
        return expression

    def _continue(self, left: Expression, above: int) -> Expression:
        cursor = self._cursor
        while True:
            token = cursor.token
            # The sign of `-1` in `?x -1` belongs to the number, so that the sum has no operator of its own.
            operator = "+" if token.key in NUMBERS and token.text[0] in "+-" else token.key
            level = _PRECEDENCE.get(operator, 0)
            if level <= above:
                return left
            cursor.accept(operator)
            place = cursor.place(token)
            if operator in ("IN", "NOT"):
                if operator == "NOT":
                    cursor.expect("IN")
                left = Call("IN", (left, *self._arguments()), place)
                left = Call("!", (left,), place) if operator == "NOT" else left
            else:
                operands = [left, self.expression(level)]
                while operator in ("||", "&&") and cursor.accept(operator):
                    operands.append(self.expression(level))
                left = Call(operator, tuple(operands), place)
            if operator in _COMPARISONS and cursor.token.key in _COMPARISONS:
                raise cursor.error("comparisons cannot be chained; join them with &&")
            cursor.deepen()

    def _operand(self) -> Expression:
        cursor = self._cursor
        token = cursor.token
        if token.key in ("!", "+", "-"):
            cursor.advance()
            return Call(token.key, (self.expression(max(_PRECEDENCE.values())),), cursor.place(token))
        if cursor.accept("("):
            inner = self.expression()
            cursor.expect(")")
            return inner
        if token.key == "variable":
            return cursor.variable()
        if token.key in ("EXISTS", "NOT"):
            negated = cursor.accept("NOT")
            cursor.expect("EXISTS")
            with cursor.nested():
                exists = Exists(*self._read_group(), cursor.place(token))
            return Call("!", (exists,), exists.place) if negated else exists
        if token.key in _AGGREGATES:
            return self._aggregate()
        if token.key.isupper() and token.key not in ("TRUE", "FALSE"):
            cursor.advance()
            if cursor.token.key != "(":
                raise cursor.error(f"expected an expression, found `{token.text[:40]}`", token)
            return self._call(_SYNONYMS.get(token.key, token.key), token)
        constant = cursor.constant("an expression")
        is_call = token.key in ("iri", "name") and cursor.token.key == "("
        return self._call(constant.text, token) if is_call else constant

    def _call(self, function: str, token: Token) -> Call:
        cursor = self._cursor
        if function not in SIGNATURES:
            kind = "GeoSPARQL " * function.startswith("http://www.opengis.net/")
            raise cursor.unsupported(f"the {kind}function {token.text}", token)
        arguments, arities = self._arguments(), SIGNATURES[function].arities
        if arities is not None and len(arguments) not in arities:
            wanted = " or ".join(map(str, arities)) + (" argument" if list(arities) == [1] else " arguments")
            raise cursor.error(f"{token.text} takes {wanted}, not {len(arguments)}", token)
        if function == "BOUND" and not isinstance(arguments[0], Variable):
            raise cursor.error("BOUND takes a variable", token)
        if function == "ISBLANK" and isinstance(arguments[0], Variable):
            cursor.opened.add(arguments[0])
        if function == "IRI" and cursor.base is not None:
            arguments = (_resolved(arguments[0], cursor.base),)
        call = Call(function, arguments, cursor.place(token))
        if function in ("REGEX", "REPLACE"):
            try:
                regex_of(call)
            except ValueError as error:
                raise cursor.error(str(error), token) from None
        return call

    def _arguments(self) -> tuple[Expression, ...]:
        cursor = self._cursor
        cursor.expect("(")
        if cursor.accept(")"):
            return ()
        arguments = [self.expression()]
        while cursor.accept(","):
            arguments.append(self.expression())
        cursor.expect(")", "`,` or `)`")
        return tuple(arguments)

    def _aggregate(self) -> Variable:
        cursor = self._cursor
        token = cursor.advance()
        if self._aggregates is None:
            cause = f"{token.key} can stand only in SELECT, HAVING and ORDER BY, and not in another aggregate"
            raise cursor.error(cause, token)
        cursor.expect("(")
        distinct = cursor.accept("DISTINCT")
        is_star = token.key == "COUNT" and cursor.accept("*")
        argument = None if is_star else ExpressionReader(cursor, self._read_group).expression()
        separator = " "
        if token.key == "GROUP_CONCAT" and cursor.accept(";"):
            cursor.expect("SEPARATOR")
            cursor.expect("=")
            separator = cursor.string()
        cursor.expect(")")
        aggregate = Aggregate(token.key, argument, distinct, separator)
        if aggregate not in self._aggregates:
            self._aggregates[aggregate] = cursor.fresh(token.key.lower())
        return self._aggregates[aggregate]


def _resolved(reference: Expression, base: str) -> Expression:
    """Against the base. In a reference that the data gives, `.` and `..` stay as they are."""
    if isinstance(reference, Constant):
        is_string = sort_of(reference.text) is Sort.STRING and reference.text.endswith('"')
        return Constant(resolve(base, literal_parts(reference.text).lexical)) if is_string else reference

    def after(start: str) -> Call:
        return Call("CONCAT", (Constant(literal(resolve(base, start + "x").removesuffix(start + "x"))), reference))

    relative = after("")
    for start in "/#":
        relative = Call("IF", (Call("STRSTARTS", (reference, Constant(literal(start)))), after(start), relative))
    return Call("COALESCE", (Call("IRI", (reference,)), relative))
