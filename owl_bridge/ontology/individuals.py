"""What the data and the ontology say of individuals beyond plain facts: equality, and class expressions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from omqkit.core.errors import InconsistentDataError
from omqkit.core.rules import Atom, ConjunctiveQuery, Constant, Predicate, Program, Query, Rule, Term, Variable
from omqkit.core.tools.graphs import components
from omqkit.owl_bridge.axioms import ASSERTIONS, NAMED_INDIVIDUAL, THING, Construct, Document, Entity, Kind, build, name
from omqkit.owl_bridge.ontology.assembly import assemble
from omqkit.owl_bridge.ontology.graph import document_from_triples, is_vocabulary
from omqkit.owl_bridge.ontology.ontology import Ontology
from omqkit.owl_bridge.terms import OWL, RDF_TYPE, Triple, is_blank

SAME_AS = Predicate(OWL + "sameAs", 2)


@dataclass(frozen=True)
class Situation:
    """What a query is answered under.

    `ontology` has the axioms about individuals, and any that the data stated, in its TBox. `facts` are to be
    added to the data. Equal individuals are merged into one of their names: `aliases` maps the others to it.
    """

    ontology: Ontology
    facts: tuple[Triple, ...]
    aliases: Mapping[str, str]
    warnings: tuple[str, ...]

    def merged(self, triples: Iterable[Triple]) -> Iterator[Triple]:
        """A copy of each triple that uses an alias. The originals are true as well, so they can stay."""
        for triple in triples:
            subject, predicate, value = triple
            copy = (
                self.aliases.get(subject, subject),
                predicate,
                value if predicate == RDF_TYPE else self.aliases.get(value, value),
            )
            if copy != triple and not _is_structural(triple):
                yield copy

    def renamed(self, query: Query) -> Query:
        def rename(terms: Sequence[Term]) -> tuple[Term, ...]:
            return tuple(
                Constant(self.aliases.get(term.text, term.text)) if isinstance(term, Constant) else term
                for term in terms
            )

        disjuncts = (
            ConjunctiveQuery(rename(head), tuple(Atom(predicate, rename(terms)) for predicate, terms in atoms))
            for head, atoms in query.disjuncts
        )
        return Query(query.arity, tuple(disjuncts))

    def expanded(self, program: Program, but: Container[int] = ()) -> Program:
        """A program that gives each answer under all its names, one column after the other, `but` for some."""
        arity = program.goal.arity
        if not self.aliases or not arity:
            return program
        stages = [Predicate(f"answer with {count} aliases", arity, edb=False) for count in range(arity)]
        stages.append(program.goal)
        rules = [
            Rule(tuple(Atom(stages[0], atom.terms) if atom.predicate == program.goal else atom for atom in head), body)
            for head, body in program.rules
        ]
        row, alias = [Variable(f"x{column}") for column in range(arity)], Variable("alias")
        for column in range(arity):
            before, after = stages[column : column + 2]
            rules.append(Rule((after(*row),), (before(*row),)))
            head = after(*row[:column], alias, *row[column + 1 :])
            rules += [Rule((head,), (before(*row), SAME_AS(row[column], alias)))] * (column not in but)
        return Program(tuple(rules), program.goal)


class DataFilter:
    """Lets the plain facts of the data through, and keeps the triples that use OWL's own vocabulary."""

    def __init__(self, ontology: Ontology) -> None:
        self._ontology = ontology
        self._structural: list[Triple] = []
        self._marked = {term for terms in ontology.tbox.nominals.values() for term in terms}
        self._marked_types: list[Triple] = []

    def plain(self, triples: Iterable[Triple]) -> Iterator[Triple]:
        ordinary_predicates, ordinary_classes = set[str](), set[str]()
        for triple in triples:
            subject, predicate, value = triple
            if predicate in ordinary_predicates:
                yield triple
            elif predicate != RDF_TYPE and not is_vocabulary(predicate):
                ordinary_predicates.add(predicate)
                yield triple
            elif predicate == RDF_TYPE and (value in ordinary_classes or not is_vocabulary(value)):
                ordinary_classes.add(value)
                if subject in self._marked:
                    self._marked_types.append(triple)
                yield triple
            elif predicate == RDF_TYPE and value == NAMED_INDIVIDUAL:
                yield triple
            else:
                self._structural.append(triple)

    def situation(self) -> Situation:
        """Once all the data has passed. Raises `InconsistentDataError` if individuals are both same and different."""
        own, stated = self._ontology, document_from_triples(self._structural, "the data")
        axioms = [*own.document.axioms, *stated.axioms]
        aliases = _aliases(axioms)
        # An unnamed element with an individual's nominal is that individual, so it has its classes.
        stated.axioms += [
            build(Kind.CLASS_ASSERTION, name(value), name(subject))
            for subject, predicate, value in (*self._marked_types, *own.assertions)
            if predicate == RDF_TYPE and subject in self._marked and value not in (THING.text, NAMED_INDIVIDUAL)
        ]
        ontology = own
        if stated.axioms or any(axiom.kind in ASSERTIONS for axiom in own.axioms):
            whole = assemble(_merged(own.document, stated), with_assertions=True)
            carried = {field: getattr(own, field) for field in ("file", "syntax", "missing_imports", "warnings")}
            ontology = replace(whole, **carried)
        elif any(entity is not Entity.INDIVIDUAL for entity, _ in stated.declarations - own.document.declarations):
            ontology = replace(own, document=_merged(own.document, stated))
        known = {iri.rstrip("#/") for iri in (*own.document.iris, *own.document.versions, *stated.iris)}
        warnings = tuple(
            f"the data imports {iri}, which is not read; import it in the ontology if it matters"
            for iri in sorted(set(stated.imports))
            if iri.rstrip("#/") not in known
        )
        situation = Situation(ontology, (), aliases, (*warnings, *same_classes(stated.axioms, own)))
        facts = [*ontology.assertions, *(triple for triple in stated.statements if triple[0] not in stated.iris)]
        facts += [*situation.merged(facts), *((aliases[alias], SAME_AS.name, alias) for alias in aliases)]
        return replace(situation, facts=tuple(dict.fromkeys(facts)))


