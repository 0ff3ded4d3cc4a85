"""Named cases for the fast paths: each pins a verdict, the kind of its evidence, or an answer that was once missed."""

import pytest

from omqkit.core.budget import Budget
from omqkit.core.datalog.definitions import is_recursive
from omqkit.core.datalog.ucq import flatten
from omqkit.core.errors import BudgetError
from omqkit.core.pipeline.omqs import Rewriter
from omqkit.core.rules import ConjunctiveQuery, Predicate, Query, Variable, class_query
from omqkit.core.shi import BOTTOM, TOP, And, ConceptInclusion, Name, Not, Only, Or, Role, Some, TBox, Transitivity
from omqkit.core.to_mddlog.problem import INCONSISTENCY
from omqkit.core.verdicts import NotRewritableError, Reason, Rung, Why
from support.countermodels import run
from support.theories import query, schema_without, tbox_of

A, B, C, D, P, Q = map(Name, "ABCDPQ")
r, s = Role("r"), Role("s")


def rewriter(*axioms, without="", **options):
    tbox = tbox_of(axioms)
    return Rewriter(tbox, schema_without(tbox, without), **options)


def summary(decision):
    verdicts = "".join(finding.verdict[0] for finding in decision.findings.values())
    return verdicts, [
        f.evidence["kind"] for f in decision.findings.values() if f.evidence.get("kind", "implied") != "implied"
    ]


@pytest.mark.parametrize(
    ("axioms", "expected"),
    [
        ([(A, Or((B, C))), (B, Q), (C, Q)], ("yyyy", ["no_cycle"])),
        ([(Some(r, Q), Q), (Some(r, TOP), Q)], ("yyyy", ["no_cycle"])),
        ([(Some(r, Q), Q)], ("nyyy", ["pump", "one_way"])),
        ([Transitivity(r), (Some(r, A), Q)], ("nyyy", ["pump", "one_way"])),
        ([(Some(r, A), A), (And((A, B)), BOTTOM), (C, Q)], ("yyyy", ["no_cycle"])),
    ],
)
def test_verdicts_without_templates(axioms, expected):
    assert summary(rewriter(*axioms).decide(class_query("Q"), Budget(30))) == expected


def test_being_on_a_cycle_needs_a_parameter():
    on_a_cycle = rewriter((P, Q), (Not(P), Only(r, A)), (A, Only(r, A)), (A, P), without="APQ")
    decision = on_a_cycle.decide(class_query("Q"), Budget(30))
    assert (summary(decision)[0], decision.parameters) == ("nyyy", True)
    program = on_a_cycle.rewrite(class_query("Q"), Budget(30))
    assert run(program, [("r", "a", "b"), ("r", "b", "a"), ("r", "b", "d"), ("r", "e", "a")]) == {("a",), ("b",)}


def test_a_constant_is_one_element():
    """With a class in the constant's place this would be reachability."""
    decider = rewriter((P, Only(r.inverse(), A)), (Not(P), Only(r.inverse(), B)), (Some(s, TOP), TOP), without="ABP")
    assert summary(decider.decide(query("", "ruc", "rvc", "suv", "Au", "Bv"), Budget(30)))[0] == "yyyy"


@pytest.mark.parametrize(
    ("axioms", "asked", "facts", "answers"),
    [
        pytest.param(
            [(And((Some(r, A), Some(r, B))), Q), (A, B), (C, Or((A, D)))],
            class_query("Q"),
            [("r", "a", "b"), ("A", "b")],
            {("a",)},
            id="one neighbour meets two restrictions",
        ),
        pytest.param(
            [(A, Or((B, C))), (Some(r, B), Q), (Some(r, C), Q)],
            class_query("Q"),
            [("r", "a", "b"), ("A", "b")],
            {("a",)},
            id="a disjunction crosses an edge",
        ),
        pytest.param(
            [(A, B)],
            query("x", "sxu", "sux", "Bx"),
            [("s", "a", "b"), ("s", "b", "a"), ("A", "a")],
            {("a",)},
            id="only the query uses a link",
        ),
        pytest.param(
            [(A, Some(r, B))],
            query("xy", "rxu", "ryu", "Bu"),
            [("A", "a"), ("A", "b")],
            {("a", "a"), ("b", "b")},
            id="fork",
        ),
        pytest.param([(TOP, Or((A, B))), (A, C), (B, C)], query("", "Cu"), [], {()}, id="models are not empty"),
    ],
)
def test_rewritings_without_recursion(axioms, asked, facts, answers):
    program = rewriter(*axioms).rewrite(asked, Budget(30), Rung.FO)
    assert not is_recursive(program)
    assert run(program, facts) == answers


