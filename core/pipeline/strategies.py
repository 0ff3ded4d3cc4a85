"""Verdicts on consistent data from the fast tests, pumps and gadgets."""

from __future__ import annotations

from omqkit.core.budget import Budget
from omqkit.core.fast.proofs import Horn, NoCycle, Priority, Proof, TwoSat
from omqkit.core.refute.wiring import element_name
from omqkit.core.to_mddlog.pieces import Part
from omqkit.core.to_mddlog.problem import Problem
from omqkit.core.to_mddlog.shrink import module
from omqkit.core.verdicts import RUNGS, Finding, Rung, Verdict

Findings = dict[Rung, Finding]


def proofs_of(problem: Problem, budget: Budget) -> dict[int, Proof] | None:
    """A proof for each goal atom, if there is one and the query's answers distribute over them."""
    proofs = {}
    for goal in problem.plan.goals():
        if (proof := problem.tests.prove(goal, budget)) is None:
            return None
        proofs[goal] = proof
    return proofs if _distributes(problem) else None


def _distributes(problem: Problem) -> bool:
    """Whether one of several matches is certain only if some single one is: no denial can force another goal."""
    if problem.plan.is_conjunction():
        return True
    goals = problem.plan.goals()
    return set(goals).isdisjoint(module(problem.program, goals).reach(-goal for goal in goals))


def rung_of(proofs: dict[int, Proof]) -> Rung:
    return max((proof.rung for proof in proofs.values()), key=RUNGS.index, default=Rung.FO)


def uses_parameters(problem: Problem, proofs: dict[int, Proof]) -> bool:
    marks_answers = any(isinstance(place, int) for place in problem.plan.markers.values())
    return any(proof.parameters or (marks_answers and proof.rung is not Rung.FO) for proof in proofs.values())


def rewritable(problem: Problem, proofs: dict[int, Proof]) -> Findings:
    if not proofs or all(isinstance(proof, NoCycle) and not proof.order for proof in proofs.values()):
        reason = "An answer depends only on the facts that the query's own terms take part in."
    elif rung_of(proofs) is Rung.FO:
        reason = "No chain of axioms that the query can use leads back to itself across an edge."
    elif any(isinstance(proof, Priority) for proof in proofs.values()):
        reason = "The alternatives of each union can be ranked so that taking the first one left never goes wrong."
    elif any(isinstance(proof, Horn | TwoSat) for proof in proofs.values()):
        reason = "Assuming that an element is no answer leads to a contradiction without any case distinction."
    else:
        reason = "Each answer follows by passing classes along edges, one element at a time."
    parts = [proof.evidence() for proof in proofs.values()]
    evidence = parts[0] if len(parts) == 1 and problem.plan.is_conjunction() else {"kind": "parts", "parts": parts}
    return {rung_of(proofs): Finding(Verdict.YES, reason, evidence)}


def unfolded(problem: Problem, budget: Budget) -> Findings:
    """`monadic_datalog: yes`, if the tests on unfolded rules settle the goals that have no other proof."""
    for goal in problem.plan.goals():
        problem.tests.prove_unfolded(goal, budget)
        if problem.tests.prove(goal, budget) is None:
            break
    proofs = proofs_of(problem, budget)
    return {} if proofs is None else rewritable(problem, proofs)


def bounded(problem: Problem, budget: Budget) -> Findings:
    """`fo: yes`, if every cycle runs through idle edge rules."""
    for goal in problem.plan.goals():
        problem.tests.prove_without_idle_rules(goal, budget)
    proofs = proofs_of(problem, budget)
    return rewritable(problem, proofs) if proofs is not None and rung_of(proofs) is Rung.FO else {}


def pumped(problem: Problem, budget: Budget) -> Findings:
    """`fo: no`, if a pump is found."""
    for part in _parts(problem):
        if isinstance(problem.tests.prove(part.atom, budget), NoCycle):
            continue
        if pump := problem.tests.pumps(part.atom).find(problem.plan, part, budget):
            return {Rung.FO: Finding(Verdict.NO, pump.reason(), pump.evidence(part), pump.witness(_answer(problem)))}
    return {}


def reduced(problem: Problem, budget: Budget) -> Findings:
    """`ptime: no`, if gadgets are found."""
    for part in _parts(problem):
        if part.term is None or problem.tests.prove(part.atom, budget):
            continue
        if found := problem.tests.gadgets.find(problem.plan, part, budget):
            witness = found.witness(_answer(problem))
            return {Rung.PTIME: Finding(Verdict.NO, found.reason(), found.evidence(part), witness)}
    return {}


def _parts(problem: Problem) -> tuple[Part, ...]:
    """Data that makes one part of a conjunction hard can hold the others too, and so makes the query hard."""
    plan = problem.plan
    return plan.rules[0].parts if len(plan.rules) == 1 and plan.is_conjunction() else ()


def _answer(problem: Problem) -> list[str]:
    return [element_name(term) for term in problem.plan.rules[0].head]
