"""Read each table as few times as possible. Every step preserves the facts of the goals on all legal databases."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from omqkit.core.budget import Budget
from omqkit.core.datalog.rules import Atom, Predicate, Term, Variable
from omqkit.core.datalog.simplify import unify
from omqkit.core.tools.graphs import components, is_cyclic
from omqkit.mapping.clauses import Clause, Condition, Key, Row
from omqkit.sql.sources import one_of

SMALL_UNION = 8
"""A predicate with more clauses is neither copied to several places nor multiplied out."""

SMALL_BODY = 16
LARGEST_IMPLYING_UNION = 64
WIDEST_OR = 100
"""SQLite limits the depth of an expression."""

_COPIES = count()


def simplify(clauses: dict[Predicate, list[Clause]], goals: Iterable[Predicate], budget: Budget) -> list[Clause]:
    """Inline, merge rows that a key shows to be the same, drop what the rest implies, and fold unions into OR."""
    goals = list(goals)
    done = _Simplifier(clauses, goals, budget).run()
    groups = components(goals, lambda predicate: _needs(done[predicate]))
    return [clause for group in groups for predicate in group for clause in _fold(done[predicate])]


def _needs(clauses: Sequence[Clause]) -> list[Predicate]:
    return [atom.predicate for clause in clauses for atom in clause.atoms]


class _Simplifier:
    def __init__(self, clauses: dict[Predicate, list[Clause]], goals: list[Predicate], budget: Budget) -> None:
        self._given, self._budget = clauses, budget
        self._groups = list(components(goals, self._needs))
        self._uses = Counter(needed for group in self._groups for each in group for needed in self._needs(each))
        self._finished: dict[Predicate, list[Clause]] = {}
        self._cost: dict[Predicate, int] = {}
        self._first: dict[tuple[Clause, ...], Predicate] = {}
        self._same: dict[Predicate, Predicate] = {}
        self._kept = {*goals}

    def _needs(self, predicate: Predicate) -> list[Predicate]:
        return _needs(self._given[predicate])

    def run(self) -> dict[Predicate, list[Clause]]:
        """`_finished` has only predicates that are not recursive, since no other may be inlined."""
        recursive: dict[Predicate, list[Clause]] = {}
        for group in self._groups:
            for predicate in group:
                clauses = _without_subsumed(each for given in self._given[predicate] for each in self._improve(given))
                if is_cyclic(group, self._needs):
                    recursive[predicate] = clauses
                else:
                    self._finish(predicate, clauses)
        return recursive | self._finished

    def _finish(self, predicate: Predicate, clauses: list[Clause]) -> None:
        self._finished[predicate] = clauses
        self._cost[predicate] = sum(map(self._cost_of, clauses))
        anonymous = Predicate("", predicate.arity)
        definition = tuple(clause._replace(head=anonymous(*clause.head.terms)) for clause in clauses)
        if predicate not in self._kept and (first := self._first.setdefault(definition, predicate)) != predicate:
            self._same[predicate] = first
            self._uses[first] += self._uses[predicate]

    def _cost_of(self, clause: Clause) -> int:
        """The number of scans."""
        return len(clause.rows) + sum(self._cost.get(atom.predicate, 1) for atom in clause.atoms)

    def _improve(self, clause: Clause) -> list[Clause]:
        self._budget.check("unfolding the mapping")
        clause = clause._replace(atoms=tuple(Atom(self._same.get(p, p), terms) for p, terms in clause.atoms))
        if clause.size == 1 and clause.atoms and (predicate := clause.atoms[0].predicate) in self._finished:
            definition = self._finished[predicate]
            if self._uses[predicate] == 1 or sum(each.size for each in definition) <= SMALL_UNION:
                inlined = (_inline(clause, clause.atoms[0], each) for each in definition)
                return [tidy for each in inlined if each and (tidy := _tidy(each))]
            return [clause]
        return self._multiply_out(clause)

    def _multiply_out(self, clause: Clause) -> list[Clause]:
        """A union is multiplied out only if that saves scans, as it does when its rows merge with the others."""
        reduced = self._reduce(clause)
        if reduced is None or reduced.size > SMALL_BODY:
            return [reduced] if reduced else []
        for atom in reduced.atoms:
            definition = self._finished.get(atom.predicate, ())
            if 0 < len(definition) <= SMALL_UNION and all(map(_joins_freely, definition)):
                inlined = (_inline(reduced, atom, each) for each in definition)
                cases = [case for each in inlined if each and (case := self._reduce(each))]
                if sum(map(self._cost_of, cases)) < self._cost_of(reduced):
                    return [each for case in cases for each in self._multiply_out(case)]
        return [reduced]

    def _reduce(self, clause: Clause) -> Clause | None:
        """None if the clause can never fire."""
        current: Clause | None = clause
        while current and (atom := next(filter(self._has_one_plain_clause, current.atoms), None)):
            self._budget.check("unfolding the mapping")
            current = _inline(current, atom, self._finished[atom.predicate][0])
        current = current and _tidy(current)
        if current is None or any(self._finished.get(atom.predicate) == [] for atom in current.atoms):
            return None
        atoms = list(current.atoms)
        for atom in current.atoms:
            others = [other for other in atoms if other != atom and set(atom.terms) <= set(other.terms)]
            if self._follows(atom, current.rows) or any(self._implies(other, atom) for other in others):
                atoms.remove(atom)
        return current if len(atoms) == len(current.atoms) else _tidy(current._replace(atoms=tuple(atoms)))

    def _has_one_plain_clause(self, atom: Atom) -> bool:
        definition = self._finished.get(atom.predicate, ())
        return len(definition) == 1 and _joins_freely(definition[0])

    def _follows(self, atom: Atom, rows: Sequence[Row]) -> bool:
        """Whether one of the rows alone makes the atom true."""
        tables = {row.table for row in rows}
        for clause in self._finished.get(atom.predicate, ()) if rows else ():
            if clause.size == 1 and clause.rows and clause.rows[0].table in tables:
                values: dict[Term, Term] = dict(zip(clause.head.terms, atom.terms, strict=True))
                mapping = {term: value for term, value in values.items() if isinstance(term, Variable)}
                if {*clause.occurrences()} <= mapping.keys() and clause.head.substitute(mapping).terms == atom.terms:
                    wanted = clause.rows[0].substitute(mapping)
                    if any(_is_within(row, wanted) for row in rows):
                        return True
        return False

    def _implies(self, premise: Atom, atom: Atom) -> bool:
        definition = self._finished.get(premise.predicate)
        if definition is None or len(definition) > LARGEST_IMPLYING_UNION:
            return False
        cases = (_inline(Clause(atom, atoms=(premise,)), premise, each) for each in definition)
        return all(case.head in case.atoms or self._follows(case.head, case.rows) for case in cases if case)


def _joins_freely(clause: Clause) -> bool:
    """Whether the body can stand in a larger join. One that projects a variable away is better made distinct first."""
    return clause.size <= 1 or (clause.size <= SMALL_UNION and {*clause.occurrences()} <= {*clause.head.terms})


def _inline(clause: Clause, atom: Atom, definition: Clause) -> Clause | None:
    fresh = definition.renamed(f"{next(_COPIES)}.")
    unifier = unify(zip(fresh.head.terms, atom.terms, strict=True))
    if unifier is None:
        return None
    atoms = (*(other for other in clause.atoms if other != atom), *fresh.atoms)
    return Clause(clause.head, clause.rows + fresh.rows, atoms).substitute(unifier)


def _tidy(clause: Clause) -> Clause | None:
    """Without self-joins, and without keys that nothing uses. None if a key would need two values."""
    while True:
        unifier = unify(pair for row in clause.rows for pair in _equalities(row))
        if unifier is None:
            return None
        clause = clause.substitute(unifier) if unifier else clause
        rows = _merged(clause.rows)
        uses: Counter[Term] = Counter(clause.occurrences())
        if len(rows) == len(clause.rows):
            rows = [row._replace(bindings=tuple(b for b in row.bindings if uses[b[1]] != 1)) for row in rows]
        if tuple(rows) == clause.rows:
            return clause
        clause = clause._replace(rows=tuple(rows))


def _equalities(row: Row) -> Iterator[tuple[Term, Term]]:
    first: dict[Key, Term] = {}
    return ((term, first.setdefault(key, term)) for key, term in row.bindings)


def _merged(rows: Sequence[Row]) -> list[Row]:
    merged: list[Row] = []
    for row in rows:
        for index, other in enumerate(merged):
            if row.table == other.table and (_is_same(row, other) or _is_within(row, other) or _is_within(other, row)):
                bindings = tuple(dict.fromkeys(other.bindings + row.bindings))
                merged[index] = Row(row.table, row.conditions | other.conditions, bindings)
                break
        else:
            merged.append(row)
    return merged


def _is_same(row: Row, other: Row) -> bool:
    """Whether they agree on a unique key."""
    agreed = {column for key, _ in set(row.bindings) & set(other.bindings) for column in key.determined}
    agreed.update(condition.column for condition in row.conditions & other.conditions)
    return any(key <= agreed for key in row.table.unique)


def _is_within(row: Row, other: Row) -> bool:
    """Whether a row that serves for the first serves for the other."""
    return row.table == other.table and other.conditions <= row.conditions and set(other.bindings) <= set(row.bindings)


def _by_scan(clauses: Iterable[Clause]) -> dict[Clause, list[frozenset[Condition]]]:
    """Clauses of one row that differ only in their conditions, under the clause without any."""
    groups: dict[Clause, list[frozenset[Condition]]] = defaultdict(list)
    for clause in clauses:
        if clause.size == 1 and clause.rows:
            (row,) = clause.rows
            bindings = tuple(sorted(row.bindings, key=lambda binding: binding[0]))
            groups[clause._replace(rows=(Row(row.table, bindings=bindings),))].append(row.conditions)
        else:
            groups[clause] = []
    return groups


def _without_subsumed(clauses: Iterable[Clause]) -> list[Clause]:
    kept = []
    for clause, alternatives in _by_scan(clause.renamed("x") for clause in clauses).items():
        if clause.head in clause.atoms:
            continue
        weakest: dict[frozenset[Condition], None] = {}
        shorter: list[frozenset[Condition]] = []
        for previous, conditions in zip([None, *(ordered := sorted(alternatives, key=len))], ordered, strict=False):
            if previous is not None and len(previous) < len(conditions):
                shorter = list(weakest)
            if not any(other <= conditions for other in shorter):
                weakest[conditions] = None
        kept += [clause._replace(rows=(clause.rows[0].require(each),)) for each in weakest] or [clause]
    return kept


def _fold(clauses: Sequence[Clause]) -> Iterator[Clause]:
    for clause, alternatives in _by_scan(clauses).items():
        if not alternatives:
            yield clause
            continue
        common = frozenset.intersection(*alternatives)
        row = clause.rows[0].require(common)
        if len(alternatives) == 1:
            yield clause._replace(rows=(row,))
            continue
        tests = _tests([sorted(conditions - common) for conditions in alternatives])
        for start in range(0, len(tests), WIDEST_OR):
            part = tests[start : start + WIDEST_OR]
            either = part[0] if len(part) == 1 else f"({' OR '.join(part)})"
            yield clause._replace(rows=(row.require([Condition(either)]),))


def _tests(alternatives: Iterable[list[Condition]]) -> list[str]:
    """One for each alternative, but one for all that give a single column a value."""
    values: dict[str, list[str]] = defaultdict(list)
    others = []
    for conditions in alternatives:
        if len(conditions) == 1 and conditions[0].column:
            values[conditions[0].column].append(conditions[0].value)
        else:
            others.append(" AND ".join(condition.sql for condition in conditions))
    return [*(one_of(column, each) for column, each in values.items()), *others]
