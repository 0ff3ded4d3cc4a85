"""Facts that count for a query without being in the database, such as those that an ontology asserts."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

from omqkit.core.rules import (
    DOMAIN,
    STATED_CLASS,
    STATED_EDGE,
    Atom,
    Constant,
    Predicate,
    Program,
    Rule,
    Term,
    numbered,
)
from omqkit.owl_bridge.sparql.value_tests import value_tests
from omqkit.owl_bridge.terms import RDF_TYPE, Triple, is_literal


def atoms_of(triples: Iterable[Triple]) -> Iterator[Atom]:
    """The fact that each triple states, and those of `DOMAIN` and `ANY_NAME` that follow."""
    for subject, predicate, value in triples:
        yield DOMAIN(Constant(subject))
        if predicate == RDF_TYPE:
            yield Predicate(value, 1)(Constant(subject))
            yield STATED_CLASS(Constant(subject), Constant(value))
        else:
            yield STATED_EDGE(Constant(subject), Constant(predicate), Constant(value))
            yield Predicate(predicate, 2)(Constant(subject), Constant(value))
            if not is_literal(value):
                yield DOMAIN(Constant(value))


def with_facts(program: Program, facts: Collection[Atom]) -> Program:
    """A program that gives, on any data, the answers of `program` on that data together with `facts`."""
    read = set(program.edb_predicates())
    relevant = [fact for fact in facts if fact.predicate in read]
    for test in value_tests(program):
        passing = (terms[0] for predicate, terms in facts if predicate == test.on and test.accepts(_text(terms[1])))
        relevant += [Predicate(test, 1)(subject) for subject in passing]
    return with_sources(program, [Rule((fact,), ()) for fact in relevant], "asserted")


def with_sources(program: Program, sources: Collection[Rule], layer: str) -> Program:
    """Where `program` reads an EDB predicate, it also gets what these rules say of it."""
    extended = {p: Predicate(f"{p.name}\0{layer}", p.arity, edb=False) for ((p, _),), _ in sources}

    def redirect(atom: Atom) -> Atom:
        return Atom(extended.get(atom.predicate, atom.predicate), atom.terms)

    stored = [predicate(*numbered(predicate.arity)) for predicate in extended]
    rules = [Rule(rule.head, tuple(map(redirect, rule.body))) for rule in program.rules]
    rules += [Rule((redirect(atom),), (atom,)) for atom in stored]
    rules += [Rule((redirect(head),), body) for (head,), body in sources]
    return Program(tuple(rules), program.goal)


def _text(term: Term) -> str:
    return term.text if isinstance(term, Constant) else term.name
