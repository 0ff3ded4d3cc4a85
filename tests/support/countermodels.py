"""Certain answers by a search for small countermodels. It reads the axioms as they are."""

from itertools import product

import clingo
from pysat.formula import IDPool
from pysat.solvers import Glucose4

from omqkit.core.rules import DOMAIN, Constant, variables_of
from omqkit.core.shi import And, ConceptInclusion, Name, Not, Or, Role, RoleInclusion, Some


class _Models:
    def __init__(self, axioms, facts, elements):
        self.elements, self.pool, self.solver, self.defined = elements, IDPool(), Glucose4(), {}
        add = self.solver.add_clause
        for name, *terms in facts:
            add([self.pool.id((name, *terms))])
        for axiom in axioms:
            if isinstance(axiom, ConceptInclusion):
                for x in elements:
                    add([-self.holds(axiom.sub, x), self.holds(axiom.sup, x)])
            elif isinstance(axiom, RoleInclusion):
                for x, y in product(elements, repeat=2):
                    add([-self.edge(axiom.sub, x, y), self.edge(axiom.sup, x, y)])
            else:
                for x, y, z in product(elements, repeat=3):
                    add([-self.edge(axiom.role, x, y), -self.edge(axiom.role, y, z), self.edge(axiom.role, x, z)])

    def edge(self, role: Role, x, y):
        return self.pool.id((role.name, y, x) if role.inverted else (role.name, x, y))

    def every(self, literals):
        gate = self.pool.id(("all", len(self.pool.obj2id)))
        for literal in literals:
            self.solver.add_clause([-gate, literal])
        self.solver.add_clause([gate, *(-literal for literal in literals)])
        return gate

    def holds(self, concept, x):
        if isinstance(concept, Name):
            return self.pool.id((concept.name, x))
        if isinstance(concept, Not):
            return -self.holds(concept.operand, x)
        if (concept, x) not in self.defined:
            sign = -1 if isinstance(concept, Or | Some) else 1
            if isinstance(concept, And | Or):
                parts = [sign * self.holds(operand, x) for operand in concept.operands]
            else:
                pairs = ([self.edge(concept.role, x, y), -sign * self.holds(concept.filler, y)] for y in self.elements)
                parts = [-self.every(pair) for pair in pairs]
            self.defined[concept, x] = sign * self.every(parts)
        return self.defined[concept, x]

    def avoid(self, query, answer):
        switch = self.pool.id(("avoid", answer))
        for head, atoms in query.disjuncts:
            free = [variable for variable in variables_of(atoms) if variable not in head]
            for values in product(self.elements, repeat=len(free)):
                match = dict(zip([*head, *free], [*answer, *values], strict=True))
                facts = [
                    (atom.predicate.name, *(t.text if isinstance(t, Constant) else match[t] for t in atom.terms))
                    for atom in atoms
                    if atom.predicate != DOMAIN
                ]
                self.solver.add_clause([-switch, *(-self.pool.id(fact) for fact in facts)])
        return self.solver.solve([switch])


def certain_answers(axioms, query, facts, unnamed=3):
    """The tuples with no countermodel that has this many unnamed elements, or None if the facts have no such model."""
    named = sorted({term for fact in facts for term in fact[1:]})
    constants = {t.text for part in query.disjuncts for a in part.atoms for t in a.terms if isinstance(t, Constant)}
    models = _Models(axioms, facts, [*sorted({*named, *constants}), *range(unnamed)])
    if not models.solver.solve():
        return None
    return {answer for answer in product(named, repeat=query.arity) if not models.avoid(query, answer)}


def run(program, facts):
    """The goal facts that clingo finds in all models of a program, or None if it has none."""
    names = {}

    def spell(atom):
        terms = (f'"{t.text}"' if isinstance(t, Constant) else f"V{t.name.encode().hex()}" for t in atom.terms)
        return f"{names.setdefault(atom.predicate, f'p{len(names)}')}({','.join(terms)})"

    lines = [
        f"{'|'.join(map(spell, head))} :- {','.join(map(spell, body)) or '#true'}." for head, body in program.rules
    ]
    for name, *terms in facts:
        if (name, len(terms), True) in names:
            lines.append(f"{names[name, len(terms), True]}({','.join(f'{chr(34)}{t}{chr(34)}' for t in terms)}).")
        lines += [f'{names[DOMAIN]}("{term}").' for term in terms if DOMAIN in names]
    goal = names.get(program.goal, "goal")
    control = clingo.Control(["--warn=none", "--enum-mode=cautious", "0"])
    control.add("\n".join([*lines, f"#show {goal}/{program.goal.arity}."]))
    control.ground([("base", [])])
    answers = None
    with control.solve(yield_=True) as models:
        for model in models:
            answers = {tuple(term.string for term in atom.arguments) for atom in model.symbols(shown=True)}
    return answers