def same_classes(axioms: Iterable[Construct], ontology: Ontology) -> Iterator[str]:
    """Warnings about owl:sameAs where an equivalence was probably meant."""
    for kind, parts, _ in axioms:
        for names, meant in (
            ((ontology.classes, "equivalentClass"), (ontology.properties, "equivalentProperty"))
            if kind is Kind.SAME_INDIVIDUAL
            else ()
        ):
            if any(part.text in names for part in parts):
                listed = " and ".join(ontology.names(part.text) for part in parts)
                yield f"owl:sameAs makes {listed} one individual, but their instances stay apart: use owl:{meant}"


def _is_structural(triple: Triple) -> bool:
    return is_vocabulary(triple[2] if triple[1] == RDF_TYPE else triple[1])


def _aliases(axioms: Sequence[Construct]) -> dict[str, str]:
    same: dict[str, list[str]] = defaultdict(list)
    for kind, parts, _ in axioms:
        for part in parts[1:] if kind is Kind.SAME_INDIVIDUAL else ():
            same[parts[0].text].append(part.text)
            same[part.text].append(parts[0].text)
    aliases = {}
    for group in components(sorted(same), same.__getitem__):
        chosen, *others = sorted(group, key=lambda term: (is_blank(term), term))
        aliases.update(dict.fromkeys(others, chosen))
    for kind, parts, _ in axioms:
        seen: dict[str, str] = {}
        for _, _, term in parts if kind is Kind.DIFFERENT_INDIVIDUALS else ():
            chosen = aliases.get(term, term)
            if chosen in seen:
                raise _clash(seen[chosen], term, same)
            seen[chosen] = term
    return aliases


def _clash(one: str, other: str, same: Mapping[str, list[str]]) -> InconsistentDataError:
    import networkx

    path = networkx.shortest_path(networkx.from_dict_of_lists({one: [], **same}), one, other)
    facts = [(one, OWL + "differentFrom", other), *((s, SAME_AS.name, o) for o, s in pairwise(reversed(path)))]
    message = f"the data is inconsistent: {one} and {other} are said to be both the same and different"
    return InconsistentDataError(message, tuple(facts))


def _merged(*documents: Document) -> Document:
    merged = Document()
    for document in documents:
        merged.merge(document)
    return merged
