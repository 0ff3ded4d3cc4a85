"""The part of the residue that might matter to a query."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from omqkit.core.rules import Query
from omqkit.owl_bridge.beyond.conditions import Condition, Part
from omqkit.owl_bridge.beyond.influence import Influence
from omqkit.owl_bridge.beyond.queries import unserved
from omqkit.owl_bridge.beyond.residue import Key, Limit, Loss, SwrlRule
from omqkit.owl_bridge.beyond.safety import Safety
from omqkit.owl_bridge.beyond.whole import Whole


class Remainder(NamedTuple):
    """With no loss and no rule, the TBox gives every answer on consistent data that meets the conditions."""

    losses: list[Loss]
    rules: list[SwrlRule]
    conditions: list[Condition]


class Exactness:
    def __init__(self, whole: Whole, safety: Safety, conditions: Sequence[Condition]) -> None:
        self._whole, self._safety, self._conditions = whole, safety, conditions
        self._influence = Influence(whole, safety, [each.part for each in conditions])

    def of(self, sources: Collection[int], patterns: Sequence[Query], *, all_data: bool) -> Remainder:
        """`sources` are enough: with them, the SHI part would give all answers to the patterns."""
        whole = self._whole
        names = {atom.predicate for pattern in patterns for each in pattern.disjuncts for atom in each.atoms}

        def matters(part: Loss | Part) -> bool:
            within = "" if isinstance(part, Key) else part.within
            return part.source in sources and (
                not within or whole.needs.is_needed(within, (name for name, _, _ in names))
            )

        needed = {
            at: each
            for at, each in enumerate(self._conditions)
            if matters(each.part) and (all_data or not only_forbids(each))
        }
        conditions = list(needed.values())

        def is_felt(part: Loss | SwrlRule) -> bool:
            return all_data or self._influence.is_felt(part, names, needed)

        losses = [
            *self._safety.losses,
            *(loss for pattern in patterns for loss in unserved(whole, self._safety, pattern)),
        ]
        losses = [loss for loss in losses if matters(loss) and (all_data or not loss.only_forbids)]
        rules = [rule for rule in whole.residue.rules if rule.source in sources]
        # One that is felt can be set off by any other.
        is_any_felt = any(map(is_felt, losses)) or any(map(is_felt, rules))
        return Remainder(losses, rules, conditions) if is_any_felt else Remainder([], [], conditions)


def only_forbids(condition: Condition) -> bool:
    """Two literals are never merged, so consistent data meets it."""
    part = condition.part
    return isinstance(part, Limit) and part.values is not None and not part.is_asked and condition.is_certain
