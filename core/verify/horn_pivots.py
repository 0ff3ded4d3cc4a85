"""Whether a message is pivotal for deriving an atom from Horn clauses (see `dependencies`).

Consistent inputs then have a least model, so one quantifier is enough: an answer set program chooses
the inputs, and derives the least models with and without one message.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

import clingo

from omqkit.core.budget import Budget
from omqkit.core.to_mddlog.shrink import SimpleProgram
from omqkit.core.to_mddlog.theory import is_backward
from omqkit.core.verify.claims import ACTIVITY
from omqkit.core.verify.pivots import Clauses, weaker_messages

_SECONDS_BETWEEN_CHECKS = 0.1


class HornPivotSearch:
    def __init__(self, program: SimpleProgram, clauses: Clauses) -> None:
        theory, weaker = program.theory, weaker_messages(program, clauses)
        self._control = clingo.Control(["--warn=none", "--eq=0"])
        with self._control.backend() as backend:
            self._with, self._without = ([backend.add_atom() for _ in theory.labels] for _ in range(2))
            self._withheld = {rule: backend.add_atom() for rule in program.edge_rules if is_backward(rule)}
            for atom in range(1, len(theory.labels)):
                backend.add_rule([self._with[atom]], [self._without[atom]])
                if program.can_state(atom):
                    backend.add_rule([self._without[atom]], choice=True)
            for clause in program.clauses:
                for model in self._with, self._without:
                    backend.add_rule([model[m] for m in clause if m > 0], [model[-m] for m in clause if m < 0])
            for rule, withheld in self._withheld.items():
                role, near, _ = theory.edge_rules[rule]
                given = backend.add_atom()
                backend.add_rule([given, withheld], choice=True)
                backend.add_rule([self._without[-near]], [given])
                backend.add_rule([self._with[-near]], [withheld])
                domains = (theory.domains[above] for above in theory.roles.above(role) if above in theory.domains)
                for atom in *filter(program.can_state, domains), *weaker.get(rule, ()):
                    backend.add_rule([self._without[atom]], [given])
                    backend.add_rule([self._without[atom]], [withheld])
            backend.add_weight_rule([], 2, [(withheld, 1) for withheld in self._withheld.values()])

    def finds_pivot(self, atom: int, context: Sequence[int], rules: Collection[int], budget: Budget) -> bool:
        """Among the messages of `rules`. The positive literals of `context` are facts."""
        assumed = [self._with[atom], -self._without[atom]]
        assumed += [self._without[literal] if literal > 0 else -self._with[-literal] for literal in context]
        assumed += [-withheld for rule, withheld in self._withheld.items() if rule not in rules]
        with self._control.solve(assumptions=assumed, async_=True) as handle:
            while not handle.wait(_SECONDS_BETWEEN_CHECKS):
                budget.check(ACTIVITY)
            return bool(handle.get().satisfiable)
