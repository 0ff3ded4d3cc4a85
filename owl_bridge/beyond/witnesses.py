"""Whether the data behind a `no` respects the axioms that the TBox lacks. If not, the query may be easier."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from omqkit.core.rules import Predicate
from omqkit.core.shi import Fact, Role, Schema
from omqkit.core.to_mddlog.problem import INCONSISTENCY
from omqkit.owl_bridge.beyond.exactness import Exactness, Remainder
from omqkit.owl_bridge.beyond.residue import Key, Limit
from omqkit.owl_bridge.beyond.whole import Whole
from omqkit.owl_bridge.ontology import might_matter

_COPIES = 3


def broken_by(
    whole: Whole,
    exactness: Exactness | None,
    remainder: Remainder | None,
    evidence: Mapping[str, Any],
    schema: Schema | None,
) -> set[int]:
    """The sources that the data may break. Without `exactness`, the evidence is about the SHI part."""
    facts = _sample(evidence)
    if facts is not None:
        schema = frozenset(Predicate(name, len(terms)) for name, *terms in facts)
    elif evidence.get("scope", {}).get("part") == "schema":
        schema = frozenset(Predicate(name, arity) for name, arity in evidence["scope"]["names"])
    forbidding = {each.source for each in might_matter(whole.shi, INCONSISTENCY, schema, all_data=True)}
    if exactness is None or remainder is None:
        return forbidding
    losses, rules, conditions = exactness.of(forbidding, (), all_data=True)
    broken = {*(loss.source for loss in losses), *(rule.source for rule in rules)}
    properties = {name for name, arity, _ in (whole.shi.tbox.signature if schema is None else schema) if arity == 2}

    def has_edges(role: Role) -> bool:
        return any(sub.name in properties for sub in whole.roles.below(role))

    for part, _, _ in (*conditions, *remainder.conditions):
        if isinstance(part, Limit):
            is_named = any(
                value.source in forbidding and part.role in whole.roles.above(value.role)
                for value in whole.residue.values
            )
            may_break = has_edges(part.role) and (facts is None or is_named or _has_fork(whole, part, facts))
        else:
            may_break = all(map(has_edges, part.roles)) if isinstance(part, Key) else part.source in forbidding
        broken.update([part.source] * may_break)
    for name, *terms in facts or ():
        if len(terms) == 2 and not terms[1].startswith('="') and name in whole.values.unsettled:
            broken.add(whole.values.unsettled[name])
    if facts and _has_short_cycle(facts):
        translation = whole.translation
        broken |= forbidding & {
            source for *_, source in (*translation.asked_loops, *translation.forbidden) if isinstance(source, int)
        }
    return broken


def _sample(evidence: Mapping[str, Any]) -> list[Fact] | None:
    """A member of the family that has all the ways in which its blocks meet. Templates do not name their data."""
    blocks: list[tuple[list[Fact], dict[str, str]]]
    if evidence.get("kind") == "pump":
        chain = [evidence["head"], *[evidence["loop"]] * _COPIES, evidence["tail"]]
        blocks = [(block, {"in": f"port {at}", "out": f"port {at + 1}"}) for at, block in enumerate(chain)]
    elif evidence.get("kind") == "gadgets":
        uses = [(block, f"p{port}") for block in evidence["gadgets"] for port in (1, 2, 3)] * _COPIES
        blocks = [
            (block, {f"p{n}": "out" if f"p{n}" == port else f"port {at} {n}" for n in (1, 2, 3)})
            for at, (block, port) in enumerate(uses)
        ]
        blocks.append((evidence["head"], {}))
    else:
        return None
    return [
        (name, *(f"{at}{each}" if each.startswith("_") else ports.get(each, each) for each in elements))
        for at, (block, ports) in enumerate(blocks)
        for name, *elements in block
    ]


def _has_fork(whole: Whole, limit: Limit, facts: list[Fact]) -> bool:
    roles = whole.roles
    below = {
        *roles.below(limit.role),
        *(sub for each in roles.guarded_below(limit.role) if each.sub for sub in roles.below(each.sub)),
    }
    values: defaultdict[str, set[str]] = defaultdict(set)
    for name, *terms in facts:
        for role, (start, end) in (
            ((Role(name), terms), (Role(name, inverted=True), terms[::-1])) if len(terms) == 2 else ()
        ):
            values[start].update([end] * (role in below))
    return any(len(some) > min(limit.most, _COPIES - 1) for some in values.values())


def _has_short_cycle(facts: list[Fact]) -> bool:
    """Two edges between two elements, or a loop that no class beside it accounts for."""
    edges = [frozenset(fact[1:]) for fact in set(facts) if len(fact) == 3]
    accounted = {frozenset(fact[1:]) for fact in facts if len(fact) == 2 and fact[0].endswith(" Self")}
    return len(set(edges)) < len(edges) or any(len(ends) == 1 and ends not in accounted for ends in edges)
