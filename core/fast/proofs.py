"""Sufficient conditions for a rewriting of one goal atom that need no template, cheapest first."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from omqkit.core.budget import Budget
from omqkit.core.dependencies.graph import DependencyGraph, GoalGraph
from omqkit.core.errors import BudgetError
from omqkit.core.fast.priorities import Priorities, Ranking
from omqkit.core.propositional.circuit import Circuit
from omqkit.core.propositional.clauses import horn_renaming
from omqkit.core.refute.examples import Examples
from omqkit.core.refute.find_gadgets import GadgetFinder
from omqkit.core.refute.find_pumps import PumpFinder
from omqkit.core.refute.wiring import Wiring
from omqkit.core.rewrite.propagation import by_implications, by_propagation, by_ranking
from omqkit.core.rewrite.refutations import Refutation, by_messages
from omqkit.core.to_mddlog.shrink import SimpleProgram, module
from omqkit.core.to_mddlog.theory import contrapositive
from omqkit.core.to_mddlog.unfold import chosen_atoms, interface, unfolded_module
from omqkit.core.verdicts import Rung

_MOST_RULES_COMPILED_APART = 150
_MOST_PARTNERS_UNCHECKED = 6


@dataclass(frozen=True)
class NoCycle:
    """The patch of a model stays within a bounded distance of the answer: first-order."""

    rung: ClassVar = Rung.FO
    parameters: ClassVar = False
    goal: int
    dependencies: GoalGraph
    order: list[int]
    idle: Mapping[str, Any] | None = None
    """The evidence for the edge rules that were left out of the program, if there are any."""

    def evidence(self) -> dict[str, Any]:
        sharpened = sorted(self.dependencies.sharpened.items())
        idle = {"idle": self.idle} if self.idle else {}
        return {"kind": "no_cycle", "goal": self.goal, "order": self.order, "sharpened": sharpened, **idle}

    def compile(self, circuit: Circuit, markers: Mapping[int, int], budget: Budget) -> Refutation:
        return by_messages(_thinnest(self.dependencies, budget), circuit, markers, budget, joint=True)


@dataclass(frozen=True)
class OneWay:
    """No edge rule is crossed in both directions, so demands never clash, and arc consistency is complete: monadic."""

    rung: ClassVar = Rung.MONADIC_DATALOG
    parameters: ClassVar = False
    goal: int
    dependencies: GoalGraph

    def evidence(self) -> dict[str, Any]:
        return {"kind": "one_way", "goal": self.goal, "sharpened": sorted(self.dependencies.sharpened.items())}

    def compile(self, circuit: Circuit, markers: Mapping[int, int], budget: Budget) -> Refutation:
        """Asking backwards gives less recursion, but compiles each edge rule's element anew."""
        rules = module(self.dependencies.program, [self.goal])
        if rules.is_horn and len(rules.edge_rules) > _MOST_RULES_COMPILED_APART:
            return by_propagation(rules, set(), self.goal, circuit, markers)
        return by_messages(self.dependencies, circuit, markers, budget, joint=False)


@dataclass(frozen=True)
class Horn:
    """The goal's module is Horn once some atoms change sign, so unit propagation is complete: monadic."""

    rung: ClassVar = Rung.MONADIC_DATALOG
    goal: int
    module: SimpleProgram
    flipped: set[int]

    @property
    def parameters(self) -> bool:
        """Whether the denied goal is a premise that travels along edge rules."""
        return self.goal in self.flipped and self.goal not in self.module.theory.nullary

    def evidence(self) -> dict[str, Any]:
        return {"kind": "horn", "goal": self.goal, "renaming": sorted(self.flipped)}

    def compile(self, circuit: Circuit, markers: Mapping[int, int], budget: Budget) -> Refutation:
        return by_propagation(self.module, self.flipped, self.goal, circuit, markers)


