"""Which patterns a query is cut into, and what it is warned about."""

import pytest

from omqkit.core.errors import InputError
from omqkit.core.rules import Variable
from omqkit.owl_bridge.axioms import Kind, build, name
from omqkit.owl_bridge.ontology import ontology_from_triples, read_ontology
from omqkit.owl_bridge.sparql import parse_query
from omqkit.owl_bridge.terms import XSD, is_literal, local_name
from support.needs import shared
from support.plain_sparql import NS, PROLOGUE, turtle

ONTOLOGY = ontology_from_triples(
    turtle(
        """:A a owl:Class . :B a owl:Class . :Professor a owl:Class .
        :C_042 a owl:Class ; <http://www.w3.org/2000/01/rdf-schema#label> "heart valve" .
        :r a owl:ObjectProperty . :s a owl:ObjectProperty . :age a owl:DatatypeProperty .
        :note a owl:AnnotationProperty ."""
    )
)


def shown(text, ontology=None, **options):
    def term(each):
        if isinstance(each, Variable):
            return each.name
        return each.text.replace(XSD, "") if is_literal(each.text) else ":" + local_name(each.text)

    def conjunction(head, atoms):
        body = (f"{local_name(atom.predicate.name)}({','.join(map(term, atom.terms))})" for atom in atoms)
        return f"{','.join(map(term, head))} <- {' '.join(body)}".strip()

    parsed = parse_query(PROLOGUE + text, "q", ontology, **options)
    return [" | ".join(conjunction(*each) for each in pattern.disjuncts) for pattern in parsed.patterns]


def restriction(rest):
    return f"SELECT ?x {{ ?x a [ a owl:Restriction ; owl:onProperty {rest} ] }}"


@pytest.mark.parametrize(
    ("text", "patterns"),
    [
        ("SELECT ?x { ?x a :A ; :r ?y, :c . }", ["x <- A(x) r(x,y) r(x,:c)"]),
        ("select $x where { ?x :r [ a :A ; ] . _:b :s $x , _:b }", ["x <- r(x,b1) A(b1) s(b2,x) s(b2,b2)"]),
        ("SELECT ?b1 { ?b1 :r [] }", ["b1 <- r(b1,b1_)"]),
        ("ASK { ?x :r ?y }", ["<- r(x,y)"]),
        ("SELECT * { ?z :r ?a . ?a :s ?m, [] }", ["z,a,m <- r(z,a) s(a,m) s(a,b1)"]),
        ("SELECT ?x { ?x :r/^:s/a :A }", ["x <- r(x,b1) s(b2,b1) A(b2)"]),
        ("SELECT ?x { ?x ^(:r/:s)|:r :c }", ["x <- s(b1,x) r(:c,b1) | x <- r(x,:c)"]),
        ("SELECT ?x { ?x :r ?y { ?y a :A } UNION { ?y a :B } }", ["x <- r(x,y) A(y) | x <- r(x,y) B(y)"]),
        (
            "SELECT ?x ?y { { ?x a :A } UNION { ?x :r ?y } UNION { ?x a :B } }",
            ["x <- A(x) | x <- B(x)", "x,y <- r(x,y)"],
        ),
        ("SELECT ?x { ?x a owl:Thing ; owl:topObjectProperty ?y }", ["x <- Thing(x) Thing(y)"]),
        ("SELECT ?x { { ?x a owl:Nothing } UNION { ?x owl:bottomObjectProperty ?y } }", [""]),
        ("SELECT ?x { { ?x a owl:Nothing } UNION { ?x a :A } }", ["x <- A(x)"]),
        ("ASK { ?x a owl:NamedIndividual }", ["x <- Thing(x)"]),
        ("ASK { :a :r (:b) }", ["<- r(:a,b1) first(b1,:b) rest(b1,:nil)"]),
        (restriction(":r ; owl:someValuesFrom [ owl:unionOf (:A :B) ]"), ["x <- r(x,b5) A(b5) | x <- r(x,b5) B(b5)"]),
        (restriction("[ owl:inverseOf :r ] ; owl:hasValue :c"), ["x <- r(:c,x)"]),
        (restriction(":r ; owl:minQualifiedCardinality 1 ; owl:onClass :A"), ["x <- r(x,b2) A(b2)"]),
        ("SELECT ?x { ?x a _:c . _:c owl:intersectionOf (:A :B) }", ["x <- A(x) B(x)"]),
        # A variable that is used outside its pattern is an answer variable of it.
        ("SELECT ?x { ?x :r ?y . FILTER(?n > 1) ?y :age ?n }", ["x,n <- r(x,y) age(y,n)"]),
        ("SELECT ?x { ?x :r ?y OPTIONAL { ?y :s ?z } }", ["x,y <- r(x,y)", "y <- s(y,z)"]),
        ("SELECT ?x { ?x :r ?y, ?z FILTER NOT EXISTS { ?y :s ?w } }", ["x,y <- r(x,y) r(x,z)", "y <- s(y,w)"]),
        # Triples on both sides of an operator that they do not affect are one pattern, so ?y stays existential.
        ("SELECT ?x ?n { ?x :r ?y OPTIONAL { ?x :age ?n } ?y a :A }", ["x <- r(x,y) A(y)", "x,n <- age(x,n)"]),
        ("SELECT ?x { ?x :r ?y BIND(1 AS ?k) { ?y :age ?n FILTER(?n) } }", ["x,n <- r(x,y) age(y,n)"]),
        ("SELECT ?x { ?x :r ?y VALUES ?x { :a } ?y a :A }", ["x <- r(x,y) A(y)"]),
        # Only an aggregate that counts repeats needs the matches behind the answers.
        ("SELECT (SUM(?n) AS ?t) { ?x :age ?n }", ["n <- age(x,n)", "n,x <- age(x,n)"]),
        ("SELECT (MAX(?n) AS ?t) (COUNT(DISTINCT ?n) AS ?u) { ?x :age ?n }", ["n <- age(x,n)"]),
        ("SELECT (COUNT(?x) AS ?t) { ?x a :A }", ["x <- A(x)"]),
        ("SELECT ?x { VALUES ?x { 1 } }", []),
    ],
)
def test_patterns(text, patterns):
    assert shown(text) == patterns


