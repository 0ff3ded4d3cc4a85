"""Clauses about one bag of a tree decomposition, as bits.

A bag has k slots, which are left behind in the order 0, 1, ..., and the fixed elements, which never are.
Atom n has the bits 2n for its positive literal and 2n+1 for its negative one.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

from omqkit.core.rules import DOMAIN, Atom, Constant, Predicate, Rule, Term, Variable, numbered, variables_of
from omqkit.core.to_simple.answers import Grounded
from omqkit.core.tools.bits import members

ACTIVITY = "building the canonical program"
MOST_CLAUSES = 400_000

Move = tuple[tuple[int, int], ...]
"""Pairs of a slot and the slot that it goes to."""


class Clause(NamedTuple):
    """The premises imply one of the literals. A premise is a named clause, or the negated bit of a given atom."""

    literals: int
    premises: frozenset[int]


class Bag:
    """`given` are the IDB predicates that are known like EDB ones. `assumption` stands for "no answer"."""

    def __init__(
        self, size: int, grounded: Grounded, order: Sequence[Predicate], given: Collection[Predicate], assumption: Atom
    ) -> None:
        self.size, self.grounded = size, grounded
        self.atoms: list[Atom] = []
        self.positive = 0
        """The positive literal of every atom so far."""
        self._slots = numbered(size)
        elements: list[Term] = [*self._slots, *grounded.constants, *grounded.parameters]
        self._place = {term: place for place, term in enumerate(elements)}
        self._rank = {predicate: rank for rank, predicate in enumerate(order)}
        self._given, self._assumption = given, assumption
        self._bits: dict[Atom, int] = {}
        self._keys: list[tuple[int, int, list[int]]] = []
        self._uses = {parameter: self.bit(_USES(parameter)) for parameter in grounded.parameters}
        self.uses = sum(self._uses.values())
        """Literals that are never resolved, and record the parameters that a clause depends on."""
        cache = lru_cache(MOST_CLAUSES)
        self.slots_of, self.first, self.move = cache(self._slots_of), cache(self._first), cache(self._move)

    def bit(self, atom: Atom) -> int:
        if atom not in self._bits:
            self._bits[atom] = 1 << 2 * len(self.atoms)
            self.positive |= self._bits[atom]
            self.atoms.append(atom)
            places = [self._place[term] for term in atom.terms]
            self._keys.append((min(places, default=len(self._place)), self._rank.get(atom.predicate, 0), places))
        return self._bits[atom]

    def clause(self, rule: Rule) -> Clause:
        """The rule, on the first slots."""
        mapping = dict(zip(variables_of(rule.head + rule.body), self._slots, strict=False))
        literals, premises = 0, set()
        for atom in rule.head:
            literals |= self.bit(atom.substitute(mapping))
        for atom in rule.body:
            if atom == self._assumption:
                literals |= self.uses
            elif atom.predicate.edb or atom.predicate in self._given:
                premises.add(-self.bit(atom.substitute(mapping)))
            else:
                literals |= self.bit(atom.substitute(mapping)) << 1
        for term in {term for atom in rule.head + rule.body for term in atom.terms if isinstance(term, Constant)}:
            literals |= self._uses.get(term, 0)
        return Clause(literals, frozenset(premises))

    def literals(self, mask: int) -> list[tuple[Atom, bool]]:
        """Each atom with whether it is positive, in the order of their elimination."""
        positions = sorted(members(abs(mask)), key=lambda position: self._keys[position // 2])
        return [(self.atoms[position // 2], position % 2 == 0) for position in positions]

    def _slots_of(self, mask: int) -> tuple[int, ...]:
        places = {place for position in members(abs(mask)) for place in self._keys[position // 2][2]}
        return tuple(sorted(place for place in places if place < self.size))

    def _first(self, literals: int) -> tuple[int, int]:
        """The literal to resolve on, and the place of the element that it goes with. (0, -1) if there is none."""
        position = min(members(literals & ~self.uses), key=lambda position: self._keys[position // 2], default=None)
        return (0, -1) if position is None else (1 << position, self._keys[position // 2][0])

    def _move(self, mask: int, move: Move) -> int:
        mapping = {self._slots[source]: self._slots[target] for source, target in move}
        moved = sum(self.bit(self.atoms[at // 2].substitute(mapping)) << at % 2 for at in members(abs(mask)))
        return -moved if mask < 0 else moved

    def moved(self, clause: Clause, move: Move) -> Clause:
        return Clause(self.move(clause.literals, move), frozenset([self.move(one, move) for one in clause.premises]))

    def slots_in(self, clause: Clause) -> list[int]:
        return sorted({slot for mask in (clause.literals, *clause.premises) for slot in self.slots_of(mask)})

    def terms(self, mask: int) -> list[Variable | Constant]:
        """The slots that the literals are about, and then the parameters that they depend on."""
        slots = [self._slots[slot] for slot in self.slots_of(mask)]
        return [*slots, *(parameter for parameter, bit in self._uses.items() if mask & bit)]

    def always_holds(self, clause: Clause) -> bool:
        """Whether the premises say only that the elements of the literals exist."""
        mentioned = {term for atom, _ in self.literals(clause.literals) for term in atom.terms}
        mentioned.difference_update(self.grounded.constants)
        atoms = [self.literals(premise)[0][0] for premise in clause.premises if premise < 0]
        return len(atoms) == len(clause.premises) and all(
            atom.predicate == DOMAIN and atom.terms[0] in mentioned for atom in atoms
        )

    def exclusions(self, pairs: Iterable[tuple[Predicate, Predicate]]) -> list[int]:
        return [self.bit(one(term)) << 1 | self.bit(other(term)) << 1 for one, other in pairs for term in self._place]


def moves(sources: Sequence[int], targets: Iterable[int]) -> Iterator[Move]:
    return (tuple(zip(sources, chosen, strict=True)) for chosen in permutations(targets, len(sources)))


_USES = Predicate("", 1)
