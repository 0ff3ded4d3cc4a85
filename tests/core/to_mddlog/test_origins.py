"""The axioms that a clause is traced to entail it."""

from collections import Counter

import pytest

from omqkit.core.budget import Budget
from omqkit.core.rules import Query
from omqkit.core.shi import BOTTOM, TOP, And, ConceptInclusion, Name, Not, Only, RoleInclusion, Some, Transitivity
from omqkit.core.to_mddlog.origins import Origins
from omqkit.core.to_mddlog.problem import Compiler
from omqkit.core.to_mddlog.theory import Existential
from support.choices import A, B, C, D, Q, r, s
from support.countermodels import certain_answers
from support.random_omqs import TANGLED, random_omq
from support.theories import spelled, tbox_of


@pytest.mark.parametrize(
    ("axioms", "rule", "sources"),
    [
        ([(A, B), (B, C)], "B -> C", {1}),
        ([(A, Some(r, B)), (D, C), (B, C), (Some(r, C), Q)], "needs r B -> r some C", {2}),
        ([(A, Some(s, B)), RoleInclusion(s, r, 1), (Some(r, B), Q)], "needs s B -> r some B", {1}),
        ([(A, Some(r, B)), (B, Some(s, C)), (C, BOTTOM), (D, BOTTOM)], "needs r B ->", {1, 2}),
        ([(Some(r, A), Q), (TOP, Only(r, A))], "has r -> r some A", {1}),
        ([(Some(r, A), Q), Transitivity(r, 1)], "r edge to A or r one -> r some A", {1}),
    ],
)
def test_a_rule_is_traced_to_its_axioms(axioms, rule, sources):
    program = Compiler(tbox_of(axioms), None).shared(Budget())
    steps = {spelled(program.theory, [clause])[0]: clause for clause in program.clauses}
    steps |= {spelled(program.theory, [], [number])[0]: number for number in program.backward_rules}
    assert Origins(program.theory, Budget()).sources(steps[rule]) == sources


def has_countermodel(axioms, concepts):
    """In which one element is in all the concepts."""
    there = ConceptInclusion(Name("counterexample"), And(tuple(concepts)))
    return certain_answers([*axioms, there], Query(0, ()), [("counterexample", "a")], 2) is not None


def test_no_small_model_of_its_sources_breaks_a_rule_of_a_random_tbox():
    tally = Counter()
    for seed in (*range(400), *range(TANGLED, TANGLED + 200)):
        tbox, schema, _ = random_omq(seed)
        program = Compiler(tbox, schema).shared(Budget())
        theory, origins = program.theory, Origins(program.theory, Budget())
        broken = {clause: [theory.meaning(-literal) for literal in clause] for clause in program.clauses}
        for number in program.edge_rules:
            role, near, far = theory.edge_rules[number]
            broken[number] = [theory.meaning(near), Some(role, Not(theory.meaning(far)))]
        for step, concepts in broken.items():
            sources = origins.sources(step)
            assert not has_countermodel([a for a in tbox.axioms if a.source in sources], concepts), (seed, step)
            if isinstance(theory.origins.get(step), Existential) and has_countermodel([], concepts):
                tally["derived, and no tautology"] += 1
                tally["from a part of the TBox"] += len(sources) < len(tbox.axioms)
    assert tally["derived, and no tautology"] >= tally["from a part of the TBox"] >= 40, tally
