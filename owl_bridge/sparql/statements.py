"""Match the atoms about classes and properties. They do not depend on the data, so each becomes a table."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Set
from functools import cache
from typing import NamedTuple

from omqkit.core.rules import Atom, Constant, Predicate, Term, Variable, connected_parts, variables_of
from omqkit.core.tools.graphs import reachable
from omqkit.owl_bridge.sparql.catalogue import EXTREMES, Catalogue
from omqkit.owl_bridge.sparql.narrowing import Domain, Domains
from omqkit.owl_bridge.sparql.paths import Path, inverse
from omqkit.owl_bridge.sparql.special import (
    HIERARCHIES,
    LIST_PARTS,
    SAME_CLASS,
    SAME_PROPERTY,
    STATEMENT,
    SUB_CLASS,
    SUB_PROPERTY,
    Below,
    Walk,
    is_about_the_schema,
    steps_of,
)
from omqkit.owl_bridge.terms import OWL, RDF_TYPE, RDFS, is_blank

_SYNONYMS = {RDFS + "Class": OWL + "Class"}

Binding = dict[Term, str]


class Table(NamedTuple):
    variables: tuple[Variable, ...]
    rows: frozenset[tuple[str, ...]]

    def domains(self) -> Domains:
        return {each.name: Domain(frozenset(row[at] for row in self.rows)) for at, each in enumerate(self.variables)}

    def only(self, wanted: Collection[Term]) -> Table:
        kept = [at for at, variable in enumerate(self.variables) if variable in wanted]
        rows = frozenset(tuple(row[at] for at in kept) for row in self.rows)
        return Table(tuple(self.variables[at] for at in kept), rows)


def schema_atoms(atoms: Sequence[Atom], outer: Collection[Term] = ()) -> list[Atom]:
    """Those in OWL's vocabulary, and the lists that they lead to, or that start at one of the `outer` terms."""
    found = [a for a in atoms if a.predicate == STATEMENT or isinstance(a.predicate.name, Below) or _has_owl_step(a)]
    in_lists = [atom for atom in atoms if (steps := set(steps_of(atom))) and steps <= set(LIST_PARTS)]
    while more := [a for a in in_lists if a not in found and a.terms[0] in (*outer, *variables_of(found))]:
        found += more
    return found


def _has_owl_step(atom: Atom) -> bool:
    return any(map(is_about_the_schema, steps_of(atom)))


def looks_inside(atom: Atom) -> bool:
    """Whether its subject may be a class expression, and not a name."""
    steps = {step for step in steps_of(atom) if is_about_the_schema(step) or step in LIST_PARTS}
    return bool(steps - HIERARCHIES - {OWL + "Class", RDFS + "Class"})


