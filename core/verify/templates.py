"""Evidence on a program or on templates. The reduction to cores is run again, and taken on trust."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from itertools import tee
from typing import Any

from omqkit.core.budget import Budget
from omqkit.core.csp.templates import Template
from omqkit.core.errors import BudgetError
from omqkit.core.rules import Program
from omqkit.core.to_templates.reduction import ProgramOrTemplates, Reducer, Reduction, reducers_of
from omqkit.core.verdicts import Rung, Verdict
from omqkit.core.verify.algebra import check_no_operations, check_operations
from omqkit.core.verify.arcs import check_missed_data, check_subset_map
from omqkit.core.verify.claims import Claim, Evidence, RejectedError, listed, objections, record, require
from omqkit.core.verify.squares import check_dismantling, check_stuck_square
from omqkit.core.verify.tables import Core

_KINDS = {
    ("dismantling", None): (Rung.FO, Verdict.YES, check_dismantling),
    ("stuck-square", None): (Rung.FO, Verdict.NO, check_stuck_square),
    ("subset-map", None): (Rung.MONADIC_DATALOG, Verdict.YES, check_subset_map),
    ("missed-by-arc-consistency", None): (Rung.MONADIC_DATALOG, Verdict.NO, check_missed_data),
    ("polymorphisms", "majority"): (Rung.DATALOG, Verdict.YES, check_operations),
    ("polymorphisms", "ternary-width"): (Rung.DATALOG, Verdict.YES, check_operations),
    ("polymorphisms", "weak-near-unanimity"): (Rung.DATALOG, Verdict.YES, check_operations),
    ("no-polymorphisms", "weak-near-unanimity"): (Rung.DATALOG, Verdict.NO, check_no_operations),
    ("polymorphisms", "siggers"): (Rung.PTIME, Verdict.YES, check_operations),
    ("no-polymorphisms", "siggers"): (Rung.PTIME, Verdict.NO, check_no_operations),
}


def verify_program(
    program: ProgramOrTemplates, verdicts: Mapping[str, str], evidence: Mapping[str, Any], budget: Budget
) -> list[str]:
    """One sentence for each verdict that its evidence does not bear out."""
    checker = ProgramChecker(program, consistent=False)
    return objections(verdicts, evidence, lambda claim, own: checker.check(claim, own, budget))


class ProgramChecker:
    """Keeps the reduction from one rung to the next. With `consistent`, only data with a model counts."""

    def __init__(self, program: ProgramOrTemplates, *, consistent: bool) -> None:
        self._program, self._reducers = program, reducers_of(program, consistent)

    def check(self, claim: Claim, evidence: Evidence, budget: Budget) -> None:
        self._reducers, reducers = tee(self._reducers)
        if evidence["kind"] == "horn-program" and isinstance(self._program, Program):
            _check_horn(self._program, claim, evidence)
        else:
            _check(reducers, claim, evidence, budget)


def _check_horn(program: Program, claim: Claim, evidence: Evidence) -> None:
    require(all(len(set(rule.head)) <= 1 for rule in program.rules), "a rule has a disjunction")
    import networkx

    needs: networkx.DiGraph[object] = networkx.DiGraph()
    needs.add_edges_from((a.predicate, b.predicate) for head, body in program.rules for a in head for b in body)
    is_recursive = not networkx.is_directed_acyclic_graph(needs)
    require(evidence.get("recursive") is is_recursive, "the evidence is wrong about recursion in the rules")
    claim.require_from(Rung.MONADIC_DATALOG if evidence["recursive"] else Rung.FO, Verdict.YES)


def _check(reducers: Iterable[Reducer], claim: Claim, evidence: Evidence, budget: Budget) -> None:
    """There is a reducer for each way in which the answer's terms can coincide."""
    if claim.verdict is Verdict.NO:
        _check_no(reducers, claim, evidence, budget)
        return
    require(evidence["kind"] == "templates", f"evidence of the kind {evidence['kind']} does not show that")
    parts = [record(part, "a template's evidence") for part in listed(evidence.get("templates"), "templates")]
    proofs = {_key(part.get("template")): part for part in parts}
    used: dict[str, Template] = {}
    for reducer in reducers:
        # What holds on all data holds on consistent data.
        reductions = (reducer.reduce(budget, consistent=mode) for mode in sorted({False, reducer.restricted}))
        covered = next((each for r in reductions if (each := _covered(r, proofs)) is not None), None)
        if covered is None:
            raise RejectedError("a template of this query has no evidence")
        used |= covered
    for key, template in used.items():
        _check_core(template, claim, proofs[key], budget)


def _covered(reduction: Reduction, proofs: Mapping[str, Evidence]) -> dict[str, Template] | None:
    """The templates that need a proof, if each has one.

    An algorithm that is not Datalog needs a model of the data to start from, so that must be easy to find too.
    """
    needed: dict[str, Template] = {}
    for family in reduction.families:
        own = {_key(template.to_json()): template for template in family.templates}
        if family.consistency and any(proofs.get(key, {}).get("condition") == "siggers" for key in own):
            own[_key(family.consistency.to_json())] = family.consistency
        needed |= own
    return needed if needed.keys() <= proofs.keys() else None


def _check_no(reducers: Iterable[Reducer], claim: Claim, evidence: Evidence, budget: Budget) -> None:
    key, failure = _key(evidence.get("template")), None
    for reducer in reducers:
        try:
            reduction = reducer.reduce(budget, consistent=reducer.restricted)
        except BudgetError as error:
            failure = error
            budget.check(error.activity)
            continue
        for template in (template for family in reduction.families for template in family.templates):
            if _key(template.to_json()) == key and (reduction.exact or _carries_over(template, evidence)):
                _check_core(template, claim, evidence, budget)
                return
    raise failure or RejectedError("the template is not one that settles this query")


def _carries_over(template: Template, evidence: Evidence) -> bool:
    """For a cyclic query, the test for Datalog is known to be complete only if a relation is equality on each sort."""
    sorts = set(template.sorts)
    identities = ({(e, e) for e, own in enumerate(template.sorts) if own == sort} for sort in sorts)
    relations = [set(rows) for rows in template.relations.values()]
    return evidence.get("condition") != "weak-near-unanimity" or all(each in relations for each in identities)


def _check_core(template: Template, claim: Claim, evidence: Evidence, budget: Budget) -> None:
    kind = (evidence["kind"], evidence.get("condition"))
    require(kind in list(_KINDS), f"evidence of the kind {evidence['kind']} does not show that")
    rung, verdict, check = _KINDS[kind]
    claim.require_from(rung, verdict)
    check(Core(template.to_json()), evidence, budget)


def _key(template: object) -> str:
    return json.dumps(template, sort_keys=True)
