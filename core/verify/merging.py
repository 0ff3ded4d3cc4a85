"""Evidence for `monadic_datalog`: a way to merge any set of types that preserves the clauses and the edge rules.

The range of an atom is the types that have it, or satisfy one of the conjunctions that it outranks.
The merged type has the atom if some type of the set has it, and all are in its range.
"""

from __future__ import annotations

from itertools import count

from omqkit.core.budget import Budget
from omqkit.core.propositional.sat import Solver
from omqkit.core.to_mddlog.shrink import SimpleProgram
from omqkit.core.to_mddlog.theory import contrapositive
from omqkit.core.verify.claims import ACTIVITY, listed, numbers, require


def check_merging(program: SimpleProgram, goal: int, outranked: object, budget: Budget) -> None:
    theory = program.theory
    atoms = range(1, len(theory.labels))
    cubes = {}
    for entry in listed(outranked, "outranked"):
        atom, some = listed(entry, "an outranking atom", 2)
        (atom,) = numbers([atom], atoms, "an outranking atom")
        cubes[atom] = [numbers(cube, {*atoms, *(-a for a in atoms)}, "a cube") for cube in listed(some, "cubes")]
    flags = theory.nullary.intersection(abs(literal) for clause in program.clauses for literal in clause)
    require(flags <= {goal}, "merging does not keep an atom the same on all elements")
    types = _TwoTypes(program, cubes, [-flag for flag in flags], budget)
    for clause in program.clauses:
        body, heads = [-literal for literal in clause if literal < 0], [literal for literal in clause if literal > 0]
        if len(heads) > 1 or any(atom in cubes for atom in body):
            require(not types.can_break(body, heads), "merging breaks a clause")
    for rule in map(contrapositive, program.backward_rules):
        if theory.edge_rules[rule].near in cubes:
            require(not types.can_leave_range(rule), "merging breaks a link")


class _TwoTypes:
    """Variables 1..n are one type, and n+1..2n a neighbour's."""

    def __init__(
        self, program: SimpleProgram, cubes: dict[int, list[list[int]]], given: list[int], budget: Budget
    ) -> None:
        self._program, self._budget, self._size = program, budget, len(program.theory.labels)
        self._fresh, self._solver = count(2 * self._size), Solver()
        self._ranges: dict[int, int] = {}
        for place in self._here, self._there:
            for clause in *program.clauses, *([literal] for literal in given):
                self._solver.add(map(place, clause))
            for atom, some in cubes.items():
                cases = [self._all([place(literal) for literal in cube]) for cube in [[atom], *some]]
                self._ranges[place(atom)] = -self._all([-case for case in cases])

    def can_break(self, body: list[int], heads: list[int]) -> bool:
        """A merge lacks a head if one type is outside its range, or else only if no type has it."""
        shared, left = [self._range(atom) for atom in body], list(heads)
        while inside := [head for head in left if not self._allow([*shared, -self._range(head)])]:
            shared += [-head for head in inside]
            left = [head for head in left if head not in inside]
        return self._allow(shared) and all(self._allow([*shared, atom]) for atom in body)

    def can_leave_range(self, number: int) -> bool:
        """Whether a type in the range of the rule's premise can have a neighbour outside that of its conclusion."""
        theory, edge = self._program.theory, next(self._fresh)
        role, near, far = theory.edge_rules[number]
        for other in map(theory.edge_rules.__getitem__, self._program.edge_rules):
            if other.role in theory.roles.above(role):
                self._solver.add([-edge, -other.near, self._there(other.far)])
        ends = theory.domains[role], self._there(theory.domains[theory.edge_rules[contrapositive(number)].role])
        return self._allow([edge, *ends, self._range(near), -self._range(self._there(far))])

    def _range(self, atom: int) -> int:
        return self._ranges.get(atom, atom)

    def _here(self, literal: int) -> int:
        return literal

    def _there(self, literal: int) -> int:
        return literal + self._size if literal > 0 else literal - self._size

    def _all(self, literals: list[int]) -> int:
        variable = next(self._fresh)
        self._solver.add([variable, *(-literal for literal in literals)])
        for literal in literals:
            self._solver.add([-variable, literal])
        return variable

    def _allow(self, literals: list[int]) -> bool:
        return self._solver.solve(literals, self._budget, ACTIVITY)
