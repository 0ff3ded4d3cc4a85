"""Small data that shows why a core fails a test, and its translation to the user's schema."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import count, product

from omqkit.core.budget import Budget, Effort
from omqkit.core.csp.homomorphisms import Network, maps_to
from omqkit.core.csp.templates import Fact, Template, instance_of
from omqkit.core.errors import BudgetError
from omqkit.core.exact.dismantle import Pair
from omqkit.core.rules import DOMAIN, Constant, Term, Variable, walk_from
from omqkit.core.to_templates.reduction import Family, Reduction
from omqkit.core.tools.minimal import minimise
from omqkit.core.verdicts import Witness

_LINK_LENGTH = 4
_MAX_LINK = 100_000
_EFFORT = 300_000
_ACTIVITY = "looking for example data"


def long_obstruction(core: Template, stuck: Sequence[Pair], budget: Budget) -> Template:
    """Data that does not map to the core, but does without any one fact, and that has two facts far apart.

    It is part of a path times the square, in which one end forgets the first coordinate and the other the
    second. That maps to the core only if the square dismantles, and does so by a projection without either end.
    """
    if sum(len(table.rows) ** 2 * 2**table.arity for table in core.distinct.values()) > 20 * _MAX_LINK:
        raise BudgetError(_ACTIVITY)
    facts = list(dict.fromkeys(_link(core, set(stuck), budget)))
    if len(facts) > _MAX_LINK:
        raise BudgetError(_ACTIVITY)
    return _critical(facts, core, Effort(_EFFORT, budget))


def _link(core: Template, stuck: set[Pair], budget: Budget) -> Iterator[Fact]:
    size = len(core)

    def element(level: int, a: int, b: int) -> int:
        return (level * size + (b if level == _LINK_LENGTH else a)) * size + (a if level == 0 else b)

    for symbol, table in sorted(core.distinct.items(), key=lambda item: item[1].arity):
        for first in table.rows:
            budget.check(_ACTIVITY)
            for second in table.rows:
                pairs = list(zip(first, second, strict=True))
                if all(a == b or (a, b) in stuck for a, b in pairs):
                    for start in range(_LINK_LENGTH):
                        for levels in product((start, start + 1), repeat=table.arity):
                            yield symbol, tuple(element(at, *pair) for at, pair in zip(levels, pairs, strict=True))


def cyclic_obstruction(missed: Template, core: Template, budget: Budget) -> Template:
    """A minimal part of data that arc consistency misses. A loop hides the cycle, so try to open it into copies."""
    obstruction = _critical(sorted(missed.facts(), key=lambda fact: -min(fact[1])), core, Effort(_EFFORT, budget))
    facts = obstruction.facts()
    if all(len(set(row)) == len(row) for _, row in facts):
        return obstruction
    effort = Effort(_EFFORT // 10, budget)
    with suppress(BudgetError):
        for copies in count(2):
            effort.spend(sum(copies ** len(row) for _, row in facts), _ACTIVITY)
            opened = [
                (symbol, lifted)
                for symbol, row in facts
                for lifted in product(*(range(element * copies, (element + 1) * copies) for element in row))
                if len(set(lifted)) == len(lifted)
            ]
            if not maps_to(instance_of(opened), core, effort):
                return _critical(sorted(opened, key=lambda fact: max(e % copies for e in fact[1])), core, effort)
    return obstruction


def _critical(facts: Sequence[Fact], core: Template, effort: Effort) -> Template:
    """A minimal part of `facts` that does not map to `core`."""

    def suffices(part: list[Fact]) -> bool:
        effort.spend(len(part), _ACTIVITY)
        return not maps_to(instance_of(part), core, effort)

    before = len(facts) + 1
    while len(facts) < before:
        before = len(facts)
        effort.spend(before, _ACTIVITY)
        number = {element: n for n, element in enumerate(dict.fromkeys(e for _, row in facts for e in row))}
        network = Network(instance_of(facts), core, effort)
        network.solve()
        facts = [(s, row) for s, row in facts if (core.tables[s], tuple(number[e] for e in row)) in network.used]
    return instance_of(_minimal([], facts, suffices))


def _minimal(given: list[Fact], facts: Sequence[Fact], suffices: Callable[[list[Fact]], bool]) -> list[Fact]:
    """A minimal part of `facts` that suffices with `given`, as all of them do."""
    kept, is_minimal = minimise(facts, lambda some: suffices(given + some), monotone=True)
    if not is_minimal:
        raise BudgetError(_ACTIVITY)
    return kept


def witness_for(obstruction: Template, core: Template, family: Family, reduction: Reduction, budget: Budget) -> Witness:
    """Add as much of `core` as rules out the other templates. It maps to `core`, so the obstruction stays needed."""
    others = [template for template in family.templates if template is not core]
    shifted = [(symbol, tuple(len(obstruction) + element for element in row)) for symbol, row in core.facts()]
    shifted.sort(key=lambda fact: len(fact[1]))

    def suffices(facts: list[Fact]) -> bool:
        data = instance_of(facts)
        return not any(maps_to(data, other, budget) for other in others)

    facts = obstruction.facts()
    return _translate(facts + _minimal(facts, shifted, suffices), reduction)


def _translate(facts: Sequence[Fact], reduction: Reduction) -> Witness:
    """Facts are listed, and elements named, in the order of a walk from the answer."""
    atoms = dict.fromkeys(
        atom
        for symbol, row in facts
        for atom in reduction.vocabulary.expand(symbol.predicate(*(Variable(str(element)) for element in row)))
    )
    place = walk_from(reduction.answer, atoms)
    absent = [DOMAIN(each) for each in reduction.parameters if not any(each in atom.terms for atom in atoms)]
    names = (name for number in count(1) if (name := Constant(f"e{number}")) not in place)
    naming: dict[Variable, Term] = {term: next(names) for term in place if isinstance(term, Variable)}
    ordered = sorted(atoms, key=lambda atom: sorted(map(place.__getitem__, atom.terms)))
    return Witness((*absent, *(atom.substitute(naming) for atom in ordered)), reduction.answer)
