"""Which parts of the residue can lose answers even on data that forces no merge.

Take a forest-shaped model of the TBox. It becomes one of the whole ontology, with no new answer, by three steps:
drop the successors for which another neighbour stands in, copy those of which more are promised, and redirect each
edge from the copy of an individual to the individual. Each function here lists where a step might fail.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import combinations, islice, product

from omqkit.core.propositional.clauses import Clause, Propagator, occurrences
from omqkit.core.shi import GUARDED_DEPTH, GuardedInclusion, Role
from omqkit.core.to_mddlog.normalise import UNNAMED
from omqkit.core.to_mddlog.theory import Existential, Theory
from omqkit.core.tools.graphs import reachable
from omqkit.owl_bridge.beyond.residue import Enumeration, Limit, Loss, NamedValue, Promise, somewhere
from omqkit.owl_bridge.beyond.whole import Whole
from omqkit.owl_bridge.ontology.weakening import NOMINAL
from omqkit.owl_bridge.terms import is_literal

Landing = tuple[Role, NamedValue | Enumeration]
"""An edge of the role may be promised to an individual that this part names."""


class Safety:
    """`successors` has the atoms that can hold of the successor of each of the theory's existentials."""

    def __init__(self, whole: Whole, theory: Theory, successors: Sequence[frozenset[int]]) -> None:
        self._whole, self._residue, self._roles, self.theory = whole, whole.residue, theory.roles, theory
        self._successors = [(each, atoms) for each, atoms in zip(theory.existentials, successors, strict=True) if atoms]
        self._values = [value for value in self._residue.values if not is_literal(value.term)]
        self._gains = [
            axiom for axiom in whole.ontology.tbox.axioms if isinstance(axiom, GuardedInclusion) and axiom.sub
        ]
        self._implied = cache(lambda *atoms: self._propagator.consequences(atoms) or set())

    @cached_property
    def losses(self) -> list[Loss]:
        found = [*self._residue.losses, *self._of_landings(), *self._of_promises(), *self._of_edges(), *self._of_keys()]
        for limit in self._residue.limits:
            if limit.is_asked and not self._whole.answering:
                found.append(Loss(limit.source, "only `answer` counts values", limit.within))
            elif limit.values is None:
                found += [limit.loss(cause) for cause in islice(self._against(limit), 1)]
                found += self._of_case_distinctions(limit)
        return found

    @cached_property
    def landings(self) -> list[Landing]:
        found: list[Landing] = [(value.role, value) for value in self._values]
        for existential, atoms in self._successors if self._residue.enumerations else ():
            if not self._named_by(existential):
                found += [
                    (existential.role, each) for each in self._residue.enumerations if self._atom(each.guard) in atoms
                ]
        return list(dict.fromkeys(found))

    @cached_property
    def clauses(self) -> list[Clause]:
        """Without the choices among the members of an enumeration that only named individuals can be in."""
        landed = {part for _, part in self.landings}
        idle = {-self._atom(each.guard) for each in self._residue.enumerations if each not in landed}
        return [
            each for each in self.theory.clauses if not (each and each[0] in idle and each[-1] in self.theory.nominals)
        ]

    def is_certain(self, *classes: str | None) -> bool:
        """Whether no disjunction leads to them, so that they hold in a minimal model only where they must."""
        return self._uncertain.isdisjoint(self._atom(name) for name in classes if name)

    @cached_property
    def _uncertain(self) -> set[int]:
        theory, holding = self.theory, occurrences(self.theory.clauses)
        across: dict[int, list[int]] = {}
        for _, near, far in theory.edge_rules[1::2]:
            across.setdefault(near, []).append(far)
        for trigger, _, filler in theory.existentials:
            across.setdefault(trigger, []).extend(filler)
        chosen = (each for clause in self.clauses if len(clause) > 1 and clause[-2] > 0 for each in clause if each > 0)

        def following(atom: int) -> list[int]:
            return [*(each for clause in holding[-atom] for each in clause if each > 0), *across.get(atom, ())]

        return set(reachable(chosen, following))

    @cached_property
    def _propagator(self) -> Propagator:
        return Propagator(self.theory.clauses, len(self.theory.labels))

    @cached_property
    def _holding(self) -> dict[int, list[Clause]]:
        theory = self.theory
        return occurrences([each for each in theory.clauses if not isinstance(theory.origins[each], Existential)])

    @cached_property
    def _outgoing(self) -> set[int]:
        """The atoms that data can state or a query can ask for, and those that act on other elements."""
        theory = self.theory
        classes = (theory.classes.get(name, 0) for name in self._whole.shi.classes)
        return {*classes, *(rule.near for rule in theory.edge_rules), *(each.trigger for each in theory.existentials)}

    def _atom(self, name: str | None) -> int:
        return self.theory.classes.get(name or "", 0)

    def _named_by(self, existential: Existential) -> list[str]:
        return [self.theory.nominals[atom] for atom in existential.filler if atom in self.theory.nominals]

    def _unnamed(self, guard: str | None) -> list[Existential]:
        """Those whose successor can have the class."""
        return [each for each, atoms in self._successors if not guard or self._atom(guard) in atoms]

    def _against(self, limit: Limit) -> Iterator[str]:
        roles, role = self._roles, limit.role
        below = set(roles.below(role))
        if roles.transitive_below(role) or roles.chains_below(role):
            yield "it counts the values of a transitive property or a chain"
        if any(axiom.sub is None for axiom in roles.guarded_below(role)):
            yield "a promised loop may be merged with another edge"
        if any(self._is_too_deep(gain, GUARDED_DEPTH - 1) for gain in roles.guarded_below(role) if gain.sub) and any(
            gain.sub == role for gain in self._gains
        ):
            yield "merged values may make it apply to further ones"
        for promise in self._residue.promises:
            groups = {(each.role, each.filler) for each in self._residue.limits if self._is_open_between(promise, each)}
            if self._is_open_between(promise, limit) and (limit.most > 1 or len(groups) > 1):
                yield "more values are promised than it allows"
        marks = {self._atom(mark) for other, mark in self._whole.skipped if other is limit}
        if any(
            not atoms.isdisjoint(marks) and self._atom(limit.filler) in {0, *atoms}
            for _, atoms in self._successors
            if marks
        ):
            yield "too many promises could be merged under it"
        yield from self._against_named(limit, below)

    def _is_too_deep(self, gain: GuardedInclusion, depth: int) -> bool:
        """Whether more than so many gains of a role in a row can lead to this one, itself included."""
        earlier = (each for each in self._roles.guarded_below(gain.sub) if each.sub) if gain.sub else ()
        return depth <= 0 or any(
            self._is_too_deep(each, depth - 1) for each in earlier if gain.sup not in self._roles.above(each.sup)
        )

    def _is_open_between(self, promise: Promise, limit: Limit) -> bool:
        """Whether more values are promised than the limit allows, and it depends on the model how many count."""
        if promise.least <= limit.most or promise.values is not None or limit.filler in (None, promise.filler):
            return False
        if limit.role not in self._roles.above(promise.role) or self._exclude(self._atom(promise.guard), limit):
            return False
        wanted = {self._atom(promise.filler), self._atom(limit.filler)} - {0}
        role = self._roles.representative(promise.role)
        return any(each.role == role and atoms >= wanted for each, atoms in self._successors)

    def _exclude(self, atom: int, limit: Limit) -> bool:
        return self._propagator.refutes(list(filter(None, [atom, self._atom(limit.guard)])))

    def _of_case_distinctions(self, limit: Limit) -> Iterator[Loss]:
        """Where several values are allowed, any of them may be the one that is promised."""
        roles, counted = self._roles, [self._atom(limit.filler)] * bool(limit.filler)
        for (trigger, own, filler), atoms in self._successors if limit.most > 1 else ():
            counts = limit.role in roles.above(own) and atoms.issuperset(counted) and not self._exclude(trigger, limit)
            if counts and not (
                own in roles.above(limit.role) and self._implied(filler[0], *counted).issuperset(filler)
            ):
                loss = limit.loss("which of its values has what is promised is a case distinction")
                origins = (self.theory.origins[clause] for clause in self._holding[trigger])
                defined = {self._whole.needs.sufficient.get(origin, "") for origin in origins}
                yield loss._replace(within=loss.within or (defined.pop() if len(defined) == 1 else ""))

    def _against_named(self, limit: Limit, below: set[Role]) -> Iterator[str]:
        """Where no condition counts them: at unnamed elements, and at an individual that those point to."""
        for role, part in self.landings:
            if role.inverse() in below and (isinstance(part, Enumeration) or self._unnamed(part.guard)):
                yield "it may merge unnamed elements that share a named value"
        values = [(value, set(self._unnamed(value.guard))) for value in self._values if value.role in below]
        for (one, holders), (other, others) in product(values, values):
            if (one.term != other.term and holders & others) or any(each.role.inverse() in below for each in holders):
                yield "it may merge the named values of an unnamed element"

    def _of_landings(self) -> Iterator[Loss]:
        for role, part in self.landings:
            terms = part.members if isinstance(part, Enumeration) else (part.term,)
            if unmet := [literal for term in terms for literal in self._unmet(role, term)]:
                effects = None if self._is_on_paths(role) else (-self._atom(part.guard), *unmet)
                hazard = somewhere(part.guard, UNNAMED)
                yield Loss(part.source, "facts may pass through the individual", part.within, hazard, effects=effects)
        for existential, atoms in self._successors if self._residue.enumerations else ():
            enumerations = [each for each in self._residue.enumerations if self._atom(each.guard) in atoms]
            choices = [{*each.members} for each in enumerations]
            named = self._named_by(existential)
            if any(not (a <= b or b <= a) for a, b in combinations(choices, 2)) or any(
                not c.issuperset(named) for c in choices
            ):
                cause = "it may make two individuals one"
                yield from (
                    Loss(each.source, cause, each.within, somewhere(each.guard, UNNAMED)) for each in enumerations
                )

    def _is_on_paths(self, role: Role) -> bool:
        steps = {step for chains in self._roles.chains.values() for chain in chains for step in chain.steps}
        return not steps.union(self._roles.transitive).isdisjoint(self._roles.above(role))

    def _unmet(self, role: Role, term: str) -> Iterator[int]:
        """What an edge demands of the copy that the individual may lack, and what may then give way instead."""
        nominal, above = self._atom(NOMINAL + term), self._roles.above(role)
        demands = [(near, far) for own, near, far in self.theory.edge_rules if own in above]
        for existential, atoms in self._successors:
            if (
                existential.role == self._roles.representative(role)
                and nominal in atoms
                and self._named_by(existential) in ([], [term])
            ):
                demands += [(existential.trigger, literal) for literal in existential.filler]
        yield from [nominal] * self._is_on_paths(role)
        for near, far in demands:
            yield from () if self._is_met(far, self._implied(nominal), frozenset()) else (-near, far)

    def _is_met(self, literal: int, known: set[int], assumed: frozenset[int]) -> bool:
        """For an atom: it can be made true of the individual at no cost. For its negation: the copy tells."""
        nominals = self.theory.nominals
        if abs(literal) in known or abs(literal) in nominals or literal in assumed:
            return True
        if literal < 0:
            is_auxiliary = -literal not in {
                *self.theory.classes.values(),
                *(rule.far for rule in self.theory.edge_rules),
            }
            supports = self._holding[-literal]
            return (
                is_auxiliary
                and bool(supports)
                and all(any(-each in nominals for each in clause) for clause in supports)
            )
        return literal not in self._outgoing and all(
            any(other in known or (other > 0 and self._is_met(other, known, assumed | {literal})) for other in clause)
            for clause in self._holding[-literal]
        )

    def _of_promises(self) -> Iterator[Loss]:
        for source, guard, _, role, _, values, within in self._residue.promises:
            if values is None and any(own in self._roles.above(role) for own, _ in self.landings):
                yield Loss(source, "there may be too few individuals to promise", within, somewhere(guard))

    def _of_edges(self) -> Iterator[Loss]:
        """Loops and pairs are read from the data's edges, and not from those that follow."""
        roles, translation = self._roles, self._whole.translation
        asked = [(Role(iri), source) for iri, source in translation.asked_loops]
        asked += [(role, source) for one, other, source in translation.forbidden for role in (one, other)]
        for role, source in asked:
            below = {sub.name for sub in roles.below(role)}
            is_gained = any(axiom.sub for axiom in roles.guarded_below(role))
            if roles.transitive_below(role) or roles.chains_below(role) or is_gained:
                yield Loss(source, "it is about edges that other axioms imply")
            for own, part in self.landings:
                if own.name in below:
                    yield Loss(source, "it is about edges to promised individuals", "", somewhere(part.guard))
        for one, _, source in translation.forbidden:
            if one.name in self._whole.shi.data_properties:
                yield Loss(source, "values are compared as terms")

    def _of_keys(self) -> Iterator[Loss]:
        for source, _, own in self._residue.keys:
            below = {sub for role in own for sub in self._roles.below(role)}
            few = [
                room.promise
                for room in self._whole.values.rooms
                if room.promise.role in below and room.size != float("inf")
            ]
            landed = [part for role, part in self.landings if isinstance(part, Enumeration) and role in below]
            for guard in [*(part.guard for part in few), *(part.guard for part in landed)]:
                yield Loss(source, "promised values may be too few to differ", "", somewhere(guard))
