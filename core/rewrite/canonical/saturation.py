"""Ordered resolution inside one bag, where each clause that can be passed to the next bag gets a predicate.

On data of treewidth (l,k), the Davis-Putnam procedure can eliminate the atoms of one element after another,
from the leaves up. Each of its clauses then lies in a bag, and the ones that cross to the next bag have at
most l elements. Every step of that refutation is an instance of one that is made here.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import count
from math import perm

from omqkit.core.budget import Budget
from omqkit.core.errors import BudgetError
from omqkit.core.rewrite.canonical.bags import ACTIVITY, MOST_CLAUSES, Bag, Clause, Move, moves
from omqkit.core.rules import DOMAIN, Atom, Constant, Predicate, Rule, Term, Variable, goal_predicate, safe_rule
from omqkit.core.to_mddlog.theory import local_name
from omqkit.core.to_simple.vocabulary import Vocabulary
from omqkit.core.tools.bits import members

_Premises = frozenset[int]


class Saturation:
    def __init__(self, bag: Bag, width: int, exclusive: Sequence[tuple[Predicate, Predicate]], budget: Budget) -> None:
        self._bag, self._width, self._budget = bag, width, budget
        self._queue: list[tuple[bool, int, int, int, Clause]] = []
        self._tickets = count()
        self._active: dict[int, list[Clause]] = defaultdict(list)
        self._unnamed: dict[int, list[_Premises]] = defaultdict(list)
        self._bodies: dict[int, list[_Premises]] = {}
        """The rules for each named clause, which is on its standard slots."""
        self._standards: dict[int, tuple[int, list[Move]]] = {}
        self._seen: set[tuple[Clause, int]] = set()
        self._placed: set[tuple[int, int]] = set()
        self._offered: set[int] = set()
        self._valid: dict[int, list[int]] = defaultdict(list)
        """The clauses that always hold, filed under one of their literals."""
        self._redundancy: dict[int, bool] = {}
        for literals in bag.exclusions(exclusive):
            self._valid[literals.bit_length() - 1].append(literals)

    def run(self, rules: Sequence[Rule]) -> None:
        for rule in rules:
            self._budget.check(ACTIVITY)
            clause = self._bag.clause(rule)
            if len(self._bag.slots_of(clause.literals)) <= self._width or self._bag.always_holds(clause):
                self._add(clause)
            else:
                for placed in self._placements(clause):
                    self._add(placed)
        while self._queue:
            self._budget.check(ACTIVITY)
            conditional, *_, clause = heappop(self._queue)
            if not conditional or not self._is_redundant(clause.literals):
                self._resolve(clause)

    def _resolve(self, clause: Clause) -> None:
        literal, place = self._bag.first(clause.literals)
        opposite = literal << 1 if literal & self._bag.positive else literal >> 1
        self._active[literal].append(clause)
        for other in self._active[opposite]:
            self._budget.check(ACTIVITY)
            if len(self._seen) > 2 * MOST_CLAUSES:
                raise BudgetError(ACTIVITY)
            literals = (clause.literals | other.literals) ^ literal ^ opposite
            if not self._is_redundant(literals):
                self._add(Clause(literals, clause.premises | other.premises), place)

    def _is_redundant(self, literals: int) -> bool:
        """Whether it is a tautology, or follows from a clause that always holds."""
        if literals not in self._redundancy:
            if len(self._redundancy) > MOST_CLAUSES:
                self._redundancy.clear()
            valid = (other for position in members(literals) for other in self._valid.get(position, ()))
            tautology = literals & literals >> 1 & self._bag.positive
            self._redundancy[literals] = bool(tautology) or any(other & literals == other for other in valid)
        return self._redundancy[literals]

    def _add(self, clause: Clause, leaving: int = -1) -> None:
        """`leaving` is the slot whose element is being eliminated."""
        literals, premises = clause
        if leaving not in self._bag.slots_of(literals):
            leaving = -1
        if (clause, leaving) in self._seen:
            return
        self._seen.add((clause, leaving))
        if self._is_redundant(literals):
            return
        if max(premises, default=0) <= 0 and literals & ~self._bag.uses and self._bag.always_holds(clause):
            for placed in self._placements(clause):
                proper = placed.literals & ~self._bag.uses
                self._valid[proper.bit_length() - 1].append(proper)
                self._enqueue(placed, conditional=False)
            self._redundancy.clear()
        elif len(self._bag.slots_of(literals)) <= self._width:
            self._place(literals, leaving)
            self._name(clause)
        elif not any(other <= premises for other in self._unnamed[literals]):
            self._unnamed[literals].append(premises)
            self._enqueue(clause, conditional=True)

    def _moves(self, slots: Sequence[int]) -> Iterator[Move]:
        self._budget.check(ACTIVITY)
        if perm(self._bag.size, len(slots)) > MOST_CLAUSES:
            raise BudgetError(ACTIVITY)
        return moves(slots, range(self._bag.size))

    def _placements(self, clause: Clause) -> list[Clause]:
        return list(dict.fromkeys(self._bag.moved(clause, move) for move in self._moves(self._bag.slots_in(clause))))

    def _enqueue(self, clause: Clause, *, conditional: bool) -> None:
        """Once at most l slots are left, a step is the same as one that is made on the first slots."""
        literal, place = self._bag.first(clause.literals)
        if literal and not self._bag.size - self._width <= place < self._bag.size:
            sizes = (len(clause.premises), clause.literals.bit_count())
            heappush(self._queue, (conditional, *(sizes if conditional else sizes[::-1]), next(self._tickets), clause))

    def _standard(self, literals: int) -> tuple[int, list[Move]]:
        """One placement of the literals that stands for all, and the moves that lead there."""
        if literals not in self._standards:
            slots = self._bag.slots_of(literals)
            placed = {move: self._bag.move(literals, move) for move in moves(slots, range(len(slots)))}
            least = min(placed.values())
            self._standards[literals] = least, [move for move, result in placed.items() if result == least]
        return self._standards[literals]

    def _place(self, literals: int, leaving: int) -> None:
        """Make a named clause a premise. One that is halfway through an element is needed only for that element."""
        standard, symmetries = self._standard(literals)
        first = min(dict(move).get(leaving, -1) for move in symmetries)
        if (standard, first) not in self._placed and (standard, -1) not in self._placed:
            self._placed.add((standard, first))
            for move in self._moves(self._bag.slots_of(standard)):
                if first < 0 or move[first][1] == min(target for _, target in move):
                    placed = self._bag.move(standard, move)
                    if placed not in self._offered:
                        self._offered.add(placed)
                        self._enqueue(Clause(placed, frozenset([placed])), conditional=True)

    def _name(self, clause: Clause) -> None:
        standard, symmetries = self._standard(clause.literals)
        self._bodies.setdefault(standard, [])
        own = self._bag.slots_of(clause.literals)
        others = [slot for slot in self._bag.slots_in(clause) if slot not in own]
        rests = list(moves(others, range(len(own), len(own) + len(others))))
        bodies = [self._bag.moved(clause, move + rest).premises for move in symmetries for rest in rests]
        if not any(known <= body for body in bodies for known in self._bodies[standard]):
            self._bodies[standard] = [k for k in self._bodies[standard] if not any(body < k for body in bodies)]
            self._bodies[standard].append(min(bodies, key=sorted))

    def rules(self, vocabulary: Vocabulary, scope: int) -> Iterator[Rule]:
        """The Datalog rules. Predicates of different `scope`s are kept apart."""
        grounded = self._bag.grounded
        variables: dict[Term, Term] = {name: Variable(f"A{at}") for at, name in enumerate(grounded.parameters, 1)}

        def atom(mask: int) -> Atom:
            if mask < 0:
                predicate, terms = self._bag.literals(mask)[0][0]
            else:
                standard, (move, *_) = self._standard(mask)
                listed = self._bag.terms(mask)
                slots = [term for _, term in sorted(zip((target for _, target in move), listed, strict=False))]
                terms = (*slots, *listed[len(slots) :])
                predicate = vocabulary.idb(("clause", scope, standard), self._label(standard), len(terms))
            return predicate(*(variables.get(term, term) for term in terms))

        for standard, bodies in self._bodies.items():
            self._budget.check(ACTIVITY)
            head = atom(standard)
            for premises in bodies:
                yield safe_rule(head, _without_evident([atom(one) for one in sorted(premises)]))
            for move in self._standard(standard)[1][1:]:
                swapped = [head.terms[target] for _, target in move]
                yield Rule((head.predicate(*swapped, *head.terms[len(swapped) :]),), (head,))
            if not standard & ~self._bag.uses:
                answer = [variables.get(term, term) for term in grounded.answer]
                yield safe_rule(goal_predicate(len(answer))(*answer), [head])

    def _label(self, standard: int) -> str:
        def spell(atom: Atom, positive: bool) -> str:
            terms = [local_name(t.text) if isinstance(t, Constant) else t.name[1:] for t in atom.terms]
            return " ".join([*([] if positive else ["not"]), atom.predicate.name, *terms])

        return " or ".join(spell(*literal) for literal in self._bag.literals(standard & ~self._bag.uses)) or "refuted"


def _without_evident(body: list[Atom]) -> list[Atom]:
    """The first term of a stored fact is no literal, and so is in `DOMAIN`."""
    subjects = {atom.terms[:1] for atom in body if atom.predicate.edb and atom.predicate != DOMAIN}
    return [atom for atom in body if atom.predicate != DOMAIN or atom.terms not in subjects]
