"""Rules that each match inside one bag of a tree decomposition, with distinct variables on distinct elements."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

from omqkit.core.budget import Budget
from omqkit.core.errors import BudgetError
from omqkit.core.rewrite.canonical.bags import ACTIVITY, MOST_CLAUSES
from omqkit.core.rules import Atom, Constant, Predicate, Rule, Term, Variable, connected_parts, variables_of
from omqkit.core.to_simple.vocabulary import Vocabulary, canonical


def fit_to_bags(
    rules: Sequence[Rule], width: int, diameter: int, fixed: Sequence[Constant], vocabulary: Vocabulary, budget: Budget
) -> list[Rule]:
    """The paper's program Π′: every contraction of a rule, cut along every tree decomposition of it.

    It is sound, and complete on data of treewidth (`width`,`diameter`) besides the `fixed` elements.
    """
    if sum(_count_contractions(len(variables_of(rule.body)), len(fixed)) for rule in rules) > MOST_CLAUSES:
        raise BudgetError(ACTIVITY)
    fitted: dict[Rule, None] = {}
    cutter = _Cutter(width, diameter, vocabulary, budget)
    for rule in rules:
        for mapping in _contractions(variables_of(rule.body), fixed):
            budget.check(ACTIVITY)
            head, body = (tuple(dict.fromkeys(atom.substitute(mapping) for atom in atoms)) for atoms in rule)
            if set(head).isdisjoint(body):
                fitted.update(dict.fromkeys(cutter.cut(Rule(head, body))))
        if len(fitted) > MOST_CLAUSES:
            raise BudgetError(ACTIVITY)
    return [*cutter.definitions, *fitted]


def _count_contractions(variables: int, fixed: int) -> int:
    """Bell's number, if nothing is fixed. `ways[n]` counts those that leave n variables."""
    ways = [1]
    for _ in range(min(variables, 20)):
        ways = [
            same * (left + fixed) + fewer for left, (same, fewer) in enumerate(zip([*ways, 0], [0, *ways], strict=True))
        ]
    return sum(ways)


def _contractions(variables: Sequence[Variable], fixed: Sequence[Constant]) -> Iterator[dict[Variable, Term]]:
    if not variables:
        yield {}
        return
    for mapping in _contractions(variables[:-1], fixed):
        for image in dict.fromkeys([variables[-1], *mapping.values(), *fixed]):
            yield {**mapping, variables[-1]: image}


class _Cutter:
    """A piece is a connected set of variables whose elements a decomposition has left behind.

    A fresh predicate on its neighbours says that the piece matches and that its part of the head is false.
    Decompositions that have a piece in common share its rules.
    """

    def __init__(self, width: int, diameter: int, vocabulary: Vocabulary, budget: Budget) -> None:
        self._width, self._diameter, self._vocabulary, self._budget = width, diameter, vocabulary, budget
        self._matchable: dict[Predicate, bool] = {}
        self.definitions: dict[Rule, None] = {}

    def cut(self, rule: Rule) -> Iterator[Rule]:
        """The rule for each choice of its topmost bag."""
        variables = variables_of(rule.body)
        if all(len(_neighbours(rule, [variable])) == len(variables) - 1 for variable in variables):
            yield from [rule] if len(variables) <= self._diameter else []  # a clique lies in one bag
        else:
            yield from self._tops(rule, [], variables)

    def _tops(self, rule: Rule, border: Sequence[Variable], inner: Sequence[Variable]) -> Iterator[Rule]:
        """The bag has the border and some inner variables. A bag that works makes any larger one needless."""
        working: list[set[Variable]] = []
        for size in range(1, min(len(inner), self._diameter - len(border)) + 1):
            for kept in map(set, combinations(inner, size)):
                self._budget.check(ACTIVITY)
                below = [variable for variable in inner if variable not in kept]
                parts = None if any(other <= kept for other in working) else self._parts(rule, below)
                if parts is not None:
                    working.append(kept)
                    head, body = ([atom for atom in atoms if set(below).isdisjoint(atom.terms)] for atoms in rule)
                    yield Rule(tuple(head), (*body, *parts))

    def _parts(self, rule: Rule, variables: Sequence[Variable]) -> list[Atom] | None:
        """An atom for each connected part. None if one of them has no decomposition."""
        pieces = connected_parts(rule.body, variables)
        if any(len(_neighbours(rule, piece)) > self._width for piece in pieces):
            return None
        atoms = [self._piece(rule, piece) for piece in pieces]
        return atoms if all(self._matchable[atom.predicate] for atom in atoms) else None

    def _piece(self, rule: Rule, piece: list[Variable]) -> Atom:
        head, body = (tuple(atom for atom in atoms if not set(piece).isdisjoint(atom.terms)) for atoms in rule)
        border = _neighbours(rule, piece)
        key = ("piece", canonical(body + head, border), len(body), len(border))
        atom = self._vocabulary.idb(key, "piece", len(border))(*border)
        if atom.predicate not in self._matchable:
            tops = list(self._tops(Rule(head, body), border, piece))
            self.definitions.update({Rule((atom, *top.head), top.body): None for top in tops})
            self._matchable[atom.predicate] = bool(tops)
        return atom


def _neighbours(rule: Rule, variables: Sequence[Variable]) -> list[Variable]:
    touching = (atom for atom in rule.body if any(term in variables for term in atom.terms))
    return [variable for variable in variables_of(touching) if variable not in variables]
