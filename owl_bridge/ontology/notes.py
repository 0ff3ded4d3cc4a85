"""Facts that only the ontology knows, and that take no reasoning: its annotations, and who differs from whom."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import permutations
from weakref import WeakKeyDictionary

from omqkit.core.rules import Atom, Constant, Predicate, Rule, X, Y
from omqkit.core.tools.graphs import reachable
from omqkit.owl_bridge.axioms import Kind
from omqkit.owl_bridge.ontology.as_triples import OWN
from omqkit.owl_bridge.ontology.individuals import SAME_AS
from omqkit.owl_bridge.ontology.ontology import Ontology
from omqkit.owl_bridge.terms import OWL, RDF_TYPE

DIFFERENT_FROM = Predicate(OWL + "differentFrom", 2)

_KNOWN: WeakKeyDictionary[Ontology, Notes] = WeakKeyDictionary()


def notes_of(ontology: Ontology) -> Notes:
    if ontology not in _KNOWN:
        _KNOWN[ontology] = Notes(ontology)
    return _KNOWN[ontology]


class Notes:
    """`names` are the properties that may have facts although the data does not use them."""

    def __init__(self, ontology: Ontology) -> None:
        asserted = set(ontology.assertions)
        self._pairs = defaultdict[str, dict[tuple[str, str], None]](dict)
        for subject, name, value in ontology.document.statements:
            if name != RDF_TYPE and (subject, name, value) not in asserted and not subject.startswith(OWN):
                self._pairs[name][subject, value] = None
        self._children = defaultdict[str, list[str]](list)
        self._different = [axiom.parts for axiom in ontology.axioms if axiom.kind is Kind.DIFFERENT_INDIVIDUALS]
        for kind, parts, _ in ontology.document.axioms:
            names = [part.text for part in parts]
            if kind is Kind.SUB_PROPERTY_OF or kind is Kind.EQUIVALENT_PROPERTIES:
                for sub, sup in [names] if kind is Kind.SUB_PROPERTY_OF else permutations(names, 2):
                    self._children[sup] += [sub] * (sub in ontology.annotation_properties)
        self.annotations = sorted({*self._pairs, *(name for name, some in self._children.items() if some)})
        self.names = frozenset([*(Predicate(name, 2) for name in self.annotations), SAME_AS, DIFFERENT_FROM])

    def below(self, name: str) -> list[str]:
        """The property, and the annotation properties under it."""
        return reachable([name], lambda each: sorted(self._children.get(each, ())))

    def pairs(self, name: str) -> Iterator[tuple[str, str]]:
        for each in self.below(name):
            yield from self._pairs.get(each, ())
        for parts in self._different if name == DIFFERENT_FROM.name else ():
            yield from permutations((part.text for part in parts), 2)

    def sources(
        self, atoms: Iterable[Atom], without_facts: Collection[Predicate], aliases: Mapping[str, str]
    ) -> list[Rule]:
        """Rules for all that these atoms match besides the data's own facts for them."""
        wanted = defaultdict[Predicate, set[tuple[str | None, ...]]](set)
        for predicate, terms in (atom for atom in atoms if atom.predicate in self.names):
            wanted[predicate].add(tuple(term.text if isinstance(term, Constant) else None for term in terms))
        rules = [Rule((DIFFERENT_FROM(X, Y),), (DIFFERENT_FROM(Y, X),))] * (DIFFERENT_FROM in wanted)
        for predicate, shapes in wanted.items():
            rules += [Rule((predicate(X, Y),), (Predicate(sub, 2)(X, Y),)) for sub in self.below(predicate.name)[1:]]
            pairs = () if predicate in without_facts else self.pairs(predicate.name)
            for one, other in sorted({(aliases.get(s, s), aliases.get(o, o)) for s, o in pairs}):
                if not shapes.isdisjoint([(None, None), (one, None), (None, other), (one, other)]):
                    rules.append(Rule((predicate(Constant(one), Constant(other)),), ()))
        return rules
