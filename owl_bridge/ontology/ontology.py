"""An ontology as the rest of omqkit sees it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from omqkit.core.shi import TBox
from omqkit.owl_bridge.axioms import Construct, Document
from omqkit.owl_bridge.printing import Names, manchester
from omqkit.owl_bridge.syntaxes.detection import Syntax
from omqkit.owl_bridge.terms import Triple


class SetAside(NamedTuple):
    """An axiom outside SHI, in Manchester syntax, and what became of it. `source` is its index in `axioms`."""

    axiom: str
    reason: str
    source: int = -1


@dataclass(frozen=True, eq=False, repr=False)
class Ontology:
    """`axioms` are the user's own, in an order that depends on nothing but them; `tbox` is what SHI keeps of them.

    `assertions` are the plain triples about the ontology's individuals. Its other axioms about individuals are
    in `axioms` but not in `tbox`, since verdicts range over all data; they are there only
    `with_assertions`, as in a `Situation`.
    """

    tbox: TBox
    axioms: tuple[Construct, ...]
    set_aside: tuple[SetAside, ...]
    fragment: str
    classes: tuple[str, ...]
    properties: tuple[str, ...]
    object_properties: tuple[str, ...]
    data_properties: frozenset[str]
    annotation_properties: frozenset[str]
    datatypes: frozenset[str]
    individuals: tuple[str, ...]
    assertions: tuple[Triple, ...]
    labels: Mapping[str, str]
    prefixes: Mapping[str, str]
    names: Names
    document: Document
    with_assertions: bool
    iri: str | None = None
    file: str | None = None
    syntax: Syntax | None = None
    missing_imports: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def show(self, source: int) -> str:
        """An axiom in Manchester syntax, with labels."""
        return manchester(self.axioms[source], self.names)
