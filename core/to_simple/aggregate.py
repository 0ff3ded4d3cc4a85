"""Make a program simple: each block of EDB atoms becomes one relation.

The data for the simple program holds every match of every block. The converse translation glues
copies of blocks together. Where that makes no short cycle, a body can only match through a contraction
whose own blocks each lie inside one copy, so only such contractions are added.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from omqkit.core.budget import Budget
from omqkit.core.errors import BudgetError
from omqkit.core.rules import Atom, Predicate, Rule, Term, Variable, variables_of
from omqkit.core.to_simple.dejoin import MAX_RULES
from omqkit.core.to_simple.split import blocks_of, edb_atoms, split
from omqkit.core.to_simple.vocabulary import Vocabulary, canonical
from omqkit.core.tools.graphs import reachable

_ACTIVITY = "contracting the cyclic parts of the query"

_Mapping = dict[Variable, Term]


@dataclass(frozen=True)
class Aggregated:
    """Each rule has at most one EDB atom, which holds each of the rule's variables once.

    `exact` says that no block was more than such an atom, so that the data is the same before and after.
    """

    rules: list[Rule]
    exact: bool


def aggregate(rules: Sequence[Rule], vocabulary: Vocabulary, budget: Budget) -> Aggregated:
    """`rules` are split and have no constants. Exponential in the size of a block."""
    shapes = dict.fromkeys(canonical(atoms) for rule in rules if (atoms := edb_atoms(rule)))
    relations = {vocabulary.edb(shape): shape for shape in shapes}
    if all(shape == (relation,) for relation, shape in relations.items()):
        return Aggregated(list(rules), exact=True)
    embeddings = _Embeddings(relations, budget)
    contracted = list(rules)
    for rule in rules:
        for mapping in _contractions(edb_atoms(rule), embeddings, budget):
            head, body = (tuple(dict.fromkeys(atom.substitute(mapping) for atom in atoms)) for atoms in rule)
            if set(head).isdisjoint(body):
                contracted.append(Rule(head, body))
            if len(contracted) > MAX_RULES:
                raise BudgetError(_ACTIVITY)
    result: dict[Rule, None] = {}
    for rule in split(contracted, vocabulary, budget):
        edb = edb_atoms(rule)
        if not edb:
            result[rule] = None
            continue
        derived = [atom for atom in rule.body if atom not in edb]
        for relation, mapping in embeddings.of(edb):
            head, body = (tuple(atom.substitute(mapping) for atom in atoms) for atoms in (rule.head, derived))
            result[Rule(head, (relation, *body))] = None
        if len(result) > MAX_RULES:
            raise BudgetError(_ACTIVITY)
    return Aggregated(list(result), exact=False)


class _Embeddings:
    """The ways in which a block lies inside the block of a relation, with distinct variables kept apart."""

    def __init__(self, relations: dict[Atom, tuple[Atom, ...]], budget: Budget) -> None:
        self._budget = budget
        self._hosts: dict[Predicate, list[tuple[Atom, tuple[Atom, ...]]]] = defaultdict(list)
        for relation, shape in relations.items():
            for predicate in dict.fromkeys(atom.predicate for atom in shape):
                self._hosts[predicate].append((relation, shape))
        self._known: dict[tuple[Atom, ...], bool] = {}

    def of(self, block: Sequence[Atom]) -> Iterator[tuple[Atom, _Mapping]]:
        for relation, shape in self._hosts[block[0].predicate]:
            pending: list[tuple[int, _Mapping]] = [(0, {})]
            while pending:
                self._budget.check(_ACTIVITY)
                done, mapping = pending.pop()
                if done == len(block):
                    yield relation, mapping
                    continue
                for target in shape:
                    if target.predicate == block[done].predicate:
                        extended = _extend(mapping, block[done], target)
                        if extended is not None:
                            pending.append((done + 1, extended))

    def exist(self, block: Sequence[Atom]) -> bool:
        key = canonical(block)
        if key not in self._known:
            self._known[key] = next(self.of(key), None) is not None
        return self._known[key]


def _extend(mapping: _Mapping, atom: Atom, target: Atom) -> _Mapping | None:
    extended = dict(mapping)
    for term, image in zip(atom.terms, target.terms, strict=True):
        assert isinstance(term, Variable)
        if extended.setdefault(term, image) != image:
            return None
    return extended if len(set(extended.values())) == len(extended) else None


def _contractions(block: Sequence[Atom], embeddings: _Embeddings, budget: Budget) -> Iterator[_Mapping]:
    """The proper ones whose blocks all embed. A block only grows as more variables are placed, so fail early."""
    variables = _connected_order(block)
    pending: list[_Mapping] = [{}]
    while pending:
        budget.check(_ACTIVITY)
        mapping = pending.pop()
        images = list(dict.fromkeys(mapping.values()))
        if len(mapping) == len(variables):
            if len(images) < len(variables):
                yield mapping
            continue
        variable = variables[len(mapping)]
        for image in (*images, variable):
            extended = {**mapping, variable: image}
            placed = dict.fromkeys(atom.substitute(extended) for atom in block if extended.keys() >= set(atom.terms))
            if all(embeddings.exist(part) for part in blocks_of(list(placed))):
                pending.append(extended)


def _connected_order(block: Sequence[Atom]) -> list[Variable]:
    return reachable(variables_of(block[:1]), lambda variable: variables_of(a for a in block if variable in a.terms))
