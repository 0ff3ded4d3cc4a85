"""Let a query see the values that are promised by name, and say where that is not enough."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product
from math import inf, prod

from omqkit.core.rules import (
    DOMAIN,
    Atom,
    ConjunctiveQuery,
    Constant,
    Predicate,
    Program,
    Query,
    Rule,
    Term,
    Variable,
    X,
    numbered,
)
from omqkit.core.shi import Role
from omqkit.owl_bridge.beyond.residue import Enumeration, Loss, somewhere
from omqkit.owl_bridge.beyond.safety import Safety
from omqkit.owl_bridge.beyond.whole import Whole
from omqkit.owl_bridge.ontology.weakening import NOMINAL
from omqkit.owl_bridge.values.literals import identity

_MOST_CASES = 256


def with_named_values(whole: Whole, query: Query) -> Query:
    """Under `A < r value c`, the variable y of r(x, y) may be c, and r(x, c) holds if r leads to a copy of c."""
    if not whole.residue.values:
        return query
    disjuncts = (case for disjunct in query.disjuncts for case in _cases(whole, disjunct))
    return Query(query.arity, tuple(dict.fromkeys(disjuncts)))


def over_known_names(whole: Whole, query: Query, program: Program) -> Program:
    """A promised loop leads from a constant of the query to itself, but a name that nothing else uses is no answer."""
    edges = [atom for disjunct in query.disjuncts for atom in disjunct.atoms if atom.predicate.arity == 2]
    looping = [atom for atom in edges if whole.has_loops and not whole.roles.is_plain(Role(atom.predicate.name))]
    ends = {term for atom in looping for term in atom.terms}
    columns = {at for head, _ in query.disjuncts for at, term in enumerate(head) if term in ends}
    if not columns or all(isinstance(term, Variable) for term in ends):
        return program
    row, known = numbered(query.arity), Predicate("known name", 1, edb=False)
    found = Predicate("answer or constant", query.arity, edb=False)
    rules = [rule.renamed({program.goal: found}) for rule in program.rules]
    rules += [Rule((known(Constant(term)),), ()) for (term,) in whole.ontology.tbox.nominals.values()]
    rules.append(Rule((known(X),), (DOMAIN(X),)))
    rules.append(Rule((program.goal(*row),), (found(*row), *(known(row[at]) for at in sorted(columns)))))
    return Program(tuple(rules), program.goal)


def unserved(whole: Whole, safety: Safety, query: Query) -> Iterator[Loss]:
    """Where the query asks which value it is, and the TBox has only a choice."""
    for disjunct in query.disjuncts:
        ends = list(_ends(disjunct))
        has_too_many = prod(map(len, _candidates(whole, disjunct).values())) > _MOST_CASES
        uses = Counter(term for _, term in ends)
        for role, term in ends:
            below = whole.roles.below(role)
            for own, part in safety.landings:
                if own in below and (has_too_many or isinstance(part, Enumeration)):
                    yield Loss(part.source, "the query asks which individual it is", part.within, somewhere(part.guard))
            for value in whole.residue.values if has_too_many else ():
                yield Loss(value.source, "too many values are promised", value.within, somewhere(value.guard))
            is_joined = isinstance(term, Variable) and term not in disjunct.head and uses[term] > 1
            needed = inf if is_joined else 1 + sum(len(each.atoms) for each in query.disjuncts)
            for promise, size in whole.values.rooms:
                if promise.role in below and size < needed:
                    yield Loss(
                        promise.source, "the query asks which value it is", promise.within, somewhere(promise.guard)
                    )


def _ends(disjunct: ConjunctiveQuery) -> Iterator[tuple[Role, Term]]:
    """The ends of edges that anything else mentions, each with the role that leads there."""
    uses = Counter(term for terms in (disjunct.head, *(atom.terms for atom in disjunct.atoms)) for term in terms)
    for (iri, arity, _), terms in disjunct.atoms:
        for position, term in enumerate(terms if arity == 2 else ()):
            if isinstance(term, Constant) or uses[term] > 1:
                yield Role(iri, inverted=position == 0), term


def _promised(whole: Whole, role: Role) -> list[str]:
    return [value.term for value in whole.residue.values if role in whole.roles.above(value.role)]


def _candidates(whole: Whole, disjunct: ConjunctiveQuery) -> dict[Variable, list[Term]]:
    candidates: defaultdict[Variable, dict[Term, None]] = defaultdict(dict)
    for role, term in _ends(disjunct):
        if isinstance(term, Variable):
            candidates[term] |= dict.fromkeys([term, *map(Constant, _promised(whole, role))])
    return {variable: list(terms) for variable, terms in candidates.items()}


def _cases(whole: Whole, disjunct: ConjunctiveQuery) -> Iterator[ConjunctiveQuery]:
    candidates = _candidates(whole, disjunct)
    if prod(map(len, candidates.values())) > _MOST_CASES:
        candidates = {}
    for values in product(*candidates.values()):
        chosen = dict(zip(candidates, values, strict=True))
        head = tuple(chosen.get(term, term) if isinstance(term, Variable) else term for term in disjunct.head)
        options = [list(_readings(whole, atom.substitute(chosen), at)) for at, atom in enumerate(disjunct.atoms)]
        for atoms in product(*options):
            yield ConjunctiveQuery(head, tuple(atom for some in atoms for atom in some))


def _readings(whole: Whole, atom: Atom, number: int) -> Iterator[tuple[Atom, ...]]:
    """A nominal holds of its own term too, so the atom itself is needed only for another spelling of the value."""
    copy, is_covered = Variable(f"value {number}"), False
    for position, term in enumerate(atom.terms if atom.predicate.arity == 2 else ()):
        role, other = Role(atom.predicate.name, inverted=position == 0), atom.terms[1 - position]
        for value in dict.fromkeys(_promised(whole, role)):
            if isinstance(term, Constant) and identity(value) == identity(term.text):
                is_covered |= value == term.text
                yield role.edge(other, copy), Predicate(NOMINAL + value, 1)(copy)
    if not is_covered:
        yield (atom,)
