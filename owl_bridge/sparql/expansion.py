"""From a pattern with special atoms to unions of conjunctive queries, and the rules that put their answers together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence, Set
from itertools import islice, product

from omqkit.core.datalog.matching import unify
from omqkit.core.datalog.passes import productive
from omqkit.core.errors import InputError
from omqkit.core.rules import (
    DOMAIN,
    STATED_EDGE,
    Atom,
    ConjunctiveQuery,
    Constant,
    Predicate,
    Query,
    Rule,
    Term,
    Variable,
    substitute,
    variables_of,
)
from omqkit.owl_bridge.ontology.weakening import role_of
from omqkit.owl_bridge.sparql import limits
from omqkit.owl_bridge.sparql.catalogue import Catalogue
from omqkit.owl_bridge.sparql.compounds import Compound
from omqkit.owl_bridge.sparql.gluing import Gluer
from omqkit.owl_bridge.sparql.instances import Atoms, is_open, leads_on, with_names
from omqkit.owl_bridge.sparql.narrowing import Domains, all_of, domain_of
from omqkit.owl_bridge.sparql.path_roles import Definitions, role_for
from omqkit.owl_bridge.sparql.paths import Path
from omqkit.owl_bridge.sparql.special import (
    EQUAL,
    MEMBER,
    STATEMENT,
    SUB_CLASS,
    SUB_PROPERTY,
    TRIPLE,
    Walk,
    is_about_the_schema,
    is_special,
)
from omqkit.owl_bridge.sparql.statements import Statements, schema_atoms
from omqkit.owl_bridge.sparql.tokens import Cursor
from omqkit.owl_bridge.terms import RDF_TYPE, is_blank

_DOWNWARDS: dict[str, Predicate] = {
    Walk.of(Path("*", (Path("", iri=name),))): predicate
    for name, predicate in ((SUB_CLASS, MEMBER), (SUB_PROPERTY, TRIPLE))
}


class Expander:
    """`doubts` says why answers may be missing."""

    def __init__(self, catalogue: Catalogue, cursor: Cursor, definitions: Definitions) -> None:
        self._catalogue, self._definitions, self._cursor = catalogue, definitions, cursor
        self._statements = Statements(catalogue, cursor.opened)
        self._doubts: dict[str, None] = {}
        self.is_used = self.matches_nothing = False

    @property
    def doubts(self) -> list[str]:
        asked = self._statements.superclasses
        return [*self._doubts, *filter(None, [self._catalogue.doubt(sorted(asked))] if asked else [])]

    def collapsed(self, atoms: Atoms, needed: Collection[str], counted: bool) -> Atoms:
        """Whatever is in some class under C is in C. So a name that nothing else looks at needs no search."""
        uses = Counter(term for atom in atoms for term in atom.terms)
        for atom in (atom for atom in atoms if atom.predicate.name in _DOWNWARDS):
            kind, (name, top) = _DOWNWARDS[atom.predicate.name], atom.terms
            if not (isinstance(name, Variable) and isinstance(top, Constant)) or name.name in needed:
                continue
            is_only_a_name = uses[name] == 2 and any(p == kind and terms[1] == name for p, terms in atoms)
            if is_only_a_name and (not counted or self._cursor.is_blank(name)):
                return self.collapsed(tuple(with_names(a, {name: top}) for a in atoms if a != atom), needed, counted)
        return atoms

    def lists(self, atoms: Atoms) -> Domains:
        """What the atoms about the schema allow."""
        elsewhere = [each.name for each in variables_of(atoms) if self._cursor.variables[each.name] > 2]
        tables = self._statements.tables(schema_atoms(self.collapsed(atoms, elsewhere, counted=False)))
        return all_of(*(table.domains() for table in tables))

    def expand(self, query: Query, domains: Domains) -> Query:
        """The query itself if it has no special atom, and a `Compound` only if no plain one will do."""
        cells = [
            each for each in sorted(self._cursor.opened) if any(map(is_blank, domain_of(each, domains).listed or ()))
        ]
        if not any(any(map(is_special, atoms)) or schema_atoms(atoms, cells) for _, atoms in query.disjuncts):
            return query
        self.is_used = True
        variants = (new for disjunct in query.disjuncts for new in self._variants(disjunct, domains, cells))
        disjuncts = tuple(dict.fromkeys(islice(variants, limits.DISJUNCTS + 1)))
        if len(disjuncts) > limits.DISJUNCTS:
            cause = f"the paths multiply out to more than the limit of {limits.DISJUNCTS:,} conjunctive queries"
            raise InputError(cause, self._cursor.file)
        gluer = Gluer(Query(query.arity, disjuncts), self._catalogue, self._statements, domains, cells)
        pattern = gluer.pattern()
        self._doubts.update(dict.fromkeys(gluer.doubts))
        if isinstance(pattern, Compound):
            given = [Rule((family.predicate(),), ()) for family in pattern.families if family.instances]
            heads = (rule.conclusion.predicate for rule in productive([*given, *pattern.glue.rules]))
            self.matches_nothing |= pattern.glue.goal not in heads
        return pattern

    def _variants(
        self, query: ConjunctiveQuery, domains: Domains, cells: Sequence[Variable]
    ) -> Iterator[ConjunctiveQuery]:
        """Without paths over the data. Each atom is then either about the data or about the schema."""
        about_schema = schema_atoms(query.atoms, cells)
        names = {*variables_of(about_schema), *(atom.terms[1] for atom in query.atoms if is_open(atom))}
        in_data = {term for atom in query.atoms if atom not in about_schema for term in atom.terms}
        unlisted = in_data if self._catalogue.is_open else in_data - {a.terms[1] for a in query.atoms if is_open(a)}
        options: list[list[Atoms]] = []
        for atom in query.atoms:
            own = _schema_readings(atom, unlisted) if atom in about_schema else self._readings(atom, names, domains)
            options.append([(reading,) for reading in own])
            if leads_on(atom, query.atoms, {*query.head, *names}) and self._may_be_type(atom.terms[1], domains):
                options[-1].append((atom, EQUAL(atom.terms[1], Constant(RDF_TYPE))))
        for atoms in ([atom for some in choice for atom in some] for choice in product(*options)):
            if (unifier := unify((terms[0], terms[1]) for p, terms in atoms if p == EQUAL)) is None:
                continue
            head = substitute(query.head, unifier)
            kept = tuple(with_names(atom, unifier) for atom in atoms if atom.predicate != EQUAL)
            ends = variables_of(atom.substitute(unifier) for atom in atoms if atom.predicate == EQUAL)
            loose = [_any_term(each, each in head) for each in ends if each not in variables_of(kept)]
            yield from (ConjunctiveQuery(head, (*kept, *more)) for more in product(*loose))

    def _may_be_type(self, name: Term, domains: Domains) -> bool:
        return bool(self._catalogue.allowed({RDF_TYPE}, name, domains))

    def _readings(self, atom: Atom, names: Collection[Term], domains: Domains) -> list[Atom]:
        (name, _, _), terms = atom
        if isinstance(name, Walk):
            role = role_of(role_for(name.path, self._definitions, lambda: self._catalogue.properties))
            return [role.edge(*terms), *[EQUAL(*terms)] * name.path.may_be_empty]
        if not is_open(atom):
            return [atom]
        subject, word = (self._catalogue.allowed(domain_of(t, domains).named, t, domains) for t in terms[:2])
        if terms[0] in names or subject & self._catalogue.described or any(map(is_about_the_schema, word)):
            return [atom, STATEMENT(*terms) if len(terms) == 3 else STATEMENT(terms[0], Constant(RDF_TYPE), terms[1])]
        return [atom]


def _schema_readings(atom: Atom, unlisted: Set[Term]) -> list[Atom]:
    """A path of length zero also joins what the ontology does not know with itself."""
    name, is_loose = atom.predicate.name, atom.is_plain and not unlisted.isdisjoint(atom.terms)
    return [atom, EQUAL(*atom.terms)] if is_loose and isinstance(name, Walk) and name.path.may_be_empty else [atom]


def _any_term(variable: Variable, is_shown: bool) -> list[Atom]:
    """A path of length zero joins each term of the data with itself, literals too."""
    edge = STATED_EDGE(Variable(f"before {variable.name}"), Variable(f"to {variable.name}"), variable)
    return [DOMAIN(variable), *[edge] * is_shown]