class Statements:
    """In the hierarchies, only the variables in `opened` match class expressions."""

    def __init__(self, catalogue: Catalogue, opened: Collection[Variable]) -> None:
        self._catalogue, self._opened = catalogue, opened
        self._table, self._edges = cache(self._match_all), cache(self._index)
        self.superclasses: set[str] = set()
        """Those whose subclasses were asked for."""

    def tables(self, atoms: Sequence[Atom]) -> Iterator[Table]:
        """One for each connected part."""
        for variables in connected_parts(atoms, variables_of(atoms)) if atoms else ():
            yield self._table(tuple(atom for atom in atoms if not set(variables).isdisjoint(atom.terms)))
        yield from (self._table((atom,)) for atom in atoms if not variables_of([atom]))

    def _match_all(self, atoms: tuple[Atom, ...]) -> Table:
        constants = {term: term.text for atom in atoms for term in atom.terms if isinstance(term, Constant)}
        rows: list[Binding] = [dict(constants.items())]
        left, variables = list(atoms), tuple(variables_of(atoms))
        while left and rows:
            atom = min(left, key=lambda each: (not any(term in rows[0] for term in each.terms), len(each.terms)))
            left.remove(atom)
            self._note_superclasses(atom)
            is_among_names = atom.predicate == STATEMENT or not looks_inside(atom)
            named = [term for term in atom.terms if is_among_names and term not in self._opened]
            rows = [new for row in rows for new in self._match(atom, row) if not any(is_blank(new[t]) for t in named)]
        return Table(variables, frozenset(tuple(row[variable] for variable in variables) for row in rows))

    def _note_superclasses(self, atom: Atom) -> None:
        path, top = _path_of(atom), atom.terms[-1]
        is_upwards = path.spell(str).rstrip("*+?") == SUB_CLASS and isinstance(top, Constant)
        if isinstance(top, Constant) and is_upwards and top.text not in EXTREMES:
            self.superclasses.add(top.text)
        elif atom.predicate == STATEMENT or {SUB_CLASS, SAME_CLASS}.intersection(path.names()):
            self.superclasses.update(self._catalogue.classes)

    def _match(self, atom: Atom, row: Binding) -> Iterator[Binding]:
        (name, arity, _), terms = atom
        if isinstance(name, Below):
            facts: Iterable[tuple[str, ...]] = ((iri,) for iri in self._catalogue.subclasses(name.construct))
        elif arity == 1:
            kind = Constant(_SYNONYMS.get(name, name))
            facts = (pair[:1] for pair in self._pairs(Predicate(RDF_TYPE, 2)(terms[0], kind), {**row, kind: kind.text}))
        elif arity == 2:
            facts = self._pairs(atom, row)
        else:
            words = sorted({*self._catalogue.stated, *HIERARCHIES})
            facts = ((s, word, o) for word in words for s, o in self._pairs(Predicate(word, 2)(*terms[::2]), row))
        for fact in facts:
            new = dict(row)
            if all(new.setdefault(term, value) == value for term, value in zip(terms, fact, strict=True)):
                yield new

    def _pairs(self, atom: Atom, row: Binding) -> Iterator[tuple[str, str]]:
        (start, end), path = map(row.get, atom.terms), _path_of(atom)
        constants = [term.text for term in atom.terms if isinstance(term, Constant)]
        view = EXTREMES.intersection(constants), len(constants) == 2
        if start is None and end is not None:
            yield from ((other, end) for other in self._follow(inverse(path), {end}, view))
            return
        for one in self._starts(path, view) if start is None else [start]:
            yield from ((one, other) for other in self._follow(path, {one}, view))

    def _starts(self, path: Path, view: tuple[Set[str], bool]) -> set[str]:
        steps = set(path.names())
        starts = {term for step in steps for backwards in (False, True) for term in self._edges(step, backwards, *view)}
        starts.update(self._catalogue.classes if steps & {SUB_CLASS, SAME_CLASS} else ())
        return starts.union(self._catalogue.properties if steps & {SUB_PROPERTY, SAME_PROPERTY} else ())

    def _follow(self, path: Path, terms: Set[str], view: tuple[Set[str], bool]) -> Set[str]:
        def further(term: str) -> Set[str]:
            return self._follow(path.parts[0], {term}, view)

        match path.operator:
            case "" | "^":
                edges = self._edges((path.parts[0] if path.parts else path).iri, bool(path.parts), *view)
                return {other for term in terms for other in edges.get(term, ())}
            case "|":
                return {term for part in path.parts for term in self._follow(part, terms, view)}
            case "/":
                for part in path.parts:
                    terms = self._follow(part, terms, view)
                return terms
        first = self._follow(path.parts[0], terms, view)
        found = first if path.operator == "?" else set(reachable(first, further))
        return found if path.operator == "+" else found | terms

    def _index(self, name: str, backwards: bool, extremes: Set[str], reflexive: bool) -> Mapping[str, list[str]]:
        edges = defaultdict(list)
        for pair in self._catalogue.pairs(name, extremes, reflexive):
            edges[pair[backwards]].append(pair[not backwards])
        return edges


def _path_of(atom: Atom) -> Path:
    name = atom.predicate.name
    return name.path if isinstance(name, Walk) else Path("", iri=name)
