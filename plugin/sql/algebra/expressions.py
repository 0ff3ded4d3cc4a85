"""SPARQL expressions as SQL over the columns of a relation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import or_

from omqkit.core.rules import Constant, Variable
from omqkit.owl_bridge.sparql.algebra import Call, Exists, Expression
from omqkit.owl_bridge.sparql.datatypes import Sort
from omqkit.owl_bridge.sparql.functions import VOLATILE
from omqkit.owl_bridge.sparql.regexes import regex_of
from omqkit.sql.algebra import arithmetic, comparisons, regexes, strings, temporal, volatile
from omqkit.sql.algebra.constants import Fixed
from omqkit.sql.algebra.steps import Relation, Stage, Statement, case, coalesce
from omqkit.sql.algebra.values import Stored, Truth, Value

# SQLite bounds the depth of an expression, the arguments of a function and the stack of its parser.
_MOST_OPERANDS = 50
_DEEPEST_CONDITION = 4
_FUNCTIONS = arithmetic.FUNCTIONS | strings.FUNCTIONS | temporal.FUNCTIONS


class Evaluator(Stage):
    """`found` names, for each EXISTS, a variable of the relation that is unbound where it fails."""

    def __init__(self, statement: Statement, relation: Relation, found: Mapping[Exists, str]) -> None:
        super().__init__(statement, relation.name)
        self.relation, self._found = relation, found
        self._variables: dict[str, Value] = {}

    def value(self, expression: Expression) -> Value:
        if isinstance(expression, Constant):
            return Fixed(self, expression.text)
        if isinstance(expression, Exists):
            return Truth(self, f"{self._variable(self._found[expression]).term} IS NOT NULL")
        if isinstance(expression, Variable):
            return self._variable(expression.name)
        if expression.function in ("REGEX", "REPLACE"):
            value, (regex, replacement) = self.value(expression.arguments[0]), regex_of(expression)
            is_test = expression.function == "REGEX"
            return regexes.matches(value, regex) if is_test else regexes.replace(value, regex, replacement)
        return self._call(expression, [self._operand(each, expression.function) for each in expression.arguments])

    def _operand(self, expression: Expression, function: str) -> Value:
        value = self.value(expression)
        if isinstance(value, Truth) and (function not in ("!", "&&", "||") or value.depth >= _DEEPEST_CONDITION):
            return Truth(self, self.bind(value.truth, "test", "truth"))
        return value

    def _variable(self, name: str) -> Value:
        if name not in self._variables:
            column = self.relation.columns.get(name)
            term, sorts = (column.name, column.sorts) if column else (self.statement.no_text, Sort(0))
            self._variables[name] = Stored(self, term, sorts, name)
        return self._variables[name]

    def _call(self, call: Call, values: list[Value]) -> Value:
        match call.function, values:
            case "&&" | "||", _:
                return self._connect("AND" if call.function == "&&" else "OR", values)
            case "!", [value]:
                return Truth(self, f"NOT {value.truth}", _depth(values) + 1)
            case "=", [left, right]:
                return comparisons.equal(left, right)
            case "!=", [left, right]:
                return Truth(self, f"NOT {comparisons.equal(left, right).truth}", 1)
            case "<" | ">" | "<=" | ">=", [left, right]:
                return comparisons.less_or_greater(call.function, left, right)
            case "IN", [value, *options]:
                return self._connect("OR", comparisons.among(value, options)) if options else Truth(self, "FALSE")
            case "SAMETERM", [left, right]:
                return Truth(self, f"{left.term} = {right.term}")
            case "BOUND", [value]:
                return Truth(self, f"{value.term} IS NOT NULL")
            case "ISNUMERIC", [value]:
                return Truth(self, case((f"{value.term} IS NOT NULL", f"{value.number} IS NOT NULL")))
            case "IF", [condition, then, otherwise]:
                chosen = f"CASE {condition.truth} WHEN TRUE THEN {then.term} WHEN FALSE THEN {otherwise.term} END"
                return Stored(self, chosen, then.sorts | otherwise.sorts, "chosen")
            case "COALESCE", _:
                return self._first_bound(values)
            case "CONCAT", _:
                return self._concatenate(values)
            case "+" | "-" | "*" | "/", [left, right]:
                return arithmetic.operate(call.function, left, right)
        if call.function in VOLATILE:
            return volatile.value(call.function, self, self.relation, *values)
        return _FUNCTIONS[call.function](*values)

    def _connect(self, connective: str, values: Sequence[Value]) -> Truth:
        if len(values) > _MOST_OPERANDS:
            parts = (self._connect(connective, part).truth for part in _parts(values))
            return self._connect(connective, [Truth(self, self.bind(part, "test", "truth")) for part in parts])
        return Truth(self, f" {connective} ".join(value.truth for value in values), _depth(values) + 1)

    def _first_bound(self, values: Sequence[Value]) -> Value:
        if len(values) > _MOST_OPERANDS:
            return self._first_bound([self._first_bound(part) for part in _parts(values)])
        term = coalesce([value.term for value in values] or [self.statement.no_text])
        return Stored(self, term, reduce(or_, (value.sorts for value in values), Sort(0)), "first")

    def _concatenate(self, values: Sequence[Value]) -> Value:
        if len(values) > _MOST_OPERANDS:
            return self._concatenate([self._concatenate(part) for part in _parts(values)])
        return strings.concatenation(*values) if values else Fixed(self, '""')


def _parts(values: Sequence[Value]) -> list[Sequence[Value]]:
    return [values[start : start + _MOST_OPERANDS] for start in range(0, len(values), _MOST_OPERANDS)]


def _depth(values: Sequence[Value]) -> int:
    return max(value.depth if isinstance(value, Truth) else 0 for value in values)
