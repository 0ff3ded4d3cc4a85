"""What the user is told on the side: warnings and progress."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Iterable, Iterator
from typing import TypeVar

_Item = TypeVar("_Item")
_PATIENCE = 1.0  # seconds before a progress bar appears
_SURELY_LONG = 500  # items; the first of so many classes can take minutes, since it compiles the ontology
_PAUSE_IN_LOGS = 10.0  # a log keeps every redrawing of the bar


class OmqkitWarning(UserWarning):
    """A result stands, but may not be what the caller meant: a misspelt name, or answers that may be incomplete."""


def warn(message: str) -> None:
    """The warning points at the caller's own line, however deep inside omqkit it arose."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ("omqkit", "functools"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, OmqkitWarning, stacklevel=level)


def with_progress(items: Iterable[_Item], total: int | None, unit: str, *, shown: bool) -> Iterator[_Item]:
    """The items, with a bar on standard error once they turn out to take a while."""
    if not shown:
        yield from items
        return
    start, pending, done = time.monotonic(), iter(items), 0
    while not (done != total and ((total or 0) >= _SURELY_LONG or time.monotonic() - start > _PATIENCE)):
        try:
            yield next(pending)
        except StopIteration:
            return
        done += 1
    from tqdm import tqdm

    pause = 0.1 if sys.stderr.isatty() else _PAUSE_IN_LOGS
    yield from tqdm(pending, total=total, initial=done, unit=unit, mininterval=pause, leave=False)
