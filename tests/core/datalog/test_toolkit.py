"""The unifier, the matcher and each pass, input beside output."""

import re

import pytest

from omqkit.core.budget import Budget
from omqkit.core.datalog.definitions import Definitions
from omqkit.core.datalog.matching import match, matches, resolve, standardised, unify
from omqkit.core.datalog.passes import inline, merge_copies, merge_twins, productive, prune
from omqkit.core.datalog.simplify import simplify
from omqkit.core.datalog.ucq import minimal_union
from omqkit.core.rules import Constant, Predicate, Program, Rule, Variable, X, Y, connected_parts
from omqkit.core.to_simple.split import blocks_of

GOAL, a, b, Z = Predicate("G", 1, edb=False), Constant("a"), Constant("b"), Variable("Z")


def atoms(text):
    """`Pxa` is an IDB atom, as its letter is a capital; the terms a and b are constants."""
    terms = {"a": a, "b": b}
    return tuple(
        Predicate(name, len(rest), name.islower())(*(terms.get(letter, Variable(letter.upper())) for letter in rest))
        for name, *rest in re.findall(r"\w+", text)
    )


def rules(text):
    return [Rule(*map(atoms, rule.split("<"))) for rule in text.split(";") if rule]


def alike(found, expected):
    return list(map(standardised, found)) == list(map(standardised, rules(expected)))


@pytest.mark.parametrize(
    ("pairs", "unifier"),
    [([(X, Y)], {X: Y}), ([(a, X), (Y, X)], {X: a, Y: a}), ([(X, Y), (Y, Z)], {X: Z, Y: Z}), ([(X, a), (X, b)], None)],
)
def test_unify(pairs, unifier):
    assert unify(pairs) == unifier


def test_a_match_binds_only_the_pattern():
    assert (match([X, X], [Y, Y], {}), match([X, X], [Y, a], {}), match([a], [X], {})) == ({X: Y}, None, None)
    found = matches(atoms("rxy cy"), lambda predicate: [f for f in atoms("rab rbb cb") if f.predicate == predicate], {})
    assert sorted((each[X], each[Y]) for each in found) == [(a, b), (b, b)]


@pytest.mark.parametrize(
    ("rule", "inner", "resolvent"),
    [
        ("Gx < Py rxy", "Px < sxy", "Gx < syz rxy"),
        ("Gx < Pxy cy", "Pxx < dx", "Gx < dx cx"),
        ("Gx < Px cx", "Pa <", "Ga < ca"),
        ("Gx < Pb cx", "Pa <", ""),
    ],
)
def test_resolve(rule, inner, resolvent):
    assert alike(filter(None, [resolve(*rules(rule), 0, *rules(inner))]), resolvent)


def inline_all(definitions):
    inline(definitions, lambda rule, predicate: True)


@pytest.mark.parametrize(
    ("step", "before", "after"),
    [
        (prune, "Gx < Px; Gx < cx; Px < rxy Py; Qx < dx", "Gx < cx"),
        (merge_copies, "Gx < Px rxx; Px < Qx; Qx < Px; Qx < cx", "Gx < Px rxx; Px < cx"),
        (merge_copies, "Gx < Pxx; Pxy < Qyx; Qxy < Pxy; Qxy < rxy", "Gx < Pxx; Pxy < Qyx; Qxy < Pxy; Qxy < rxy"),
        (merge_twins, "Gx < Px rxy Qy; Px < cx; Qx < cx", "Gx < Px rxy Py; Px < cx"),
        (inline_all, "Gx < Px dx; Px < cx; Px < rxy", "Gx < cx dx; Gx < rxy dx"),
        (inline_all, "Gx < Px; Px < cx; Px < rxy Py", "Gx < Px; Px < cx; Px < rxy Py"),
    ],
)
def test_a_pass(step, before, after):
    definitions = Definitions.of(rules(before), GOAL)
    step(definitions)
    assert alike(definitions, after)


def test_a_disjunction_can_set_off_each_of_its_heads():
    assert alike(productive(rules("Px Qx < cx; Gx < Qx; < Rx")), "Px Qx < cx; Gx < Qx")


def test_simplify():
    program = Program(tuple(rules("Gx < Px; Px < rxy Qy; Qx < Rx; Rx < cx; Px < rxy cy dx; Sx < dx")), GOAL)
    assert alike(simplify(program).rules, "Gx < rxy cy")


def test_a_minimal_union_has_cores_of_which_none_maps_to_another():
    assert alike(minimal_union(rules("Gx < rxy rxz cz; Gx < rxx cx; Gx < ryx"), Budget()), "Gx < ryx; Gx < rxy cy")


def test_the_parts_and_the_blocks_of_a_body():
    body = atoms("rxy ryz rzx szu cu suv svu cw")
    parts = connected_parts(body, [Variable(name) for name in "XYUVW"])
    assert ["".join(variable.name for variable in part) for part in parts] == ["XY", "UV", "W"]
    assert blocks_of(body) == [list(atoms(block)) for block in ("rxy ryz rzx", "szu", "cu", "suv svu", "cw")]
