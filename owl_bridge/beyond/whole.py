"""The whole ontology, compiled: a TBox for the core, and the residue that it leaves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations

from omqkit.core.shi import BOTTOM, And, Axiom, Chain, ConceptInclusion, GuardedInclusion, Name, TBox
from omqkit.core.to_mddlog.normalise import UNNAMED
from omqkit.core.to_mddlog.roles import RoleHierarchy
from omqkit.owl_bridge.axioms import Kind
from omqkit.owl_bridge.beyond.counting import Merging, conflicts
from omqkit.owl_bridge.beyond.data_values import DataValues
from omqkit.owl_bridge.beyond.definitions import Needs
from omqkit.owl_bridge.beyond.readings import Reader, edge_readings, forbidding, promised_loops
from omqkit.owl_bridge.beyond.residue import Enumeration, Key, Limit, Loss
from omqkit.owl_bridge.beyond.translation import Translation
from omqkit.owl_bridge.ontology.assembly import nominals_in
from omqkit.owl_bridge.ontology.consequences import consequences
from omqkit.owl_bridge.ontology.ontology import Ontology, SetAside
from omqkit.owl_bridge.ontology.weakening import NOMINAL, disjunction, role_of, weaken_all
from omqkit.owl_bridge.terms import RDF_TYPE, is_literal

_ON_CONDITION = "kept, as long as the data forces no merge"


class Whole:
    """`ontology` is `shi` with the fuller TBox, and with only those axioms set aside that leave a residue.

    Only when `answering` does the TBox reason from a `min` in a premise: that takes a disjunction.
    """

    def __init__(self, shi: Ontology, *, answering: bool = False) -> None:
        self.shi, self.answering = shi, answering
        self.translation = translation = Translation(shi)
        self.residue, auxiliaries = translation.residue, translation.auxiliaries
        kept: list[Axiom] = [axiom for axiom in shi.tbox.axioms if axiom.source < 0]
        for source, (own, lacking) in enumerate(weaken_all(shi.axioms, translation)):
            kept += own
            self.residue.losses += [
                Loss(source, f"{each} cannot be kept") for each in lacking if source in self._reasons
            ]
        kept = self._regular([*kept, *dict.fromkeys(translation.extra)])
        self.needs = Needs(translation.defined, kept, self._asked_by_residue())
        roles = RoleHierarchy(kept)
        limits = [limit for limit in self.residue.limits if answering or not limit.is_asked]
        self.values = DataValues(translation, roles)
        kept += [*self.values.axioms(limits), *forbidding(translation.forbidden, roles, auxiliaries)]
        kept += [*promised_loops(kept, roles, auxiliaries), *self._about_values(roles)]
        merging = Merging(limits, roles, auxiliaries)
        kept = merging.applied([*kept, *conflicts(self.residue.limits, self.residue.promises, roles)])
        self.skipped = merging.skipped
        self._kept = list(dict.fromkeys([*kept, *self._differences()]))
        self.roles, self.reader = RoleHierarchy(self._kept), Reader(roles, auxiliaries)
        self._implicit = dict([*self.values.readings(), *edge_readings(roles, auxiliaries)])
        self.ontology = replace(shi, tbox=self._tbox(upper=False), set_aside=tuple(self._set_aside()))

    @cached_property
    def upper(self) -> TBox:
        """For an upper bound. An individual in an enumeration is itself, and not possibly each other member too."""
        return self._tbox(upper=True)

    @cached_property
    def has_loops(self) -> bool:
        return any(isinstance(axiom, GuardedInclusion) and axiom.sub is None for axiom in self._kept)

    @cached_property
    def entries(self) -> dict[int, SetAside]:
        """Each axiom beyond SHI, by its number."""
        return self._reasons | {entry.source: entry for entry in self.ontology.set_aside}

    @cached_property
    def _reasons(self) -> dict[int, SetAside]:
        return {entry.source: entry for entry in self.shi.set_aside}

    def _tbox(self, *, upper: bool) -> TBox:
        axioms = [*self._kept]
        for source, guard, members, _ in self.residue.enumerations:
            premise = And((Name(guard), Name(UNNAMED))) if upper else Name(guard)
            axioms.append(ConceptInclusion(premise, disjunction(Name(NOMINAL + each) for each in members), source))
        return TBox(tuple(axioms), self.shi.tbox.signature, nominals_in(axioms), self._implicit)

    def _regular(self, kept: list[Axiom]) -> list[Axiom]:
        """A chain that is not regular keeps its simplest consequences."""
        regular = {chain.source for chains in RoleHierarchy(kept).chains.values() for chain in chains}
        irregular = {axiom.source for axiom in kept if isinstance(axiom, Chain)} - regular
        self.residue.losses += [Loss(source, "the chains are not regular") for source in sorted(irregular)]
        kept = [axiom for axiom in kept if axiom.source not in irregular]
        return kept + consequences(((source, self.shi.axioms[source]) for source in sorted(irregular)), kept)

    def _asked_by_residue(self) -> Iterator[str]:
        residue = self.residue
        yield from filter(None, [*(limit.filler for limit in residue.limits), *(key.guard for key in residue.keys)])
        yield from (atom.parts[0].text for rule in residue.rules for atom in rule.body)
        for loss in residue.losses:
            yield from () if loss.within else (part.text for part in self.shi.axioms[loss.source].walk())

    def _about_values(self, roles: RoleHierarchy) -> Iterator[Axiom]:
        """The classes asserted of a promised value, where a range would give it one. Mostly that is then no news."""
        with_range = {role_of(parts[0]) for kind, parts, _ in self.shi.axioms if kind is Kind.PROPERTY_RANGE}
        with_range |= {
            role_of(parts[0]).inverse() for kind, parts, _ in self.shi.axioms if kind is Kind.PROPERTY_DOMAIN
        }
        aimed = self.translation.aimed_at
        sources = {term: source for role, term, source in aimed if with_range.intersection(roles.above(role))}
        for subject, predicate, value in self.shi.assertions:
            if predicate == RDF_TYPE and subject in sources and value in self.shi.classes:
                yield ConceptInclusion(Name(NOMINAL + subject), Name(value), sources[subject])

    def _differences(self) -> Iterator[Axiom]:
        """An individual that differs from a member of an enumeration is not that one."""
        members = {member for each in self.residue.enumerations for member in each.members}
        for source, (kind, parts, _) in enumerate(self.shi.axioms if self.answering and members else ()):
            for pair in combinations([part.text for part in parts], 2) if kind is Kind.DIFFERENT_INDIVIDUALS else ():
                if members.intersection(pair):
                    yield ConceptInclusion(And(tuple(Name(NOMINAL + each) for each in pair)), BOTTOM, source)

    def _set_aside(self) -> Iterator[SetAside]:
        residue = self.residue
        conditional: list[Limit | Enumeration | Key] = [*residue.limits, *residue.enumerations, *residue.keys]
        parts: Sequence[tuple[int, str]] = [
            *(
                (each.source, "weakened: values are promised, but not that they differ")
                for each in residue.promises
                if each.least > 1
            ),
            *(
                (each.source, "weakened: a copy stands for the value")
                for each in residue.values
                if not is_literal(each.term)
            ),
            *((each.source, _ON_CONDITION) for each in conditional),
            *((each.source, "weakened: only `answer` counts values") for each in residue.limits if each.is_asked),
            *((each.source, "dropped: only `answer` runs rules") for each in residue.rules),
            *((each.source, f"weakened: {each.cause}") for each in residue.losses),
        ]
        for source, reason in sorted(dict(parts).items()):
            if entry := self._reasons.get(source):
                yield entry if self.shi.axioms[source].kind is Kind.UNREADABLE else entry._replace(reason=reason)
