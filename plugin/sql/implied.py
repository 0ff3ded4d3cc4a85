"""Drop the atoms of a query that its other atoms imply: whoever has an advisor and takes a course is a student."""

from __future__ import annotations

from collections.abc import Sequence

from omqkit.core.datalog.matching import match, matches
from omqkit.core.rules import Atom, Predicate, Rule, variables_of
from omqkit.sql.definitions import Definitions

LONGEST_BODY = 12
STEPS = 2_000
"""For all rules together. This is only an optimisation, and must cost little."""

_DEEPEST_PROOF = 6


def drop_implied_atoms(definitions: Definitions) -> None:
    prover = _Prover(definitions)
    for root in definitions.roots:
        rules = definitions.rules[root]
        for index, ((head,), body) in enumerate(rules):
            for atom in body if 1 < len(body) <= LONGEST_BODY else ():
                rest = tuple(other for other in rules[index].body if other != atom)
                if not atom.predicate.edb and prover.proves(atom, rest, _DEEPEST_PROOF):
                    rules[index] = Rule((head,), rest)


class _Prover:
    """Backward chaining on facts whose variables stand for themselves."""

    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self._steps = STEPS

    def proves(self, goal: Atom, facts: Sequence[Atom], depth: int) -> bool:
        if goal in facts:
            return True

        def images(predicate: Predicate) -> list[Atom]:
            self._steps -= 1
            wanted = set(self._definitions.members(predicate)) if self._steps > 0 else set()
            return [fact for fact in facts if wanted.issuperset(self._definitions.members(fact.predicate))]

        for rule in self._definitions.rules[goal.predicate] if depth else ():
            if self._steps <= 0:
                break
            self._steps -= 1
            edb = [atom for atom in rule.body if atom.predicate.edb]
            for values in matches(edb, images, match(rule.conclusion.terms, goal.terms, {})):
                if values.keys() >= set(variables_of(rule.idb_atoms)) and all(
                    self.proves(atom.substitute(values), facts, depth - 1) for atom in rule.idb_atoms
                ):
                    return True
        return False
