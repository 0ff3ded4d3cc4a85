"""The tests on templates against their textbook forms, and the rewritings against a search for homomorphisms."""

from itertools import product
from random import Random

import pytest

from omqkit.core.budget import Budget
from omqkit.core.csp.cores import core_of
from omqkit.core.csp.structures import Structure
from omqkit.core.csp.templates import Template
from omqkit.core.datalog.definitions import is_recursive
from omqkit.core.evaluate.solve import cautious
from omqkit.core.exact.polymorphisms import MAJORITY, SIGGERS, TERNARY_WIDTH, WEAK_NEAR_UNANIMITY, search
from omqkit.core.pipeline.programs import decide_program, rewrite_program
from omqkit.core.rules import DOMAIN
from support import textbook_csp
from support.exact_checks import facts, letters
from support.random_mddlog import R, random_data, random_template

CONDITIONS = [MAJORITY, TERNARY_WIDTH, WEAK_NEAR_UNANIMITY, SIGGERS]


def graph(size, edge):
    pairs = frozenset(pair for pair in product(range(size), repeat=2) if edge(*pair))
    return Structure(tuple(map(str, range(size))), {R: pairs})


def structure(text):
    return Structure.from_facts(facts(text))


def core(template):
    return core_of(Template.from_structure(template, template.relations), Budget())


HORN = structure("zero(f) one(t) h(f,f,f) h(f,f,t) h(f,t,f) h(f,t,t) h(t,f,f) h(t,f,t) h(t,t,t)")
MODULO_2 = structure("one(b) x(a,a,a) x(a,b,b) x(b,a,b) x(b,b,a)")
MODULO_3 = structure("one(1) " + " ".join(f"x({a},{b},{(a + b) % 3})" for a in range(3) for b in range(3)))
ROCK_PAPER_SCISSORS = structure(
    "turn(r,p) turn(p,s) turn(s,r) two(r) two(p) " + "h(r,r,r) h(r,r,p) h(r,p,r) h(r,p,p) h(p,r,r) h(p,r,p) h(p,p,p)"
)
KNOWN = {
    "no element": ([Structure((), {R: frozenset()})], "yyyy"),
    "no edge": ([graph(1, lambda a, b: False)], "yyyy"),
    "a loop": ([graph(3, lambda a, b: a <= b)], "yyyy"),
    "an order": ([graph(6, lambda a, b: a < b)], "yyyy"),
    "a directed path": ([graph(5, lambda a, b: a + 1 == b)], "nyyy"),
    "Horn clauses": ([HORN], "nyyy"),
    "a directed cycle": ([graph(5, lambda a, b: (a + 1) % 5 == b)], "nnyy"),
    "an even cycle": ([graph(6, lambda a, b: (a - b) % 6 in (1, 5))], "nnyy"),
    "bounded width without a majority": ([ROCK_PAPER_SCISSORS], "nnyy"),
    "equations modulo 2": ([MODULO_2], "nnny"),
    "equations modulo 3": ([MODULO_3], "nnny"),
    "an odd cycle": ([graph(7, lambda a, b: (a - b) % 7 in (1, 6))], "nnnn"),
    "a hard template below an easy one": ([graph(3, lambda a, b: a != b), graph(1, lambda a, b: True)], "yyyy"),
    "two that are incomparable": ([graph(2, lambda a, b: a != b), graph(3, lambda a, b: a < b)], "nnyy"),
    "two schemas": ([HORN, graph(3, lambda a, b: a < b)], "nyyy"),
}


def check(templates):
    """Returns the verdicts."""
    decision = decide_program(templates, Budget())
    schema = sorted({predicate for template in templates for predicate in template.relations})

    def holds(data):
        elements = [term for fact in data for term in fact.terms]
        return not any(textbook_csp.maps([f for f in data if f.predicate != DOMAIN], t, elements) for t in templates)

    witnesses = [finding.witness.facts for finding in decision.findings.values() if finding.witness]
    assert all(map(holds, witnesses))
    if letters(decision)[2] == "y":
        rewriting, rng = rewrite_program(templates, Budget()), Random(0)
        assert is_recursive(rewriting) == (letters(decision)[0] == "n")
        shorter = [data[1:] for data in witnesses]
        for data in witnesses + shorter + [random_data(rng, schema) for _ in range(10)]:
            assert bool(cautious(rewriting, data, Budget())) == holds(data), data
    return letters(decision)


@pytest.mark.parametrize("name", KNOWN)
def test_known_verdicts(name):
    templates, expected = KNOWN[name]
    assert check(templates) == expected


@pytest.mark.parametrize("seed", range(40))
def test_random_templates_get_the_textbook_verdicts(seed):
    template = random_template(Random(seed), largest=3)
    assert check([template]) == textbook_csp.verdicts(template)


@pytest.mark.parametrize("seed", range(40))
def test_the_core_is_as_small_as_a_search_finds(seed):
    template = random_template(Random(seed), largest=6)
    assert len(core(template)) == len(textbook_csp.core(template).elements)


@pytest.mark.parametrize("condition", CONDITIONS, ids=lambda condition: condition.name)
@pytest.mark.parametrize("template", [HORN, MODULO_2, ROCK_PAPER_SCISSORS, graph(3, lambda a, b: a < b)])
def test_operations_are_polymorphisms_that_satisfy_their_identities(template, condition):
    small = core(template)
    operations = search(small, condition, Budget()).operations
    impossible = {MAJORITY: [HORN, MODULO_2, ROCK_PAPER_SCISSORS], SIGGERS: []}.get(condition, [MODULO_2])
    assert (operations is None) == (template in impossible)
    if operations is None:
        return
    elements = range(len(small))
    tables = {
        name: dict(zip(product(elements, repeat=arity), operations[name], strict=True))
        for name, arity in condition.arities.items()
    }
    for (name, arity), rows in product(condition.arities.items(), small.relations.values()):
        for chosen in product(rows, repeat=arity):
            assert tuple(tables[name][column] for column in zip(*chosen, strict=True)) in rows
    for x, y, chain in product(elements, elements, condition.chains):
        calls = map(str.split, chain)
        assert len({tables[name][tuple(x if v == "x" else y for v in pattern)] for name, pattern in calls}) == 1


def test_hardness_is_found_on_a_few_elements_of_a_larger_core():
    triangle = "r(a,b) r(b,a) r(b,c) r(c,b) r(a,c) r(c,a)"
    small = core(structure(triangle + "".join(f" s({n},{n + 1})" for n in range(30))))
    assert len(small) == 34
    assert len(search(small, SIGGERS, Budget()).arguments) <= 3
