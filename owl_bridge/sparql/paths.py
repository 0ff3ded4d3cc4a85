"""Property paths: regular expressions over properties and their inverses."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from omqkit.core.errors import NoRewritingError

State = TypeVar("State", bound=Hashable)

_LARGEST = 20_000
_DEEPEST = 60
_BINDING = {"|": 0, "/": 1, "^": 2, "*": 3, "+": 3, "?": 3, "!": 4, "": 4}


@dataclass(frozen=True)
class Path:
    """`operator` is one of SPARQL's, or empty for the property `iri`. Build paths with the functions below."""

    operator: str
    parts: tuple[Path, ...] = ()
    iri: str = ""

    def __post_init__(self) -> None:
        if self.size > _LARGEST or self.depth > _DEEPEST:
            raise NoRewritingError("the property path for the rewriting's recursion would be too large to write")

    @cached_property
    def size(self) -> int:
        return sum(part.size for part in self.parts) or 1

    @cached_property
    def depth(self) -> int:
        return 1 + max((part.depth for part in self.parts), default=0)

    @property
    def may_be_empty(self) -> bool:
        if self.operator == "/":
            return all(part.may_be_empty for part in self.parts)
        return self.operator in ("*", "?") or any(part.may_be_empty for part in self.parts)

    def names(self) -> Iterator[str]:
        """Those that it follows by name."""
        if self.operator != "!":
            yield from (name for part in self.parts for name in part.names()) if self.parts else [self.iri]

    def spell(self, name: Callable[[str], str]) -> str:
        parts = [
            part.spell(name) if _BINDING[part.operator] > _BINDING[self.operator] else f"({part.spell(name)})"
            for part in self.parts
        ]
        if self.operator in ("|", "/"):
            return self.operator.join(parts)
        if self.operator == "!":
            return f"!({'|'.join(name(part.iri) for part in self.parts)})"
        return name(self.iri) if not parts else "^" + parts[0] if self.operator == "^" else parts[0] + self.operator


STAY = Path("/")
"""The empty path. SPARQL has no spelling for it, and it is never part of another."""


def inverse(path: Path) -> Path:
    if path.operator in ("", "!", "^"):
        return path.parts[0] if path.operator == "^" else Path("^", (path,))
    parts = reversed(path.parts) if path.operator == "/" else path.parts
    return Path(path.operator, tuple(map(inverse, parts)))


def sequence(paths: Iterable[Path]) -> Path:
    parts: list[Path] = []
    for part in _flat("/", paths):
        if parts and (_repeats(part, parts[-1]) or _repeats(parts[-1], part)):
            part = Path("+", max(parts.pop(), part, key=lambda each: each.depth).parts)
        parts.append(part)
    return parts[0] if len(parts) == 1 else Path("/", tuple(parts))


def _repeats(path: Path, other: Path) -> bool:
    return path.operator == "*" and path.parts == (other,)


def choice(paths: Iterable[Path]) -> Path:
    """Of at least one path."""
    options = dict.fromkeys(_flat("|", paths))
    parts = tuple(path for path in options if path != STAY)
    if not parts:
        return STAY
    path = parts[0] if len(parts) == 1 else Path("|", parts)
    if STAY not in options or path.may_be_empty:
        return path
    return Path("*", path.parts) if path.operator == "+" else Path("?", (path,))


def repeated(path: Path) -> Path:
    """Any number of times, none included."""
    return Path("*", path.parts if path.operator in ("*", "+", "?") else (path,))


def _flat(operator: str, paths: Iterable[Path]) -> list[Path]:
    return [part for path in paths for part in (path.parts if path.operator == operator else (path,))]


def walks(moves: Mapping[tuple[State, State], Path], start: State, ends: Mapping[State, Path]) -> Path:
    """The walks of an automaton from `start` to a state of `ends`, each followed by that state's path.

    States are eliminated one by one, the least connected first. No move is empty, and some end is within reach.
    """
    source, sink = object(), object()
    arrows: dict[tuple[Hashable, Hashable], Path] = {(source, start): STAY}
    arrows.update(moves.items())
    arrows.update({(state, sink): path for state, path in ends.items()})
    states = list(dict.fromkeys([*(state for pair in moves for state in pair), start]))
    while states:
        state = min(states, key=lambda state: sum(path.size for pair, path in arrows.items() if state in pair))
        states.remove(state)
        loop = repeated(arrows.pop((state, state))) if (state, state) in arrows else STAY
        entering = [(pair[0], arrows.pop(pair)) for pair in list(arrows) if pair[1] == state]
        leaving = [(pair[1], arrows.pop(pair)) for pair in list(arrows) if pair[0] == state]
        for before, first in entering:
            for after, last in leaving:
                known = [arrows[before, after]] if (before, after) in arrows else []
                arrows[before, after] = choice([*known, sequence([first, loop, last])])
    return arrows[source, sink]
