"""Checks of the exact pipeline against clingo, for one random program at a time."""

import re
from collections import Counter
from itertools import product
from random import Random

from omqkit.core.budget import Budget
from omqkit.core.csp.homomorphisms import maps_to
from omqkit.core.csp.templates import instance_of
from omqkit.core.datalog.definitions import Definitions
from omqkit.core.evaluate.solve import cautious
from omqkit.core.pipeline.programs import decide_program, rewrite_program
from omqkit.core.rules import DOMAIN, Constant, Predicate
from omqkit.core.to_simple.answers import ground_answers
from omqkit.core.to_templates.reduction import ProgramReducer
from omqkit.core.verdicts import RUNGS, Rung, Verdict
from support.random_mddlog import random_data


def letters(decision):
    return "".join(decision.verdict(rung).value[0] for rung in RUNGS)


def agree(program, rewriting, facts, consistent):
    expected, found = cautious(program, facts, Budget()), cautious(rewriting, facts, Budget())
    if expected is not None:
        assert found == expected, facts
    elif not consistent:
        elements = {term.text for fact in facts for term in fact.terms}
        assert found >= set(product(elements, repeat=program.goal.arity)), facts
    return expected is not None or not consistent


def check_rewriting_and_witnesses(program, consistent, seconds=60, samples=12, tally=None):
    """Returns the verdicts."""
    tally = Counter() if tally is None else tally
    decision = decide_program(program, Budget(seconds), consistent=consistent)
    witnesses = [finding.witness for finding in decision.findings.values() if finding.witness]
    tally["witnesses"] += len(witnesses)
    for witness in witnesses:
        answers = cautious(program, witness.facts, Budget())
        assert not consistent if answers is None else tuple(term.text for term in witness.answer) in answers
    if decision.verdict(Rung.DATALOG) is Verdict.YES:
        rewriting = rewrite_program(program, Budget(seconds), consistent=consistent)
        assert rewriting.is_datalog
        recursive = Definitions.of(rewriting.rules, rewriting.goal).recursive()
        assert bool(recursive) == (decision.verdict(Rung.FO) is not Verdict.YES)
        if decision.verdict(Rung.MONADIC_DATALOG) is Verdict.YES:
            assert all(p.arity <= 1 + program.goal.arity * decision.parameters for p in recursive)
        rng = Random(0)
        for facts in [w.facts for w in witnesses] + [
            random_data(rng, program.edb_predicates()) for _ in range(samples)
        ]:
            tally["compared"] += agree(program, rewriting, facts, consistent)
    return letters(decision)


def sparse_data(rng, symbols):
    """Facts that form a forest, with perhaps one long cycle."""
    facts, size = [], 0

    def add(symbol, known):
        nonlocal size
        row = list(range(size, size + len(symbol.sorts)))
        size += len(row)
        for position, element in zip(rng.sample(range(len(row)), len(known)), known, strict=True):
            row[position] = element
        facts.append((symbol, tuple(row)))
        return row

    edges = [symbol for symbol in symbols if len(symbol.sorts) > 1]
    if edges and rng.random() < 0.4:
        size = length = rng.randint(5, 8)
        for element in range(length):
            add(rng.choice(edges), [element, (element + 1) % length])
    for symbol in rng.choices(symbols, k=rng.randint(0, 7)) if symbols else ():
        present = [element for _, row in facts for element in row]
        add(symbol, [rng.choice(present)] if present and symbol.sorts and rng.random() < 0.9 else [])
    return facts


def check_templates_on_sparse_data(program, seconds=60, samples=10):
    """What every `no` rests on: without short cycles, data maps to a template just when its translation has a model."""
    rng, budget, compared = Random(0), Budget(seconds), 0
    for grounded in ground_answers(program):
        reducer = ProgramReducer(grounded, consistent=True)
        reduction = reducer.reduce(budget, consistent=False)
        refuting = next(iter(reduction.families)).templates
        families = list(reducer.reduce(budget, consistent=True).families) if reducer.restricted else None
        known = refuting or [family.consistency for family in families or ()]
        for _ in range(samples if known else 0):
            sparse = sparse_data(rng, list(known[0].relations))
            facts = [DOMAIN(parameter) for parameter in grounded.parameters]
            for symbol, row in sparse:
                facts += reduction.vocabulary.expand(symbol.predicate(*(Constant(f"e{element}") for element in row)))
            answers, data = cautious(program, facts, Budget()), instance_of(sparse)
            holds = answers is None or tuple(term.text for term in grounded.answer) in answers
            assert holds == (not any(maps_to(data, template, budget) for template in refuting)), facts
            if families is not None and holds:
                assert (answers is not None) == any(maps_to(data, f.consistency, budget) for f in families), facts
            compared += 1
    return compared


def facts(text):
    """From `r(a,b) c(a)`."""
    rows = [(name, terms.split(",")) for name, terms in re.findall(r"(\w+)\((.*?)\)", text)]
    return [Predicate(name, len(terms))(*map(Constant, terms)) for name, terms in rows]


def matches(simple, data):
    """The data for a simple program: every match of what each of its relations stands for."""
    elements, present = sorted({term for fact in data for term in fact.terms}), set(data)
    present |= {DOMAIN(element) for element in elements}
    candidates = (
        predicate(*row)
        for predicate in simple.program.edb_predicates()
        for row in product(elements, repeat=predicate.arity)
    )
    return [atom for atom in candidates if present.issuperset(simple.vocabulary.expand(atom))]
