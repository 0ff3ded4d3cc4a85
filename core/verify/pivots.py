"""Whether some input of an element is pivotal for an assumption (see `dependencies`).

That is a question with two quantifiers. One solver proposes inputs, a model of them all, and a model of
the assumption and all but one. Another looks for a model of the assumption and all of them. If there
is one, it differs from either model by a small patch, and no later proposal may be mended by that patch.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import count

from omqkit.core.budget import Budget
from omqkit.core.propositional.clauses import Propagator
from omqkit.core.propositional.sat import Solver
from omqkit.core.to_mddlog.shrink import SimpleProgram
from omqkit.core.to_mddlog.theory import contrapositive, is_backward
from omqkit.core.tools.graphs import reachable
from omqkit.core.verify.claims import ACTIVITY
from omqkit.core.verify.tables import at_most_one


class Clauses:
    """The clauses on one element, with the solver's unit propagation."""

    def __init__(self, program: SimpleProgram) -> None:
        self.having: defaultdict[int, list[tuple[int, ...]]] = defaultdict(list)
        for clause in program.clauses:
            for literal in clause:
                self.having[literal].append(clause)
        self.is_horn = all(sum(literal > 0 for literal in clause) <= 1 for clause in program.clauses)
        self._propagator = Propagator(program.clauses, len(program.theory.labels))

    def implied(self, literals: Sequence[int]) -> set[int] | None:
        return self._propagator.consequences(literals)

    def allow(self, literals: Sequence[int]) -> bool:
        return not self._propagator.refutes(literals)


