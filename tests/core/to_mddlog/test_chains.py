"""Regular property chains, against applying them to the data until nothing changes."""

import random

from omqkit.core.budget import Budget
from omqkit.core.pipeline.omqs import Rewriter
from omqkit.core.rules import Constant, Predicate, query_for
from omqkit.core.shi import Chain, Role, RoleInclusion, TBox
from omqkit.core.to_mddlog.roles import RoleHierarchy
from support.clingo_runs import answers

NAMES = "pqrs"


def draw(rng, source):
    """Regular in the order of the names: the last may recur at one end."""
    at = rng.randrange(1, len(NAMES))
    own, steps = Role(NAMES[at]), [Role(rng.choice(NAMES[:at]), rng.random() < 0.3) for _ in range(rng.randint(1, 2))]
    steps = rng.choice([steps, [own, *steps], [*steps, own]])
    return Chain(tuple(steps), own, source) if len(steps) > 1 else RoleInclusion(steps[0], own, source)


def closed(axioms, edges):
    def pairs(role):
        return {(b, a) if role.inverted else (a, b) for name, a, b in edges if name == role.name}

    known = len(edges)
    for axiom in axioms:
        first, *others = map(pairs, axiom.steps if isinstance(axiom, Chain) else [axiom.sub])
        for step in others:
            first = {(a, c) for a, b in first for middle, c in step if b == middle}
        edges = edges | {(axiom.sup.name, a, b) for a, b in first}
    return edges if len(edges) == known else closed(axioms, edges)


def test_the_rewriting_of_a_property_gives_its_closure():
    rng, inferred = random.Random(0), 0
    for _ in range(60):
        axioms = [draw(rng, source) for source in range(4)]
        regular = {chain for chains in RoleHierarchy(axioms).chains.values() for chain in chains}
        assert regular >= {axiom for axiom in axioms if isinstance(axiom, Chain)}
        tbox = TBox(tuple(axioms), frozenset(Predicate(name, 2) for name in NAMES))
        program = Rewriter(tbox).rewrite(query_for(Predicate("s", 2)), Budget(60))
        edges = {(rng.choice(NAMES), rng.choice("abcde"), rng.choice("abcde")) for _ in range(10)}
        expected = {(a, b) for name, a, b in closed(axioms, edges) if name == "s"}
        facts = [Predicate(name, 2)(Constant(a), Constant(b)) for name, a, b in edges]
        assert answers(program, facts) == expected, axioms
        inferred += sum(("s", *pair) not in edges for pair in expected)
    assert inferred > 100
