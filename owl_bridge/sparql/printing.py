"""A query with its patterns rewritten, as plain SPARQL 1.1 for an endpoint that does no reasoning."""

from __future__ import annotations

from collections.abc import Sequence

from omqkit.core.budget import Budget
from omqkit.core.rules import Constant, Program, Query, Term, Variable
from omqkit.owl_bridge.sparql import algebra
from omqkit.owl_bridge.sparql.algebra import Aggregate, Call, Exists, Expression, Node, Select
from omqkit.owl_bridge.sparql.individuals import unsure_columns
from omqkit.owl_bridge.sparql.query import ParsedQuery
from omqkit.owl_bridge.sparql.spelling import NEVER, Lines, Speller, braced, either
from omqkit.owl_bridge.sparql.unfolding import Unfolder
from omqkit.owl_bridge.terms import literal

_NAMES = {"ISIRI": "isIRI", "ISBLANK": "isBlank", "ISLITERAL": "isLiteral", "ISNUMERIC": "isNumeric"}


def to_sparql(parsed: ParsedQuery, programs: Sequence[Program], budget: Budget | None = None) -> str:
    """`programs[i]` is a Datalog rewriting of `parsed.patterns[i]`.

    Raises `NoRewritingError` if one has recursion that no property path was found for, or is too large.
    """
    speller = Speller(parsed.prefixes, {*parsed.variables, *parsed.columns})
    printer = _Printer(speller, parsed.patterns, programs, budget or Budget())
    query = parsed.algebra
    if isinstance(graph := query.operand, algebra.Triples):
        template = [" ".join(_in_template(term, graph, speller) for term in triple) + " ." for triple in graph.template]
        lines = [*braced(template, "CONSTRUCT "), *braced(printer.group(graph.operand, bool(graph.blanks)), "WHERE ")]
    elif parsed.columns:
        lines = printer.select(query)
    else:
        body = printer.group(query if query.is_sliced else query.operand)
        lines = braced(body, "ASK ") if parsed.is_ask else braced(braced(body, "FILTER EXISTS "), "SELECT * WHERE ")
    return "\n".join([*speller.prologue(), *lines]) + "\n"


def _in_template(term: Term, graph: algebra.Triples, speller: Speller) -> str:
    return f"_:{term.name}" if isinstance(term, Variable) and term.name in graph.blanks else speller.term(term)


