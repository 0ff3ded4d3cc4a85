"""From a merged document to an ontology: type its names, weaken its axioms and list what was lost."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from omqkit.core.rules import Predicate
from omqkit.core.shi import (
    BOTTOM,
    TOP,
    Axiom,
    ConceptInclusion,
    Only,
    Role,
    Some,
    TBox,
    Transitivity,
    names_of,
    subconcepts,
)
from omqkit.owl_bridge.axioms import ASSERTIONS, BOTTOM_PROPERTIES, TOP_PROPERTIES, Construct, Document, Entity, Kind
from omqkit.owl_bridge.ontology.consequences import consequences
from omqkit.owl_bridge.ontology.ontology import Ontology, SetAside
from omqkit.owl_bridge.ontology.vocabulary import Vocabulary, is_reserved
from omqkit.owl_bridge.ontology.weakening import NOMINAL, Weakened, Weakener, weaken_all
from omqkit.owl_bridge.printing import Names, manchester
from omqkit.owl_bridge.terms import RDFS, Triple, is_iri, is_literal, literal_parts, local_name

LABELS = (RDFS + "label", "http://www.w3.org/2004/02/skos/core#prefLabel")


def assemble(document: Document, *, with_assertions: bool = False) -> Ontology:
    """`with_assertions` puts the axioms about individuals into the TBox, for answering."""
    vocabulary = Vocabulary(document)
    axioms = vocabulary.axioms
    weakened = weaken_all(axioms, Weakener(vocabulary.datatypes))
    kept = [
        part
        for axiom, translation in zip(axioms, weakened, strict=True)
        if with_assertions or axiom.kind not in ASSERTIONS
        for part in translation.kept
    ]
    kept += consequences(enumerate(axioms), kept)
    kept += [
        ConceptInclusion(Some(Role(iri), TOP), BOTTOM) for iri in BOTTOM_PROPERTIES if iri in vocabulary.properties
    ]

    properties = sorted(vocabulary.properties.difference(TOP_PROPERTIES, BOTTOM_PROPERTIES))
    signature = {Predicate(iri, 1) for iri in vocabulary.classes} | {Predicate(iri, 2) for iri in properties}
    classes = sorted(iri for iri in vocabulary.classes if not is_reserved(iri))
    labels = _labels(document.statements)
    names = Names((*classes, *properties, *vocabulary.individuals), labels, document.prefixes)
    contributing = {axiom.source for axiom in kept}
    return Ontology(
        tbox=TBox(tuple(kept), frozenset(signature), nominals_in(kept)),
        axioms=tuple(axioms),
        set_aside=tuple(
            SetAside(manchester(axiom, names), _reason(axiom, translation, source in contributing), source)
            for source, (axiom, translation) in enumerate(zip(axioms, weakened, strict=True))
            if translation.lacking
        ),
        fragment=_fragment(kept, axioms),
        classes=tuple(classes),
        properties=tuple(properties),
        object_properties=tuple(
            sorted(iri for entity, iri in document.declarations if entity is Entity.OBJECT_PROPERTY)
        ),
        data_properties=frozenset(vocabulary.data_properties),
        annotation_properties=frozenset(vocabulary.annotation_properties),
        datatypes=frozenset(vocabulary.datatypes),
        individuals=tuple(sorted(vocabulary.individuals)),
        assertions=tuple(vocabulary.assertions),
        labels=labels,
        prefixes=document.prefixes,
        names=names,
        iri=next(filter(is_iri, document.iris), None),
        document=document,
        with_assertions=with_assertions,
    )


def nominals_in(kept: Sequence[Axiom]) -> dict[str, tuple[str, ...]]:
    used = {predicate.name for axiom in kept for predicate in names_of(axiom)}
    return {nominal: (nominal.removeprefix(NOMINAL),) for nominal in sorted(used) if nominal.startswith(NOMINAL)}


def _reason(axiom: Construct, weakened: Weakened, contributes: bool) -> str:
    if axiom.kind is Kind.UNREADABLE:
        return f"dropped: not OWL ({weakened.lacking[0]})"
    return f"{'weakened' if contributes or weakened.kept else 'dropped'}: SHI has no {' or '.join(weakened.lacking)}"


def _fragment(kept: Sequence[Axiom], axioms: Sequence[Construct]) -> str:
    """The least of ALC, ALCI and SHI. Naming an inverse, or making a property its own, counts as ALCI."""
    inverses = False
    for axiom in kept:
        if isinstance(axiom, ConceptInclusion):
            parts = (*subconcepts(axiom.sub), *subconcepts(axiom.sup))
            inverses = inverses or any(isinstance(part, Some | Only) and part.role.inverted for part in parts)
        elif isinstance(axiom, Transitivity) or axioms[axiom.source].kind not in _NAMING_INVERSES:
            return "SHI"
        else:
            inverses = True
    return "ALCI" if inverses else "ALC"


_NAMING_INVERSES = (Kind.INVERSE_PROPERTIES, Kind.SYMMETRIC_PROPERTY)


def _labels(statements: Iterable[Triple]) -> dict[str, str]:
    """English or untagged labels. One in another language serves only for a name that is a mere number."""
    best: dict[str, tuple[bool, int, str]] = {}
    for subject, predicate, value in statements:
        if predicate in LABELS and is_literal(value):
            text, _, language = literal_parts(value)
            foreign = (language or "en").partition("-")[0] != "en"
            if text.strip() and (not foreign or local_name(subject)[-2:].isdigit()):
                candidate = (foreign, LABELS.index(predicate), text)
                best[subject] = min(candidate, best.get(subject, candidate))
    return {subject: best[subject][2] for subject in sorted(best)}
