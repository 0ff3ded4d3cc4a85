"""Each pass of the first reduction, input beside output."""

import pytest

from omqkit.core.budget import Budget
from omqkit.core.rules import Constant, Predicate
from omqkit.core.shi import BOTTOM, TOP, And, Not, Only, Or, RoleInclusion, Some, Transitivity
from omqkit.core.syntax.printing import to_mddlog as as_text
from omqkit.core.to_mddlog.eliminate import Elimination
from omqkit.core.to_mddlog.mddlog import to_mddlog
from omqkit.core.to_mddlog.normalise import normalise
from omqkit.core.to_mddlog.pieces import cut, is_covered
from omqkit.core.to_mddlog.roles import RoleHierarchy
from omqkit.core.to_mddlog.shrink import module, restrict, without_pure_literals
from omqkit.core.to_mddlog.unfold import chosen_atoms, interface, unfolded_module
from support.choices import A, B, C, D, Q, r, s, t
from support.theories import case_of, query, rules_of, spelled, tbox_of


def normalised(axioms):
    return normalise(tbox_of(axioms).axioms)


def test_the_role_hierarchy_is_closed_under_inverses():
    axioms = [RoleInclusion(s, r.inverse(), 0), RoleInclusion(r, t, 1), RoleInclusion(t, r, 2), Transitivity(s, 3)]
    roles = RoleHierarchy(axioms)
    assert roles.above(s.inverse()) == (r, s.inverse(), t)
    assert (roles.representative(t), roles.transitive_below(t)) == (r, [s.inverse()])
    assert {axiom.source for axiom in roles.between(s.inverse(), r)} == {0, 1, 2}
    assert (roles.between(r, s), roles.between(s, s)) == ([], [])


@pytest.mark.parametrize(
    ("axioms", "rules"),
    [
        ([(A, Or((B, C)))], ["A -> B | C"]),
        ([(And((A, B)), BOTTOM)], ["A, B ->"]),
        ([(A, And((B, Not(C))))], ["A -> B", "A, C ->"]),
        ([(A, TOP), (BOTTOM, B)], []),
        ([(Some(r, TOP), A)], ["has r -> A"]),
        ([(Some(r, A), B)], ["r edge to A -> r some A", "r some A -> B"]),
        ([(A, Only(r, B))], ["inverse r edge to A -> inverse r some A", "inverse r some A -> B"]),
        ([(A, Some(r, B))], ["A -> needs r B", "needs r -> has r", "needs r B -> needs r"]),
        (
            [Transitivity(r), (Some(r, A), B)],
            ["A -> A or r one", "r edge to A or r one -> r some A", "r some A -> A or r one", "r some A -> B"],
        ),
        (
            [Transitivity(r), (Some(r, A), A)],
            ["A -> A or r one", "r edge to A -> r some A", "r some A -> A", "r some A -> A or r one"],
        ),
    ],
)
def test_normalise(axioms, rules):
    theory = normalised(axioms)
    assert spelled(theory, theory.clauses, range(len(theory.edge_rules))) == rules


@pytest.mark.parametrize(
    ("axioms", "added"),
    [
        ([(A, Some(r, B)), (Some(r, B), C)], ["needs r B -> r some B"]),
        ([(A, Some(r, Or((B, C)))), (Some(r, B), D), (Some(r, C), Q)], ["needs r B or C -> r some B | r some C"]),
        ([(A, Some(r, B)), (B, Some(r, C)), (C, BOTTOM)], ["needs r B ->", "needs r C ->"]),
        ([(A, Some(r, A))], []),
        ([RoleInclusion(s, r), (A, Some(s, B)), (Some(r, B), C)], ["needs s B -> r some B"]),
        ([(A, Some(s, B)), (Some(r, B), C)], []),
    ],
)
def test_eliminate(axioms, added):
    theory = normalised(axioms)
    before = len(theory.clauses)
    Elimination(theory).run(Budget())
    assert spelled(theory, theory.clauses[before:]) == added


