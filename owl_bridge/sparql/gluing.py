"""Cut a pattern at its named terms, so that each variable for a name multiplies only its own piece."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence, Set
from functools import cache, partial
from itertools import islice

from omqkit.core.datalog.matching import unify
from omqkit.core.pipeline.batches import Instance
from omqkit.core.rules import (
    DOMAIN,
    STATED_CLASS,
    STATED_EDGE,
    Atom,
    Constant,
    Names,
    Program,
    Query,
    Rule,
    Term,
    Variable,
    connected_parts,
    goal_predicate,
    variables_of,
)
from omqkit.owl_bridge.ontology.notes import notes_of
from omqkit.owl_bridge.sparql import limits
from omqkit.owl_bridge.sparql.catalogue import Catalogue
from omqkit.owl_bridge.sparql.compounds import Compound, Family
from omqkit.owl_bridge.sparql.instances import Atoms, Naming, instance_of, is_open, namings
from omqkit.owl_bridge.sparql.names import can_match
from omqkit.owl_bridge.sparql.narrowing import Domain, Domains, all_of, domain_of
from omqkit.owl_bridge.sparql.statements import Statements, schema_atoms
from omqkit.owl_bridge.terms import RDF_TYPE, local_name

Piece = tuple[Atoms, ...]
"""A union. Each disjunct starts with the same open atoms."""


class Gluer:
    """Certain answers distribute over a join on named terms, and over the choice of a name, by definition."""

    def __init__(
        self, query: Query, catalogue: Catalogue, statements: Statements, domains: Domains, cells: Sequence[Variable]
    ) -> None:
        self._query, self._catalogue, self._statements = query, catalogue, statements
        self._domains, self._cells = domains, cells
        self._goal, self._names = goal_predicate(query.arity), Names()
        self._rules: list[Rule] = []
        self._families: list[Family] = []
        self.doubts: list[str] = []
        self._known: dict[Hashable, Atom] = {}

    def pattern(self) -> Query:
        """Disjuncts stay in one union, and so share their case splits, if they have the same special atoms."""
        groups: defaultdict[tuple[tuple[Term, ...], Atoms, frozenset[Variable]], list[Atoms]] = defaultdict(list)
        plain, names = [], set[Term]()
        for disjunct in self._query.disjuncts:
            head, atoms = disjunct
            about_schema = schema_atoms(atoms, self._cells)
            special = tuple(a for a in atoms if a in about_schema or is_open(a) or a.predicate == STATED_EDGE)
            rest = tuple(atom for atom in atoms if atom not in special)
            names.update(variables_of(about_schema), (atom.terms[1] for atom in atoms if is_open(atom)))
            if special:
                groups[head, special, frozenset(variables_of(rest)) & {*head, *variables_of(special)}].append(rest)
            else:
                plain.append(disjunct)
        arity = self._query.arity
        if not groups:
            return Query(arity, tuple(plain))
        if plain:
            self._families.append(Family(self._goal, (Instance(Query(arity, tuple(plain)), (*range(arity),)),), ("",)))
        for (head, special, _), rests in groups.items():
            self._add(head, special, rests)
        columns = frozenset(at for head, _, _ in groups for at, term in enumerate(head) if term in names)
        glue = Program(tuple(self._rules), self._goal)
        return Compound(arity, self._query.disjuncts, glue, tuple(self._families), columns)

    def _add(self, head: tuple[Term, ...], special: Atoms, rests: Sequence[Atoms]) -> None:
        about_schema = schema_atoms(special, self._cells)
        opens, body = [*filter(is_open, special)], [atom for atom in special if atom.predicate == STATED_EDGE]
        tables = list(self._statements.tables(about_schema))
        domains = all_of(self._domains, *(table.domains() for table in tables))
        domains = all_of(domains, *self._labelled(rests, opens, domains))
        used = {*head, *variables_of([*body, *opens, *(atom for atoms in rests for atom in atoms)])}
        for table in (table.only(used) for table in tables):
            if not table.rows:
                return
            # Where it lists the names for one variable, the instances say as much.
            if table.variables[1:] or not set(table.variables) <= {atom.terms[1] for atom in opens}:
                predicate = self._names.predicate("schema", len(table.variables))
                self._rules += [Rule((predicate(*map(Constant, row)),), ()) for row in sorted(table.rows)]
                body.append(predicate(*table.variables))
        self._join(head, body, opens, rests, domains)

    def _labelled(self, rests: Sequence[Atoms], opens: Sequence[Atom], domains: Domains) -> Iterator[Domains]:
        """A name that must have a certain annotation is one of those that have it."""
        catalogue, names = self._catalogue, {atom.terms[1] for atom in opens}
        annotations = notes_of(catalogue.ontology).annotations if catalogue.ontology else ()
        for (iri, _, _), (name, *value) in (atom for atom in rests[0] if all(atom in atoms for atoms in rests)):
            is_restricted = value and domain_of(value[0], domains) != Domain()
            if is_restricted and isinstance(name, Variable) and name in names and iri in annotations:
                pairs = list(catalogue.notes(iri))
                kept = catalogue.allowed({each for _, each in pairs}, value[0], domains)
                yield {name.name: Domain(frozenset(subject for subject, each in pairs if each in kept))}

    def _join(
        self, head: tuple[Term, ...], given: list[Atom], opens: list[Atom], rests: Sequence[Atoms], domains: Domains
    ) -> None:
        """Add a rule for the join of the `given` atoms, the open ones, and one of the `rests`."""
        candidates = cache(partial(self._catalogue.candidates, domains=domains))
        outside = {*head, *variables_of(given)}
        named = outside | {atom.terms[1] for atom in opens}
        pieces = _pieces(opens, rests, named)
        if any(_has_too_many(piece, namings(piece[0], candidates, named)) for piece in pieces):
            self.doubts.append("its variables for names have too many combinations to follow through unnamed elements")
            named.update(variables_of(opens))
            pieces = _pieces(opens, rests, named)
        body, unknown = list(given), list[Atom]()
        for piece in pieces:
            elsewhere = outside.union(*(variables_of(other[0]) for other in pieces if other is not piece))
            columns = [variable for variable in variables_of(piece[0]) if variable in elsewhere]
            unlisted = [atom for atom in piece[0] if is_open(atom) and domain_of(atom.terms[1], domains).listed is None]
            is_atom = len(piece) == len(piece[0]) == 1
            body.append(self._family(piece, columns, namings(piece[0], candidates, named), unlisted * is_atom))
            unknown += unlisted * (not is_atom)
        self._rules.append(Rule((self._goal(*head),), tuple(body)))
        if unknown and self._catalogue.is_open:
            stated = [*given, *map(self._as_stated, unknown)]
            self._join(head, stated, [atom for atom in opens if atom not in unknown], rests, domains)

    def _family(self, piece: Piece, columns: Sequence[Variable], choices: Iterable[Naming], stated: list[Atom]) -> Atom:
        """`stated` has the piece's one atom if that also matches names which have no instance."""
        key = piece, tuple(columns), tuple(tuple(names.items()) for names in choices)
        if key not in self._known:
            ontology, instances = self._catalogue.ontology, {}
            shown, data_properties = (ontology.names, ontology.data_properties) if ontology else (local_name, ())
            for names in key[2]:
                instance = instance_of(columns, piece, dict(names))
                if any(can_match(atoms, data_properties) for _, atoms in instance.query.disjuncts):
                    texts = ((variable.name, name.text) for variable, name in names if isinstance(name, Constant))
                    instances[instance] = ", ".join(f"?{variable} = {shown(iri)}" for variable, iri in texts)
            predicate = self._names.predicate("for each name" if any(key[2]) else "rest", len(columns))
            self._families.append(Family(predicate, tuple(instances), tuple(instances.values())))
            self._known[key] = predicate(*columns)
            self._rules += [rule for atom in stated for rule in self._stated_rules(self._known[key], atom)]
        return self._known[key]

    def _stated_rules(self, head: Atom, atom: Atom) -> Iterator[Rule]:
        """Where all names are known, only owl:Thing has no instance."""
        (subject, *name, value), has_others = atom.terms, self._catalogue.is_open
        if has_others and name:
            yield Rule((head,), (STATED_EDGE(*atom.terms),))
        wanted = [(term, Constant(RDF_TYPE)) for term in name] + [(value, Constant(DOMAIN.name))] * (not has_others)
        if (has_others or self._catalogue.states_things) and (unifier := unify(wanted)) is not None:
            yield Rule((head,), (STATED_CLASS(subject, value),)).substitute(unifier)

    def _as_stated(self, atom: Atom) -> Atom:
        head = self._names.predicate("as stated", len(variables := variables_of([atom])))(*variables)
        self._rules += self._stated_rules(head, atom)
        return head


def _has_too_many(piece: Piece, choices: Iterator[Naming]) -> bool:
    """One atom may have as many as there are names."""
    return sum(map(is_open, piece[0])) > 1 and any(islice(choices, limits.DISJUNCTS, None))


def _pieces(opens: Sequence[Atom], rests: Sequence[Atoms], named: Set[Term]) -> list[Piece]:
    """What has no open atom stays in one piece. So does all that hangs on the branches of a union."""
    atoms = [*opens, *(atom for rest in rests for atom in rest)]
    existential = [variable for variable in variables_of(atoms) if variable not in named]
    groups = [[a for a in atoms if not set(part).isdisjoint(a.terms)] for part in connected_parts(atoms, existential)]
    groups += [[atom] for atom in opens if not any(atom in group for group in groups)]
    own = [group for group in groups if any(map(is_open, group)) and (len(rests) == 1 or all(map(is_open, group)))]
    taken = {atom for group in own for atom in group}
    left = tuple(tuple(atom for atom in (*opens, *rest) if atom not in taken) for rest in rests)
    return [*((tuple(group),) for group in own), *[left] * all(left)]
