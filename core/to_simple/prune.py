"""Drop the rules that a model can always satisfy."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from omqkit.core.propositional.clauses import pure_literals
from omqkit.core.rules import Predicate, Rule, predicates_of


def prune(rules: Iterable[Rule], keep: Collection[Predicate] = ()) -> list[Rule]:
    """An IDB predicate that no body needs may hold everywhere, and one that no head has nowhere. Linear.

    The same data has a model before and after, for each extension of the predicates in `keep`.
    """
    kept = [rule for rule in rules if set(rule.head).isdisjoint(rule.body)]
    atoms = {p: number for number, p in enumerate(predicates_of(kept), 1) if not p.edb and p not in keep}
    clauses = [
        (*{atoms[p] for p, _ in head if p in atoms}, *{-atoms[p] for p, _ in body if p in atoms}) for head, body in kept
    ]
    pure = pure_literals(list(dict.fromkeys(clauses)), lambda _: False)
    return [rule for rule, clause in zip(kept, clauses, strict=True) if pure.isdisjoint(clause)]