@pytest.mark.parametrize(
    ("asked", "few_markers", "rules", "markers"),
    [
        (query("x", "rxy", "Ay"), False, ["x: [r some A]x"], []),
        (query("xy", "rxy"), False, ["xy: rxy"], []),
        (query("", "Au"), False, [": [exists A]"], []),
        (query("x", "rxu", "suc"), False, ["x: [r some s some it]x"], [Constant("c")]),
        (query("xy", "rxu", "ryu"), False, ["xy: [r some inverse r some y]x"], [1]),
        (query("xy", "rxu", "ryu"), True, ["xy: rxu ryu", "xx: [has r]x"], []),
    ],
)
def test_cut(asked, few_markers, rules, markers):
    theory = normalised([(A, Some(r, B))])
    plan = cut(asked, theory, Budget(), few_markers=few_markers)

    def names(terms):
        return "".join(term.name for term in terms if term)

    def spell(head, edges, parts):
        body = [name + names(ends) for name, *ends in edges] + [f"[{theory.label(a)}]{names([x])}" for a, x in parts]
        return f"{names(head)}: {' '.join(body)}"

    assert ([spell(*rule) for rule in plan.rules], list(plan.markers.values())) == (rules, markers)


def test_only_a_cycle_through_a_transitive_role_is_not_covered():
    roles = RoleHierarchy([Transitivity(r)])
    asked = query("", "ruv", "rvw", "rwu"), query("", "suv", "svw", "swu"), query("", "ruv", "rvw")
    assert [is_covered(each, roles) for each in asked] == [False, True, True]


@pytest.mark.parametrize(
    ("axioms", "without", "rules"),
    [
        ([(A, Q), (B, Q)], "B", ["A -> Q"]),
        ([(Some(r, A), Q), (B, Q)], "r", ["B -> Q"]),
        ([(Some(r, A), Q), (TOP, Only(r, A))], "", ["has inverse r -> A", "has r -> r some A", "r some A -> Q"]),
        ([(Some(r, A), Q), (Some(r, TOP), Q)], "", ["has r -> Q", "r edge to A -> r some A"]),
    ],
)
def test_shrink(axioms, without, rules):
    assert rules_of(case_of(axioms, without=without).problem.program) == rules


def test_restrict():
    program = case_of([(A, Q), (Some(r, B), Q)]).problem.program
    assert rules_of(restrict(program, program.schema - {Predicate("r", 2)})) == ["A -> Q"]


@pytest.mark.parametrize(
    ("axioms", "without", "not_pure", "in_module"),
    [
        ([(A, Or((Q, B))), (C, Q), (D, C)], "B", ["C -> Q", "D -> C"], ["C -> Q", "D -> C"]),
        ([(A, Q), (Q, D), (And((C, D)), BOTTOM)], "", ["A -> Q", "C, D ->", "Q -> D"], ["A -> Q"]),
    ],
)
def test_pure_literals_and_modules(axioms, without, not_pure, in_module):
    program, plan = case_of(axioms, without=without).problem
    assert rules_of(without_pure_literals(program, plan.goals())) == not_pure
    assert rules_of(module(program, plan.goals())) == in_module


def test_unfold_leaves_only_the_choices_that_an_edge_rule_sees():
    program, plan = case_of([(A, Or((B, C))), (B, Q), (C, Or((Q, D))), (D, Only(r, Q))], without="BCD").problem
    unfolded = unfolded_module(program, *interface(program, plan.goals(), program.edge_rules), Budget())
    assert rules_of(unfolded) == ["A -> D | Q", "inverse r edge to D -> inverse r some D", "inverse r some D -> Q"]
    assert sorted(map(program.theory.label, chosen_atoms(unfolded))) == ["D", "Q", "inverse r some D"]


def test_to_mddlog():
    program, plan = case_of([(A, Or((B, Q))), (Some(r, Q), Q), (And((B, C)), BOTTOM)], without="BQ").problem
    assert [line for line in as_text(to_mddlog(program, plan), "").splitlines() if ":-" in line] == [
        "a_2(X) :- a(X).",
        "b(X) | q(X) :- a_2(X).",
        "q(X) :- r_some_Q(X).",
        "c_2(X) :- c(X).",
        ":- c_2(X), b(X).",
        "r_some_Q(X) :- r(X,Y), q(Y).",
        "goal(X) :- q(X).",
    ]
