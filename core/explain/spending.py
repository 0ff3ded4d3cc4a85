"""Where a budget goes."""

from __future__ import annotations

from collections import defaultdict

from omqkit.core.budget import Budget, clock


class MeteredBudget(Budget):
    """Books the time between two looks at the clock to the activity that looks. Shares book to the same account."""

    def __init__(self, seconds: float, whole: MeteredBudget | None = None) -> None:
        super().__init__(seconds)
        self._whole: MeteredBudget = whole or self
        self._last = clock()
        self.seconds: defaultdict[str, float] = defaultdict(float)

    def check(self, activity: str) -> None:
        now, whole = clock(), self._whole
        whole.seconds[activity] += now - whole._last
        whole._last = now
        super().check(activity)

    def share(self, fraction: float) -> Budget:
        return MeteredBudget(self.remaining() * fraction, self._whole)
