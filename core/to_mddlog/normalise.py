"""SHI axioms to a `Theory`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from omqkit.core.propositional.clauses import Propagator
from omqkit.core.shi import TOP, And, Axiom, Concept, ConceptInclusion, Name, Not, Only, Or, Role, Some
from omqkit.core.to_mddlog.roles import RoleHierarchy
from omqkit.core.to_mddlog.theory import EdgeRule, Existential, Origin, Theory, contrapositive, role_label

Signed = tuple[Concept, bool]
"""A concept, or with `False` its complement."""

UNNAMED = "urn:omqkit:unnamed"


def normalise(axioms: Sequence[Axiom]) -> Theory:
    """A conservative extension of the axioms, of linear size apart from transitive subroles.

    A part is named only in the direction that its polarity needs, so the two halves of a definition
    stay apart. The signs of the new atoms are chosen to make the clauses of a Horn TBox Horn.
    """
    normaliser = _Normaliser(Theory(RoleHierarchy(axioms)))
    for axiom in axioms:
        if isinstance(axiom, ConceptInclusion):
            normaliser.require([], [(axiom.sub, False), (axiom.sup, True)], axiom)
    _close_fillers(normaliser.theory)
    return normaliser.theory


def strengthen(theory: Theory) -> None:
    """Take all alternatives of each clause at once, drop the constraints, and mark the unnamed elements.

    What the result does not derive is false in some minimal model: an upper bound, as in PAGOdA (Zhou et al. 2015).
    """
    clauses, unnamed = theory.clauses, theory.named(UNNAMED)
    theory.clear()
    for clause in clauses:
        for head in (literal for literal in clause if literal > 0):
            theory.add([*(literal for literal in clause if literal < 0), head], theory.origins[clause])
    theory.existentials = [each._replace(filler=(*each.filler, unnamed)) for each in theory.existentials]


def _close_fillers(theory: Theory) -> None:
    """Where `some r.A` implies A, a transitive edge rule need not pass on "A or some r.A": that is just A."""
    propagator = Propagator(theory.clauses if theory.fillers else (), len(theory.labels))
    for number, filler in theory.fillers.items():
        (role, near, _), back = theory.edge_rules[number], theory.edge_rules[contrapositive(number)]
        if propagator.refutes([-near, -filler]):
            theory.edge_rules[number : number + 2] = EdgeRule(role, near, -filler), back._replace(near=filler)


class _Normaliser:
    def __init__(self, theory: Theory) -> None:
        self.theory = theory
        self._literals: dict[Signed, int] = {}
        self._successors: dict[Role, int] = {}

    def require(self, literals: list[int], parts: list[Signed], origin: Origin = None) -> None:
        """Add the disjunction of the literals and the parts. One part is opened in place, and the others are named."""
        disjuncts = list(_disjuncts(parts))
        if any(isinstance(concept, And | Or) and not concept.operands for concept, _ in disjuncts):
            return
        opened = next((part for part in reversed(disjuncts) if isinstance(part[0], And | Or)), None)
        opened = opened or next((part for part in disjuncts if _is_universal(part) and not _is_negative(part)), None)
        literals = literals + [self._literal(part) for part in disjuncts if part is not opened]
        if opened is None:
            self.theory.add(literals, origin)
            return
        concept, positive = opened
        if isinstance(concept, And | Or):
            for operand in concept.operands:
                self.require(literals, [(operand, positive)], origin)
        elif isinstance(concept, Some | Only):
            self.require([-self._seen_from(concept.role.inverse(), literals)], [(concept.filler, positive)], origin)

    def _seen_from(self, role: Role, literals: list[int]) -> int:
        """An atom that holds where some `role`-neighbour falsifies all the literals."""
        if not literals:
            return self.theory.has(role)
        if len(literals) == 1 and literals[0] < 0:
            return self.theory.some(role, -literals[0])
        conjuncts = [-literal for literal in literals]
        label, meaning = (
            " and ".join(map(self.theory.label, conjuncts)),
            And(tuple(map(self.theory.meaning, conjuncts))),
        )
        condition = self.theory.fresh(label, meaning)
        self.theory.add([*literals, condition])
        return self.theory.some(role, condition)

    def _literal(self, part: Signed) -> int:
        """A literal that implies the part."""
        concept, positive = part = _without_negation(part)
        if isinstance(concept, Name):
            return self.theory.named(concept.name) * (1 if positive else -1)
        if part not in self._literals:
            self._literals[part] = self._define(part)
        return self._literals[part]

    def _define(self, part: Signed) -> int:
        concept, positive = part
        theory = self.theory
        if isinstance(concept, Some | Only):
            filler = (concept.filler, positive)
            if not _is_universal(part):
                return self._existential(concept.role, filler)
            if not any(_disjuncts([filler])):
                return -theory.has(concept.role)
            if _is_negative(filler):
                return -theory.some(concept.role, -self._literal(filler))
        negative = _is_negative(part)
        meaning = concept if positive != negative else Not(concept)
        literal = theory.fresh(_describe((meaning, True), theory), meaning) * (-1 if negative else 1)
        self.require([-literal], [part])
        return literal

    def _existential(self, role: Role, filler: Signed) -> int:
        theory = self.theory
        role = theory.roles.representative(role)
        if role not in self._successors:
            # What follows for any unnamed successor is then derived once for the role, not once for each filler.
            self._successors[role] = theory.fresh(f"needs {role_label(role)}", Some(role, TOP))
            theory.add([-self._successors[role], theory.domain(role)])
            theory.existentials.append(Existential(self._successors[role], role, (theory.domain(role.inverse()),)))
        if not any(_disjuncts([(filler[0], not filler[1])])):
            return self._successors[role]
        literal = self._literal(filler)
        trigger = theory.fresh(f"needs {role_label(role)} {theory.label(literal)}", Some(role, theory.meaning(literal)))
        theory.add([-trigger, self._successors[role]])
        theory.existentials.append(Existential(trigger, role, (theory.domain(role.inverse()), literal)))
        return trigger


def _without_negation(part: Signed) -> Signed:
    concept, positive = part
    while isinstance(concept, Not):
        concept, positive = concept.operand, not positive
    return concept, positive


def _disjuncts(parts: list[Signed]) -> Iterator[Signed]:
    for concept, positive in map(_without_negation, parts):
        if isinstance(concept, And | Or) and (isinstance(concept, Or) == positive or len(concept.operands) == 1):
            yield from _disjuncts([(operand, positive) for operand in concept.operands])
        else:
            yield concept, positive


def _is_universal(part: Signed) -> bool:
    return isinstance(part[0], Only if part[1] else Some)


def _is_negative(part: Signed) -> bool:
    """Whether the part only forbids: it is the complement of a concept of ELI with unions."""
    concept, positive = part = _without_negation(part)
    if isinstance(concept, And | Or):
        return all(_is_negative((operand, positive)) for operand in concept.operands)
    if isinstance(concept, Some | Only):
        return _is_universal(part) and _is_negative((concept.filler, positive))
    return not positive


def _describe(part: Signed, theory: Theory) -> str:
    concept, positive = part = _without_negation(part)
    if isinstance(concept, And | Or):
        connective = " or " if isinstance(concept, Or) == positive else " and "
        return connective.join(_describe((operand, positive), theory) for operand in concept.operands[:4]) or "trivial"
    if isinstance(concept, Some | Only):
        quantifier = "only" if _is_universal(part) else "some"
        return f"{role_label(concept.role)} {quantifier} {_describe((concept.filler, positive), theory)}"
    assert isinstance(concept, Name)
    return theory.label(theory.named(concept.name) * (1 if positive else -1))
