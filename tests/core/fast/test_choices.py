"""Unions that spread along edges: idle edge rules, priorities and gadgets, each against brute force."""

import random
from itertools import product

import pytest

from omqkit.core.budget import Budget
from omqkit.core.datalog.definitions import is_recursive
from omqkit.core.fast.conditions import no_cycle_but_idle
from omqkit.core.pipeline.omqs import Rewriter
from omqkit.core.proofs import Priority
from omqkit.core.rules import Predicate, class_query
from omqkit.core.shi import And, Some
from omqkit.core.verdicts import Rung
from support.agreement import without_templates
from support.choices import FORMULAS, IDLE, OPPOSITES, PARTITION, A, B, C, Q, r, s
from support.countermodels import certain_answers, run
from support.random_omqs import CHOOSING, random_omq
from support.theories import tbox_of

QUERY = class_query("Q")


def findings(inclusions):
    return Rewriter(tbox_of(inclusions)).decide(QUERY, Budget(30)).findings


def test_a_demand_that_nothing_refutes_needs_no_recursion():
    assert findings(IDLE)[Rung.FO].evidence["idle"]["links"]
    program = Rewriter(tbox_of(IDLE)).rewrite(QUERY, Budget(30))
    assert not is_recursive(program)
    assert run(program, [("A", "a"), ("r", "a", "b"), ("t", "b", "c"), ("D", "c")]) == {("b",)}


def test_a_recursion_that_only_an_unnamed_element_can_start_is_not_idle():
    tbox = tbox_of([(And((B, Some(r, C))), Q), (A, Some(r, C)), (Some(s, Q), C)])
    schema = tbox.signature - {Predicate("C", 1), Predicate("Q", 1)}
    (((_, plan), searches),) = Rewriter(tbox, schema).cases(QUERY, Budget())
    assert no_cycle_but_idle(searches.graphs.of(*plan.goals()), Budget()) is None


@pytest.mark.parametrize(
    ("facts", "answers"),
    [
        ("Da rab rcb Dc Cc", ""),
        ("Da rab Qb", "ab"),
        ("Da rab rcb Dc rcd Qd", "abcd"),
        ("Da rab rcb rcd Qd", "d"),
    ],
)
def test_a_partition_that_parts_inherit_is_monadic(facts, answers):
    assert findings(PARTITION)[Rung.MONADIC_DATALOG].evidence["kind"] == "priority"
    program = Rewriter(tbox_of(PARTITION)).rewrite(QUERY, Budget(30), Rung.MONADIC_DATALOG)
    assert run(program, list(map(tuple, facts.split()))) == {(answer,) for answer in answers}


@pytest.mark.parametrize(("facts", "answers"), [("Da rab rbc sac", "ac"), ("Da rab sab", ""), ("Aa rab rbc rcd", "bd")])
def test_opposites_are_monadic(facts, answers):
    assert findings(OPPOSITES)[Rung.MONADIC_DATALOG].evidence["kind"] == "two_sat"
    program = Rewriter(tbox_of(OPPOSITES)).rewrite(QUERY, Budget(30), Rung.MONADIC_DATALOG)
    assert run(program, list(map(tuple, facts.split()))) == {(answer,) for answer in answers}


def test_merging_types_gives_a_type():
    rng, merged = random.Random(0), 0
    for seed in range(CHOOSING, CHOOSING + 150):
        tbox, schema, query = random_omq(seed)
        rewriter = without_templates(tbox, schema)
        rewriter.decide(query, Budget(), [Rung.MONADIC_DATALOG])
        proofs = rewriter.cases(query, Budget())[0].searches.proofs.values()
        for program, outranked, _ in (proof.ranking for proof in proofs if isinstance(proof, Priority)):
            atoms = range(1, len(program.theory.labels))
            worlds = map(set, product(*((atom, -atom) for atom in atoms))) if len(atoms) < 15 else ()
            types = [world for world in worlds if not any(map(world.isdisjoint, program.clauses))]
            for some in (rng.choices(types, k=rng.randint(2, 4)) for _ in range(300 if types else 0)):
                ranges = {atom: [[atom], *outranked.get(atom, ())] for atom in set().union(*some) if atom > 0}
                true = {a for a, cubes in ranges.items() if all(any(map(t.issuperset, cubes)) for t in some)}
                merge = {atom if atom in true else -atom for atom in atoms}
                assert not any(map(merge.isdisjoint, program.clauses)), seed
                merged += 1
    assert merged > 1000


def test_gadgets_turn_a_formula_into_data_that_has_the_answer_if_it_has_no_model():
    evidence = findings(FORMULAS)[Rung.PTIME].evidence
    tbox, rng, outcomes = tbox_of(FORMULAS), random.Random(0), set()
    (((_, plan), searches),) = Rewriter(tbox).cases(QUERY, Budget())
    reduction = searches.refuters.gadgets.find(plan, plan.rules[0].parts[0], Budget())
    assert evidence["kind"] == "gadgets"
    for _ in range(30):
        formula = [(gadget, rng.choices("uvwx", k=gadget.arity)) for gadget in rng.choices(reduction.kit.gadgets, k=5)]
        worlds = (dict(zip("uvwx", values, strict=True)) for values in product((False, True), repeat=4))
        firsts = {w["u"] for w in worlds if all(tuple(map(w.get, ports)) in g.allowed for g, ports in formula)}
        facts = []
        for number, (block, ports) in enumerate([(reduction.head, "u"), *((g.facts, p) for g, p in formula)]):
            names = dict(zip(("p1", "p2", "p3"), ports, strict=False))
            facts += [(f[0], *(f"{e}.{number}" if e[0] == "_" else names.get(e, e) for e in f[1:])) for f in block]
        answers = certain_answers(tbox.axioms, QUERY, facts, 0)
        assert (answers is None) == (not firsts)
        if firsts:
            assert (("?x",) in answers) == (reduction.value not in firsts)
            outcomes.add(reduction.value in firsts)
    assert outcomes == {False, True}


def test_the_witness_of_hardness_is_consistent_and_has_its_answer():
    witness = findings(FORMULAS)[Rung.PTIME].witness
    facts = [(atom.predicate.name, *(term.text for term in atom.terms)) for atom in witness.facts]
    assert (witness.answer[0].text,) in certain_answers(tbox_of(FORMULAS).axioms, QUERY, facts, 0)
