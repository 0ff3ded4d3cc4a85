"""Data ranges: the test in Python, the one in SPARQL, and the cells, against each other and worked cases."""

import random

import pytest

from omqkit.owl_bridge.axioms import Kind
from omqkit.owl_bridge.ontology import read_ontology
from omqkit.owl_bridge.terms import XSD, literal
from omqkit.owl_bridge.values.cells import cells
from omqkit.owl_bridge.values.ranges import contains, range_of
from support.beyond import between, ontology_file, ontology_of, select, short
from support.ontologies import NS
from support.plain_sparql import oxigraph_rows

VALUES = {
    "integer": ["-1", "0", "01", "2", "300"],
    "decimal": ["0.5", "1.0", "1.5"],
    "float": ["0.5", "1", "INF"],
    "double": ["-1e0", "1", "2.5"],
    "string": ["", "a", "ab", "1"],
    "dateTime": ["2020-01-01T00:00:00Z", "2020-01-01T01:00:00+01:00", "2021-01-01T00:00:00Z"],
    "boolean": ["true", "0"],
}
TERMS = [literal(text, XSD + name) for name, texts in VALUES.items() for text in texts]


def ranges(folder, *texts):
    read = read_ontology(ontology_file(folder, " ".join(f"DataPropertyRange(:v{n} {t})" for n, t in enumerate(texts))))
    return [range_of(parts[1], {}) for kind, parts, _ in read.axioms if kind is Kind.PROPERTY_RANGE]


def draw(rng, depth=2):
    name = rng.choice(list(VALUES))
    value = literal(rng.choice(VALUES[name]), XSD + name)
    match rng.randrange(6 if depth else 3):
        case 0:
            return "xsd:" + rng.choice([name, "byte", "nonNegativeInteger"])
        case 1 if name == "string":
            return between(name, **{rng.choice(["minLength", "length"]): '"1"^^xsd:integer'})
        case 1 if name != "boolean":
            return between(name, **{rng.choice(["min", "max"]) + rng.choice(["In", "Ex"]) + "clusive": value})
        case 1 | 2:
            return f"DataOneOf({value})"
        case 3:
            return f"DataComplementOf({draw(rng, depth - 1)})"
    return f"Data{rng.choice(['Union', 'Intersection'])}Of({draw(rng, depth - 1)} {draw(rng, depth - 1)})"


def test_each_value_is_in_the_ranges_of_some_cell_and_each_sample_in_those_of_its_own(tmp_path):
    rng = random.Random(0)
    for _ in range(150):
        some = ranges(tmp_path, *(draw(rng) for _ in range(3)))
        found = cells(some)
        for term in TERMS:
            assert {each for each in some if contains(each, term)} in [cell.ranges for cell in found], (term, some)
        for inside, term, _ in (cell for cell in found if cell.term):
            assert {each for each in some if contains(each, term)} == inside, (term, some)


def test_another_sparql_engine_finds_the_same_members(tmp_path):
    rng, members = random.Random(1), 0
    facts = [(f"{NS}{at}", NS + "v", term) for at, term in enumerate(TERMS)]
    for _ in range(80):
        (formula,) = ranges(tmp_path, text := draw(rng))
        ontology = ontology_of(tmp_path, f"Declaration(DataProperty(:v)) SubClassOf(DataSomeValuesFrom(:v {text}) :A)")
        expected = [(subject,) for subject, _, term in facts if contains(formula, term)]
        assert short(oxigraph_rows(ontology.rewrite(select("?x a :A"), "sparql"), facts)) == short(expected), text
        members += len(expected)
    assert members > 300


@pytest.mark.parametrize(
    ("datatype", "low", "high", "size"),
    [
        ("integer", "0", "1", 0),
        ("integer", "-2", "5", 6),
        ("float", "0.0", "1.4e-45", 0),
        ("float", "-1.4e-45", "1.4e-45", 2),
        ("float", "1", "2", 2**23 - 1),
        ("double", "1", "1.0000000000000004", 1),
    ],
)
def test_the_values_between_two_bounds_are_counted(datatype, low, high, size, tmp_path):
    bounds = {"minExclusive": literal(low, XSD + datatype), "maxExclusive": literal(high, XSD + datatype)}
    some = ranges(tmp_path, between(datatype, **bounds))
    assert sum(cell.size for cell in cells(some) if cell.ranges) == size
