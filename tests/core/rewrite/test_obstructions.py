import random

import pytest

from omqkit.core.budget import Budget
from omqkit.core.errors import BudgetError, NoRewritingError
from omqkit.core.pipeline.programs import rewrite_program
from omqkit.core.rewrite.diameter import diameter_of, parameter_positions, within_diameter
from omqkit.core.rewrite.obstructions import obstructions
from omqkit.core.rules import Constant, variables_of
from omqkit.core.syntax.programs import read_program
from omqkit.core.syntax.templates import read_templates
from omqkit.core.to_simple.split import blocks_of
from omqkit.core.verdicts import Rung
from support.clingo_runs import answers, is_answer
from support.random_mddlog import random_data, random_program


def sizes(query):
    return [len(disjunct.atoms) for disjunct in query.disjuncts]


def of_template(text, rung):
    return rewrite_program(read_templates([(text, "template")]), Budget(), rung)


def test_a_transitive_tournament_is_obstructed_by_one_path():
    rewriting = of_template("e(a,b). e(b,c). e(a,c).", Rung.FO)
    ((_, atoms),) = obstructions(rewriting, Budget()).disjuncts
    assert (len(atoms), len(variables_of(atoms))) == (3, 4)


def test_a_path_is_obstructed_by_ever_longer_zigzags():
    rewriting = of_template("e(a,b). e(b,c).", Rung.MONADIC_DATALOG)
    assert sizes(obstructions(rewriting, Budget(), 8)) == [3, 5, 7]
    with pytest.raises(NoRewritingError):
        obstructions(rewriting, Budget())


def test_the_obstructions_of_lying_on_a_cycle_are_the_cycles():
    program = read_program("p(X) | q(Y) :- r(X,Y). goal(X) :- p(X). q(Y) :- q(X), r(X,Y). goal(X) :- q(X).")
    found = obstructions(rewrite_program(program, Budget(), Rung.MONADIC_DATALOG), Budget(), 5)
    assert sizes(found) == [len(variables_of(atoms)) for _, atoms in found.disjuncts] == [1, 2, 3, 4, 5]


def test_an_unfolding_with_a_needless_fact_is_cut_down():
    program = read_program("goal :- e(X,X), a(X). goal :- e(A,B), e(B,C), e(C,D).")
    assert sizes(obstructions(program, Budget(), 2)) == [1]


def monadic_rewritings(seeds):
    for rng in map(random.Random, seeds):
        program = random_program(rng, wild=0.3)
        try:
            yield rng, program, rewrite_program(program, Budget(1), Rung.MONADIC_DATALOG)
        except (NoRewritingError, BudgetError):
            continue


def test_random_obstructions_are_critical_and_within_the_treewidth():
    checked = 0
    for _, program, rewriting in monadic_rewritings(range(16)):
        for head, atoms in obstructions(within_diameter(rewriting, program, Budget()), Budget(), 3).disjuncts[:6]:
            elements = {variable: Constant(f"x{n}") for n, variable in enumerate(variables_of(atoms))}
            facts, answer = [atom.substitute(elements) for atom in atoms], [elements.get(term, term) for term in head]
            assert is_answer(program, facts, answer)
            for fact in facts:
                rest = [other for other in facts if other != fact]
                present = {term for other in rest for term in other.terms}
                assert not (present.issuperset(answer) and is_answer(program, rest, answer))
            marked = [atom.substitute({term: elements[term] for term in head if term in elements}) for atom in atoms]
            assert all(len(variables_of(block)) <= diameter_of(program) for block in blocks_of(marked))
            checked += 1
    assert checked > 10


def check_narrow(rewriting, program, rng):
    narrow = within_diameter(rewriting, program, Budget())
    positions = parameter_positions(narrow)
    for (head,), body in narrow.rules:
        parameters = {head.terms[position] for position in positions[head.predicate]}
        assert len(set(variables_of(body)) - parameters) <= diameter_of(program)
        assert len(variables_of(body)) <= diameter_of(program) + program.goal.arity
        assert head.predicate.arity <= 1 + program.goal.arity
    samples = [random_data(rng, program.edb_predicates()) for _ in range(6)]
    consistent = [facts for facts in samples if answers(program, facts) is not None]
    assert all(answers(program, facts) == answers(narrow, facts) for facts in consistent)
    return len(consistent)


def test_random_rewritings_keep_their_answers_within_the_diameter():
    found = monadic_rewritings(range(104, 120))
    assert sum(check_narrow(rewriting, program, rng) for rng, program, rewriting in found) >= 50


@pytest.mark.parametrize(
    "wide",
    [
        "goal(A) :- r(A,B), r(B,C), r(C,D), r(D,E).",
        "goal(A) :- r(A,B), r(B,C), r(C,D), r(D,E). goal(A) :- r(A,B), r(B,C), r(C,D), r(D,B).",
    ],
    ids=["split", "too wide to split"],
)
def test_a_wide_rewriting_is_narrowed(wide):
    program = read_program("p(X) :- r(X,Y). q(X) :- r(X,Y), p(Y). u(X) :- r(X,Y), q(Y). goal(X) :- r(X,Y), u(Y).")
    assert check_narrow(read_program(wide), program, random.Random(0)) == 6
