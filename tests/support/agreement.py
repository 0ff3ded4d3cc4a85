"""What must hold of every random OMQ. The tests try a few seeds, and `benchmarks/random_omqs.py` thousands."""

import random
from collections import Counter

from omqkit.core.budget import Budget
from omqkit.core.datalog.definitions import is_recursive
from omqkit.core.pipeline.omqs import Rewriter
from omqkit.core.pipeline.strategies import Method
from omqkit.core.rules import Query
from omqkit.core.to_mddlog.problem import INCONSISTENCY
from omqkit.core.verdicts import RUNGS, Rung, Verdict
from omqkit.core.verify.omqs import Verifier
from support.countermodels import certain_answers, run
from support.evidence import as_json
from support.random_omqs import random_facts, random_omq

SECONDS = 20


def agrees(found, tbox, query, facts, *, exactly=True):
    """Some countermodels are large, so the search grows before a difference counts."""
    named = {term for fact in facts for term in fact[1:]}
    found = {answer for answer in found if named.issuperset(answer)}
    for unnamed in (2, 4, 8):
        expected = certain_answers(tbox.axioms, query, facts, unnamed)
        if expected is not None and (found == expected if exactly else found <= expected):
            return True
    return False


def is_consistent(tbox, facts):
    return any(certain_answers(tbox.axioms, Query(0, ()), facts, unnamed) is not None for unnamed in (2, 8))


def samples(seed, schema, decision, count=6):
    rng = random.Random(seed)
    witnesses = {finding.witness: None for finding in decision.findings.values() if finding.witness}
    shown = [sorted({(a.predicate.name, *(t.text for t in a.terms)) for a in witness.facts}) for witness in witnesses]
    return [random_facts(rng, schema) for _ in range(count)] + [facts for facts in shown if len(facts) < 12]


def without_templates(tbox, schema=None):
    """The strategies that ship, in their order, but for the exact tests."""
    rewriter = Rewriter(tbox, schema)
    rewriter.methods.remove(Method.TEMPLATES)
    return rewriter


def check_answers(seed, rewriter_for=without_templates, seconds=SECONDS, tally=None):
    """The evidence holds. The MDDLog program and each promised rewriting give the countermodel search's answers."""
    tbox, schema, query = random_omq(seed)
    rewriter, tally = rewriter_for(tbox, schema), Counter() if tally is None else tally
    decision = rewriter.decide(query, Budget(seconds))
    assert Verifier(tbox, schema).verify(query, *as_json(decision), Budget(10 * SECONDS)) == []
    programs = [rewriter.disjunctive(query, Budget(SECONDS))]
    for rung in RUNGS[:3]:
        if decision.verdict(rung) is Verdict.YES:
            programs.append(rewriter.rewrite(query, Budget(SECONDS), rung))
            assert programs[-1].is_datalog
            assert rung is not Rung.FO or not is_recursive(programs[-1])
    check = Rewriter(tbox, schema, all_data=True).disjunctive(INCONSISTENCY, Budget(SECONDS))
    for facts in samples(seed, schema, decision):
        consistent = is_consistent(tbox, facts)
        assert consistent == (run(check, facts) is not None), facts
        if consistent:
            answers = [run(program, facts) for program in dict.fromkeys(programs)]
            assert all(other == answers[0] for other in answers), (facts, answers)
            assert agrees(answers[0], tbox, query, facts, exactly=rewriter.compiler.covers(query)), (facts, answers)
            tally["datasets on which a rewriting was run"] += len(programs) > 1
    # Small data shows a missing rule best, and comparing with the MDDLog program alone is cheap.
    rng = random.Random(seed)
    for facts in (random_facts(rng, schema)[-rng.randint(2, 4) :] for _ in range(4)):
        facts = sorted(
            {*facts, *((name, rng.choice("ab")) for name, arity, _ in rng.choices(sorted(schema), k=2) if arity == 1)}
        )
        if run(check, facts) is not None:
            assert len({frozenset(run(program, facts)) for program in dict.fromkeys(programs)}) == 1, facts
    return decision


def check_fast_against_exact(seed, seconds=SECONDS):
    """No verdict reached without templates differs from the one on the templates of the whole program."""
    from omqkit.core.pipeline.programs import decide_program

    tbox, schema, query = random_omq(seed)
    rewriter = without_templates(tbox, schema)
    fast = rewriter.decide(query, Budget(SECONDS))
    rungs = tuple(rung for rung in RUNGS if fast.verdict(rung) is not Verdict.UNKNOWN)
    if not rungs:
        return 0
    program = rewriter.disjunctive(query, Budget(SECONDS), whole=True)
    exact = decide_program(program, Budget(seconds), consistent=True, rungs=rungs)
    compared = [rung for rung in rungs if exact.verdict(rung) is not Verdict.UNKNOWN]
    assert [fast.verdict(rung) for rung in compared] == [exact.verdict(rung) for rung in compared]
    return len(compared)


def check_on_dense_data(seed, count=25):
    """Choices interact only along several edges. Gives the number of consistent datasets with an answer."""
    tbox, schema, query = random_omq(seed)
    rewriter, rng = without_templates(tbox, schema), random.Random(seed)
    if rewriter.decide(query, Budget(SECONDS)).verdict(Rung.MONADIC_DATALOG) is not Verdict.YES:
        return 0
    rewriting = rewriter.rewrite(query, Budget(SECONDS), Rung.DATALOG)
    disjunctive = rewriter.disjunctive(query, Budget(SECONDS), whole=True)
    answered = 0
    for _ in range(count):
        facts = [fact for _ in range(3) for fact in random_facts(rng, schema) if len(fact) == 3 or rng.random() < 0.5]
        del facts[rng.randint(3, 12) :]
        if (expected := run(disjunctive, facts)) is not None:
            assert run(rewriting, facts) == expected, facts
            answered += bool(expected)
    return answered
