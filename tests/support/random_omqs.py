"""Seeded random TBoxes, queries and data over a few names."""

import random

from omqkit.core.rules import ConjunctiveQuery, Constant, Predicate, Query, Variable, class_query, variables_of
from omqkit.core.shi import (
    BOTTOM,
    TOP,
    And,
    ConceptInclusion,
    Name,
    Not,
    Only,
    Or,
    Role,
    RoleInclusion,
    Some,
    TBox,
    Transitivity,
)

CLASSES, ROLES, INDIVIDUALS = "QABC", "rs", "abcde"
TANGLED, CHOOSING = 100_000, 200_000
SIGNATURE = frozenset([*(Predicate(name, 1) for name in CLASSES), *(Predicate(name, 2) for name in ROLES)])


def random_role(rng):
    return Role(rng.choice("rrs"), rng.random() < 0.3)


def random_concept(rng, depth):
    kind = rng.choice("nnnnnaosssuxt" if depth else "nnnnnnnnxt")
    if kind in "ao":
        return (And if kind == "a" else Or)((random_concept(rng, depth - 1), random_concept(rng, depth - 1)))
    if kind in "su":
        return (Some if kind == "s" else Only)(random_role(rng), random_concept(rng, depth - 1))
    name = Name(rng.choice(CLASSES))
    return TOP if kind == "t" else Not(name) if kind == "x" else name


def random_axiom(rng, source):
    a, b, c = (Name(name) for name in rng.sample(CLASSES, 3))
    other, role = Name(rng.choice(CLASSES)), random_role(rng)
    inclusions = [
        (a, Or((b, c))),
        (TOP, Or((a, b))),
        (And((a, b)), BOTTOM),
        (And((a, b)), c),
        (Some(role, a), other),
        (And((b, Some(role, other))), a),
        (a, Some(role, other)),
        (a, Only(role, other)),
        (a, Only(role, Or((b, c)))),
        (Some(role, TOP), a),
        *((random_concept(rng, 2), random_concept(rng, 2)) for _ in range(4)),
    ]
    others = [RoleInclusion(role, random_role(rng), source), Transitivity(role, source)]
    return rng.choice([*(ConceptInclusion(*pair, source) for pair in inclusions), *others])


def random_query(rng):
    if rng.random() < 0.45:
        return class_query("Q")
    head = tuple(map(Variable, "xy"[: rng.choice([0, 1, 1, 2])]))
    disjuncts = []
    for _ in range(rng.choice([1, 1, 1, 2])):
        terms = [*head, *map(Variable, "uvw"[: rng.randint(1, 3)]), *[Constant("a")] * (rng.random() < 0.15)]
        atoms = [Predicate(rng.choice("rrs"), 2)(*rng.choices(terms, k=2)) for _ in range(rng.randint(0, 3))]
        atoms += [Predicate(rng.choice(CLASSES), 1)(rng.choice(terms)) for _ in range(rng.randint(not atoms, 2))]
        atoms += [Predicate(rng.choice(CLASSES), 1)(term) for term in head if term not in variables_of(atoms)]
        disjuncts.append(ConjunctiveQuery(head, tuple(dict.fromkeys(atoms))))
    return Query(len(head), tuple(disjuncts))


def tangled_axiom(rng, source):
    """Several restrictions on one role, with fillers that may include each other."""
    a, b, c, d = (Name(name) for name in rng.sample(CLASSES, 4))
    role = Role("r", rng.random() < 0.15)
    inclusions = [
        (a, b),
        (a, b),
        (a, Or((b, c))),
        (And((a, b)), BOTTOM),
        (And((Some(role, a), Some(random_role(rng), b))), rng.choice([c, Name("Q")])),
        (And((Some(role, a), Some(role, b), c)), rng.choice([d, Name("Q")])),
        (Some(role, a), Or((b, c))),
        (Some(role, a), Name("Q")),
        (a, Only(role, Or((b, c)))),
    ]
    return rng.choice([*(ConceptInclusion(*pair, source) for pair in inclusions), random_axiom(rng, source)])


def choosing_axioms(rng):
    """A union, and classes that spread along the roles and clash, as in an upper ontology."""
    names = [Name(name) for name in CLASSES]
    covered = rng.choice([names[0], TOP, Some(random_role(rng), TOP), Some(random_role(rng), TOP), names[3]])
    pairs = [(covered, Or(tuple(rng.sample([name for name in names if name != covered], rng.choice([2, 2, 3])))))]
    for _ in range(rng.randint(3, 6)):
        (a, b, c), role = rng.sample(names, 3), random_role(rng)
        spreading = [(a, Only(role, a)), (a, Only(role, a)), (a, Only(role, b)), (a, Only(role, Or((a, b))))]
        clashing = [(And((a, b)), BOTTOM), (And((a, b)), BOTTOM), (And((a, Some(role, rng.choice([a, b])))), c)]
        pairs.append(rng.choice([*spreading, *clashing, (And((Some(role, a), Some(random_role(rng), b))), c)]))
    return tuple(ConceptInclusion(*pair, source) for source, pair in enumerate(pairs))


def random_omq(seed):
    """A TBox, a schema and a query. From `TANGLED` on, the axioms share more. From `CHOOSING` on, a union spreads."""
    rng = random.Random(seed)
    if seed >= CHOOSING:
        schema = SIGNATURE if rng.random() < 0.5 else SIGNATURE - {Predicate(rng.choice(CLASSES), 1)}
        return TBox(choosing_axioms(rng), SIGNATURE), schema, class_query("Q") if seed % 4 else random_query(rng)
    if seed >= TANGLED:
        axioms = tuple(tangled_axiom(rng, source) for source in range(rng.randint(3, 6)))
        schema = SIGNATURE - {Predicate("Q", 1)} if rng.random() < 0.5 else SIGNATURE
        return TBox(axioms, SIGNATURE), schema, class_query("Q")
    tbox = TBox(tuple(random_axiom(rng, source) for source in range(rng.randint(2, 6))), SIGNATURE)
    kept = [name for name in sorted(SIGNATURE) if name.name == "r" or rng.random() < 0.7]
    return tbox, SIGNATURE if rng.random() < 0.5 else frozenset(kept), random_query(rng)


def random_facts(rng, schema):
    """Tuples of a name and one or two individuals."""
    names, individuals = sorted(schema), INDIVIDUALS[: rng.randint(1, len(INDIVIDUALS))]
    chosen = rng.choices(names, weights=[name.arity**2 for name in names], k=rng.randint(1, 8))
    return sorted({(name.name, *rng.choices(individuals, k=name.arity)) for name in chosen})