@dataclass(frozen=True)
class Priority:
    """Some order among the alternatives of each disjunction gives a semilattice on the types: monadic."""

    rung: ClassVar = Rung.MONADIC_DATALOG
    goal: int
    ranking: Ranking
    extent: Mapping[str, Any]
    """The evidence for the part of the program that was ranked."""

    @property
    def parameters(self) -> bool:
        """The denial of a goal that outranks nothing does not spread."""
        return self.goal in self.ranking.outranked

    def evidence(self) -> dict[str, Any]:
        outranked = sorted(self.ranking.outranked.items())
        return {"kind": "priority", "goal": self.goal, **self.extent, "outranked": outranked}

    def compile(self, circuit: Circuit, markers: Mapping[int, int], budget: Budget) -> Refutation:
        return by_ranking(self.ranking, self.goal, circuit, markers)


@dataclass(frozen=True)
class TwoSat:
    """No clause has more than two atoms that depend on a choice, so unit propagation is complete: monadic."""

    rung: ClassVar = Rung.MONADIC_DATALOG
    goal: int
    dependencies: GoalGraph
    module: SimpleProgram
    chosen: set[int]

    @property
    def parameters(self) -> bool:
        return self.goal not in self.module.theory.nullary

    def evidence(self) -> dict[str, Any]:
        return {"kind": "two_sat", "goal": self.goal, "sharpened": sorted(self.dependencies.sharpened.items())}

    def compile(self, circuit: Circuit, markers: Mapping[int, int], budget: Budget) -> Refutation:
        return by_implications(self.module, self.chosen, self.goal, circuit, markers)


Proof = NoCycle | OneWay | Horn | Priority | TwoSat


class FastTests:
    """The tests on one program, with what its goals share. `goals` are the atoms that may be asked about."""

    def __init__(self, program: SimpleProgram, goals: Collection[int]) -> None:
        self.program, self.goals = program, goals
        self._graphs: dict[int, DependencyGraph] = {}
        self._wirings: dict[int, Wiring] = {}
        self._pumps: dict[int, PumpFinder] = {}
        self._proofs: dict[int, Proof | None] = {}
        self._priorities = Priorities(program)

    def prove(self, goal: int, budget: Budget) -> Proof | None:
        if goal not in self._proofs:
            try:
                self._proofs[goal] = self._search(goal, budget.share(0.7) if self.program.is_horn else budget)
            except BudgetError:
                if not self.program.is_horn:
                    raise
                return OneWay(goal, GoalGraph(self.graph(goal), goal))  # not kept: more time may show `fo`
        return self._proofs[goal]

    def prove_unfolded(self, goal: int, budget: Budget) -> None:
        """For a goal that `prove` leaves open. One ranking of the whole program may serve all goals."""
        if self.prove(goal, budget) is not None:
            return
        dependencies = GoalGraph(self.graph(goal), goal)
        others = sorted(set(self.goals) - self.program.theory.nullary)
        if ranking := self._priorities.find(goal, others, self.program.edge_rules, budget):
            self._proofs[goal] = Priority(goal, ranking, {"shared_with": others})
            return
        rules = dependencies.really_within_reach(budget)
        if 0 in self._wirings and self.gadgets.has_kit_on(rules):
            return
        if ranking := self._priorities.find(goal, (), rules, budget):
            self._proofs[goal] = Priority(goal, ranking, {"sharpened": sorted(dependencies.sharpened.items())})
        else:
            self._proofs[goal] = _two_sat(dependencies, rules, budget)

    def prove_without_idle_rules(self, goal: int, budget: Budget) -> None:
        """A second try at `fo`, for a goal that has a cycle but no pump."""
        if isinstance(self.prove(goal, budget), NoCycle):
            return
        whole = GoalGraph(self.graph(goal), goal)
        if idle := whole.idle(budget):
            rules = (rule for rule in self.program.edge_rules if rule not in idle and contrapositive(rule) not in idle)
            smaller = FastTests(self.program.having(self.program.clauses, rules), [goal])
            rest = GoalGraph(smaller.graph(goal), goal)
            if (order := rest.acyclic_order(budget)) is not None:
                evidence = {"links": sorted(idle), "sharpened": sorted(whole.sharpened.items())}
                self._proofs[goal] = NoCycle(goal, rest, order, evidence)

    def pumps(self, goal: int) -> PumpFinder:
        flag = goal * (goal in self.program.theory.nullary)
        if flag not in self._pumps:
            self._pumps[flag] = PumpFinder(self._wiring(flag))
        return self._pumps[flag]

    @cached_property
    def gadgets(self) -> GadgetFinder:
        """For the goals that are not nullary."""
        return GadgetFinder(self._wiring(0))

    def _wiring(self, flag: int) -> Wiring:
        if flag not in self._wirings:
            self._wirings[flag] = Wiring(self.graph(flag), self._examples)
        return self._wirings[flag]

    def graph(self, goal: int) -> DependencyGraph:
        flag = goal * (goal in self.program.theory.nullary)
        if flag not in self._graphs:
            self._graphs[flag] = (
                DependencyGraph(self.program, (), [-flag]) if flag else DependencyGraph(self.program, self.goals)
            )
        return self._graphs[flag]

    @cached_property
    def _examples(self) -> Examples:
        return Examples(self.program)

    def _search(self, goal: int, budget: Budget) -> Proof | None:
        dependencies = GoalGraph(self.graph(goal), goal)
        if (order := dependencies.acyclic_order(budget)) is not None:
            return NoCycle(goal, dependencies, order)
        if self.program.is_horn:
            return OneWay(goal, GoalGraph(self.graph(goal), goal))
        if _is_one_way(dependencies, budget):
            return OneWay(goal, dependencies)
        # The skeleton fails as the whole does, and sooner.
        return _horn(dependencies.graph.skeleton, goal) and _horn(self.program, goal)


