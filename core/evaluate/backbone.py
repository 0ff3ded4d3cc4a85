"""The variables that are true in every model of a large, loosely connected set of clauses.

A SAT solver assigns every variable on each call, and again after most conflicts, which is quadratic
when there are many candidates. Here one model is kept and patched near the candidate in question.
The solver gets only what is left when a patch turns out to be hard.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from omqkit.core.budget import Budget
from omqkit.core.propositional.sat import Solver

Clause = tuple[int, ...]

_MOST_CONFLICTS = 200
_MOST_CHOICES = 2000


def backbone(clauses: Sequence[Clause], candidates: Iterable[int], budget: Budget, activity: str) -> set[int] | None:
    """Those of the candidates that every model makes true. None if there is no model."""
    model = _Model(clauses)
    solver = None
    for clause in clauses:
        if not any(map(model.holds, clause)):
            budget.check(activity)
            patched = model.patch(clause)
            if patched is False:
                return None
            if patched is None:
                solver = Solver(clauses, hard=True)
                if not solver.solve([], budget, activity):
                    return None
                model.true = {literal for literal in solver.model() if literal > 0}
                break

    model.made_false.clear()
    hard = set()
    for variable in sorted(model.true.intersection(candidates)):
        if variable not in model.made_false:
            budget.check(activity)
            patched = model.patch((-variable,))
            if patched is False:
                model.certain.add(variable)
            elif patched is None:
                hard.add(variable)
    hard -= model.made_false
    if hard:
        solver = solver or Solver(clauses, hard=True)
        for variable in model.certain:
            solver.add([variable])
    while solver and hard:
        solver.add(-variable for variable in sorted(hard))
        solver.prefer(-variable for variable in hard)
        if not solver.solve([], budget, activity):
            break
        hard.intersection_update(solver.model())
    return model.certain | hard


@dataclass
class _Choice:
    """A broken clause with several ways to mend it, and the state to go back to."""

    untried: list[int]
    blame: int
    flips: int
    postponed: int
    position: int


class _Model:
    def __init__(self, clauses: Iterable[Clause]) -> None:
        self.true: set[int] = set()
        self.certain: set[int] = set()
        self.made_false: set[int] = set()
        """The variables that some patch has turned off."""
        self._clauses_with: dict[int, list[Clause]] = defaultdict(list)
        for clause in clauses:
            for literal in clause:
                self._clauses_with[literal].append(clause)

    def holds(self, literal: int) -> bool:
        return literal in self.true if literal > 0 else -literal not in self.true

    def patch(self, wanted: Clause) -> bool | None:
        """Flip variables until `wanted` holds and no clause is newly broken.

        False if that is impossible and None if it is hard; the model is then as before. The search is
        DPLL on broken clauses only, with backjumping: each flip has a bit for each choice that led to it.
        """
        blame_of: dict[int, int] = {}
        choices: list[_Choice] = []
        unchecked, postponed = [wanted], list[Clause]()
        position = conflicts = 0
        while unchecked or position < len(postponed):
            choosing = not unchecked
            clause = postponed[position] if choosing else unchecked.pop()
            position += choosing
            if any(map(self.holds, clause)):
                continue
            options, blame = self._options(clause, blame_of)
            if len(options) > 1 and not choosing:
                postponed.append(clause)
                continue
            if len(options) > 1:
                choices.append(_Choice(options, blame, len(blame_of), len(postponed), position))
                blame |= 1 << len(choices)
            elif not options:
                conflicts += 1
                choice = _backjump(choices, blame)
                self._undo(blame_of, choice.flips if choice else 0)
                if choice is None:
                    return False
                options, position = choice.untried, choice.position
                blame = 1 << len(choices)
                unchecked.clear()
                del postponed[choice.postponed :]
            if conflicts > _MOST_CONFLICTS or len(choices) > _MOST_CHOICES:
                self._undo(blame_of, 0)
                return None
            literal = options.pop()
            self.true ^= {abs(literal)}
            blame_of[abs(literal)] = blame
            unchecked += self._clauses_with.get(-literal, ())
        self.made_false.update(variable for variable in blame_of if variable not in self.true)
        return True

    def _options(self, broken: Clause, blame_of: dict[int, int]) -> tuple[list[int], int]:
        """The literals that may still be flipped, and the choices that rule out the others."""
        options, blame = [], 0
        for literal in broken:
            variable = abs(literal)
            if variable in blame_of:
                blame |= blame_of[variable]
            elif variable not in self.certain and literal not in options:
                options.append(literal)
        return options, blame

    def _undo(self, blame_of: dict[int, int], keep: int) -> None:
        while len(blame_of) > keep:
            self.true ^= {blame_of.popitem()[0]}


def _backjump(choices: list[_Choice], blame: int) -> _Choice | None:
    """Drop choices up to the latest that is to blame and has an option left."""
    while blame:
        level = blame.bit_length() - 1
        del choices[level:]
        choice = choices[-1]
        choice.blame |= blame ^ (1 << level)
        if choice.untried:
            return choice
        blame = choice.blame
    return None