@pytest.mark.parametrize(
    ("written", "spelled"),
    [
        ("'a'^^xsd:string", '"a"'),
        ('"a"@EN-gb', '"a"@en-gb'),
        ("+01", '"+01"^^<integer>'),
        ("-.50", '"-.50"^^<decimal>'),
        ("1.E3", '"1.E3"^^<double>'),
        ("TRUE", '"true"^^<boolean>'),
        ('"""a "b"\n# c"""', r'"a \"b\"\n# c"'),
        (r"'\u00e9\uD83D\uDE00\U0001F600\'\\u0041'", '"é😀😀\'\\\\u0041"'),
        (r":a\-b\.", ":a-b."),
        (":1.x:y%20", ":1.x:y%20"),
    ],
)
def test_terms_keep_their_lexical_form(written, spelled):
    assert shown(f"ASK {{ ?x :r {written}. }}") == [f"<- r(x,{spelled})"]


def test_prefixes_and_base():
    text = "BASE <http://x/a/b> PREFIX p: <../c#> PREFIX q: <http://x/c#> ASK { p:a q:r <d> }"
    ((_, (atom,)),) = parse_query(text, "q", None).patterns[0].disjuncts
    assert [atom.predicate.name, *(term.text for term in atom.terms)] == [
        "http://x/c#r",
        "http://x/c#a",
        "http://x/a/d",
    ]


@pytest.mark.parametrize(
    ("text", "patterns", "projection"),
    [
        ("SELECT ?y { ?x :r ?y . ?y :s [] }", ["y,x <- r(x,y) s(y,b1)"], (0,)),
        ("SELECT ?x { { ?x :r ?y } UNION { ?x a :A } }", ["x,y <- r(x,y) | x,x <- A(x)"], (0,)),
        ("ASK { { ?x a :A } UNION { :c a :B } }", ["x <- A(x) | :c <- B(:c)"], ()),
        ("ASK { { ?x a :A } UNION { [] a :B } }", ["x <- A(x)", "<- B(b1)"], None),
    ],
)
def test_named_variables(text, patterns, projection):
    assert shown(text, named_variables=True) == patterns
    union = parse_query(PROLOGUE + text, "q", None, named_variables=True).as_union()
    assert (union and union[1]) == projection


@pytest.mark.parametrize(
    "text", ["?x { ?x a :A FILTER(false) }", "?x { ?x a :A } LIMIT 1", "?x { ?x a :A } ORDER BY ?x", "?y { ?x a :A }"]
)
def test_more_than_a_union(text):
    assert parse_query(f"{PROLOGUE}SELECT {text}", "q", None).as_union() is None


