"""Worked examples beyond SHI, in functional syntax. Each has answers that the SHI part of its ontology misses."""

import warnings
from contextlib import contextmanager
from typing import NamedTuple

import omqkit
from omqkit.owl_bridge.terms import XSD, is_literal, literal_parts
from support.ontologies import NS, PREFIXES, triples

SWRLB = "http://www.w3.org/2003/11/swrlb#"


def ontology_file(folder, axioms):
    (folder / "o.ofn").write_text(f"Prefix(:=<{NS}>) Prefix(swrlb:=<{SWRLB}>) Ontology(<urn:test>\n{axioms}\n)")
    return folder / "o.ofn"


def ontology_of(folder, axioms, **options):
    return omqkit.Ontology(ontology_file(folder, axioms), **options)


def data_file(folder, turtle):
    (folder / "d.ttl").write_text(PREFIXES + turtle)
    return folder / "d.ttl"


def select(pattern):
    return f"PREFIX : <{NS}> PREFIX xsd: <{XSD}> SELECT {'?x ?y' if '?y' in pattern else '?x'} {{ {pattern} }}"


def short(rows):
    """Like "a-b c-1", sorted."""
    terms = ([literal_parts(t).lexical if is_literal(t) else t.removeprefix(NS) for t in map(str, row)] for row in rows)
    return " ".join(sorted(map("-".join, terms)))


@contextmanager
def warnings_said():
    said = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield said
    said += [str(each.message) for each in caught if issubclass(each.category, omqkit.OmqkitWarning)]


def rule(body, head):
    """With variables written as ?x."""
    words = f"DLSafeRule(Body({body}) Head({head}))".replace(")", " )").replace("(", "( ").split()
    return " ".join(f"Variable(:{word[1:]})" if word.startswith("?") else word for word in words)


def between(datatype, **facets):
    limits = " ".join(f"xsd:{facet} {value}" for facet, value in facets.items())
    return f"DatatypeRestriction(xsd:{datatype} {limits})"


class Example(NamedTuple):
    axioms: str
    data: str
    pattern: str
    answers: str

    @property
    def query(self):
        return select(self.pattern)

    @property
    def triples(self):
        return triples(self.data)


ADULT = "EquivalentClasses(:Adult DataSomeValuesFrom(:age {}))".format(
    between("integer", minInclusive='"18"^^xsd:integer')
)
UNCLE = "SubObjectPropertyOf(ObjectPropertyChain(:parent :brother) :uncle)"
ONE_BASE = """FunctionalObjectProperty(:base) SubClassOf(:Thin ObjectSomeValuesFrom(:base :Crisp))"""

