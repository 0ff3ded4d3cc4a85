"""Drop the atoms of a query that its other atoms imply: whoever has an advisor and takes a course is a student."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from omqkit.core.datalog.rules import Atom, Term, Variable
from omqkit.sql.definitions import Clause, Definitions

LONGEST_BODY = 12
STEPS = 2_000
"""For all clauses together. This is only an optimisation, and must cost little."""

_DEEPEST_PROOF = 6


def drop_implied_atoms(definitions: Definitions) -> None:
    prover = _Prover(definitions)
    for root in definitions.roots:
        clauses = definitions.clauses[root]
        for index, (head, body) in enumerate(clauses):
            for atom in body if 1 < len(body) <= LONGEST_BODY else ():
                rest = tuple(other for other in clauses[index].body if other != atom)
                if not atom.predicate.edb and prover.proves(atom, rest, _DEEPEST_PROOF):
                    clauses[index] = Clause(head, rest)


class _Prover:
    """Backward chaining on facts whose variables stand for themselves."""

    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self._steps = STEPS

    def proves(self, goal: Atom, facts: Sequence[Atom], depth: int) -> bool:
        if goal in facts:
            return True
        for head, body in self._definitions.clauses[goal.predicate] if depth else ():
            if self._steps <= 0:
                break
            self._steps -= 1
            edb = [atom for atom in body if atom.predicate.edb]
            derived = [atom for atom in body if not atom.predicate.edb]
            for values in self._matches(edb, facts, _unify(head, goal, {})):
                if all(
                    all(term in values for term in atom.terms if isinstance(term, Variable))
                    and self.proves(atom.substitute(values), facts, depth - 1)
                    for atom in derived
                ):
                    return True
        return False

    def _matches(
        self, atoms: Sequence[Atom], facts: Sequence[Atom], values: dict[Variable, Term] | None
    ) -> Iterator[dict[Variable, Term]]:
        if values is None or self._steps <= 0:
            return
        if not atoms:
            yield values
            return
        self._steps -= 1
        wanted = set(self._definitions.members(atoms[0].predicate))
        for fact in facts:
            if wanted.issuperset(self._definitions.members(fact.predicate)):
                yield from self._matches(atoms[1:], facts, _unify(atoms[0], fact, values))


def _unify(pattern: Atom, fact: Atom, values: dict[Variable, Term]) -> dict[Variable, Term] | None:
    extended = dict(values)
    for own, given in zip(pattern.terms, fact.terms, strict=True):
        if (extended.setdefault(own, given) if isinstance(own, Variable) else own) != given:
            return None
    return extended
