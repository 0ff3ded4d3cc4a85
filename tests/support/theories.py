"""TBoxes and queries in few words, and what the passes make of them as text."""

from omqkit.core.budget import Budget
from omqkit.core.pipeline.omqs import Rewriter
from omqkit.core.rules import ConjunctiveQuery, Constant, Predicate, Query, Variable, class_query
from omqkit.core.shi import ConceptInclusion, TBox, names_of
from omqkit.core.to_mddlog.theory import is_backward, role_label


def tbox_of(axioms):
    """A pair is an inclusion of concepts, whose source is its position."""
    axioms = tuple(ConceptInclusion(*each, n) if isinstance(each, tuple) else each for n, each in enumerate(axioms))
    return TBox(axioms, frozenset().union(*map(names_of, axioms)))


def schema_without(tbox, letters):
    return frozenset(name for name in tbox.signature if name.name not in letters) if letters else None


def query(head, *atoms):
    """Atoms are spelled "Ax" or "rxy"; the letter c is a constant."""

    def terms(letters):
        return tuple(Constant("c") if letter == "c" else Variable(letter) for letter in letters)

    body = tuple(Predicate(atom[0], len(atom) - 1)(*terms(atom[1:])) for atom in atoms)
    return Query(len(head), (ConjunctiveQuery(terms(head), body),))


def case_of(axioms, asked=None, without=""):
    """By default for the class Q."""
    tbox = tbox_of(axioms)
    (case,) = Rewriter(tbox, schema_without(tbox, without)).cases(asked or class_query("Q"), Budget())
    return case


def spelled(theory, clauses, edge_rules=()):
    """Sorted, as `body -> head`."""
    lines = []
    for clause in clauses:
        body, head = (sorted(theory.label(abs(m)) for m in clause if m * sign > 0) for sign in (-1, 1))
        lines.append(f"{', '.join(body)} -> {' | '.join(head)}".strip())
    for role, near, far in map(theory.edge_rules.__getitem__, filter(is_backward, edge_rules)):
        lines.append(f"{role_label(role)} edge to {theory.label(-far)} -> {theory.label(-near)}")
    return sorted(lines)


def rules_of(program):
    return spelled(program.theory, program.clauses, program.edge_rules)


def facts_of(facts):
    return sorted(" ".join(fact) for fact in facts)
