"""Put each name in the place of a variable for a class or a property."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Mapping, Sequence

from omqkit.core.pipeline.batches import Instance
from omqkit.core.rules import Atom, ConjunctiveQuery, Constant, Predicate, Query, Term, Variable, substitute
from omqkit.owl_bridge.sparql.special import MEMBER, TRIPLE
from omqkit.owl_bridge.terms import RDF_TYPE

Atoms = tuple[Atom, ...]
Naming = dict[Variable, Term]
Candidates = Callable[[Variable, int], Sequence[str]]
"""The names for a variable, in the place of a class (1) or of a property (2)."""


def is_open(atom: Atom) -> bool:
    return atom.predicate in (MEMBER, TRIPLE)


def with_names(atom: Atom, names: Mapping[Variable, Term]) -> Atom:
    """An atom whose class or property is known becomes an ordinary one."""
    predicate, terms = atom = atom.substitute(names)
    if not is_open(atom) or isinstance(name := terms[1], Variable):
        return atom
    if predicate == TRIPLE and name.text == RDF_TYPE:
        return with_names(MEMBER(*terms[::2]), {})
    return Predicate(name.text, predicate.arity - 1)(terms[0], *terms[2:])


def leads_on(atom: Atom, atoms: Sequence[Atom], named: Container[Term]) -> bool:
    """Whether its object is existential, and is in another atom. After rdf:type it is a name, which is another case."""
    end = atom.terms[-1]
    is_shared = any(end in other.terms for other in atoms if other != atom)
    return atom.predicate == TRIPLE and isinstance(end, Variable) and end not in named and is_shared


def namings(atoms: Sequence[Atom], candidates: Candidates, named: Container[Term]) -> Iterator[Naming]:
    """Each way to give names to the variables for classes and properties."""
    first = next(filter(is_open, atoms), None)
    if first is None or not isinstance(variable := first.terms[1], Variable):
        yield {}
        return
    for name in candidates(variable, first.predicate.arity - 1):
        chosen: Naming = {variable: Constant(name)}
        if name != RDF_TYPE or not leads_on(first, atoms, named):
            yield from (chosen | rest for rest in namings([with_names(a, chosen) for a in atoms], candidates, named))


def instance_of(row: Sequence[Term], disjuncts: Sequence[Atoms], names: Mapping[Variable, Term]) -> Instance:
    row = substitute(row, names)
    head = tuple(dict.fromkeys(term for term in row if isinstance(term, Variable)))
    queries = (ConjunctiveQuery(head, tuple(with_names(atom, names) for atom in atoms)) for atoms in disjuncts)
    places = tuple(head.index(term) if isinstance(term, Variable) else term for term in row)
    return Instance(Query(len(head), tuple(queries)), places)
