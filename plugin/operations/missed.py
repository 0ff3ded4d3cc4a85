"""Data on which an axiom beyond SHI gives an answer that the kept part misses.

Take data with an answer, and replace one piece of it by a premise from which the axiom concludes that piece.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice, product
from typing import NamedTuple

from omqkit.core.budget import Budget
from omqkit.core.errors import BudgetError
from omqkit.core.evaluate.solve import cautious
from omqkit.core.explain.expansions import expansions
from omqkit.core.rules import Atom, ConjunctiveQuery, Constant, Program, Query, Term, Variable, X, Y
from omqkit.core.to_mddlog.problem import INCONSISTENCY
from omqkit.core.verdicts import Witness
from omqkit.inputs.whole_setting import WholeSetting
from omqkit.owl_bridge.beyond.residue import member
from omqkit.owl_bridge.beyond.swrl import SAME, runnable

_MOST_ANSWERS, _MOST_PREMISES = 20, 3
_Z, _TWIN = Variable("z"), Constant("twin")


class _Implication(NamedTuple):
    premise: Query
    conclusion: Atom
    """Over the head of the premise's first disjunct."""


def missed_answer(setting: WholeSetting, query: Query, source: int, budget: Budget) -> Witness | None:
    with suppress(BudgetError):
        own, clash = (setting.defined(setting.rewriter.disjunctive(each, budget)) for each in (query, INCONSISTENCY))
        for implication in _implications(setting, source):
            premises = list(islice(_examples(setting, implication.premise, budget), _MOST_PREMISES))
            for answered, premise in product(islice(_examples(setting, query, budget), _MOST_ANSWERS), premises):
                for before, after in _replaced(answered, premise, implication):
                    row = tuple(term.text for term in before.answer)
                    is_lost = (found := cautious(own, before.facts, budget)) is not None and row not in found
                    if is_lost and cautious(clash, after, budget) == set():
                        return before
    return None


def _implications(setting: WholeSetting, source: int) -> Iterator[_Implication]:
    def merging(*atoms: Atom) -> _Implication:
        return _Implication(Query(2, (ConjunctiveQuery((Y, _Z), atoms),)), SAME(Y, _Z))

    residue = setting.whole.residue
    for limit in residue.limits:
        if (limit.source, limit.most, limit.values, limit.is_asked) == (source, 1, None, False):
            edges = (atom for end in (Y, _Z) for atom in (limit.role.edge(X, end), *member(limit.filler, end)))
            yield merging(*member(limit.guard, X), *edges)
    for key in (key for key in residue.keys if key.source == source):
        edges = (role.edge(end, Variable(f"value{at}")) for at, role in enumerate(key.roles) for end in (Y, _Z))
        yield merging(*member(key.guard, Y), *member(key.guard, _Z), *edges)
    for rule in (rule for rule in residue.rules if rule.source == source):
        with suppress(ValueError):
            run = runnable(setting.whole, rule)
            yield from (_Implication(run.body.patterns[0], atom) for atom in run.head if run.is_plain)


def _examples(setting: WholeSetting, query: Query, budget: Budget) -> Iterator[Witness]:
    """Those that need no case distinction, and no class that only a value or a loop gives."""
    program, implicit = setting.rewriter.disjunctive(query, budget), setting.ontology.tbox.implicit
    rules = (
        rule for rule in program.rules if len(rule.head) == 1 and not any(p.name in implicit for p, _ in rule.body)
    )
    return expansions(Program(tuple(rules), program.goal), budget)


def _replaced(answered: Witness, premise: Witness, implication: _Implication) -> Iterator[tuple[Witness, list[Atom]]]:
    """Each with the facts once the conclusion is drawn, which hold `answered`."""
    values = dict(zip(implication.premise.disjuncts[0].head, premise.answer, strict=True))
    ends, facts = [values.get(term, term) for term in implication.conclusion.terms], list(answered.facts)

    def placed(*terms: Term) -> list[Atom]:
        own = (term for fact in premise.facts for term in fact.terms if isinstance(term, Constant))
        fresh: dict[Term, Term] = {term: Constant(f"premise {term.text}") for term in own if term.text[1:].isdigit()}
        return [_renamed(fact, fresh | dict(zip(ends, terms, strict=True))) for fact in premise.facts]

    if len(set(ends)) < len(ends) or not set(ends) <= set(premise.answer):
        return
    if implication.conclusion.predicate != SAME:
        for fact in (fact for fact in facts if fact.predicate == implication.conclusion.predicate):
            rest = [other for other in facts if other != fact]
            yield Witness((*rest, *placed(*fact.terms)), answered.answer), [*facts, *placed(*fact.terms)]
        return
    for term in dict.fromkeys(term for fact in facts for term in fact.terms):
        own = [fact for fact in facts if term in fact.terms]
        for moved in (own, *([fact] for fact in own)):
            parted = [_renamed(fact, {term: _TWIN}) if fact in moved else fact for fact in facts]
            yield Witness((*parted, *placed(term, _TWIN)), answered.answer), [*facts, *placed(term, term)]


def _renamed(fact: Atom, names: Mapping[Term, Term]) -> Atom:
    return fact.predicate(*(names.get(term, term) for term in fact.terms))
