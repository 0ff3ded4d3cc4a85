"""The axioms that a clause or an edge rule follows from."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache

from omqkit.core.budget import Budget
from omqkit.core.propositional.clauses import Clause, Triggers
from omqkit.core.propositional.sat import Solver
from omqkit.core.shi import (
    Axiom,
    Chain,
    ConceptInclusion,
    GuardedInclusion,
    Only,
    Role,
    RoleInclusion,
    Some,
    subconcepts,
)
from omqkit.core.to_mddlog.theory import Existential, Theory, contrapositive
from omqkit.core.tools.graphs import reachable

Step = Clause | int | Axiom
"""A clause, the number of an edge rule, or an axiom."""


class Origins:
    """A derived clause remembers the inference that gave it. Its premises are looked up on demand, by one SAT call."""

    def __init__(self, theory: Theory, budget: Budget) -> None:
        self._theory, self._budget, self._triggers = theory, budget, Triggers(theory.clauses)
        self._positions = {clause: position for position, clause in enumerate(theory.clauses)}
        self._premises = cache(lambda step: list(self._of(step)))

    def sources(self, step: Step) -> set[int]:
        """Axioms that entail it, when its atoms are read by their meanings. Fewer may do."""
        return {each.source for each in reachable([step], self._premises) if isinstance(each, Axiom)}

    def _of(self, step: Step) -> Iterator[Step]:
        theory, roles = self._theory, self._theory.roles
        if isinstance(step, Axiom):
            return
        literals = theory.edge_rules[step][1:] if isinstance(step, int) else step
        # One role stands in for all that are equivalent to it.
        for part in (part for literal in literals for part in subconcepts(theory.meaning(literal))):
            yield from roles.between(part.role, part.role) if isinstance(part, Some | Only) else ()
        if isinstance(step, int):
            if step in theory.fillers or contrapositive(step) in theory.fillers:
                yield roles.transitive[theory.edge_rules[step].role]
        elif isinstance(origin := theory.origins[step], Existential):
            yield from self._core(step, origin)
        elif isinstance(origin, RoleInclusion):
            yield from roles.between(origin.sub, origin.sup)
        elif isinstance(origin, ConceptInclusion):
            yield origin
        elif isinstance(origin, Role | Chain | GuardedInclusion):
            yield from roles.behind(origin if isinstance(origin, Role) else origin.sup)
            yield from (axiom for atom in step for axiom in self._above(origin, abs(atom)))

    def _above(self, origin: Role | Chain | GuardedInclusion, atom: int) -> list[RoleInclusion]:
        meaning = self._theory.meaning(atom)
        if isinstance(origin, Role) or not isinstance(meaning, Some):
            return []
        return self._theory.roles.between(origin.sup, meaning.role)

    def _core(self, clause: Clause, origin: Existential) -> Iterator[Step]:
        """What it takes of the earlier clauses, on the element and on its neighbour, to refute the clause's denial."""
        theory, size = self._theory, len(self._theory.labels)
        above, position = theory.roles.above(origin.role), self._positions.get(clause, math.inf)
        rules = {number: rule for number, rule in enumerate(theory.edge_rules) if rule.role in above}

        def there(literal: int) -> int:
            return literal if abs(literal) in theory.nullary else literal + size * (1 if literal > 0 else -1)

        given: list[tuple[Step, list[int]]] = [(n, [-near, there(far)]) for n, (_, near, far) in rules.items()]
        nears, fars = [rule.near for rule in rules.values()], [rule.far for rule in rules.values()]
        for place, seeds in (lambda literal: literal, [*clause, *nears]), (there, [*origin.filler, *fars]):
            _, fired = self._triggers.closure(map(abs, [*seeds, *theory.nullary]))
            given += [(other, [*map(place, other)]) for other in fired if self._positions[other] < position]
        switches = range(2 * size, 2 * size + len(given))
        solver = Solver([-switch, *literals] for switch, (_, literals) in zip(switches, given, strict=True))
        denial = [*(-literal for literal in clause), *map(there, origin.filler)]
        has_model = solver.solve([*denial, *switches], self._budget, "tracing a rule to its axioms")
        assert not has_model
        for step, _ in (given[switch - 2 * size] for switch in solver.core() if switch in switches):
            yield step
            yield from theory.roles.between(origin.role, rules[step].role) if isinstance(step, int) else ()