def test_definitions_that_refer_to_each_other_are_not_recursion():
    program = rewriter((And((A, C)), B), (And((B, D)), A), (And((A, B)), Q)).rewrite(class_query("Q"), Budget(30))
    union = flatten(program, Budget(30))
    found = {"".join(sorted(atom.predicate.name for atom in part.atoms)) for part in union.disjuncts}
    assert found == {"Q", "AB", "AC", "BD"}


def test_a_long_path_of_unnamed_elements():
    variables = [Variable(f"v{number}") for number in range(201)]
    atoms = tuple(Predicate("r", 2)(*variables[step : step + 2]) for step in range(200))
    program = rewriter((A, Some(r, A))).rewrite(Query(1, (ConjunctiveQuery((variables[0],), atoms),)), Budget(60))
    assert run(program, [("r", "a", "b"), ("A", "b"), ("r", "d", "e")]) == {("a",), ("b",)}


def test_inconsistency_is_a_query_of_its_own():
    decider = rewriter((Some(r, A), A), (And((A, B)), BOTTOM), (C, Q), all_data=True)
    assert summary(decider.decide(INCONSISTENCY, Budget(30)))[0] == "nyyy"
    assert summary(decider.decide(class_query("Q"), Budget(30))) == ("nyyy", ["bystander", *["or_inconsistent"] * 3])
    program = decider.rewrite(class_query("Q"), Budget(30))
    assert run(program, [("B", "a"), ("r", "a", "b"), ("A", "b")]) == {("a",), ("b",)}
    assert run(program, [("B", "a"), ("r", "b", "a"), ("A", "b")]) == set()


def test_a_cycle_through_a_transitive_role_is_unknown_but_answered_soundly():
    decider, triangle = rewriter(Transitivity(r)), query("", "ruv", "rvw", "rwu")
    assert not decider.compiler.covers(triangle)
    assert summary(decider.decide(triangle, Budget(30)))[0] == "uuuu"
    assert run(decider.disjunctive(triangle, Budget(30)), [("r", "a", "b"), ("r", "b", "a")]) == {()}


def test_a_missing_rewriting_and_a_spent_budget_are_told_apart():
    with pytest.raises(NotRewritableError) as refusal:
        rewriter((Some(r, Q), Q)).rewrite(class_query("Q"), Budget(30), Rung.FO)
    assert (refusal.value.rung, refusal.value.finding.reason) == (Rung.FO, Reason(Why.CHAIN, ("r",)))
    with pytest.raises(BudgetError):
        rewriter((Some(r, Q), Q)).rewrite(class_query("Q"), Budget(-1))
    assert summary(rewriter((Some(r, Q), Q)).decide(class_query("Q"), Budget(-1)))[0] == "uuuu"


def test_satisfiability_looks_at_unnamed_elements():
    decider = rewriter((A, Some(r, B)), (A, Only(r, Not(B))))
    assert [decider.compiler.satisfiable(name, Budget(30)) for name in ("A", "B", None)] == [False, True, True]


@pytest.mark.parametrize(
    ("axiom", "fo"),
    [
        pytest.param((And((P, Some(r, Q))), Q), "unknown", id="every step would have to be the individual"),
        pytest.param((And((Some(s, P), Some(r, Q))), Q), "no", id="every step points to the individual"),
    ],
)
def test_a_no_does_not_take_an_individual_for_a_class(axiom, fo):
    signature = frozenset([Predicate("Q", 1), Predicate("r", 2), Predicate("s", 2)])
    tbox = TBox((ConceptInclusion(*axiom),), signature, {"P": ("c",)})
    decision = Rewriter(tbox).decide(class_query("Q"), Budget(30))
    assert (decision.verdict(Rung.FO), decision.verdict(Rung.MONADIC_DATALOG)) == (fo, "yes")


def test_demands_that_a_weaker_one_covers_do_not_multiply():
    kinds = [Name(f"K{number}") for number in range(16)]
    axioms = [axiom for kind in kinds for axiom in [(kind, B), (Some(r.inverse(), kind), A)]]
    program = rewriter((Some(r, A), Q), (Some(r.inverse(), B), A), *axioms).rewrite(class_query("Q"), Budget(30))
    assert run(program, [("r", "a", "b"), ("r", "d", "b"), ("K3", "d")]) == {("a",), ("d",)}
