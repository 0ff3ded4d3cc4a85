import pytest

from omqkit.core.budget import Budget
from omqkit.core.errors import InconsistentDataError
from omqkit.core.evaluate.solve import cautious
from omqkit.core.pipeline.omqs import Rewriter
from omqkit.core.rules import ANY_NAME
from omqkit.databases.assertions import atoms_of
from omqkit.owl_bridge.ontology import DataFilter, through_nominals
from omqkit.owl_bridge.sparql import parse_query
from omqkit.owl_bridge.terms import local_name
from support.ontologies import NS, ontology, triples

SOME_PARENT = ":A rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom :B ] ."
FROM_ITALY = ":A rdfs:subClassOf [ owl:onProperty :r ; owl:hasValue :italy ] ."


def answers(axioms, data, pattern):
    read, stated = ontology(axioms), triples(data)
    data_filter = DataFilter(read)
    facts = list(data_filter.plain(stated))
    situation = data_filter.situation()
    facts += [*situation.facts, *situation.merged(stated)]
    (query,) = parse_query(f"PREFIX : <{NS}> SELECT * {{ {pattern} }}", "q", read).patterns
    query = through_nominals(situation.ontology, situation.renamed(query))
    program = situation.expanded(
        Rewriter(situation.ontology.tbox).with_aliases(situation.aliases).disjunctive(query, Budget())
    )
    stated = [atom for atom in atoms_of(facts) if atom.predicate not in ANY_NAME]
    return {" ".join(map(local_name, row)) for row in cautious(program, stated, Budget())}


@pytest.mark.parametrize(
    ("axioms", "data", "pattern", "expected"),
    [
        (":c owl:sameAs :b .", ":a a :A ; owl:sameAs :b . :c a :B . :d a :A .", "?x a :A, :B", {"a", "b", "c"}),
        (SOME_PARENT, ":a a :A ; owl:sameAs :b .", "?x :r _:p . ?y :r _:p", {"a a", "a b", "b a", "b b"}),
        (SOME_PARENT, ":x :r :a . :a owl:sameAs :b .", "?x :r :b", {"x"}),
        (":a a [ owl:onProperty :r ; owl:allValuesFrom :B ] .", ":a :r :b . :c :r :d .", "?x a :B", {"b"}),
        (":A rdfs:subClassOf :C . :B rdfs:subClassOf :C .", ":a a [ owl:unionOf (:A :B) ] .", "?x a :C", {"a"}),
        (":b a [ owl:onProperty :r ; owl:allValuesFrom :B ] .", ":a :r :c ; owl:sameAs :b .", "?x a :B", {"c"}),
        (SOME_PARENT, ":C rdfs:subClassOf :A . :c a :C .", "?x :r []", {"c"}),
        (FROM_ITALY, ":a a :A . :b :r :italy . :c :r :spain .", "?x :r :italy", {"a", "b"}),
        (FROM_ITALY, ":a a :A . :italy a :Country .", "?x :r [ a :Country ]", {"a"}),
        (":A owl:oneOf (:a :b) .", ":c a :B .", "?x a :A", {"a", "b"}),
        (":A owl:equivalentClass [ owl:onProperty :d ; owl:hasValue 5 ] .", ":a :d 5 . :b :d 6 .", "?x a :A", {"a"}),
        (
            SOME_PARENT,
            "<x:o> a owl:Ontology . :a a owl:NamedIndividual .",
            "?x a <http://www.w3.org/2002/07/owl#Thing>",
            {"a"},
        ),
    ],
)
def test_what_is_said_of_individuals_reaches_the_answers(axioms, data, pattern, expected):
    assert answers(axioms, data, pattern) == expected


def test_individuals_leave_the_tbox_of_the_verdicts_alone():
    individuals = ":a a :A, [ owl:onProperty :r ; owl:allValuesFrom :B ] ; owl:sameAs :b ."
    plain, populated = ontology(SOME_PARENT), ontology(SOME_PARENT + individuals)
    assert [(axiom.sub, axiom.sup) for axiom in populated.tbox.axioms] == [(a.sub, a.sup) for a in plain.tbox.axioms]
    assert DataFilter(plain).situation().ontology is plain


def test_same_and_different_individuals_clash():
    with pytest.raises(InconsistentDataError, match="both the same and different") as clash:
        answers(":a owl:differentFrom :c .", ":a owl:sameAs :b . :b owl:sameAs :c . :c owl:sameAs :d .", "?x a :A")
    assert sorted(" ".join(map(local_name, fact)) for fact in clash.value.facts) == [
        "a differentFrom c",
        "a sameAs b",
        "b sameAs c",
    ]


def test_a_list_in_the_data_is_data_and_an_import_there_is_warned_of():
    data_filter = DataFilter(ontology("<x:o> a owl:Ontology ."))
    plain = list(data_filter.plain(triples("<x:d> owl:imports <x:o>, <x:other> . :a :r (:b) .")))
    situation = data_filter.situation()
    assert sorted(local_name(predicate) for _, predicate, _ in (*plain, *situation.facts)) == ["first", "r", "rest"]
    assert [warning.split(",")[0] for warning in situation.warnings] == ["the data imports x:other"]
