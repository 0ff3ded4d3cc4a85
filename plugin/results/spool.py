"""Rows that may be more than memory holds."""

from __future__ import annotations

import marshal
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from omqkit.output.messages import with_progress
from omqkit.results.formats import Row, in_stable_order

MOST_IN_MEMORY = 100_000
_BATCH = 10_000


def spooled(rows: Iterable[Row], *, progress: bool) -> Sequence[Row]:
    """Sorted if they are few. Otherwise they go to a temporary file, in the order in which they come."""
    pending = with_progress(rows, None, "triple", shown=progress)
    first = list(islice(pending, MOST_IN_MEMORY))
    return in_stable_order(first) if len(first) < MOST_IN_MEMORY else _Spool(chain(first, pending))


class _Spool(Sequence[Row]):
    def __init__(self, rows: Iterator[Row]) -> None:
        self._file, self._length, self._sizes = tempfile.TemporaryFile(), 0, list[int]()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        while batch := list(islice(rows, _BATCH)):
            self._sizes.append(self._file.write(marshal.dumps(batch)))
            self._length += len(batch)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Row]:
        start = 0
        for size in self._sizes:
            self._file.seek(start)
            start += size
            yield from marshal.loads(self._file.read(size))

    def __getitem__(self, index: Any) -> Any:
        return list(self)[index]
