"""The classes that compiling adds, each made once, under a name that says what it stands for."""

from __future__ import annotations

import re
from collections.abc import Hashable

from omqkit.core.shi import Role
from omqkit.core.tools.naming import NamePool
from omqkit.owl_bridge.printing import Names
from omqkit.owl_bridge.values.ranges import Range

AUXILIARY = "urn:omqkit:auxiliary:"
_LONGEST = 100


class Auxiliaries:
    """`tests`, `loops` and `pairs` have the classes that are read from the data, by what they ask for.

    A test has the words for its range and the number of an axiom that asks it.
    """

    def __init__(self, names: Names) -> None:
        self.names = names
        self.tests: dict[tuple[str, Range], tuple[str, str, int]] = {}
        self.loops: dict[str, str] = {}
        self.pairs: dict[tuple[Role, Role], str] = {}
        self._pool = NamePool([], " ")
        self._made: dict[Hashable, str] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._made

    def of(self, key: Hashable, words: str) -> str:
        if key not in self._made:
            self._made[key] = AUXILIARY + self._pool.fresh(re.sub("xsd:|[#/:']", "", words)[:_LONGEST])
        return self._made[key]

    def role(self, role: Role) -> str:
        return "inverse " * role.inverted + self.names(role.name)

    def test(self, iri: str, formula: Range, shown: str, source: int) -> str:
        name = self.of((iri, formula), f"{self.names(iri)} some {shown}")
        return self.tests.setdefault((iri, formula), (name, shown, source))[0]

    def loop(self, iri: str) -> str:
        return self.loops.setdefault(iri, self.of(("loop", iri), f"{self.names(iri)} Self"))

    def pair(self, one: Role, other: Role) -> str:
        words = f"{self.role(one)} and {self.role(other)} to one element"
        return self.pairs.setdefault((one, other), self.of((one, other), words))
