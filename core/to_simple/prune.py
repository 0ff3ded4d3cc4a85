"""Drop the rules that a model can always satisfy."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable

from omqkit.core.datalog.rules import Predicate, Rule


def prune(rules: Iterable[Rule], keep: Collection[Predicate] = ()) -> list[Rule]:
    """An IDB predicate that no body needs may hold everywhere, and one that no head has nowhere. Linear.

    The same data has a model before and after, for each extension of the predicates in `keep`.
    """
    kept = {number: rule for number, rule in enumerate(rules) if set(rule.head).isdisjoint(rule.body)}
    occurrences: dict[tuple[Predicate, int], set[int]] = defaultdict(set)

    def literals(rule: Rule) -> list[tuple[Predicate, int]]:
        signed = ((atom.predicate, side) for side, atoms in enumerate(rule) for atom in atoms)
        return [(predicate, side) for predicate, side in signed if not predicate.edb and predicate not in keep]

    for number, rule in kept.items():
        for literal in literals(rule):
            occurrences[literal].add(number)
    pure = [(predicate, side) for predicate, side in occurrences if (predicate, 1 - side) not in occurrences]
    for literal in pure:
        for number in list(occurrences[literal]):
            for predicate, side in dict.fromkeys(literals(kept.pop(number))):
                occurrences[predicate, side].remove(number)
                if not occurrences[predicate, side]:
                    pure.append((predicate, 1 - side))
    return list(kept.values())
