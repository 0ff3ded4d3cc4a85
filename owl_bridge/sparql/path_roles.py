"""A path as a property of its own, defined by axioms, so that it can run through unnamed elements too."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from hashlib import sha256
from typing import NamedTuple

from omqkit.owl_bridge.axioms import Construct, Kind, build, name
from omqkit.owl_bridge.sparql.paths import Path, sequence
from omqkit.owl_bridge.sparql.special import shown
from omqkit.owl_bridge.terms import local_name

DEFINED = "urn:omqkit:expression:"


class PathRole(NamedTuple):
    label: str
    axioms: tuple[Construct, ...]


Definitions = dict[str, Construct | PathRole]
"""Made-up classes, each for a class expression, and made-up properties, each for a path."""


def made_up_name(meaning: object) -> str:
    return DEFINED + sha256(repr(meaning).encode()).hexdigest()[:16]


def role_for(path: Path, definitions: Definitions, properties: Callable[[], Sequence[str]]) -> Construct:
    """A property for the walks of at least one step. A negated set stands for the other `properties`."""

    def role(path: Path) -> Construct:
        if not path.operator:
            return name(path.iri)
        if path.operator in "^?":
            return role(path.parts[0]) if path.operator == "?" else build(Kind.INVERSE_OF, role(path.parts[0]))
        is_repeated = path.operator in "*+"
        path = Path("+", path.parts) if is_repeated else path
        own = name(f"{made_up_name(path)}:{local_name(next(path.names(), 'any'))}_path")  # rewritings show the end
        axioms = [build(Kind.SUB_PROPERTY_OF, sub, own) for sub in included(path.parts[0] if is_repeated else path)]
        definitions[own.text] = PathRole(shown(path), (*axioms, *[build(Kind.TRANSITIVE_PROPERTY, own)] * is_repeated))
        return own

    def included(path: Path) -> Iterator[Construct]:
        if path.operator == "|":
            yield from (sub for part in path.parts for sub in included(part))
        elif path.operator == "!":
            yield from (name(iri) for iri in properties() if Path("", iri=iri) not in path.parts)
        elif path.operator == "/":
            first, rest = path.parts[0], sequence(path.parts[1:])
            yield build(Kind.PROPERTY_CHAIN, role(first), role(rest))
            yield from (role(one) for one, other in ((first, rest), (rest, first)) if other.may_be_empty)
        else:
            yield role(path)

    return role(path)
