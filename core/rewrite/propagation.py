"""Circuits of linear size, for the proofs under which deriving single literals is complete."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from omqkit.core.proofs import Ranking
from omqkit.core.propositional.circuit import FALSE, TRUE, Circuit, Kind
from omqkit.core.propositional.clauses import Clause
from omqkit.core.rewrite.refutations import ANSWER, Refutation, stated
from omqkit.core.to_mddlog.shrink import SimpleProgram
from omqkit.core.to_mddlog.theory import contrapositive, is_backward

_CONFLICT = 0


class _Derivations:
    """A recursive gate for each literal. `ranges` are atoms whose gates mean "every model is in its range"."""

    def __init__(self, program: SimpleProgram, circuit: Circuit, ranges: Collection[int] = ()) -> None:
        self._program, self._circuit, self._ranges = program, circuit, ranges
        self._gates: dict[int, int] = {}
        self._ways: defaultdict[int, list[int]] = defaultdict(list)

    def of(self, literal: int) -> int:
        if literal not in self._gates:
            name = self._program.theory.label(literal) + " at best" * (literal in self._ranges)
            self._gates[literal] = self._circuit.named(self._circuit.deferred(), name)
        return self._gates[literal]

    def add(self, literal: int, premises: Iterable[int]) -> None:
        self._ways[literal].append(self._circuit.all(premises))

    def across(self, rule: int) -> int:
        """The gate for "a neighbour refutes the edge rule's demand"."""
        role, _, far = self._program.theory.edge_rules[rule]
        return self._circuit.step(self._program.edb_roles(role), self.of(-far))

    def denial(self, goal: int) -> int:
        return TRUE if goal in self._program.theory.nullary else self._circuit.gate(Kind.MARKER, detail=ANSWER)

    def atoms(self, goal: int) -> list[int]:
        return sorted({abs(literal) for literal in [*self._gates, *self._ways, goal] if literal})

    def close(self) -> Refutation:
        """The gate for a conflict."""
        for literal, gate in self._gates.items():
            self._circuit.define(gate, self._circuit.any(self._ways[literal]))
        return Refutation(self._circuit.any(self._ways[_CONFLICT]), anywhere=True)


def by_propagation(
    module: SimpleProgram, flipped: set[int], goal: int, circuit: Circuit, markers: Mapping[int, int]
) -> Refutation:
    """Unit propagation from the denied goal, for a module that is Horn once the atoms `flipped` change sign."""
    derived = _Derivations(module, circuit)

    def is_head(literal: int) -> bool:
        return (literal > 0) != (abs(literal) in flipped)

    def add(clause: Clause, premise: int = TRUE) -> None:
        head = next(filter(is_head, clause), _CONFLICT)
        derived.add(head, [premise, *(derived.of(-literal) for literal in clause if literal != head)])

    for clause in module.clauses:
        add(clause)
    for number in module.edge_rules:
        _, near, far = module.theory.edge_rules[number]
        if is_head(-near) or (is_backward(number) and not is_head(far)):
            add((-near,), derived.across(number))
    for atom in derived.atoms(goal):
        add((atom,), stated(module, circuit, markers, atom))
    add((-goal,), derived.denial(goal))
    return derived.close()


def by_implications(
    module: SimpleProgram, chosen: set[int], goal: int, circuit: Circuit, markers: Mapping[int, int]
) -> Refutation:
    """Unit propagation from the denied goal, for clauses with at most two `chosen` atoms. Only those can be false."""
    derived = _Derivations(module, circuit)
    for clause in module.clauses:
        for head in (literal for literal in clause if literal > 0 or -literal in chosen):
            derived.add(head, (derived.of(-literal) for literal in clause if literal != head))
    for number in module.edge_rules:
        near = module.theory.edge_rules[number].near
        if near < 0 or near in chosen:
            derived.add(-near, [derived.across(number)])
    derived.add(-goal, [derived.denial(goal)])
    for atom in derived.atoms(goal):
        derived.add(atom, [stated(module, circuit, markers, atom)])
        if atom in chosen:
            derived.add(_CONFLICT, [derived.of(atom), derived.of(-atom)])
    return derived.close()


def by_ranking(ranking: Ranking, goal: int, circuit: Circuit, markers: Mapping[int, int]) -> Refutation:
    """Derive where every model is in an atom's range, and where none has the atom.

    Without a conflict, the atoms that are in range and not ruled out form a model.
    """
    program, outranking, _ = ranking
    derived = _Derivations(program, circuit, outranking)
    for body, heads, loser in ranking.clauses:
        premises = [*map(derived.of, body)]
        for head in heads:
            derived.add(head, premises)
            premises.append(derived.of(-head) if head in outranking else FALSE)
        derived.add(-loser if loser else _CONFLICT, premises)
    for number in map(contrapositive, program.backward_rules):
        _, near, far = program.theory.edge_rules[number]
        derived.add(far, [derived.across(contrapositive(number))])
        if far in outranking:
            derived.add(-near if near in outranking else _CONFLICT, [derived.of(near), derived.across(number)])
    in_place = derived.of(goal)
    if goal in outranking:
        derived.add(-goal, [in_place, derived.denial(goal)])
    for atom in derived.atoms(goal):
        fact = stated(program, circuit, markers, atom)
        derived.add(atom, [fact])
        if atom in outranking:
            derived.add(_CONFLICT, [fact, derived.of(-atom)])
    conflict = derived.close()
    return conflict if goal in outranking or goal in program.theory.nullary else Refutation(in_place)
