"""Let a query see the individuals and literals that `value` restrictions promise."""

from __future__ import annotations

from collections import defaultdict
from weakref import WeakKeyDictionary

from omqkit.core.rules import Atom, ConjunctiveQuery, Constant, Predicate, Query, Variable
from omqkit.core.shi import ConceptInclusion, Name, Role, Some, TBox, subconcepts
from omqkit.core.to_mddlog.roles import RoleHierarchy
from omqkit.owl_bridge.ontology.ontology import Ontology
from omqkit.owl_bridge.ontology.weakening import NOMINAL

Promised = dict[Role, dict[Constant, str]]
"""For each role, the values that some axiom promises, with their nominals."""

_PROMISED: WeakKeyDictionary[Ontology, Promised] = WeakKeyDictionary()


def through_nominals(ontology: Ontology, query: Query) -> Query:
    """Under `A < r value c`, turn the atom r(x, c) into r(x, y) and "y is c". Other queries stay as they are."""
    if not ontology.tbox.nominals:
        return query
    if ontology not in _PROMISED:
        _PROMISED[ontology] = _promised(ontology.tbox)
    return Query(query.arity, tuple(_marked(disjunct, _PROMISED[ontology]) for disjunct in query.disjuncts))


def _promised(tbox: TBox) -> Promised:
    hierarchy = RoleHierarchy(tbox.axioms)
    promised: Promised = defaultdict(dict)
    for axiom in tbox.axioms:
        for part in subconcepts(axiom.sup) if isinstance(axiom, ConceptInclusion) else ():
            if isinstance(part, Some) and isinstance(part.filler, Name) and part.filler.name.startswith(NOMINAL):
                for role in hierarchy.above(part.role):
                    promised[role].setdefault(Constant(tbox.nominals[part.filler.name][0]), part.filler.name)
    return promised


def _marked(disjunct: ConjunctiveQuery, promised: Promised) -> ConjunctiveQuery:
    atoms: list[Atom] = []
    for atom in disjunct.atoms:
        terms = list(atom.terms)
        for position, term in enumerate(atom.terms if atom.predicate.arity == 2 else ()):
            role = Role(atom.predicate.name, inverted=position == 0)
            if isinstance(term, Constant) and term in promised[role]:
                terms[position] = Variable(f"value {len(atoms)}")
                atoms.append(Predicate(promised[role][term], 1)(terms[position]))
        atoms.append(atom.predicate(*terms))
    return ConjunctiveQuery(disjunct.head, tuple(atoms))
