"""The processor time that one query may take."""

from __future__ import annotations

import math
import time
from contextvars import ContextVar

from omqkit.core.errors import BudgetError

_DELEGATED = ContextVar("delegated", default=0.0)


def clock() -> float:
    """The processor time of this thread and of the processes that worked for it. Waiting for a turn does not count."""
    return time.thread_time() + _DELEGATED.get()


def charge(seconds: float) -> None:
    """Count the processor time of another process."""
    _DELEGATED.set(_DELEGATED.get() + seconds)


class Budget:
    """A deadline on `clock` that long loops and solver calls look at."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._deadline, self._safe_until = clock() + seconds, time.monotonic() + seconds

    def remaining(self) -> float:
        return self._deadline - clock()

    def check(self, activity: str) -> None:
        """Raise `BudgetError` past the deadline. `activity` completes "the budget ran out while ..."."""
        # Processor time takes a system call to read, but it cannot run ahead of elapsed time.
        if time.monotonic() >= self._safe_until:
            if (left := self.remaining()) <= 0:
                raise BudgetError(activity)
            self._safe_until = time.monotonic() + left

    def share(self, fraction: float) -> Budget:
        """A part of what is left, for an attempt that has an alternative."""
        return Budget(self.remaining() * fraction)


class Effort(Budget):
    """A limit on optional work, the same on every run. It runs out with `budget`, or after `steps` checks."""

    def __init__(self, steps: int, budget: Budget) -> None:
        super().__init__(budget.remaining())
        self._steps = steps

    def check(self, activity: str) -> None:
        self.spend(1, activity)

    def spend(self, steps: int, activity: str) -> None:
        self._steps -= steps
        if self._steps < 0:
            raise BudgetError(activity)
        super().check(activity)
