"""What a query is read against: the names that a variable may stand for, and what is known of them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Set
from functools import cached_property

from omqkit.core.rules import DOMAIN, Term, Variable
from omqkit.core.shi import Role, Schema
from omqkit.core.to_mddlog.roles import RoleHierarchy
from omqkit.owl_bridge.axioms import Construct
from omqkit.owl_bridge.ontology import Ontology
from omqkit.owl_bridge.ontology.as_triples import OWN, as_triples
from omqkit.owl_bridge.ontology.graph import is_vocabulary
from omqkit.owl_bridge.ontology.notes import notes_of
from omqkit.owl_bridge.sparql.algebra import Expression, conjunction
from omqkit.owl_bridge.sparql.narrowing import Domains, domain_of
from omqkit.owl_bridge.sparql.special import (
    HIERARCHIES,
    LIST_PARTS,
    NOTHING,
    SAME_CLASS,
    SAME_PROPERTY,
    SUB_CLASS,
    is_about_the_schema,
)
from omqkit.owl_bridge.terms import RDF_TYPE, RDFS

EXTREMES = frozenset([DOMAIN.name, NOTHING.name])
_ENDS = {RDFS + "domain": False, RDFS + "range": True}


class Catalogue:
    """This one does no reasoning on classes, and knows no data.

    If it `is_open`, the data may use further names. `states_things` says that it may state owl:Thing.
    In the `regime` of the W3C, owl:Thing, owl:Nothing and a name paired with itself count like all that is entailed.
    """

    def __init__(
        self,
        ontology: Ontology | None = None,
        schema: Schema | None = None,
        *,
        is_open: bool = True,
        states_things: bool = False,
        regime: bool = False,
        unique_names: bool = False,
    ) -> None:
        self.ontology, self._schema = ontology, schema or frozenset()
        self.is_open, self.states_things, self.regime, self.unique_names = is_open, states_things, regime, unique_names

    @cached_property
    def classes(self) -> list[str]:
        return self._names(1, self.ontology.classes if self.ontology else ())

    @cached_property
    def properties(self) -> list[str]:
        own = (*self.ontology.properties, *notes_of(self.ontology).annotations) if self.ontology else ()
        return self._names(2, own)

    def _names(self, arity: int, own: Iterable[str]) -> list[str]:
        names = {*own, *(each.name for each in self._schema if each.arity == arity)} - EXTREMES
        return sorted(iri for iri in names if (iri in LIST_PARTS or not is_vocabulary(iri)) and not iri.startswith(OWN))

    def candidates(self, variable: Variable, arity: int, domains: Domains) -> list[str]:
        """The names for a variable in the place of a class or, with arity 2, of a property."""
        own, other = (self.classes, self.properties) if arity == 1 else ([*self.properties, RDF_TYPE], self.classes)
        offered = domain_of(variable, domains).named.difference(other)
        names = {
            *own,
            *(offered if self.is_open else offered & {DOMAIN.name}),
            *[DOMAIN.name] * (self.regime and arity == 1),
        }
        return sorted(self.allowed({name for name in names if not is_about_the_schema(name)}, variable, domains))

    def allowed(self, terms: Set[str], term: Term, domains: Domains) -> Set[str]:
        listed, tests = domain_of(term, domains)
        terms = terms if listed is None else terms & listed
        return self.passing(terms, conjunction(list(tests)) or term) if tests and terms else terms

    @cached_property
    def described(self) -> frozenset[str]:
        """The names that the ontology says something of in OWL's vocabulary."""
        declared = (subject for subject, _ in self.stated.get(RDF_TYPE, ()))
        return frozenset([*declared, *(each.name for each in self.ontology.tbox.signature)] if self.ontology else ())

    @cached_property
    def stated(self) -> Mapping[str, list[tuple[str, str]]]:
        """The subjects and objects of each word of OWL's vocabulary."""
        pairs = defaultdict(list)
        for subject, predicate, value in as_triples(self.ontology) if self.ontology else ():
            pairs[predicate].append((subject, value))
        return dict(pairs)

    def pairs(self, name: str, extremes: Set[str] = frozenset(), reflexive: bool = False) -> Iterator[tuple[str, str]]:
        """What is stated and, in the hierarchies, entailed: for owl:Thing and owl:Nothing only if in `extremes`."""
        yield from self.stated.get(name, ())
        if self.ontology:
            yield from notes_of(self.ontology).pairs(name)
        hidden = frozenset() if self.regime else EXTREMES - extremes
        if name in HIERARCHIES:
            above = self.superclasses if name in (SUB_CLASS, SAME_CLASS) else self._superproperties
            is_symmetric, is_reflexive = name in (SAME_CLASS, SAME_PROPERTY), reflexive or self.regime
            for sub in above.keys() - hidden:
                others = above[sub] - hidden - (frozenset() if is_reflexive else {sub})
                yield from ((sub, sup) for sup in others if not is_symmetric or sub in above[sup])
        for iri in self.properties if name in _ENDS and self.regime else ():
            yield from ((iri, each) for each in self.classes_at(Role(iri, _ENDS[name])))

    @cached_property
    def _superproperties(self) -> Mapping[str, Set[str]]:
        roles = RoleHierarchy(self.ontology.tbox.axioms if self.ontology else ())
        above = {iri: {iri} for iri in self.properties}
        for iri in self.properties:
            above[iri].update(sup.name for sup in roles.above(Role(iri)) if not sup.inverted and sup.name in above)
            for sub in notes_of(self.ontology).below(iri) if self.ontology else ():
                above.setdefault(sub, {sub}).add(iri)
        return above

    @cached_property
    def superclasses(self) -> Mapping[str, Set[str]]:
        """Each class is among its own. owl:Thing and owl:Nothing are classes here."""
        return {iri: {iri, DOMAIN.name} for iri in (*self.classes, DOMAIN.name)} | {
            NOTHING.name: {*self.classes, *EXTREMES}
        }

    def classes_at(self, role: Role) -> Set[str]:
        """Those of whatever has an edge of the role."""
        return {DOMAIN.name}

    def subclasses(self, expression: Construct) -> Set[str]:
        return {NOTHING.name}

    def doubt(self, superclasses: Collection[str]) -> str | None:
        """Why these classes may have more subclasses than are found."""
        return None

    def notes(self, name: str) -> Iterable[tuple[str, str]]:
        """The subjects and the values of an annotation property, at least where the subject is a class or property."""
        return self.pairs(name)

    def passing(self, terms: Set[str], condition: Expression) -> Set[str]:
        """At least those for which a condition on one variable holds."""
        return terms
