"""Distinct names for things that want the same one."""

from __future__ import annotations

from collections.abc import Iterable


class NamePool:
    """Hands out each name once, numbering the repeats after `separator`."""

    def __init__(self, taken: Iterable[str], separator: str) -> None:
        self._taken, self._separator = set(taken), separator
        self._repeats: dict[str, int] = {}

    def fresh(self, wanted: str) -> str:
        name = wanted
        while name in self._taken:
            self._repeats[wanted] = self._repeats.get(wanted, 1) + 1
            name = f"{wanted}{self._separator}{self._repeats[wanted]}"
        self._taken.add(name)
        return name
