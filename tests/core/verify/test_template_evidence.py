import copy
import random
from itertools import product

import pytest

from omqkit.core.budget import Budget
from omqkit.core.pipeline.programs import decide_program
from omqkit.core.syntax.programs import read_program
from omqkit.core.syntax.templates import read_templates
from omqkit.core.verify.templates import verify_program
from support.evidence import as_json, changed_verdicts, with_junk
from support.random_mddlog import random_program, random_template

PARITY = " ".join(f"sum{(x + y + z) % 2}({x},{y},{z})." for x, y, z in product((0, 1), repeat=3))
TEMPLATES = {
    "short paths": "e(0,1). e(0,2). e(1,2).",
    "reachability": "e(0,0). e(0,1). e(1,1). s(1). t(0).",
    "two colours": "e(0,1). e(1,0).",
    "parity": PARITY,
    "three colours": "e(0,1). e(1,0). e(0,2). e(2,0). e(1,2). e(2,1).",
}


def decided(name):
    templates = read_templates([(TEMPLATES[name], None)])
    verdicts, evidence = as_json(decide_program(templates, Budget(60)))

    def verify(verdicts=verdicts, evidence=evidence):
        return verify_program(templates, verdicts, evidence, Budget(60))

    return verdicts, evidence, verify


@pytest.mark.parametrize(("name", "noes"), [(name, noes) for noes, name in enumerate(TEMPLATES)])
def test_each_rung_is_accepted_and_no_changed_verdict_is(name, noes):
    verdicts, _, verify = decided(name)
    assert list(verdicts.values()) == ["no"] * noes + ["yes"] * (4 - noes)
    assert verify() == []
    assert all(verify(changed) for changed in changed_verdicts(verdicts))


def flip(values, position):
    values[position] = 1 - values[position]


def first_operation(proof):
    return next(iter(proof["operations"].values()))


@pytest.mark.parametrize(
    ("name", "rung", "damage", "complaint"),
    [
        ("short paths", "fo", lambda p: p["folds"].pop(), "stop short"),
        ("short paths", "fo", lambda p: p["folds"].append(p["folds"][0]), "cannot be folded"),
        ("short paths", "fo", lambda p: p["folds"].insert(0, [0, 1, 2, 2]), "cannot be folded"),
        ("short paths", "fo", lambda p: p["template"]["relations"][0]["rows"].pop(), "has no evidence"),
        ("reachability", "fo", lambda p: p["folds"].append([0, 1, 0, 0]), "cannot be folded"),
        ("reachability", "fo", lambda p: p["template"]["relations"].pop(), "not one that settles"),
        ("reachability", "monadic_datalog", lambda p: p["subsets"].pop(), "all elements"),
        ("reachability", "monadic_datalog", lambda p: p["subsets"].pop(0), "not listed"),
        ("reachability", "monadic_datalog", lambda p: flip(p["subsets"][0], 1), "break a relation"),
        ("two colours", "monadic_datalog", lambda p: p["data"].pop(), "maps to the template"),
        ("two colours", "datalog", lambda p: flip(first_operation(p), 0), "not idempotent"),
        ("two colours", "datalog", lambda p: flip(first_operation(p), 1), "break an identity"),
        ("two colours", "datalog", lambda p: first_operation(p).pop(), "right length"),
        ("parity", "datalog", lambda p: p["arguments"].pop(), "do exist"),
        ("parity", "datalog", lambda p: p.update(condition="siggers"), "do exist"),
        ("parity", "datalog", lambda p: p.update(condition="majority"), "does not show"),
        ("parity", "ptime", lambda p: p.update(operations=dict.fromkeys("pq", (0, 0, 0, 0, 0, 0, 0, 1))), "preserve"),
        ("three colours", "ptime", lambda p: p.update(arguments=[0]), "do exist"),
    ],
)
def test_damaged_evidence_is_rejected(name, rung, damage, complaint):
    _, evidence, verify = decided(name)
    damage(evidence[rung].get("templates", [evidence[rung]])[0])
    assert any(each.startswith(f"{rung}:") and complaint in each for each in verify())


def test_a_square_that_can_be_folded_further_is_not_stuck():
    _, evidence, verify = decided("short paths")
    (proof,) = evidence["fo"]["templates"]
    verdicts = {"fo": "no", "monadic_datalog": "unknown", "datalog": "unknown", "ptime": "unknown"}
    for folds, complaint in (proof["folds"][:1], "can still be folded"), (proof["folds"], "reach the diagonal"):
        (objection,) = verify(verdicts, {"fo": {**proof, "kind": "stuck-square", "folds": folds}})
        assert complaint in objection


def test_data_that_arc_consistency_refutes_shows_nothing():
    _, evidence, verify = decided("reachability")
    template = evidence["fo"]["template"]
    clash = [[number, 0] for number, relation in enumerate(template["relations"]) if len(relation["sorts"]) == 1]
    forged = {"kind": "missed-by-arc-consistency", "template": template, "data": clash}
    verdicts = {"fo": "no", "monadic_datalog": "no", "datalog": "unknown", "ptime": "unknown"}
    (objection,) = verify(verdicts, {"fo": evidence["fo"], "monadic_datalog": forged})
    assert "does refute" in objection


def test_evidence_for_a_weaker_rung_or_a_circle_of_implications_proves_nothing():
    verdicts, evidence, verify = decided("reachability")
    all_yes = {**verdicts, "fo": "yes"}
    assert verify(all_yes, {**evidence, "fo": evidence["monadic_datalog"]})
    assert verify(all_yes, {**evidence, "fo": {"kind": "implied", "by": "monadic_datalog"}})
    assert verify(all_yes, {**evidence, "fo": {"kind": "implied", "by": "fo"}})


@pytest.mark.parametrize("name", TEMPLATES)
def test_junk_in_the_evidence_never_raises(name):
    verdicts, evidence, verify = decided(name)
    outcomes = [bool(verify(*damaged)) for damaged in with_junk(verdicts, evidence, 4)]
    assert sum(outcomes) > 0.95 * len(outcomes)


def test_a_recursive_program_is_not_passed_off_as_flat():
    program = read_program("p(X) :- a(X). p(X) :- e(X,Y), p(Y). goal(X) :- p(X).")
    verdicts, evidence = as_json(decide_program(program, Budget(60)))
    assert verify_program(program, verdicts, evidence, Budget(60)) == []
    forged = {**evidence, "fo": {"kind": "horn-program", "recursive": False}}
    assert verify_program(program, {**verdicts, "fo": "yes"}, forged, Budget(60))
    disjunctive = read_program("p(X) | q(X) :- a(X). p(X) :- e(X,Y), p(Y). goal(X) :- p(X).")
    assert any("disjunction" in each for each in verify_program(disjunctive, verdicts, evidence, Budget(60)))


def test_random_programs_and_templates_are_accepted_with_their_own_verdicts_only():
    noes = set()
    for seed in range(80):
        rng = random.Random(seed)
        given, decide, verify = (
            ([random_template(rng)], decide_program, verify_program)
            if seed % 2
            else (random_program(rng), decide_program, verify_program)
        )
        verdicts, evidence = as_json(decide(given, Budget(2)))
        assert verify(given, verdicts, copy.deepcopy(evidence), Budget(60)) == [], seed
        changed = rng.choice(list(changed_verdicts(verdicts)))
        assert verify(given, changed, evidence, Budget(60)), seed
        noes.add(list(verdicts.values()).count("no"))
    assert noes >= {0, 1, 2}
