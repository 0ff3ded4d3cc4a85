"""Evidence on ontology-mediated queries. The reduction to a shrunk program is run again, and taken on trust."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import Any

from omqkit.core.budget import Budget
from omqkit.core.rules import Query, Variable
from omqkit.core.shi import Schema, TBox
from omqkit.core.to_mddlog.problem import INCONSISTENCY, Compiler, Problem, program_in
from omqkit.core.verdicts import Rung, Verdict
from omqkit.core.verify.claims import Claim, Evidence, listed, objections, record, require
from omqkit.core.verify.facts import read_facts
from omqkit.core.verify.gadgets import check_gadgets
from omqkit.core.verify.goals import PROOFS, GoalChecker
from omqkit.core.verify.models import Models, Placed
from omqkit.core.verify.pumps import check_pump
from omqkit.core.verify.templates import ProgramChecker

_EXAMPLES = {"pump": (Rung.FO, check_pump), "gadgets": (Rung.PTIME, check_gadgets)}


class Verifier:
    """Each method gives one sentence for each verdict that its evidence does not bear out.

    With `all_data`, verify the inconsistency check first: the other verdicts may rest on it.
    """

    def __init__(self, tbox: TBox, schema: Schema | None = None, *, all_data: bool = False) -> None:
        self._compiler, self._all_data = Compiler(tbox, schema), all_data
        self._inconsistency: Mapping[str, str] = {}
        # All class queries share one program, and so what its checkers learn.
        self._goals, self._models = lru_cache(2)(GoalChecker), lru_cache(2)(Models)

    def verify_inconsistency(
        self, verdicts: Mapping[str, str], evidence: Mapping[str, Any], budget: Budget
    ) -> list[str]:
        found = objections(verdicts, evidence, _Case(self, None, budget).check)
        self._inconsistency = {} if found else dict(verdicts)
        return found

    def verify(
        self, query: Query, verdicts: Mapping[str, str], evidence: Mapping[str, Any], budget: Budget
    ) -> list[str]:
        if self._all_data and query == INCONSISTENCY:
            return self.verify_inconsistency(verdicts, evidence, budget)
        return objections(verdicts, evidence, _Case(self, query, budget).check)

    def satisfiable(self, name: str | None, budget: Budget) -> bool:
        """Whether the class can have an instance, or for None the TBox a model. This has no evidence: it is redone."""
        return self._compiler.satisfiable(name, budget)


class _Case:
    """The evidence on one query; for None, on the inconsistency check. Nothing is built for an `unknown`."""

    def __init__(self, verifier: Verifier, query: Query | None, budget: Budget) -> None:
        self._verifier, self._query, self._budget = verifier, query, budget
        self._all_data = verifier._all_data and query is not None
        self._scopes: dict[str, ProgramChecker] = {}

    @cached_property
    def _problem(self) -> Problem:
        compiler = self._verifier._compiler
        if self._query is None:
            return compiler.inconsistency(self._budget)
        return compiler.problem(self._query, self._budget)

    def check(self, claim: Claim, evidence: Evidence) -> None:
        problem, kind, budget = self._problem, evidence["kind"], self._budget
        require(problem.plan.complete, "the query has a cycle through a transitive property")
        if "scope" in evidence:
            self._check_templates(claim, evidence)
        elif kind in _EXAMPLES:
            rung, check = _EXAMPLES[kind]
            claim.require_from(rung, Verdict.NO)
            check(problem, self._verifier._models(problem.program), evidence, budget)
        elif kind == "bystander":
            self._require_inconsistency(claim, Verdict.NO)
            self._check_bystander(evidence)
        elif kind == "or_inconsistent":
            self._require_inconsistency(claim, Verdict.YES)
            self._verifier._goals(problem.program).check(problem.plan, claim, record(evidence.get("query")), budget)
        else:
            require(kind == "parts" or kind in PROOFS, f"evidence of the kind {kind} does not show that")
            require(not self._all_data, "the evidence is about consistent data only")
            self._verifier._goals(problem.program).check(problem.plan, claim, evidence, budget)

    def _require_inconsistency(self, claim: Claim, verdict: Verdict) -> None:
        require(self._all_data, "the evidence is about all data")
        claim.require_from(claim.rung, verdict)
        is_proved = self._verifier._inconsistency.get(claim.rung) == verdict
        require(is_proved, "that rests on the same verdict for the inconsistency check, which is not verified")

    def _check_bystander(self, evidence: Evidence) -> None:
        """Beside any other data, the fact's element `x` is an answer exactly if that data is inconsistent."""
        plan = self._problem.plan
        facts = read_facts(self._problem, [evidence.get("fact")], "the bystander")
        require("x" in facts[0][1], "the fact is not about x")
        given: list[Placed] = [(marker, "x") for marker, place in plan.markers.items() if isinstance(place, int)]
        for rule in plan.rules:
            own = [atom for atom, term in rule.parts if isinstance(term, Variable) and term in rule.head]
            require(own, "other data alone can give the query an answer")
            given.append((-own[0], "x"))
        models = self._verifier._models(self._problem.program)
        require(models.exist(facts, given, self._budget), "the fact makes x an answer")

    def _check_templates(self, claim: Claim, evidence: Evidence) -> None:
        consistent = self._query is not None and not self._all_data
        scope = evidence["scope"]
        part = scope.get("part") if isinstance(scope, Mapping) else None
        require(part in ("whole", "module", "schema"), "the scope is not known")
        require(part != "module" or (consistent and claim.verdict is Verdict.YES), "a module does not show that")
        if part == "schema":
            require(claim.verdict is Verdict.NO, "a part of the schema does not show that")
            names = (listed(name, "a name", 2) for name in listed(scope.get("names"), "names"))
            require(all(isinstance(name, str) and arity in (1, 2) for name, arity in names), "a name is malformed")
        if repr(scope) not in self._scopes:
            problem = self._problem
            if self._query is not None and problem.plan.markers:
                problem = self._verifier._compiler.problem(self._query, self._budget, few_markers=True)
            self._scopes[repr(scope)] = ProgramChecker(program_in(problem, scope), consistent=consistent)
        self._scopes[repr(scope)].check(claim, evidence, self._budget)