class PivotSearch:
    """Variables 1..n are the model of all inputs, and n+1..2n that of the assumption."""

    def __init__(self, program: SimpleProgram, clauses: Clauses) -> None:
        self._program, self._clauses = program, clauses
        theory = program.theory
        self._size = len(theory.labels)
        self._fresh = count(2 * self._size + 1)
        self._mender = Solver(program.clauses)
        self._proposer = Solver([*program.clauses, *(map(self._second, clause) for clause in program.clauses)])
        self._withheld: dict[int, int] = {}
        self._conjunctions: dict[tuple[int, ...], int] = {}
        # More inputs only make a refutation likelier, so everything that both models allow is one.
        facts = {atom: self._all([atom, self._second(atom)]) for atom in range(self._size) if program.can_state(atom)}
        reasons = defaultdict(list, {atom: [variable] for atom, variable in facts.items()})
        weaker = weaker_messages(program, clauses)
        for rule in program.edge_rules:
            role, near, _ = theory.edge_rules[rule]
            edge = [facts[theory.domains[r]] for r in theory.roles.above(role) if theory.domains.get(r) in facts]
            edge += [copy for message in weaker.get(rule, ()) for copy in (message, self._second(message))]
            self._withheld[rule] = next(self._fresh)
            for literal in -near, self._second(near), *edge:
                self._proposer.add([-self._withheld[rule], literal])
            reasons[-near] += [self._withheld[rule], self._all([-near, self._second(-near), *edge])]
        self._inputs = {literal: -self._all([-reason for reason in some]) for literal, some in reasons.items()}
        for clause in at_most_one(self._withheld.values(), self._fresh):
            self._proposer.add(clause)

    def finds_pivot(
        self, assumed: int, context: Sequence[int], rules: Collection[int] | None, goal: int, budget: Budget
    ) -> bool:
        """Among the messages of `rules`, with `goal` denied unless it is 0. For None, whether that denial is one."""
        switch, denial = next(self._fresh), [-goal] if goal else []
        idle = [-variable for rule, variable in self._withheld.items() if rule not in (rules or ())]
        wanted = [self._withheld[rule] for rule in sorted(rules)] if rules is not None else [self._second(goal)]
        self._proposer.add([-switch, *wanted])
        second = [assumed, *context, *(denial if rules is not None else ())]
        given = [switch, *idle, -assumed, *context, *denial, *map(self._second, second)]
        try:
            while self._proposer.solve(given, budget, ACTIVITY):
                proposal = self._proposer.model()
                inputs = [
                    literal for literal, variable in self._inputs.items() if proposal[abs(variable) - 1] == variable
                ]
                withheld = [
                    -self._program.theory.edge_rules[k].near for k in rules or () if proposal[self._withheld[k] - 1] > 0
                ]
                kept = [assumed, *context, *denial]
                for offset, start in (0, [assumed]), (self._size, withheld or denial):
                    model = [atom if proposal[offset + atom - 1] > 0 else -atom for atom in range(1, self._size)]
                    self._mender.prefer(model)
                    if not self._mender.solve([*kept, *withheld, *inputs], budget, ACTIVITY):
                        return True
                    patch = self._patch(set(model), set(self._mender.model()), start)
                    self._proposer.add([-switch, *self._failures(patch, offset, rules or (), withheld)])
            return False
        finally:
            self._proposer.add([-switch])

    def finds_facts(self, assumed: int, context: Sequence[int], budget: Budget) -> bool:
        """Whether some consistent facts refute the assumption. The same search, with one model."""
        switch, can_state = next(self._fresh), self._program.can_state
        try:
            while self._proposer.solve([switch, -assumed, *context], budget, ACTIVITY):
                model = self._proposer.model()[: self._size - 1]
                self._mender.prefer(model)
                if not self._mender.solve([assumed, *context, *filter(can_state, model)], budget, ACTIVITY):
                    return True
                patch = self._patch(set(model), set(self._mender.model()), [assumed])
                undone = [-literal for literal in sorted(patch) if can_state(-literal)]
                self._proposer.add([-switch, *undone, *self._broken(patch, 0)])
            return False
        finally:
            self._proposer.add([-switch])

    def _patch(self, model: set[int], target: set[int], start: list[int]) -> set[int]:
        """Literals of `target` that turn `model` into a model of `start`, and all that they imply."""
        patch = list(start)
        for flipped in patch:
            model.discard(-flipped)
            model.add(flipped)
            for clause in self._clauses.having[-flipped]:
                if model.isdisjoint(clause):
                    patch.append(next(literal for literal in clause if literal in target))
                    model.add(patch[-1])
        return self._clauses.implied(patch) or set(patch)

    def _failures(self, patch: set[int], offset: int, rules: Collection[int], withheld: list[int]) -> Iterable[int]:
        """The ways for the patch not to mend a proposal: it undoes an input, breaks a clause, or misses the pivot."""
        yield from (self._inputs[-literal] for literal in sorted(patch) if -literal in self._inputs)
        if offset:
            yield from (self._withheld[k] for k in rules if -self._program.theory.edge_rules[k].near not in patch)
        yield from self._broken(patch, offset)

    def _broken(self, patch: set[int], offset: int) -> Iterable[int]:
        for clause in dict.fromkeys(c for literal in sorted(patch) for c in self._clauses.having[-literal]):
            if patch.isdisjoint(clause):
                yield self._all([self._second(-m) if offset else -m for m in clause if -m not in patch])

    def _second(self, literal: int) -> int:
        return literal + self._size if literal > 0 else literal - self._size

    def _all(self, literals: Sequence[int]) -> int:
        """A literal that is equivalent to the conjunction."""
        key = tuple(literals)
        if len(key) == 1:
            return key[0]
        if key not in self._conjunctions:
            variable = self._conjunctions[key] = next(self._fresh)
            self._proposer.add([variable, *(-literal for literal in key)])
            for literal in key:
                self._proposer.add([-variable, literal])
        return self._conjunctions[key]


def weaker_messages(program: SimpleProgram, clauses: Clauses) -> dict[int, list[int]]:
    """The messages that come with an edge rule's own, as `some s.B` does with `some r.A` if r is in s and A in B.

    A transitive edge rule seeks its filler at the end of a path, which only another such edge rule follows. Of two
    equivalent edge rules, the later brings the earlier, so that they can be withheld one after the other.
    """
    theory = program.theory
    sought = {
        rule: theory.fillers.get(rule, -theory.edge_rules[rule].far) for rule in program.edge_rules if is_backward(rule)
    }
    seekers = defaultdict(list)
    for rule, atom in sought.items():
        seekers[atom].append(rule)
    direct = {}
    for rule, atom in sought.items():
        implied = clauses.implied([atom, theory.domains[theory.edge_rules[contrapositive(rule)].role]]) or ()
        roles, is_local = theory.roles.above(theory.edge_rules[rule].role), rule not in theory.fillers
        others = (other for literal in implied for other in seekers.get(literal, ()))
        direct[rule] = [k for k in others if theory.edge_rules[k].role in roles and (is_local or k in theory.fillers)]
    brought = {rule: set(reachable([rule], direct.__getitem__)) for rule in direct}
    return {
        rule: [-theory.edge_rules[other].near for other in sorted(others) if other < rule or rule not in brought[other]]
        for rule, others in brought.items()
    }
