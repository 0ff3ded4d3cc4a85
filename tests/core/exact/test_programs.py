"""Verdicts that are known, each with its rewriting and its witnesses checked against clingo."""

import json

import pytest

from omqkit.core.budget import Budget
from omqkit.core.datalog.definitions import is_recursive
from omqkit.core.errors import BudgetError, NoRewritingError
from omqkit.core.evaluate.solve import cautious
from omqkit.core.pipeline.programs import decide_program, rewrite_program
from omqkit.core.rules import DOMAIN
from omqkit.core.syntax.programs import read_program
from omqkit.core.verdicts import Reason, Rung, Verdict, Why
from omqkit.results.reasons import refusals_in_words
from support.exact_checks import check_rewriting_and_witnesses, facts, letters

GUESS = "yes(X) | no(X) :- adom(X). "
TWO_COLOURS = GUESS + "{0} :- e(X,Y), yes(X), yes(Y). {0} :- e(X,Y), no(X), no(Y). "
THREE_COLOURS = "c1(X) | c2(X) | c3(X) :- adom(X). " + "".join(f"{{0}} :- e(X,Y), c{n}(X), c{n}(Y). " for n in "123")
REACH = "p(X) | q(X) :- a(X). q(X) :- p(X). q(X) :- r(X,Y), q(Y). "


def equations(body):
    """Every match of `body` says X + Y + Z = 0 modulo 2."""
    odd = [("yes", "no", "no"), ("no", "yes", "no"), ("no", "no", "yes"), ("yes", "yes", "yes")]
    return GUESS + "goal :- one(X), no(X). " + "".join(f"goal :- {body}, {x}(X), {y}(Y), {z}(Z). " for x, y, z in odd)


EQUALITY = "yes(Y) :- eq(X,Y), yes(X). no(Y) :- eq(X,Y), no(X). goal :- yes(X), no(X). "
CYCLIC_EQUATIONS = equations("r(X,Y), s(Y,Z), t(Z,X)")

# name: program, verdicts on all data, verdicts on consistent data
KNOWN = {
    "no goal rule": (GUESS + "goal(X) :- never(X). never(X) :- never(X).", "yyyy", "yyyy"),
    "always": (GUESS + "goal :- yes(X). goal :- no(X).", "yyyy", "yyyy"),
    "no model": (GUESS + ":- yes(X). :- no(X). goal(X) :- a(X).", "yyyy", "yyyy"),
    "reachability": (REACH + "goal(X) :- q(X).", "nyyy", "nyyy"),
    "one edge suffices": (REACH + "q(X) :- r(X,Y). goal(X) :- q(X).", "yyyy", "yyyy"),
    "recursion behind a class": (REACH + "goal(X) :- q(X), b(X).", "nyyy", "nyyy"),
    "recursion beside a bound": (REACH + "goal(X) :- q(X), a(X).", "yyyy", "yyyy"),
    "recursion only in a constraint": (REACH + ":- q(X), b(X). goal(X) :- c(X).", "nyyy", "yyyy"),
    "recursion only if answers coincide": (REACH + "goal(X,X) :- q(X). goal(X,Y) :- s(X,Y).", "nyyy", "nyyy"),
    "recursion only at a constant": (REACH + "goal(c) :- q(c).", "nyyy", "nyyy"),
    "recursion needs disjoint classes": (
        "x(X) | w(X) :- a(X). x(X) :- w(X). y(X) :- b(X). :- a(X), b(X). z(Y) :- s(X,Y), x(X). z(Y) :- t(X,Y), y(X). "
        "q(X) :- c(X). q(X) :- x(X), y(X), r(X,Y), q(Y). goal(X) :- q(X), d(X). goal(X) :- z(X), c(X).",
        "yyyy",
        "yyyy",
    ),
    "a constant is one element": (
        GUESS + "t(X) :- r(X,Y), yes(Y). f(X) :- r(X,Y), no(Y). goal :- r(U,c), r(V,c), e(U,V), t(U), f(V).",
        "yyyy",
        "yyyy",
    ),
    "a constant outside the data": (GUESS + "goal :- yes(c). goal :- no(c).", "yyyy", "yyyy"),
    "a disjunctive fact": ("p(c) | p(d). p(Y) :- r(X,Y), p(X). goal(X) :- p(X).", "nyyy", "nyyy"),
    "a path between answers": (
        GUESS + "yes(Y) :- r(X,Y), yes(X). goal(X,Y) :- no(X), a(Y). goal(X,Y) :- a(X), yes(Y), a(Y).",
        "nyyy",
        "nyyy",
    ),
    "a loop": (GUESS + "goal(X) :- r(X,Y), yes(X), yes(Y). goal(X) :- r(X,Y), no(X), no(Y).", "yyyy", "yyyy"),
    "an odd cycle": (TWO_COLOURS.format("goal"), "nnyy", "nnyy"),
    "the same side": (
        TWO_COLOURS.format("") + "goal(X,Y) :- yes(X), yes(Y). goal(X,Y) :- no(X), no(Y).",
        "nnyy",
        "nyyy",
    ),
    "three colours": (THREE_COLOURS.format("goal"), "nnnn", "nnnn"),
    "hard consistency": (THREE_COLOURS.format("") + "goal(X) :- a(X).", "nnnn", "yyyy"),
    "a triangle by cases": (
        "p(X) | q(X) :- a(X). goal :- r(X,Y), r(Y,Z), r(Z,X), p(X). goal :- r(X,Y), r(Y,Z), r(Z,X), q(Y).",
        "yyyy",
        "yyyy",
    ),
    "one-coloured triangles": (
        GUESS + "".join(f"goal :- r(X,Y), r(Y,Z), r(Z,X), {c}(X), {c}(Y), {c}(Z). " for c in ("yes", "no")),
        "nnnn",
        "nnnn",
    ),
    "a square that folds onto a path": (
        GUESS + "".join(f"goal :- r(X,Y), r(X,Z), s(Y,W), s(Z,W), {c}(Y), {c}(Z). " for c in ("yes", "no")),
        "yyyy",
        "yyyy",
    ),
    "equations": (equations("t(X,Y,Z)"), "nnny", "nnny"),
    "cyclic equations": (CYCLIC_EQUATIONS, "nnuy", "nnuy"),
    "cyclic equations with equality": (CYCLIC_EQUATIONS + EQUALITY, "nnny", "nnny"),
    "equations beside hard consistency": (equations("t(X,Y,Z)") + THREE_COLOURS.format(""), "nnnn", "nnnu"),
}


