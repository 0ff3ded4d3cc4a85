"""The conditions under which the residue forces no merge: in words, and as queries for their violations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from omqkit.core.rules import Atom, ConjunctiveQuery, Constant, Predicate, Query, Term, Variable, X, Y
from omqkit.core.shi import And, ConceptInclusion, Name
from omqkit.owl_bridge.beyond.auxiliary import AUXILIARY
from omqkit.owl_bridge.beyond.queries import with_named_values
from omqkit.owl_bridge.beyond.residue import Enumeration, Key, Limit, member
from omqkit.owl_bridge.beyond.safety import Safety
from omqkit.owl_bridge.beyond.whole import Whole
from omqkit.owl_bridge.sparql.algebra import Crowded, Expression, Extend, Filter, Node, Pattern, Select
from omqkit.owl_bridge.sparql.query import ParsedQuery
from omqkit.owl_bridge.terms import XSD, literal
from omqkit.owl_bridge.values.filters import call, condition
from omqkit.owl_bridge.values.ranges import ANY

Part = Limit | Key | Enumeration


class Condition(NamedTuple):
    """Unless it `is_certain`, it is about what could be in a class, and its violations need the upper bound."""

    part: Part
    sentence: str
    is_certain: bool


def conditions(whole: Whole, safety: Safety) -> Iterator[Condition]:
    residue, names, subjects = whole.residue, whole.shi.names, _subjects(whole)

    def shown(name: str) -> str:
        return f"({name.removeprefix(AUXILIARY)})" if name.startswith(AUXILIARY) else names(name)

    def being(name: str) -> str:
        return f"{'is' if safety.is_certain(name) else 'could be'} a {shown(subjects.get(name, name))}"

    parts: list[Part] = [*residue.limits, *residue.keys, *residue.enumerations]
    for part in parts:
        if isinstance(part, Enumeration):
            listed = ", ".join(map(names, part.members))
            what = (
                being(part.guard)
                if part.guard in subjects
                else f"{'has' if safety.is_certain(part.guard) else 'could have'} to be one of them"
            )
            yield Condition(part, f"nothing but {listed} {what}", safety.is_certain(part.guard))
            continue
        roles = part.roles if isinstance(part, Key) else (part.role,)
        # Edges that follow can depend on a case distinction too.
        givers = [
            value.guard
            for value in residue.values
            for role in roles
            if {role, role.inverse()} & {*whole.roles.above(value.role)}
        ]
        givers += [axiom.start or axiom.end or "" for role in roles for axiom in whole.roles.guarded_below(role)]
        is_simple = not any(whole.roles.transitive_below(role) or whole.roles.chains_below(role) for role in roles)
        filler = part.filler if isinstance(part, Limit) else None
        is_certain = is_simple and safety.is_certain(part.guard, filler, *givers)
        if isinstance(part, Key):
            who = f"individuals, each of which {being(part.guard)}," if part.guard else "individuals"
            keys = " and of ".join(map(whole.translation.auxiliaries.role, roles))
            yield Condition(part, f"no two {who} share a value of {keys}", is_certain)
        else:
            subject = f"nothing that {being(part.guard)}" if part.guard else "nothing"
            many, on = "two" if part.most == 1 else f"more than {part.most}", names(part.role.name)
            fork = f"is a value of {on} for {many} individuals" if part.role.inverted else f"has {many} values of {on}"
            fork += f", each of which {being(filler)}" if filler else ""
            fork += (
                f" in {whole.translation.words[part.values]}" if part.values not in (None, ANY) and part.values else ""
            )
            yield Condition(part, f"{subject} {fork}", is_certain)


def _subjects(whole: Whole) -> dict[str, str]:
    """For a guard, the class that it is said of."""
    subjects = {}
    for axiom in whole.ontology.tbox.axioms:
        if isinstance(axiom, ConceptInclusion) and isinstance(axiom.sub, Name):
            parts = [axiom.sup]
            for part in parts:
                parts += part.operands if isinstance(part, And) else ()
                if (
                    isinstance(part, Name)
                    and part.name.startswith(AUXILIARY)
                    and not axiom.sub.name.startswith("urn:omqkit:")
                ):
                    subjects[part.name] = axiom.sub.name
    return subjects


def violations(whole: Whole, part: Part) -> ParsedQuery:
    """Each row has an individual, and then the values that break the condition."""
    if isinstance(part, Limit):
        counted = pairs(whole, part)
        rows = Crowded(counted.algebra.operand, ("x",), "y", part.most)
        return _query(counted.patterns[0].disjuncts, rows, counted.columns)
    if isinstance(part, Key):
        return _shared_keys(whole, part)
    others = call("!", call("IN", Variable("x"), *map(Constant, part.members)))
    return _query([ConjunctiveQuery((X,), member(part.guard, X))], Filter(Pattern(0, ("x",)), others), ("x",))


def pairs(whole: Whole, limit: Limit) -> ParsedQuery:
    """The pairs that count towards the limit, among them the values that are promised by name."""
    cases: list[tuple[Term, Term, Atom]] = [(X, Y, limit.role.edge(X, Y))]
    for _, holder, role, term, _ in whole.residue.values:
        above = whole.roles.above(role)
        cases += [(X, Constant(term), Predicate(holder, 1)(X))] * (limit.role in above)
        cases += [(Constant(term), Y, Predicate(holder, 1)(Y))] * (limit.role.inverse() in above)
    disjuncts = (
        ConjunctiveQuery((x, y), (*member(limit.guard, x), edge, *member(limit.filler, y))) for x, y, edge in cases
    )
    rows: Node = Pattern(0, ("x", "y"))
    if limit.values is not None and limit.values != ANY:
        rows = Filter(rows, condition(limit.values, Variable("y")))
    return _query(list(dict.fromkeys(disjuncts)), rows, ("x", "y"))


def _shared_keys(whole: Whole, key: Key) -> ParsedQuery:
    values = [Variable(f"value{number}") for number in range(len(key.roles))]
    atoms = (*member(key.guard, X), *(role.edge(X, value) for role, value in zip(key.roles, values, strict=True)))
    columns = ("x", *(value.name for value in values))
    rows: Node = Filter(Pattern(0, columns), call("ISIRI", Variable("x")))
    for value in values:
        rows = Extend(rows, f"by_{value.name}", _by_value(value))
    keys = tuple(f"by_{value.name}" for value in values)
    pattern = with_named_values(whole, Query(len(columns), (ConjunctiveQuery((X, *values), atoms),)))
    return _query(pattern.disjuncts, Crowded(rows, keys, "x", 1), columns)


def _by_value(value: Variable) -> Expression:
    """One term for all spellings of a number."""
    plain = call("STR", call("*", value, Constant(literal("1.0", XSD + "decimal"))))
    return call("COALESCE", call("STRDT", plain, Constant(XSD + "decimal")), value)


def _query(disjuncts: Sequence[ConjunctiveQuery], rows: Node, columns: tuple[str, ...]) -> ParsedQuery:
    pattern = Query(len(disjuncts[0].head), tuple(disjuncts))
    return ParsedQuery("violations", False, (pattern,), Select(rows, columns))
