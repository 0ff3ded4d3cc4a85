"""What SHI can still say of property chains and reflexive properties.

Other axioms see a property only through the tests `some t.C` that they make. For each of those,

    r o s < t    gives    some r.(some s.C) < some t.C
    t reflexive  gives    C < some t.C

Each follows from its one source axiom. Only tests with a Horn filler are served, so a Horn ontology stays Horn.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from omqkit.core.shi import TOP, And, Axiom, Concept, ConceptInclusion, Name, Not, Only, Or, Role, Some
from omqkit.core.shi import subconcepts as parts_of
from omqkit.core.to_mddlog.roles import RoleHierarchy
from omqkit.owl_bridge.axioms import TOP_PROPERTIES, Construct, Kind
from omqkit.owl_bridge.ontology.weakening import is_transitivity, role_of

MAX_TESTS = 32
"""A property with more tests than this gets only its domain and range, so that the TBox stays small."""

MAX_CHAIN = 8


def consequences(axioms: Iterable[tuple[int, Construct]], kept: Sequence[Axiom]) -> list[Axiom]:
    paths = [(source, *path) for source, axiom in axioms for path in _paths(axiom)]
    if not paths:
        return []
    hierarchy, tests = RoleHierarchy(kept), _tests(kept)
    derived: dict[Axiom, None] = {}
    for source, steps, implied in paths:
        fillers = dict.fromkeys([TOP, *(filler for role in hierarchy.nearest_above(implied) for filler in tests[role])])
        for filler in fillers if len(fillers) <= MAX_TESTS else [TOP]:
            if filler == TOP and (not steps or implied in hierarchy.above(steps[0])):
                continue
            premise = filler
            for step in reversed(steps):
                premise = Some(step, premise)
            derived[ConceptInclusion(premise, Some(implied, filler), source)] = None
    return list(derived)


def _paths(axiom: Construct) -> list[tuple[list[Role], Role]]:
    """A path of roles and the role that it implies, read from each end."""
    if axiom.kind is Kind.REFLEXIVE_PROPERTY:
        steps = []
    elif axiom.kind is Kind.SUB_PROPERTY_OF and axiom.parts[0].kind is Kind.PROPERTY_CHAIN:
        steps = [role_of(part) for part in axiom.parts[0].parts]
    else:
        return []
    implied = role_of(axiom.parts[-1])
    if implied.name in TOP_PROPERTIES or is_transitivity(axiom) or len(steps) > MAX_CHAIN:
        return []
    return [(steps, implied), ([step.inverse() for step in reversed(steps)], implied.inverse())]


def _tests(axioms: Iterable[Axiom]) -> dict[Role, list[Concept]]:
    tests: dict[Role, list[Concept]] = defaultdict(list)
    for axiom in axioms:
        if isinstance(axiom, ConceptInclusion):
            for role, filler in (*_asked(axiom.sub), *_passed_on(axiom.sub, axiom.sup)):
                cases = filler.operands if isinstance(filler, Or) else (filler,)
                tests[role] += [case for case in cases if all(isinstance(p, Name | And | Some) for p in parts_of(case))]
    return tests


def _asked(concept: Concept) -> Iterator[tuple[Role, Concept]]:
    if isinstance(concept, Some):
        yield concept.role, concept.filler
        yield from _asked(concept.filler)
    elif isinstance(concept, And | Or):
        for operand in concept.operands:
            yield from _asked(operand)


def _passed_on(sub: Concept, sup: Concept) -> Iterator[tuple[Role, Concept]]:
    """`C < only t.D` is the test `some t-.C < D`."""
    if isinstance(sup, Only):
        yield sup.role.inverse(), sub
    elif isinstance(sup, Not):
        yield from _asked(sup.operand)
    elif isinstance(sup, And):
        for operand in sup.operands:
            yield from _passed_on(sub, operand)