REWRITTEN = {
    "chain": Example(UNCLE, ":a :parent :b . :b :brother :c . :c :parent :d .", "?x :uncle ?y", "a-c"),
    "chain through an unnamed element": Example(
        """SubObjectPropertyOf(ObjectPropertyChain(:r :s :t :u) :v) SubClassOf(:A ObjectSomeValuesFrom(:w :B))
        SubObjectPropertyOf(:w :s) SubObjectPropertyOf(:w ObjectInverseOf(:t))""",
        ":a :r :b . :b a :A ; :u :c . :d :r :e . :e :u :c .",
        "?x :v ?y",
        "a-c",
    ),
    "loop": Example("SubClassOf(ObjectHasSelf(:likes) :Vain)", ":a :likes :a, :b . :b :likes :a .", "?x a :Vain", "a"),
    "reflexive": Example("ReflexiveObjectProperty(:knows)", ":a :knows :b .", "?x :knows ?y", "a-a a-b b-b"),
    "functional": Example(ONE_BASE, ":p a :Thin ; :base :b . :q :base :c .", "?x a :Crisp", "b"),
    "max 1": Example(
        """SubClassOf(:P ObjectMaxCardinality(1 :r :Q))
        SubClassOf(:P ObjectSomeValuesFrom(:r ObjectIntersectionOf(:Q :C)))""",
        ":a a :P ; :r :b, :c . :b a :Q . :d :r :e . :e a :Q .",
        "?x a :C",
        "b",
    ),
    "functional with a subproperty": Example(
        "FunctionalObjectProperty(:r) SubObjectPropertyOf(:s :r) SubClassOf(:A ObjectSomeValuesFrom(:s owl:Thing))",
        ":a a :A ; :r :b . :c :r :d .",
        "?x :s ?y",
        "a-b",
    ),
    "named value": Example(
        "SubClassOf(:Roman ObjectHasValue(:origin :italy))",
        ":a a :Roman . :b :origin :c .",
        "?x :origin ?y",
        "a-italy b-c",
    ),
}
BY_VALUE = {
    "numbers": Example(
        ADULT,
        """:a :age 18 . :b :age 17 . :c :age "019"^^xsd:int . :d :age 20.0 . :e :age 20.5 . :f :age "20" .
        :g :age 2e1 . :h :age 100 .""",
        "?x a :Adult",
        "a c d h",
    ),
    "a value, spelled otherwise": Example(
        'SubClassOf(DataHasValue(:legs "4"^^xsd:integer) :Beast)', ':a :legs 4.0 . :b :legs "4" .', "?x a :Beast", "a"
    ),
    "moments": Example(
        "SubClassOf(DataSomeValuesFrom(:at {}) :Late)".format(
            between("dateTime", minExclusive='"2020-01-01T00:00:00Z"^^xsd:dateTime')
        ),
        """:a :at "2019-12-31T23:30:00-01:00"^^xsd:dateTime . :b :at "2020-01-01T00:30:00+01:00"^^xsd:dateTime .""",
        "?x a :Late",
        "a",
    ),
    "strings": Example(
        "SubClassOf(DataSomeValuesFrom(:code {}) :Coded)".format(
            between("string", pattern='"[A-Z]+\'?"', maxLength='"3"^^xsd:integer')
        ),
        """:a :code "AB'" . :b :code "ABCD" . :c :code "aB" . :d :code "AB"@en . :e :code "Z" .""",
        "?x a :Coded",
        "a e",
    ),
    "ranges that cover a promise": Example(
        ADULT
        + " SubClassOf(:Person DataSomeValuesFrom(:age xsd:integer)) SubClassOf(:Adult :Counted)"
        + " SubClassOf(DataSomeValuesFrom(:age {}) :Counted)".format(
            between("integer", maxInclusive='"17"^^xsd:integer')
        ),
        ':a a :Person . :b :age "x" . :c :age 3 .',
        "?x a :Counted",
        "a c",
    ),
}
CLOSED = {
    "merge": Example(
        "FunctionalObjectProperty(:mother)", ":a :mother :m, :n . :m a :Wise . :b :mother :o .", "?x a :Wise", "m n"
    ),
    "merges in cascade": Example(
        "FunctionalObjectProperty(:next)",
        ":a :next :b0, :c0 . :b5 a :End ." + "".join(f":{s}{n} :next :{s}{n + 1} ." for n in range(5) for s in "bc"),
        "?x a :End",
        "b5 c5",
    ),
    "inverse functional": Example(
        "InverseFunctionalObjectProperty(:mail)", ":a :mail :m ; :knows :c . :b :mail :m .", "?x :knows ?y", "a-c b-c"
    ),
    "key": Example(
        "HasKey(:Car () (:plate))",
        ":a a :Car, :Red ; :plate 7 . :b a :Car ; :plate 7.0 . :c :plate 7 . :d a :Car ; :plate 8 .",
        "?x a :Red",
        "a b",
    ),
    "min 2": Example(
        "SubClassOf(ObjectMinCardinality(2 :child) :Busy) DifferentIndividuals(:c :d)",
        ":a :child :c, :d . :b :child :c .",
        "?x a :Busy",
        "a",
    ),
    "rule": Example(
        rule(
            "ObjectPropertyAtom(:boss ?x ?y) DataPropertyAtom(:pay ?x ?p) DataPropertyAtom(:pay ?y ?q)"
            " BuiltInAtom(swrlb:greaterThan ?p ?q)",
            "ClassAtom(:Star ?x)",
        )
        + " SubClassOf(:Star :Known)",
        ":a :boss :b ; :pay 10 . :b :pay 9 ; :boss :c . :c :pay 9.5 .",
        "?x a :Known",
        "a",
    ),
    "rule that feeds a merge": Example(
        "FunctionalObjectProperty(:home) "
        + rule("ObjectPropertyAtom(:spouse ?x ?y) ObjectPropertyAtom(:home ?y ?h)", "ObjectPropertyAtom(:home ?x ?h)"),
        ":a :spouse :b ; :home :h . :b :home :i . :i a :Flat .",
        "?x a :Flat",
        "h i",
    ),
}
EXAMPLES = REWRITTEN | BY_VALUE | CLOSED