@pytest.mark.parametrize("name", KNOWN)
def test_known_verdicts(name):
    text, on_all_data, on_consistent_data = KNOWN[name]
    program = read_program(text)
    assert check_rewriting_and_witnesses(program, consistent=False) == on_all_data
    if any(not rule.head for rule in program.rules):
        assert check_rewriting_and_witnesses(program, consistent=True) == on_consistent_data
    else:
        assert on_all_data == on_consistent_data


def test_reachability_is_rewritten_without_a_parameter():
    program = read_program(REACH + "goal(X) :- q(X).")
    assert decide_program(program, Budget()).parameters is False
    rewriting = rewrite_program(program, Budget(), Rung.MONADIC_DATALOG)
    assert {rule.head[0].predicate.arity for rule in rewriting.rules} == {1}


def test_a_horn_program_is_its_own_rewriting_unless_it_is_bounded():
    text = "q(X) :- a(X). q(X) :- r(X,Y), q(Y). goal(X) :- q(X). "
    assert len(rewrite_program(read_program(text), Budget()).rules) == 3
    assert not is_recursive(rewrite_program(read_program(text + "q(X) :- r(X,Y)."), Budget()))
    assert letters(decide_program(read_program(text), Budget(0))) == "uyyy"


def test_an_answer_may_be_a_literal():
    rewriting = rewrite_program(read_program(REACH + "goal(X,Y) :- q(X), name(X,Y)."), Budget())
    assert DOMAIN not in rewriting.edb_predicates()
    assert cautious(rewriting, facts('r(u,v) a(v) name(u,"U")'), Budget()) == {("u", '"U"')}


def test_the_witness_against_fo_is_a_long_chain_that_needs_every_fact():
    program = read_program(REACH + "goal(X) :- q(X).")
    finding = decide_program(program, Budget()).findings[Rung.FO]
    data = finding.witness.facts
    assert len(data) > 5
    assert finding.reason == Reason(Why.LONG_OBSTRUCTIONS, ("r",))
    for fact in data:
        assert ("answer",) not in cautious(program, set(data) - {fact}, Budget())


def test_the_witness_against_monadic_datalog_is_a_cycle_and_not_a_loop():
    witness = decide_program(read_program(TWO_COLOURS.format("goal")), Budget()).findings[Rung.MONADIC_DATALOG].witness
    assert len(witness.facts) == len({term for fact in witness.facts for term in fact.terms}) == 3


@pytest.mark.parametrize(
    ("text", "rung", "message"),
    [
        (REACH + "goal(X) :- q(X).", Rung.FO, "no rewriting to SQL"),
        (TWO_COLOURS.format("goal"), Rung.MONADIC_DATALOG, "no rewriting to monadic Datalog"),
        (THREE_COLOURS.format("goal"), None, "no rewriting to Datalog.*coNP-hard"),
        (CYCLIC_EQUATIONS, None, "no known rewriting to Datalog"),
    ],
)
def test_a_rewriting_that_does_not_exist_is_refused(text, rung, message):
    with pytest.raises(NoRewritingError, match=message), refusals_in_words():
        rewrite_program(read_program(text), Budget(), rung)


def test_a_spent_budget_is_unknown_and_says_where_it_went():
    program = read_program(TWO_COLOURS.format("goal"))
    decision = decide_program(program, Budget(-1))
    assert letters(decision) == "uuuu"
    assert all(finding.reason.why is Why.BUDGET for finding in decision.findings.values())
    with pytest.raises(BudgetError):
        rewrite_program(program, Budget(-1))


def test_a_blow_up_is_refused_before_it_is_built():
    cycle = ", ".join(f"r(X{n},X{(n + 1) % 30})" for n in range(30))
    program = read_program(f"p(X) | q(X) :- a(X). :- b(X), q(X). goal(Y) :- {cycle}, p(X0), c(Y).")
    decision = decide_program(program, Budget(), rungs=[Rung.FO])
    assert decision.verdict(Rung.FO) is Verdict.UNKNOWN
    assert "removing the answer variables" in decision.findings[Rung.FO].reason.activity


def test_only_the_rungs_asked_for_and_what_they_imply_are_settled():
    program = read_program(TWO_COLOURS.format("goal"))
    assert letters(decide_program(program, Budget(), rungs=[Rung.MONADIC_DATALOG])) == "nnuu"
    assert letters(decide_program(program, Budget(), rungs=[Rung.PTIME])) == "uuuy"


def test_clauses_that_no_edge_reads_add_no_types():
    idle = "".join(f"u{n}(X) | v{n}(X) :- q(X). :- u{n}(X), v{n}(X). " for n in range(300))
    decision = decide_program(read_program(REACH + idle + "goal(X) :- q(X)."), Budget(), consistent=True)
    assert letters(decision) == "nyyy"
    assert len(json.dumps(decision.findings[Rung.FO].evidence)) < 500
