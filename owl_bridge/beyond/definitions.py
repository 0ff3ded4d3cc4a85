"""Which classes a query needs. The others can be given their members last, and then change nothing."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from omqkit.core.shi import And, Axiom, Concept, ConceptInclusion, Name, Not, Or
from omqkit.core.tools.graphs import components, is_cyclic, reachable
from omqkit.owl_bridge.axioms import Construct


class Definition(NamedTuple):
    """`expression SubClassOf name` as `sufficient`, and for an equivalence the other direction as `necessary`.

    A class with an equivalence has no other of these.
    """

    name: str
    expression: Construct
    sufficient: Sequence[Axiom]
    necessary: Sequence[Axiom] | None = None


class Needs:
    """A class that nothing needs may as well lack its sufficient conditions.

    Take any model without them. Let the class hold of everything or, if it has one acyclic equivalence, wherever
    that expression does (lazy unfolding).
    """

    def __init__(self, definitions: Sequence[Definition], axioms: Iterable[Axiom], asked: Iterable[str]) -> None:
        equivalences = Counter(each.name for each in definitions if each.necessary is not None)
        self._uses: defaultdict[str, list[str]] = defaultdict(list)
        for each in definitions:
            self._uses[each.name] += [part.text for part in each.expression.walk()]
        self.sufficient: dict[object, str] = {axiom: each.name for each in definitions for axiom in each.sufficient}
        necessary = {axiom for each in definitions for axiom in each.necessary or ()}
        always = [*asked, *(name for name, count in equivalences.items() if count > 1)]

        def defining(name: str) -> list[str]:
            return self._uses[name] if name in equivalences else []

        always += [
            name for cycle in components(list(self._uses), defining) if is_cyclic(cycle, defining) for name in cycle
        ]
        for axiom in axioms:
            if isinstance(axiom, ConceptInclusion) and axiom not in self.sufficient:
                always += _asked(axiom.sup, positive=True)
                always += () if axiom in necessary else _asked(axiom.sub, positive=False)
        self._always = set(reachable(always, self._uses.__getitem__))

    def is_needed(self, name: str, queried: Iterable[str]) -> bool:
        return name in self._always or name in reachable(queried, self._uses.__getitem__)


def _asked(concept: Concept, *, positive: bool) -> Iterator[str]:
    if isinstance(concept, Name):
        yield from () if positive else (concept.name,)
    elif isinstance(concept, Not):
        yield from _asked(concept.operand, positive=not positive)
    else:
        for part in concept.operands if isinstance(concept, And | Or) else (concept.filler,):
            yield from _asked(part, positive=positive)
