"""For each role, an automaton for the paths that imply it (Horrocks, Kutz and Sattler 2006)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, reduce
from itertools import count
from operator import or_
from typing import NamedTuple

from omqkit.core.shi import Role
from omqkit.core.to_mddlog.roles import RoleHierarchy, inner_steps
from omqkit.core.tools.bits import lowest, mask_of, members
from omqkit.core.tools.graphs import reachable

Move = tuple[Role, int]
"""An edge of the role, or of a subrole, leads to the state."""

_START, _END = 0, 1


class Automaton(NamedTuple):
    """`moves` has those of each state. It starts in state 0, which is not final."""

    moves: Sequence[Sequence[Move]]
    finals: frozenset[int]


class Automata:
    """Each is built when it is first asked for, from the reduced ones of the roles that it uses."""

    def __init__(self, roles: RoleHierarchy) -> None:
        self._roles = roles
        self.of = cache(self._build)

    def _build(self, role: Role) -> Automaton:
        roles, fresh = self._roles, count(2)
        moves: defaultdict[int, list[Move]] = defaultdict(list, {_START: [(role, _END)]})
        skips: defaultdict[int, list[int]] = defaultdict(list)

        def join(start: int, steps: Iterable[Role], end: int) -> None:
            ends = [start]
            for inner in map(self.of, steps):
                states = [next(fresh) for _ in inner.moves]
                for state, own in zip(states, inner.moves, strict=True):
                    moves[state] = [(step, states[target]) for step, target in own]
                for state in ends:
                    skips[state].append(states[0])
                ends = [states[final] for final in inner.finals]
            for state in ends:
                skips[state].append(end)

        composite = {
            sub for sub in roles.below(role) if sub != role and (sub in roles.transitive or roles.chains.get(sub))
        }
        for sub in sorted(composite):
            if composite.isdisjoint(set(roles.above(sub)) - {sub}):
                join(_START, [sub], _END)
        if role in roles.transitive:
            join(_END, [], _START)
        for chain in roles.chains.get(role, ()):
            join(
                _END if chain.steps[0] == role else _START,
                inner_steps(chain),
                _START if chain.steps[-1] == role else _END,
            )
        closure = cache(lambda state: reachable([state], skips.__getitem__))
        direct = cache(lambda state: sorted({move for each in closure(state) for move in moves[each]}))
        states = reachable([_START], lambda state: (target for _, target in direct(state)))
        numbers = {state: number for number, state in enumerate(states)}
        finals = frozenset(numbers[state] for state in states if _END in closure(state))
        return self._reduced(
            Automaton([[(step, numbers[to]) for step, to in direct(state)] for state in states], finals)
        )

    def _reduced(self, automaton: Automaton) -> Automaton:
        """States that simulate each other are merged, and a move is dropped if another does all that it does."""
        covering, above = self._simulation(automaton), self._roles.above
        leaders = [lowest(mask_of(q for q in members(mask) if covering[q] >> p & 1)) for p, mask in enumerate(covering)]

        @cache
        def needed(state: int) -> list[Move]:
            own = sorted({(step, leaders[target]) for step, target in automaton.moves[state]})
            return [
                (step, target)
                for step, target in own
                if not any((s, t) != (step, target) and covering[target] >> t & 1 and s in above(step) for s, t in own)
            ]

        states = reachable([_START], lambda state: (target for _, target in needed(state)))
        numbers = {state: number for number, state in enumerate(states)}
        finals = frozenset(numbers[state] for state in states if state in automaton.finals)
        return Automaton([[(step, numbers[target]) for step, target in needed(state)] for state in states], finals)

    def _simulation(self, automaton: Automaton) -> list[int]:
        """For each state, a mask of those that can answer each of its moves, and so accept all that it does."""
        moves, finals = automaton
        entering: defaultdict[Move, int] = defaultdict(int)
        for state, own in enumerate(moves):
            for move in own:
                entering[move] |= 1 << state

        @cache
        def answering(step: Role, targets: int) -> int:
            options = ((sup, target) for target in members(targets) for sup in self._roles.above(step))
            return reduce(or_, (entering.get(option, 0) for option in options), 0)

        covering, before = (
            [mask_of(finals if state in finals else range(len(moves))) for state in range(len(moves))],
            None,
        )
        while covering != before:
            before = list(covering)
            for state in reversed(range(len(moves))):
                for step, target in moves[state]:
                    covering[state] &= answering(step, covering[target])
        return covering
