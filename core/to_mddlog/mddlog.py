"""Write a shrunk program and a query's plan as one MDDLog program."""

from __future__ import annotations

from functools import cache

from omqkit.core.rules import (
    DOMAIN,
    Atom,
    Constant,
    Names,
    Predicate,
    Program,
    Rule,
    Variable,
    X,
    Y,
    goal_predicate,
    safe_rule,
)
from omqkit.core.shi import Role
from omqkit.core.to_mddlog.pieces import Plan
from omqkit.core.to_mddlog.shrink import SimpleProgram
from omqkit.core.to_mddlog.theory import local_name

_MOST_BODIES = 4096
"""Beyond this, subroles in a query are gathered in a binary predicate, which is not monadic."""


def to_mddlog(program: SimpleProgram, plan: Plan) -> Program:
    """Rules with the same models, as far as answers go. They are monadic if the plan is complete."""
    theory, names = program.theory, Names()
    rules: list[Rule] = []

    @cache
    def derived(atom: int) -> Predicate:
        predicate = names.predicate(theory.label(atom), 0 if atom in theory.nullary else 1)
        if atom in program.edb_classes:
            rules.append(Rule((predicate(X),), (Predicate(program.edb_classes[atom], 1)(X),)))
        rules.extend(Rule((predicate(X),), (role.edge(X, Y),)) for role in program.edb_domains.get(atom, ()))
        return predicate

    def at_x(atom: int) -> Atom:
        return derived(atom)(*[X] * derived(atom).arity)

    @cache
    def closure(role: Role) -> Predicate:
        predicate, defining = closure_rules(program, role, names)
        rules.extend(defining)
        return predicate

    constants = [term for rule in plan.rules for _, term in rule.parts if isinstance(term, Constant)]
    for clause in program.clauses:
        head = tuple(at_x(literal) for literal in clause if literal > 0)
        body = tuple(at_x(-literal) for literal in clause if literal < 0)
        if body or not any(atom.terms for atom in head):
            rules.append(Rule(head, body))
        else:
            rules.append(Rule(head, (DOMAIN(X),)))
            rules += [Rule(tuple(atom.substitute({X: constant}) for atom in head), ()) for constant in constants]
    for number in program.backward_rules:
        role, near, far = theory.edge_rules[number]
        rules += [Rule((at_x(-near),), (sub.edge(X, Y), derived(-far)(Y))) for sub in program.edb_roles(role)]

    goal = goal_predicate(plan.arity)
    for rule in plan.rules:
        bodies = [[derived(atom)(*[term] if term else []) for atom, term in rule.parts]]
        for name, subject, value in rule.edges:
            if theory.roles.transitive_below(Role(name)) or theory.roles.chains_below(Role(name)):
                options = [closure(Role(name))(subject, value)]
            else:
                options = [sub.edge(subject, value) for sub in program.edb_roles(Role(name))]
                if len(options) > 1 and len(bodies) * len(options) > _MOST_BODIES:
                    options = [closure(Role(name))(subject, value)]
            bodies = [[*body, option] for body in bodies for option in options]
        rules += [safe_rule(goal(*rule.head), body) for body in bodies]
    rules += _marker_rules(plan, {atom: derived(atom) for atom in plan.markers}, rules, names)
    return Program(tuple(dict.fromkeys(rules)), goal)


def closure_rules(program: SimpleProgram, role: Role, names: Names) -> tuple[Predicate, list[Rule]]:
    """A binary predicate for the role's edges between named elements, the paths that imply one included."""
    predicate, z = names.predicate(local_name(role.name), 2), Variable("Z")
    rules = [Rule((predicate(X, Y),), (sub.edge(X, Y),)) for sub in program.edb_roles(role)]
    if program.theory.roles.chains_below(role):
        moves, finals = program.theory.automata.of(program.theory.roles.representative(role))
        states = [predicate, *(names.predicate(f"{local_name(role.name)} path", 2) for _ in moves[1:])]
        for state, own in zip(states, moves, strict=True):
            for edge, target in ((sub.edge(X, Y), target) for step, target in own for sub in program.edb_roles(step)):
                rules += [Rule((state(X, Y),), (edge,))] * (target in finals)
                rules.append(Rule((state(X, z),), (edge, states[target](Y, z))))
        return predicate, rules
    for transitive in program.theory.roles.transitive_below(role):
        path = names.predicate(f"{local_name(transitive.name)} path", 2)
        rules.append(Rule((predicate(X, Y),), (path(X, Y),)))
        for sub in program.edb_roles(transitive):
            rules += [Rule((path(X, Y),), (sub.edge(X, Y),)), Rule((path(X, z),), (sub.edge(X, Y), path(Y, z)))]
    return predicate, rules


def _marker_rules(plan: Plan, markers: dict[int, Predicate], rules: list[Rule], names: Names) -> list[Rule]:
    """A model guesses where each answer position's marker is, and one that leaves it off a tuple grants that tuple."""
    added = [Rule((markers[atom](place),), ()) for atom, place in plan.markers.items() if isinstance(place, Constant)]
    positions = {atom: place for atom, place in plan.markers.items() if isinstance(place, int)}
    if positions:
        term = names.predicate("term", 1)
        roles = sorted({atom.predicate for rule in rules for atom in rule.body if atom.predicate[1:] == (2, True)})
        added += [Rule((term(X),), (DOMAIN(X),)), *(Rule((term(Y),), (role(X, Y),)) for role in roles)]
        answer = [Variable(f"X{position}") for position in range(plan.arity)]
        for atom, position in positions.items():
            elsewhere = names.predicate(f"not {markers[atom].name}", 1)
            added.append(Rule((markers[atom](X), elsewhere(X)), (term(X),)))
            added.append(
                Rule((goal_predicate(plan.arity)(*answer),), (elsewhere(answer[position]), *(term(x) for x in answer)))
            )
    return added
