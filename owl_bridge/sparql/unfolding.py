"""A Datalog program as a SPARQL graph pattern: each IDB atom becomes a UNION of its rules, or a path."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import count

from omqkit.core.budget import Budget
from omqkit.core.datalog.matching import unify
from omqkit.core.datalog.simplify import simplify
from omqkit.core.errors import NoRewritingError
from omqkit.core.rules import (
    DOMAIN,
    STATED_EDGE,
    Atom,
    Constant,
    Program,
    Rule,
    Term,
    Variable,
    substitute,
    variables_of,
)
from omqkit.owl_bridge.sparql import paths
from omqkit.owl_bridge.sparql.algebra import Expression
from omqkit.owl_bridge.sparql.paths import Path
from omqkit.owl_bridge.sparql.recursion import Recursion
from omqkit.owl_bridge.sparql.spelling import NEVER, Lines, Speller, braced, either
from omqkit.owl_bridge.sparql.value_tests import ValueTest
from omqkit.owl_bridge.terms import RDF_TYPE

MOST_ATOMS = 200_000
DEEPEST = 100
_WIDEST_UNION = 100  # parsers recurse along a UNION


class Unfolder:
    """SPARQL has no names for subqueries, so a predicate is written out at each use: exponential at worst."""

    def __init__(self, program: Program, speller: Speller, budget: Budget, spell: Callable[[Expression], str]) -> None:
        program, self._spell = simplify(program), spell
        self._goal, self._speller, self._budget = program.goal, speller, budget
        self._recursion = Recursion(program, budget)
        self._states_constants = any(isinstance(t, Constant) for rule in program.rules for t in rule.head[0].terms)
        self._atoms = count()

    def answers(self, variables: Sequence[str]) -> Lines:
        """Elements of a group whose solutions bind `variables` to the answers, perhaps more than once."""
        return self._atom(self._goal(*map(Variable, variables)), 0)

    def _atom(self, atom: Atom, depth: int) -> Lines:
        self._budget.check("writing SPARQL")
        if depth > DEEPEST or next(self._atoms) > MOST_ATOMS:
            raise NoRewritingError(
                f"as SPARQL, the rewriting would have more than {MOST_ATOMS:,} triple patterns or {DEEPEST} levels "
                "of nesting; SQL and Datalog can share its parts"
            )
        predicate, terms = atom
        if predicate == DOMAIN:
            return self._individual(terms[0])
        if isinstance(test := predicate.name, ValueTest):
            value = self._speller.fresh()
            return braced(
                [*self._atom(test.on(terms[0], value), depth), f"FILTER({self._spell(test.condition(value))})"]
            )
        if predicate == STATED_EDGE:
            subject, edge, end = map(self._speller.term, terms)
            return braced([f"{subject} {edge} {end} .", f"FILTER({edge} != {self._speller.constant(RDF_TYPE)})"])
        if predicate.edb and predicate.arity == 1:
            return self._member(terms[0], [predicate.name])
        if path := self._recursion.path(predicate):
            return self._triple(terms[0], path, terms[1])
        if self._recursion.is_recursive(predicate):
            return self._recursive(atom, depth)
        return self._union(self._recursion.definition(predicate), terms, depth)

    def _conjunct(self, atom: Atom, depth: int) -> Lines:
        """A union gives a solution once for each match, and a join would multiply the repeats."""
        lines = self._atom(atom, depth)
        if len(lines) == 1 and lines[0].endswith(" ."):
            return lines
        selected = " ".join(map(self._speller.term, variables_of([atom])))
        return braced(braced(lines, f"SELECT DISTINCT {selected} WHERE " if selected else "FILTER EXISTS "))

    def _triple(self, start: Term, path: Path, end: Term | None) -> Lines:
        ends = [self._speller.term(start), self._speller.term(end or self._speller.fresh())]
        if path.operator == "^":
            path, ends = path.parts[0], ends[::-1]
        return [f"{ends[0]} {path.spell(self._speller.constant)} {ends[1]} ."]

    def _member(self, element: Term, classes: Sequence[str]) -> Lines:
        term, names = self._speller.term, [self._speller.constant(name) for name in classes]
        if len(names) == 1:
            return [f"{term(element)} a {names[0]} ."]
        variable = term(self._speller.fresh())
        return [*braced(names, f"VALUES {variable} "), f"{term(element)} a {variable} ."]

    def _individual(self, element: Term) -> Lines:
        own, other, edge = map(self._speller.term, (element, self._speller.fresh(), self._speller.fresh()))
        test = f"FILTER({edge} != {self._speller.constant(RDF_TYPE)} && !isLiteral({own}))"
        return either([[f"{own} {edge} {other} ."], [f"{other} {edge} {own} .", test]])

    def _union(self, rules: Sequence[Rule], terms: Sequence[Term], depth: int) -> Lines:
        """Rules that differ in one class share a VALUES list, and those that differ in one edge share a path."""
        classes: defaultdict[Term, list[str]] = defaultdict(list)
        edges: defaultdict[tuple[Term, Term | None], list[Path]] = defaultdict(list)
        others, facts = [], [rule.conclusion.terms for rule in rules if not rule.body]
        if len(facts) > 2 and terms and self._goal(*terms).is_plain:
            rows = [f"({' '.join(map(self._speller.term, fact))})" for fact in facts]
            others.append(braced(rows, f"VALUES ({' '.join(map(self._speller.term, terms))}) "))
            rules = [rule for rule in rules if rule.body]
        for rule in rules:
            if (instance := self._instance(rule, terms)) is None:
                continue
            body, bindings = instance
            lone = body[0] if len(body) == 1 and not bindings and body[0].predicate != DOMAIN else None
            if lone and lone.predicate[1:] == (1, True) and not isinstance(lone.predicate.name, ValueTest):
                classes[lone.terms[0]].append(lone.predicate.name)
            elif lone and (path := self._recursion.path(lone.predicate)) and (key := _ends(lone, terms)):
                edges[key].append(path if key[0] == lone.terms[0] else paths.inverse(path))
            else:
                write = self._atom if len(body) == 1 else self._conjunct
                lines = [line for atom in body for line in write(atom, depth + 1)]
                others.append(braced([*lines, *bindings]) if bindings else lines)
        branches = [self._member(element, names) for element, names in classes.items()]
        branches += [self._triple(start, paths.choice(options), end) for (start, end), options in edges.items()]
        return _any_of(branches + others)

    def _instance(self, rule: Rule, terms: Sequence[Term]) -> tuple[list[Atom], Lines] | None:
        """The body, for a head with these terms, and the BINDs for those that the head equates or fixes."""
        own = {each: Variable(" " + each.name) for each in variables_of(rule.body)}
        unifier = unify(zip(substitute(rule.head[0].terms, own), terms, strict=True))
        if unifier is None:
            return None
        names = {name: unifier.get(apart) or self._speller.fresh() for name, apart in own.items()}
        term = self._speller.term
        bindings = [f"BIND({term(value)} AS {term(each)})" for each, value in unifier.items() if each in terms]
        return [atom.substitute(names) for atom in rule.body], bindings

    def _recursive(self, atom: Atom, depth: int) -> Lines:
        automaton = self._recursion.automaton(atom.predicate)
        if automaton is None:
            raise NoRewritingError(
                "the rewriting is recursive in a way that property paths cannot say: they follow edges, but cannot "
                "test a class on the way or branch. Rewrite to SQL or to Datalog instead"
            )
        start, *carried = (atom.terms[at] for at in automaton.start.order)
        branches = []
        for state, rules in automaton.exits.items():
            path = paths.walks(automaton.moves, automaton.start, {state: paths.STAY})
            if not carried:
                targets = [rule.head[0].terms[0] for rule in rules if not rule.body]
                branches += [self._triple(start, path, target) for target in targets]
            if others := [rule for rule in rules if rule.body or carried]:
                end = self._speller.fresh()
                branches.append([*self._union(others, [end, *carried], depth + 1), *self._triple(start, path, end)])
            if path.may_be_empty and self._states_constants:
                # An empty path matches only the terms of the graph, and a constant may be none of them.
                branches.append(self._union(rules, [start, *carried], depth + 1))
        return _any_of(branches)


def _ends(atom: Atom, terms: Sequence[Term]) -> tuple[Term, Term | None] | None:
    """The ends of an edge in the order of `terms`. The second is None if nothing else mentions it."""
    known = [term for term in dict.fromkeys(terms) if term in atom.terms]
    if atom.terms[0] == atom.terms[1] or not known:
        return None
    if len(known) == 2:
        return known[0], known[1]
    other = atom.terms[atom.terms[0] == known[0]]
    return known[0], other if isinstance(other, Constant) else None


def _any_of(branches: list[Lines]) -> Lines:
    while len(branches) > _WIDEST_UNION:
        branches = [either(branches[at : at + _WIDEST_UNION]) for at in range(0, len(branches), _WIDEST_UNION)]
    return branches[0] if len(branches) == 1 else either(branches or [[NEVER]])
