"""A pattern that is more than one union of conjunctive queries: it has one for each name, or joins with the schema."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from omqkit.core.pipeline.batches import Instance
from omqkit.core.rules import Predicate, Program, Query


class Family(NamedTuple):
    """The facts of `predicate` are the rows of the instances. Each has a label that says which names it is for."""

    predicate: Predicate
    instances: tuple[Instance, ...]
    labels: tuple[str, ...]


@dataclass(frozen=True)
class Compound(Query):
    """Its answers are those of `glue`, given the facts of the families. The disjuncts are only as written.

    The columns `names` hold classes or properties.
    """

    glue: Program
    families: tuple[Family, ...]
    names: frozenset[int]


def cases_of(patterns: Iterable[Query]) -> dict[Query, str]:
    cases: dict[Query, str] = {}
    for pattern in patterns:
        for _, instances, labels in pattern.families if isinstance(pattern, Compound) else ():
            for instance, label in zip(instances, labels, strict=True):
                cases.setdefault(instance.query, label)
        if not isinstance(pattern, Compound):
            cases.setdefault(pattern, "")
    return cases