@pytest.mark.parametrize(
    ("body", "warning"),
    [
        ("?x a :Profesor", "q.rq:2:18: the ontology has no class :Profesor; did you mean :Professor?"),
        ("?x a <http://other/A>", "no class <http://other/A>; did you mean :A?"),
        ("?x a :HeartValve", "did you mean :C_042?"),
        ("?x :aeg ?y", "no property :aeg; did you mean :age?"),
        ("?x :zzz ?y", "no property :zzz"),
        ("?x a :r", "no class :r, but a property of that name"),
        ("?y a :A", "?x is selected, but nothing binds it"),
        ("?x rdfs:label ?y ; :note ?z", "not declared; add PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>"),
    ],
)
def test_warnings(body, warning):
    (found,) = parse_query(f"{PROLOGUE}SELECT ?x {{ {body} }}", "q", ONTOLOGY, file="q.rq").warnings
    assert found.endswith(warning)


@pytest.mark.parametrize(
    ("expression", "warning"),
    [
        ("?x < ?z", "individuals have no order in SPARQL"),
        ("?y > '2010-03-10'^^xsd:dateTime", '"2010-03-10" is not a well-formed xsd:dateTime'),
        ("?y IN (1, '1,5'^^xsd:decimal)", '"1,5" is not a well-formed xsd:decimal'),
        ("?y = 'P1H'^^xsd:duration", "not a well-formed xsd:duration"),
        ("?y > xsd:date('10/03/2010')", "not a well-formed xsd:date"),
        ("?y < 'a'^^:t", "there is no order"),
        ("STR(?y) > 5", "for a string and a number there is no order"),
        ("?x = 'ann'", "an IRI or a blank node and a string are never equal"),
        ("CONTAINS(?x, 'a')", "CONTAINS cannot take an IRI or a blank node, so this CONTAINS is an error for every"),
        ("?typo > 1", "nothing binds ?typo here"),
        ("?y / 0.0 > 1", "the divisor is zero"),
        ("NOW() + 1 > ?y", "`+` cannot take a date and a number"),
        ("YEAR(STR(?y)) = 2020", "YEAR cannot take a string"),
        ("?z", "neither true nor false"),
        ("EXISTS { ?x :age ?n FILTER(?n > ?m) }", "nothing binds ?m"),
        ("?y < '2000'^^xsd:gYear || NOW() - ?y > 'P1D'^^xsd:duration || !BOUND(?w)", None),
        ("EXISTS { ?z :age ?n FILTER(?n > ?y) } && COALESCE(?w, 1) = 1 && sameTerm(?y, 'x'^^xsd:int)", None),
    ],
)
def test_an_expression_that_no_row_can_pass_gets_a_warning(expression, warning):
    text = f"{PROLOGUE}SELECT ?x {{ ?x :age ?y ; :r ?z FILTER({expression}) }}"
    found = parse_query(text, "q", ONTOLOGY).warnings
    assert [warning in each for each in found] == [True] * bool(warning), found


@pytest.mark.parametrize("branch", ["?x :age ?n . ?n a :A", "?x :age [ :r :c ]", "?x :age/^:age/:age/:r ?y", "1 :r ?x"])
def test_a_literal_is_no_individual(branch):
    text = f"SELECT ?x {{ {{ {branch} }} UNION {{ ?x :age ?n . ?y :age ?n }} }}"
    assert shown(text, ONTOLOGY) == ["x <- age(x,n) age(y,n)"]
    (warning,) = parse_query(PROLOGUE + text, "q", ONTOLOGY).warnings
    assert warning.endswith("but is used as an individual, so this pattern can never match")


def test_a_universal_restriction_gets_a_class_of_its_own():
    text = restriction(":r ; owl:someValuesFrom [ owl:onProperty :s ; owl:allValuesFrom [ owl:complementOf :A ] ]")
    with pytest.raises(InputError, match="universal restriction"):
        shown(text)
    definitions = {}
    patterns = shown(text, definitions=definitions)
    ((iri, construct),) = definitions.items()
    assert patterns == [f"x <- r(x,b4) {local_name(iri)}(b4)"]
    assert construct == build(Kind.ALL_VALUES_FROM, name(NS + "s"), build(Kind.COMPLEMENT_OF, name(NS + "A")))


def test_the_misspelt_class_of_requiem():
    ontology = read_ontology(shared("corpus/requiem/V.owl"))
    (path,) = shared("corpus/requiem/queries").glob("V-3*")
    (warning,) = parse_query(path.read_text(), "V-3", ontology).warnings
    assert warning.endswith("did you mean <http://vicodi.org/ontology#Time-Dependent-Relation>?")
