"""Monotone conditions on an element of the data: what a rewriting is before it is written as rules."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from enum import Enum, auto
from typing import NamedTuple

from omqkit.core.shi import Role


class Kind(Enum):
    ALL = auto()
    ANY = auto()
    FACT = auto()
    """The data says that the element is of the class `detail`."""
    STEP = auto()
    """The operand holds of a neighbour along one of the EDB roles `detail`."""
    MARKER = auto()
    """The element is the term `detail`."""
    DEFERRED = auto()
    """Stands for its operand, which is given later and may refer back to it."""


class Gate(NamedTuple):
    kind: Kind
    operands: tuple[int, ...]
    detail: Hashable = None


TRUE, FALSE = 0, 1


class Circuit:
    """Gates by number, equal ones shared. Cycles mean the least fixpoint."""

    def __init__(self) -> None:
        self.gates = [Gate(Kind.ALL, ()), Gate(Kind.ANY, ())]
        self.names: dict[int, str] = {}
        self._numbers = {gate: number for number, gate in enumerate(self.gates)}

    def gate(self, kind: Kind, operands: tuple[int, ...] = (), detail: Hashable = None) -> int:
        gate = Gate(kind, operands, detail)
        if gate not in self._numbers:
            self._numbers[gate] = len(self.gates)
            self.gates.append(gate)
        return self._numbers[gate]

    def all(self, operands: Iterable[int]) -> int:
        return self._connect(Kind.ALL, operands, TRUE, FALSE)

    def any(self, operands: Iterable[int]) -> int:
        return self._connect(Kind.ANY, operands, FALSE, TRUE)

    def step(self, roles: tuple[Role, ...], operand: int) -> int:
        return self.gate(Kind.STEP, (operand,), roles) if roles and operand != FALSE else FALSE

    def deferred(self) -> int:
        self.gates.append(Gate(Kind.DEFERRED, (FALSE,)))
        return len(self.gates) - 1

    def define(self, deferred: int, operand: int) -> None:
        self.gates[deferred] = Gate(Kind.DEFERRED, (operand,))

    def named(self, gate: int, name: str) -> int:
        self.names.setdefault(gate, name)
        return gate

    def _connect(self, kind: Kind, operands: Iterable[int], neutral: int, absorbing: int) -> int:
        distinct = set()
        for operand in operands:
            if operand == absorbing:
                return absorbing
            distinct.add(operand)
        distinct.discard(neutral)
        return distinct.pop() if len(distinct) == 1 else self.gate(kind, tuple(sorted(distinct)))
