"""Whether the data behind a `no` respects the axioms that the TBox lacks. If not, the query may be easier."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from omqkit.core.propositional.clauses import Triggers
from omqkit.core.rules import Predicate
from omqkit.core.shi import Fact, Role, Schema
from omqkit.core.to_mddlog.problem import INCONSISTENCY
from omqkit.owl_bridge.beyond.conditions import Condition, Part
from omqkit.owl_bridge.beyond.exactness import Exactness, only_forbids
from omqkit.owl_bridge.beyond.residue import Enumeration, Key
from omqkit.owl_bridge.beyond.safety import Safety
from omqkit.owl_bridge.beyond.whole import Whole
from omqkit.owl_bridge.ontology import Ontology, might_matter

Evidence = Mapping[str, Any]

_COPIES = 3
_PORTS = ("p1", "p2", "p3")


def forbidding(ontology: Ontology, evidence: Evidence, schema: Schema | None) -> set[int]:
    """The axioms beyond SHI that might make the evidence's data inconsistent."""
    return {each.source for each in might_matter(ontology, INCONSISTENCY, _names(evidence, schema), all_data=True)}


class Audit:
    def __init__(self, whole: Whole, safety: Safety, exactness: Exactness, schema: Schema | None) -> None:
        self._whole, self._safety, self._exactness, self._schema = whole, safety, exactness, schema
        theory = safety.theory
        self._triggers = Triggers(
            [*safety.clauses, *(tuple(sorted((-near, far))) for _, near, far in theory.edge_rules[1::2])]
        )

    def broken(self, evidence: Evidence) -> tuple[set[int], list[Condition]]:
        """The axioms that may forbid the data, and the conditions that it may break, and so be merged into a clash."""
        whole, facts = self._whole, _sample(evidence)
        suspects = forbidding(whole.shi, evidence, self._schema)
        losses, rules, conditions = self._exactness.of(suspects, (), all_data=True)
        broken = {*(loss.source for loss in losses), *(rule.source for rule in rules)}
        unmet = self.unmet(evidence, conditions)
        broken |= {each.part.source for each in unmet if only_forbids(each)}
        plain = (fact[0] for fact in facts or () if len(fact) == 3 and not fact[2].startswith('="'))
        broken |= {whole.values.unsettled[iri] for iri in plain if iri in whole.values.unsettled}
        if facts and _has_short_cycle(facts):
            asking = [
                *(source for _, source in whole.translation.asked_loops),
                *(each[2] for each in whole.translation.forbidden),
            ]
            broken |= suspects.intersection(asking)
        return broken, unmet

    def unmet(self, evidence: Evidence, conditions: Iterable[Condition]) -> list[Condition]:
        names, facts = _names(evidence, self._schema), _sample(evidence)
        names = self._whole.shi.tbox.signature if names is None else names
        possible = self._possible(names)
        return [each for each in conditions if self._may_break(each.part, names, possible, facts)]

    def _possible(self, names: Schema) -> set[str | None]:
        """The classes that a named element of data with these names can come to have."""
        theory = self._safety.theory
        stated = [theory.classes.get(name) for name, arity, _ in names if arity == 1]
        stated += [
            theory.domains.get(Role(name, inverted))
            for name, arity, _ in names
            if arity == 2
            for inverted in (False, True)
        ]
        atoms, _ = self._triggers.closure(filter(None, stated))
        return {None, *(name for name, atom in theory.classes.items() if atom in atoms)}

    def _may_break(self, part: Part, names: Schema, possible: set[str | None], facts: list[Fact] | None) -> bool:
        if part.guard not in possible or isinstance(part, Enumeration):
            return part.guard in possible
        roles = part.roles if isinstance(part, Key) else (part.role,)
        if not all(any(Predicate(sub.name, 2) in names for sub in self._below(role)) for role in roles):
            return False
        above = self._whole.roles.above
        if facts is None or any(
            each.guard in possible and {*roles} & {*above(each.role)} for each in self._whole.residue.values
        ):
            return True
        values = [self._values(role, facts) for role in roles]
        if isinstance(part, Key):
            owners = {fact[1] for fact in facts}.union(*values)
            keys = Counter(key for owner in owners for key in product(*(each[owner] for each in values)))
            return any(count > 1 for count in keys.values())
        return part.filler in possible and any(len(some) > min(part.most, _COPIES - 1) for some in values[0].values())

    def _below(self, role: Role) -> set[Role]:
        roles = self._whole.roles
        return {
            sub for own in (role, *(each.sub for each in roles.guarded_below(role))) if own for sub in roles.below(own)
        }

    def _values(self, role: Role, facts: list[Fact]) -> defaultdict[str, set[str]]:
        below, values = self._below(role), defaultdict[str, set[str]](set)
        for name, subject, value in (fact for fact in facts if len(fact) == 3):
            values[subject].update([value] * (Role(name) in below))
            values[value].update([subject] * (Role(name, inverted=True) in below))
        return values


def _names(evidence: Evidence, schema: Schema | None) -> Schema | None:
    if (facts := _sample(evidence)) is not None:
        return frozenset(Predicate(name, len(terms)) for name, *terms in facts)
    scope = evidence.get("scope", {})
    return (
        frozenset(Predicate(name, arity) for name, arity in scope["names"]) if scope.get("part") == "schema" else schema
    )


def _sample(evidence: Evidence) -> list[Fact] | None:
    """A member of the family that has all the ways in which its blocks meet. Templates do not name their data."""
    blocks: list[tuple[list[Fact], dict[str, str]]]
    if evidence.get("kind") == "pump":
        chain = [evidence["head"], *[evidence["loop"]] * _COPIES, evidence["tail"]]
        blocks = [(block, {"in": f"port {at}", "out": f"port {at + 1}"}) for at, block in enumerate(chain)]
    elif evidence.get("kind") == "gadgets":
        uses = enumerate([*product(evidence["gadgets"], _PORTS)] * _COPIES)
        blocks = [
            (block, {each: "p1" if each == port else f"{each} {at}" for each in _PORTS}) for at, (block, port) in uses
        ]
        blocks.append((evidence["head"], {}))
    else:
        return None
    return [
        (name, *(f"{at}{each}" if each.startswith("_") else ports.get(each, each) for each in elements))
        for at, (block, ports) in enumerate(blocks)
        for name, *elements in block
    ]


def _has_short_cycle(facts: list[Fact]) -> bool:
    """Two edges between two elements, or a loop that no class beside it accounts for."""
    edges = [frozenset(fact[1:]) for fact in set(facts) if len(fact) == 3]
    accounted = {frozenset(fact[1:]) for fact in facts if len(fact) == 2 and fact[0].endswith(" Self")}
    return len(set(edges)) < len(edges) or any(len(ends) == 1 and ends not in accounted for ends in edges)
