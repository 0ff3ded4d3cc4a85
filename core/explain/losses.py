"""The axioms outside OWL 2 QL that a rewriting needs, each with data on which QL alone loses an answer."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from omqkit.core.budget import Budget
from omqkit.core.errors import BudgetError, NoRewritingError
from omqkit.core.explain.expansions import expansions
from omqkit.core.explain.omqs import OmqSubject
from omqkit.core.explain.ql import ql_part
from omqkit.core.pipeline.omqs import Rewriter
from omqkit.core.rules import Atom, ConjunctiveQuery, Constant, Program, Query, Term
from omqkit.core.shi import Axiom
from omqkit.core.tools.graphs import reachable
from omqkit.core.tools.minimal import minimise
from omqkit.core.verdicts import Witness

_BATCH = 100
_MOST_EXPANSIONS = 20_000
_MOST_FACTS = 12
"""A recursive rewriting has no end of expansions. Only so many facts beyond the first one's are tried."""


class Loss(NamedTuple):
    """The witness's answer follows with these axioms and the QL part of all others, but not if one of them is less."""

    parts: list[int]
    witness: Witness


def losses(subject: OmqSubject, rewriter: Rewriter, budget: Budget) -> tuple[list[Loss], bool]:
    """Also whether that is all: whether these axioms, with QL, give each expansion of the rewriting its answer."""
    search = _Search(subject, budget)
    if all(map(subject.terminology.is_in_ql, subject.parts)):
        return [], True
    with suppress(BudgetError):
        rewriting, is_complete = _rewriting(rewriter, subject.query, budget)
        stream, limit = expansions(rewriting, budget), None
        for _ in range(_MOST_EXPANSIONS // _BATCH):
            batch = list(islice(stream, _BATCH))
            search.cover(batch)
            if len(batch) < _BATCH:
                return search.found, is_complete
            limit = limit or len(batch[0].facts) + _MOST_FACTS
            if len(batch[-1].facts) > limit:
                break
    return search.found, False


def _rewriting(rewriter: Rewriter, query: Query, budget: Budget) -> tuple[Program, bool]:
    """If the rewriting takes too long, the rules that need no case distinction still unfold into examples."""
    with suppress(BudgetError, NoRewritingError):
        return rewriter.rewrite(query, budget.share(0.5)), True
    program = rewriter.disjunctive(query, budget)
    return Program(tuple(rule for rule in program.rules if len(rule.head) == 1), program.goal), False


class _Search:
    def __init__(self, subject: OmqSubject, budget: Budget) -> None:
        self._subject, self._budget = subject, budget
        self._needed: set[int] = set()
        self.found: list[Loss] = []

    def cover(self, examples: Sequence[Witness]) -> None:
        """Examples with elements of their own are tried side by side, in one call."""
        together = [each for each in examples if each.answer and self._subject.named.isdisjoint(_elements(each))]
        if len(together) > 1 and all(map(_is_connected, self._subject.query.disjuncts)):
            copies = {each: _renamed(each, f"{number} ") for number, each in enumerate(together)}
            facts = [fact for copy in copies.values() for fact in copy.facts]
            answers = self._subject.answers(self._axioms(self._needed, facts), facts, self._budget) or set()
            given = {each for each, copy in copies.items() if tuple(term.text for term in copy.answer) in answers}
            examples = [each for each in examples if each not in given]
        for position, example in enumerate(examples):
            if self._is_lost(example):
                self._blame(example)
                self.cover(examples[position + 1 :])
                return

    def _is_lost(self, example: Witness) -> bool:
        subject = self._subject
        if self._follows(self._needed, example):
            return False
        answers = subject.answers(subject.axioms_for(example.facts), example.facts, self._budget)
        return subject.terminology.all_data if answers is None else tuple(t.text for t in example.answer) in answers

    def _blame(self, example: Witness) -> None:
        subject = self._subject
        example = subject.minimal(example, self._budget)
        module = subject.in_order(subject.module(subject.parts, example.facts))
        beyond = [part for part in module if not subject.terminology.is_in_ql(part)]
        beyond.sort(key=lambda part: part not in self._needed)
        parts, is_minimal = minimise(beyond, lambda some: self._follows(set(some), example), monotone=True)
        if not is_minimal:
            raise BudgetError("looking for answers that OWL 2 QL loses")
        self._needed.update(parts)
        self.found.append(Loss(parts, example))

    def _follows(self, whole: set[int], example: Witness) -> bool:
        return self._subject.entails(self._axioms(whole, example.facts), example, self._budget)

    def _axioms(self, whole: set[int], facts: Sequence[Atom]) -> list[Axiom]:
        """Of those that matter to the facts: the sources `whole` as they are, and the QL part of the others."""
        axioms = (axiom if axiom.source in whole else ql_part(axiom) for axiom in self._subject.axioms_for(facts))
        return [axiom for axiom in axioms if axiom]


def _is_connected(query: ConjunctiveQuery) -> bool:
    """Otherwise a match could take its parts from several examples."""
    linked = reachable(query.atoms[:1], lambda atom: (a for a in query.atoms if {*a.terms} & {*atom.terms}))
    return set(linked) == set(query.atoms)


def _elements(example: Witness) -> list[Constant]:
    terms = (term for fact in example.facts for term in fact.terms)
    return [*example.answer, *(term for term in terms if isinstance(term, Constant))]


def _renamed(example: Witness, prefix: str) -> Witness:
    new: dict[Term, Constant] = {element: Constant(prefix + element.text) for element in _elements(example)}
    facts = (predicate(*map(new.__getitem__, terms)) for predicate, terms in example.facts)
    return Witness(tuple(facts), tuple(map(new.__getitem__, example.answer)))
