"""The worked examples of Feier, Kuusisto and Lutz."""

import pytest

from omqkit.core.budget import Budget
from omqkit.core.errors import InputError
from omqkit.core.evaluate.solve import cautious
from omqkit.core.pipeline.programs import decide_program, rewrite_program
from omqkit.core.rules import Constant, Predicate, Program, Rule, Variable
from omqkit.core.syntax.programs import read_program
from omqkit.core.to_simple.answers import ground_answers
from omqkit.core.to_simple.simple import to_simple
from omqkit.core.to_simple.split import edb_atoms
from support.exact_checks import check_rewriting_and_witnesses, facts, letters, matches

TRIANGLES = """
p(Z) :- a(X), r(X,Y), r(Y,Z), r(Z,X).
goal :- r(X,Y), r(Y,Z), r(Z,X), p(X), p(Y), p(Z).
"""
ON_A_CYCLE = "p0(X) | p1(Y) :- r(X,Y).  goal(X) :- p0(X).  p1(Y) :- p1(X), r(X,Y).  goal(X) :- p1(X)."
THYROID = """
smokes(X) | mtc(X) :- abnormal(X,Y), test(Y).
mtc(X) :- abnormal(X,Y), test(Y), men2(X).
men2(X) :- pcc(X).
men2(X) :- relative(X,Y), men2(Y).
smokes(X) :- smoker(X).
goal(X) :- mtc(X).
"""


def simple(text):
    (grounded,) = ground_answers(read_program(text))
    return to_simple(grounded, Budget())


def three_triangles(reduced):
    (triangle,) = (predicate for predicate in reduced.program.edb_predicates() if predicate.arity == 3)
    aggregated = [triangle(*map(Constant, row)) for row in ("aAC", "bBA", "cCB")]
    return aggregated, [atom for fact in aggregated for atom in reduced.vocabulary.expand(fact)]


def test_example_3_1_translating_there_and_back_adds_a_triangle():
    reduced = simple("goal :- r(X,Y), r(Y,Z), r(Z,X).")
    aggregated, edges = three_triangles(reduced)
    assert set(edges) == set(facts("r(a,A) r(A,C) r(C,a) r(b,B) r(B,A) r(A,b) r(c,C) r(C,B) r(B,c)"))
    again = set(matches(reduced, edges))
    assert again > set(aggregated)
    assert aggregated[0].predicate(*map(Constant, "CBA")) in again


def test_example_a_1_a_triangle_becomes_one_relation_with_a_rule_for_each_rotation():
    reduced = simple(TRIANGLES)
    assert sorted(predicate.arity for predicate in reduced.program.edb_predicates()) == [1, 3]
    assert all(len(edb_atoms(rule)) <= 1 for rule in reduced.program.rules)
    deriving = [rule for rule in reduced.program.rules if [atom.predicate.name for atom in rule.head] == ["p"]]
    assert len({edb_atoms(rule)[0].terms.index(rule.head[0].terms[0]) for rule in deriving}) == 3
    assert not reduced.exact


def test_example_a_3_the_translation_can_gain_an_answer_on_a_short_cycle():
    reduced = simple(TRIANGLES)
    aggregated, edges = three_triangles(reduced)
    classes = facts("a(a) a(b) a(c)")
    assert cautious(reduced.program, aggregated + classes, Budget()) == set()
    assert cautious(read_program(TRIANGLES), edges + classes, Budget()) == {()}
    assert cautious(reduced.program, matches(reduced, edges + classes), Budget()) == {()}


def test_example_6_5_a_body_of_treewidth_two_is_one_block():
    text = "p1(X) | p2(Z) :- r(X,Y1), s(X,Y2), r(Y1,Z), r(Y2,Z).  goal :- p1(X), a(X).  goal :- p2(X), b(X)."
    assert max(predicate.arity for predicate in simple(text).program.edb_predicates()) == 4
    assert check_rewriting_and_witnesses(read_program(text), consistent=False) == "yyyy"


def test_example_7_1_a_program_with_a_parameter_is_not_monadic_as_input():
    x, y, z = map(Variable, "xyz")
    r, p, goal = Predicate("r", 2), Predicate("p", 2, False), Predicate("goal", 1, False)
    rules = (Rule((p(y, x),), (r(y, x),)), Rule((p(z, x),), (p(y, x), r(z, y))), Rule((goal(x),), (p(x, x),)))
    with pytest.raises(InputError, match="p is not monadic"):
        decide_program(Program(rules, goal), Budget())


def test_example_7_2_being_on_a_cycle_is_monadic_with_a_parameter():
    program = read_program(ON_A_CYCLE)
    decision = decide_program(program, Budget())
    assert (letters(decision), decision.parameters) == ("nyyy", True)
    data = facts("r(a,b) r(b,c) r(c,d) r(d,b) r(d,e) r(f,f)")
    assert cautious(rewrite_program(program, Budget()), data, Budget()) == {("b",), ("c",), ("d",), ("f",)}


def test_example_8_1_thyroid_risk_travels_along_relatives():
    program = read_program(THYROID)
    decision = decide_program(program, Budget())
    assert (letters(decision), decision.parameters) == ("nyyy", False)
    data = facts("abnormal(john,t) test(t) smoker(john) relative(john,anna) pcc(anna)")
    assert cautious(rewrite_program(program, Budget()), data, Budget()) == {("john",)}
