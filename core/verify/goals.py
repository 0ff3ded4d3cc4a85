"""Evidence that needs no template for a `yes`: one proof for each goal atom of the query."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from copy import deepcopy

from omqkit.core.budget import Budget
from omqkit.core.to_mddlog.pieces import Plan
from omqkit.core.to_mddlog.shrink import SimpleProgram, module
from omqkit.core.to_mddlog.theory import contrapositive
from omqkit.core.to_mddlog.unfold import interface, unfolded_module
from omqkit.core.tools.graphs import reachable
from omqkit.core.verdicts import Rung, Verdict
from omqkit.core.verify.claims import ACTIVITY, Claim, Evidence, RejectedError, listed, numbers, record, require
from omqkit.core.verify.dependencies import DependencyGraph
from omqkit.core.verify.merging import check_merging


class GoalChecker:
    """Keeps what the goals of one program share."""

    def __init__(self, program: SimpleProgram) -> None:
        self._program, self._edge_rules = program, frozenset(program.edge_rules)
        self._is_horn = all(sum(literal > 0 for literal in clause) <= 1 for clause in program.clauses)
        self._graphs: dict[int, DependencyGraph] = {}
        self._merged: dict[object, object] = {}

    def check(self, plan: Plan, claim: Claim, evidence: Evidence, budget: Budget) -> None:
        parts = listed(evidence.get("parts"), "parts") if evidence["kind"] == "parts" else [evidence]
        proofs = [record(part, "the evidence for a part") for part in parts]
        goals = numbers([proof.get("goal") for proof in proofs], plan.goals(), "goal")
        require(sorted(goals) == plan.goals(), "a part of the query has no evidence")
        require(plan.is_conjunction() or self._are_independent(goals), "one part of the query can stand in for another")
        claim.require_from(Rung.FO, Verdict.YES)
        for goal, proof in zip(goals, proofs, strict=True):
            require(proof["kind"] in PROOFS, f"evidence of the kind {proof['kind']} does not show that")
            rung, check = PROOFS[proof["kind"]]
            claim.require_from(rung, Verdict.YES)
            check(self, goal, proof, budget)

    def _check_no_cycle(self, goal: int, proof: Evidence, budget: Budget) -> None:
        checker = self._without_idle(goal, proof["idle"], budget) if "idle" in proof else self
        checker._check_order(goal, proof, budget)

    def _check_order(self, goal: int, proof: Evidence, budget: Budget) -> None:
        """Each edge rule depends on earlier ones only, and the goal on those listed, so the depth is bounded."""
        order, sharpened = (
            numbers(proof.get("order"), self._edge_rules, "the order"),
            self._sharpened(goal, proof, budget),
        )
        earlier: set[int] = set()
        for source in *order, -goal:
            budget.check(ACTIVITY)
            require(source not in earlier, "the order has a link twice")
            after = sharpened[source] if source in sharpened else self._of(goal).candidates(source)
            require(earlier.issuperset(after), "the order has a link before one that it depends on, or lacks one")
            earlier.add(source)

    def _check_one_way(self, goal: int, proof: Evidence, budget: Budget) -> None:
        """No edge rule is needed in both directions, nor the denial again, so what neighbours demand never clashes."""
        if self._is_horn:
            self._sharpened(goal, proof, budget)
            return
        rules = self._graph(goal, proof, budget).keys() - {-goal}
        for rule in sorted(rules):
            require(contrapositive(rule) not in rules, "a link is needed in both directions")
            require(not self._of(goal).depends_on_denial(rule, goal, budget), "a link leads back to the answer")

    def _check_priority(self, goal: int, proof: Evidence, budget: Budget) -> None:
        if "shared_with" in proof:
            atoms = set(range(1, len(self._program.theory.labels))) - self._program.theory.nullary
            key = interface(
                self._program, [goal, *numbers(proof["shared_with"], atoms, "shared_with")], self._edge_rules
            )
        else:
            key = interface(self._program, [goal], self._graph(goal, proof, budget).keys() - {-goal})
        if self._merged.get(key) != (outranked := listed(proof.get("outranked"), "outranked")):
            check_merging(unfolded_module(self._program, *key, budget), goal, outranked, budget)
            self._merged[key] = deepcopy(outranked)

    def _check_two_sat(self, goal: int, proof: Evidence, budget: Budget) -> None:
        """The atoms that no choice leads to can take their least values, which leaves clauses of two literals."""
        edge_rules = self._graph(goal, proof, budget).keys() - {-goal}
        rules = unfolded_module(self._program, *interface(self._program, [goal], edge_rules), budget)
        chosen, size = {goal}, 0
        while size < (size := len(chosen)):
            for clause in *rules.clauses, *map(rules.edge_clause, rules.edge_rules):
                heads = [literal for literal in clause if literal > 0]
                chosen.update(heads if len(heads) > 1 or any(-literal in chosen for literal in clause) else ())
        widths = (sum(abs(literal) in chosen for literal in clause) for clause in rules.clauses)
        require(max(widths, default=0) <= 2, "a clause has three atoms that depend on a choice")

    def _without_idle(self, goal: int, proof: object, budget: Budget) -> GoalChecker:
        """Only each other's messages can refute the demands of idle edge rules, so a model can meet them all."""
        if not isinstance(proof, Mapping):
            raise RejectedError("the idle links have no evidence")
        shared, graph = self._of(goal), self._graph(goal, proof, budget)
        idle = set(numbers(proof.get("links"), graph.keys() - {-goal}, "the idle links"))
        for rule in idle:
            require(contrapositive(rule) not in graph, "an idle link is needed in both directions")
            require(idle.issuperset(graph[rule]), "an idle link depends on one that is not")
            require(not shared.yields_to_facts(rule, goal, budget), "the demand of an idle link can be refuted")
        rules = (rule for rule in self._program.edge_rules if idle.isdisjoint((rule, contrapositive(rule))))
        return GoalChecker(self._program.having(self._program.clauses, rules))

    def _graph(self, goal: int, proof: Evidence, budget: Budget) -> dict[int, Collection[int]]:
        """What the denial depends on at any depth."""
        graph, sharpened = self._of(goal), self._sharpened(goal, proof, budget)

        def after(source: int) -> Collection[int]:
            budget.check(ACTIVITY)
            return sharpened[source] if source in sharpened else graph.candidates(source)

        return {source: after(source) for source in reachable([-goal], after)}

    def _sharpened(self, goal: int, proof: Evidence, budget: Budget) -> dict[int, list[int]]:
        """Sources that depend on fewer edge rules than it seems."""
        sharpened = {}
        for entry in listed(proof.get("sharpened"), "sharpened"):
            source, rules = listed(entry, "a sharpened source", 2)
            require(type(source) is int and (source == -goal or source in self._edge_rules), "a source does not exist")
            sharpened[source] = numbers(rules, self._edge_rules, "a sharpened source")
            require(self._of(goal).depends_only_on(source, {*rules}, goal, budget), "a dependency has been left out")
        return sharpened

    def _check_renaming(self, goal: int, proof: Evidence, budget: Budget) -> None:
        rules = module(self._program, [goal])
        flipped = set(numbers(proof.get("renaming"), range(1, len(rules.theory.labels)), "the renaming"))
        edge_rules = (rules.theory.edge_rules[rule] for rule in rules.edge_rules)
        for clause in *rules.clauses, *((-near, far) for _, near, far in edge_rules):
            positive = [literal for literal in clause if (literal > 0) != (abs(literal) in flipped)]
            require(len(positive) <= 1, "the renaming leaves a disjunction")

    def _are_independent(self, goals: list[int]) -> bool:
        """Whether no chain of rules leads from the denial of one goal atom to the truth of one."""
        rules = module(self._program, goals)
        edge_rules = (rules.theory.edge_rules[rule] for rule in rules.edge_rules)
        next_of: dict[int, list[tuple[int, ...]]] = {}
        for clause in *rules.clauses, *((-near, far) for _, near, far in edge_rules):
            for position, literal in enumerate(clause):
                next_of.setdefault(-literal, []).append(clause[:position] + clause[position + 1 :])
        pending = [-goal for goal in goals]
        while pending:
            for rest in next_of.pop(pending.pop(), ()):
                if not set(goals).isdisjoint(rest):
                    return False
                pending += rest
        return True

    def _of(self, goal: int) -> DependencyGraph:
        flag = goal if goal in self._program.theory.nullary else 0
        if flag not in self._graphs:
            self._graphs[flag] = DependencyGraph(self._program, [-flag] if flag else [])
        return self._graphs[flag]


PROOFS = {
    "no_cycle": (Rung.FO, GoalChecker._check_no_cycle),
    "one_way": (Rung.MONADIC_DATALOG, GoalChecker._check_one_way),
    "horn": (Rung.MONADIC_DATALOG, GoalChecker._check_renaming),
    "priority": (Rung.MONADIC_DATALOG, GoalChecker._check_priority),
    "two_sat": (Rung.MONADIC_DATALOG, GoalChecker._check_two_sat),
}