class _Printer:
    def __init__(
        self, speller: Speller, patterns: Sequence[Query], programs: Sequence[Program], budget: Budget
    ) -> None:
        self._speller = speller
        self._unfolders = [Unfolder(program, speller, budget, self._expression) for program in programs]
        self._unsure = list(map(unsure_columns, patterns, programs))

    def group(self, node: Node, counted: bool = False) -> Lines:
        """The contents of a group, to which more can be appended. If `counted`, no answer may come twice."""
        match node:
            case algebra.Pattern():
                lines = self._unfolders[node.index].answers(node.variables)
                if tests := [f"FILTER(!isLiteral(?{node.variables[column]}))" for column in self._unsure[node.index]]:
                    lines = braced([*lines, *tests])
                return braced(self._projection(node.variables, lines, distinct=True)) if counted else lines
            case algebra.Values():
                rows = (" ".join("UNDEF" if t is None else self._speller.constant(t) for t in row) for row in node.rows)
                if not node.variables:
                    return either([[] for _ in node.rows] or [[NEVER]])
                return braced([f"({row})" for row in rows], f"VALUES ({_listed(node.variables)}) ")
            case algebra.Join():
                return [line for operand in node.operands for line in braced(self.group(operand, counted))]
            case algebra.Union():
                return either([self.group(operand, counted) for operand in node.operands])
            case algebra.LeftJoin():
                required, optional = self.group(node.operand, counted), self.group(node.other, counted)
                return [*required, *braced(self._filtered(optional, node.condition), "OPTIONAL ")]
            case algebra.Minus():
                return [*self.group(node.operand, counted), *braced(self.group(node.other), "MINUS ")]
            case algebra.Filter():
                return braced(self._filtered(self.group(node.operand, counted), node.condition))
            case algebra.Extend():
                lines = self.group(node.operand, counted)
                return [*lines, f"BIND({self._expression(node.expression)} AS ?{node.variable})"]
            case algebra.Group():
                return braced(self._grouping(node))
            case algebra.Select():
                return braced(self.select(node))
            case algebra.Block() | algebra.Crowded() | algebra.Triples():
                raise TypeError(f"no group has a {type(node).__name__}")

    def select(self, node: Select) -> Lines:
        operand, condition = node.operand, None
        if isinstance(node.operand, algebra.Filter):
            operand, condition = node.operand.operand, node.operand.condition
        body = self._filtered(self.group(operand, not node.distinct), condition)
        lines = self._projection(node.variables, body, distinct=node.distinct)
        keys = [f"{'DESC' if key.descending else 'ASC'}({self._expression(key.expression)})" for key in node.order]
        lines += [f"ORDER BY {' '.join(keys)}"] if keys else []
        return (
            lines + [f"LIMIT {node.limit}"] * (node.limit is not None) + [f"OFFSET {node.offset}"] * (node.offset > 0)
        )

    def _projection(self, variables: Sequence[str], body: Lines, *, distinct: bool) -> Lines:
        selected = _listed(variables) or f"(1 AS {self._speller.term(self._speller.fresh())})"
        return braced(body, f"SELECT {'DISTINCT ' * distinct}{selected} WHERE ")

    def _grouping(self, node: algebra.Group) -> Lines:
        body = self.group(node.operand, any(aggregate.counts_repeats for _, aggregate in node.aggregates))
        if any(aggregate.distinct and aggregate.argument is None for _, aggregate in node.aggregates):
            # The rewriting has variables of its own, which `*` would include.
            body = self._projection(node.star, body, distinct=False)
        totals = [f"({self._aggregate(aggregate)} AS ?{name})" for name, aggregate in node.aggregates]
        lines = braced(body, f"SELECT {' '.join(filter(None, [_listed(node.keys), *totals]))} WHERE ")
        return [*lines, f"GROUP BY {_listed(node.keys)}"] if node.keys else lines

    def _aggregate(self, aggregate: Aggregate) -> str:
        argument = "*" if aggregate.argument is None else self._expression(aggregate.argument)
        separator = f"; SEPARATOR = {literal(aggregate.separator)}" if aggregate.function == "GROUP_CONCAT" else ""
        return f"{aggregate.function}({'DISTINCT ' * aggregate.distinct}{argument}{separator})"

    def _filtered(self, lines: Lines, condition: Expression | None) -> Lines:
        return lines if condition is None else [*lines, f"FILTER({self._expression(condition)})"]

    def _expression(self, expression: Expression, inside: bool = False) -> str:
        if isinstance(expression, Variable | Constant):
            return self._speller.term(expression)
        if isinstance(expression, Exists):
            lines = self._filtered(self.group(expression.operand), expression.condition)
            return " ".join(line.strip() for line in braced(lines, "EXISTS "))
        return self._call(expression, inside)

    def _call(self, call: Call, inside: bool) -> str:
        is_operator = call.function == "IN" or not call.function[0].isalpha()
        first, *rest = [self._expression(argument, is_operator) for argument in call.arguments] or [""]
        if not is_operator:
            name = self._speller.constant(call.function) if ":" in call.function else call.function
            return f"{_NAMES.get(name, name)}({', '.join([first, *rest])})"
        if call.function == "IN":
            text = f"{first} IN ({', '.join(rest)})"
        else:
            text = f" {call.function} ".join([first, *rest]) if rest else call.function + first
        return f"({text})" if inside else text


def _listed(variables: Sequence[str]) -> str:
    return " ".join("?" + name for name in variables)
