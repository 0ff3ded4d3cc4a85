"""Why a query may have more answers than its rewriting gives."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from omqkit.output.tables import counted
from omqkit.owl_bridge.ontology import SetAside
from omqkit.results.summaries import abridged, conditions_in_words

_CONDITIONS_SHOWN = 3


class Gaps(NamedTuple):
    """`axioms` might matter, the likeliest first. `conditions` has sentences, each with the sources that it excuses."""

    axioms: list[SetAside]
    missing_imports: tuple[str, ...]
    is_covered: bool
    conditions: Mapping[str, list[int]] = {}
    are_conditions_enough: bool = False
    is_monotone: bool = True
    doubts: tuple[str, ...] = ()

    @property
    def is_exact(self) -> bool:
        return self._has_no_other_cause and not self.axioms

    @property
    def exact_if(self) -> Mapping[str, list[int]]:
        return self.conditions if self.are_conditions_enough and self._has_no_other_cause else {}

    @property
    def _has_no_other_cause(self) -> bool:
        return self.is_covered and not self.missing_imports and not self.doubts

    def describe(self) -> str:
        if self.exact_if:
            return f"it is exact if {conditions_in_words(self.exact_if, _CONDITIONS_SHOWN)}"
        causes = list(self.doubts)
        if not self.is_covered:
            causes.append("it has a cycle through a transitive property, a chain or a path, and unselected variables")
        if self.missing_imports:
            causes.append(f"{counted(len(self.missing_imports), 'import')} could not be read")
        if self.axioms:
            examples = abridged((axiom.axiom for axiom in self.axioms), 1)
            causes.append(f"{counted(len(self.axioms), 'axiom')} beyond SHI might matter ({examples})")
        return "; ".join(causes)

    def warning(self) -> str:
        """Where a missing match adds a row or changes a total, more is at stake."""
        consequence = "some answers may be missing" + ("" if self.is_monotone else ", and rows may be wrong")
        return f"not exact, so {consequence}: {self.describe()}"
