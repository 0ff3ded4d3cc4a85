"""Minimal sets by divide and conquer, for conditions that need not be monotone and may be too costly to settle."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from omqkit.core.errors import BudgetError

Item = TypeVar("Item", bound=Hashable)


def minimise(
    items: Sequence[Item], holds: Callable[[list[Item]], bool | None], *, monotone: bool = False
) -> tuple[list[Item], bool]:
    """A part of `items` of which the condition holds, as it does of all, and whether no single item can be spared.

    Early items are preferred. Every set kept was tested, so the result stands when `holds` answers None, for
    "not known", or raises `BudgetError`. It takes about 2k log(n/k) tests to keep k of n items.
    """
    kept = list(items)
    try:
        while True:
            size, is_minimal = len(kept), True
            pending = [kept] if kept else []
            while pending:
                chunk = pending.pop()
                dropped = set(chunk)
                rest = [item for item in kept if item not in dropped]
                if outcome := holds(rest):
                    kept = rest
                elif len(chunk) > 1:
                    pending += [chunk[: len(chunk) // 2], chunk[len(chunk) // 2 :]]
                elif outcome is None:
                    is_minimal = False
            # Unless the condition is monotone, an item that was needed may no longer be once others have gone.
            if monotone or len(kept) == size:
                return kept, is_minimal
    except BudgetError:
        return kept, False
