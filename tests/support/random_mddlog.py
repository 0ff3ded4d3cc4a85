"""Seeded random MDDLog programs, templates and data."""

from itertools import product

from omqkit.core.csp.structures import Structure
from omqkit.core.rules import DOMAIN, Constant, Predicate, Program, Rule, Variable, goal_predicate, variables_of

X, Y, Z, W = map(Variable, "XYZW")
A, B, R, S, T = Predicate("a", 1), Predicate("b", 1), Predicate("r", 2), Predicate("s", 2), Predicate("t", 3)
FLAG = Predicate("flag", 0)
UNARY = [Predicate(name, 1, edb=False) for name in "pqu"]
NULLARY = Predicate("z", 0, edb=False)
CONSTANTS = [Constant("c"), Constant("d")]

_PLAIN = [[R(X, Y)], [R(X, Y)], [R(X, Y)], [S(X, Y)], [A(X)], [B(X)], [DOMAIN(X)]]
_WILD = [
    [R(X, Y), R(Y, Z), R(Z, X)],
    [R(X, Y), S(Y, X)],
    [R(X, Y), R(Y, X)],
    [R(X, X)],
    [R(X, Y), R(X, Z), S(Y, W), S(Z, W)],
    [R(X, Y), S(Y, Z), A(Z)],
    [R(X, Y), R(Y, Z)],
    [A(X), B(Y)],
    [A(X), B(X)],
    [T(X, Y, Z)],
    [T(X, X, Y)],
    [T(X, Y, Z), R(X, Y)],
    [FLAG(), DOMAIN(X)],
    [DOMAIN(X), DOMAIN(Y)],
]


def random_program(rng, wild=0.2):
    """`wild` is the share of rules with a body that is not simple. Constants come only if it is positive."""
    goal = goal_predicate(rng.choice([0, 0, 1, 1, 1, 2] if wild else [0, 1]))
    unary = UNARY[: rng.choice([2, 2, 3])]
    constants = CONSTANTS[: rng.choice([0, 0, 0, 1, 1, 2] if goal.arity < 2 else [0, 0, 1])] if wild else []

    def derived(terms, count):
        return [NULLARY() if rng.random() < 0.06 else rng.choice(unary)(rng.choice(terms)) for _ in range(count)]

    def stored():
        atoms = rng.choice(_WILD if rng.random() < wild else _PLAIN)
        if constants and rng.random() < 0.25:
            mapping = {rng.choice(variables_of(atoms)): rng.choice(constants)}
            atoms = [atom.substitute(mapping) for atom in atoms]
        return atoms, variables_of(atoms) * 4 + constants

    rules = [Rule(tuple(predicate(X) for predicate in unary), (rng.choice([DOMAIN, DOMAIN, A])(X),))]
    if constants and rng.random() < 0.3:
        rules.append(Rule(tuple(derived(constants, rng.choice([1, 2]))), ()))
    for _ in range(rng.randint(3, 7)):
        atoms, terms = stored()
        variables = variables_of(atoms)
        across = rng.sample(variables if variables[1:] and rng.random() < 0.9 else terms * 2, 2)
        here, there = derived(across[:1], rng.choice([1, 1, 1, 2])), derived(across[1:], 1)
        if len(variables) < 2 and rng.random() < 0.7:
            rules.append(Rule(tuple(here), tuple(atoms)))
        elif rng.random() < 0.4:
            rules.append(Rule(tuple(here), (*atoms, *there)))
        else:
            head = (goal(*rng.choices(terms, k=goal.arity)),) if rng.random() < 0.4 else ()
            rules.append(Rule(head, (*atoms, *here, *there)))
    if rng.random() < 0.7:
        rules.append(Rule((goal(*[X] * goal.arity),), (*rng.choice([[], [B(X)]]), unary[0](X))))
    return Program(tuple(rules), goal)


def random_colouring(rng):
    """Colours that clash along edges, and a goal that spreads. Few of these are first-order."""
    goal, colours = goal_predicate(rng.choice([0, 1, 1])), UNARY[: rng.choice([2, 2, 2, 3])]
    bad, (first, second) = Predicate("bad", 1, edb=False), rng.sample(colours, 2)
    rules = [Rule(tuple(colour(X) for colour in colours), (rng.choice([DOMAIN, DOMAIN, B])(X),))]
    optional = [
        Rule((first(X),), (A(X),)),
        Rule((second(X),), (B(X),)),
        Rule((bad(X),), (rng.choice([R, S])(X, Y), bad(Y))),
        Rule(rng.choice([(), (bad(X),)]), (first(X), second(X))),
        Rule((first(CONSTANTS[0]),), ()),
    ]
    rules += [rule for rule, chance in zip(optional, (0.7, 0.3, 0.4, 0.3, 0.1), strict=True) if rng.random() < chance]
    for _ in range(rng.randint(2, 4)):
        edge = rng.choice([[R(X, Y)]] * 8 + [[S(X, Y)]] * 4 + _WILD[:3])
        here, there = rng.choice(colours)(X), rng.choice(colours)(Y)
        head, body = rng.choice([((), (here, there)), ((bad(X),), (here, there)), ((there,), (here,))])
        rules.append(Rule(head, (*edge, *body)))
    body = rng.choice([(bad(X),), (bad(X),), (second(X), B(X)), (first(X), A(X))])
    return Program((*rules, Rule((goal(*[X] * goal.arity),), body)), goal)


def random_data(rng, schema, size=None):
    elements = [*CONSTANTS, *(Constant(f"e{number}") for number in range(6))]
    elements = rng.sample(elements, size or rng.randint(1, 7))
    facts = [
        predicate(*rng.choices(elements, k=predicate.arity))
        for predicate in schema
        if predicate != DOMAIN
        for _ in range(rng.randint(0, len(elements) + 1 if predicate.arity > 1 else predicate.arity + 1))
    ]
    return [*dict.fromkeys(facts), *(DOMAIN(element) for element in elements[: rng.choice([0, 0, 1])])]


def random_template(rng, largest=4):
    size = rng.randint(2, largest)
    schema = rng.choice([[R], [R, A], [R, S], [R, A, B], [R, S, A]] + [[T, A], [T, A, B]] * (size == 2))
    density = rng.uniform(0.3, 0.7)

    def rows(arity):
        candidates = product(range(size), repeat=arity)
        return frozenset(r for r in candidates if rng.random() < density / (3 if arity > len(set(r)) == 1 else 1))

    return Structure(tuple(f"v{n}" for n in range(size)), {name: rows(name.arity) for name in schema})