def _horn(program: SimpleProgram, goal: int) -> Horn | None:
    usable = module(program, [goal])
    flipped = horn_renaming([*usable.clauses, *map(usable.edge_clause, usable.backward_rules)])
    return None if flipped is None else Horn(goal, usable, flipped)


def _two_sat(dependencies: GoalGraph, edge_rules: list[int], budget: Budget) -> TwoSat | None:
    program, goal = dependencies.program, dependencies.goal
    rules = unfolded_module(program, *interface(program, [goal], edge_rules), budget)
    chosen = chosen_atoms(rules, goal)
    is_binary = all(len(chosen.intersection(map(abs, clause))) <= 2 for clause in rules.clauses)
    return TwoSat(goal, dependencies, rules, chosen) if is_binary else None


def _is_one_way(dependencies: GoalGraph, budget: Budget) -> bool:
    def holds_for(after: Callable[[int], list[int]]) -> bool:
        order = list(after(-dependencies.goal))
        seen = set(order)
        for rule in order:
            budget.check("following the dependencies between axioms")
            later = [other for other in after(rule) if other not in seen]
            seen.update(later)
            order += later
            if any(contrapositive(other) in seen for other in (rule, *later)) or dependencies.meets_denial(
                rule, budget
            ):
                return False
        return True

    return holds_for(dependencies.after) or holds_for(lambda source: dependencies.sharpen(source, budget))


def _thinnest(dependencies: GoalGraph, budget: Budget) -> GoalGraph:
    """Each spurious dependency multiplies the clauses that seem able to cross an edge. Horn programs have few."""
    partners = (dependencies.partners(rule) for rule in dependencies.within_reach(budget))
    if dependencies.program.is_horn and all(len(some) <= _MOST_PARTNERS_UNCHECKED for some in partners):
        return dependencies
    thin = GoalGraph(dependencies.graph, dependencies.goal)
    thin.really_within_reach(budget)
    return thin
