import pytest

import omqkit
from omqkit.core.verdicts import Reason, Why
from omqkit.results.reasons import in_words
from support.samples import REACHABILITY, files


def test_each_kind_of_reason_has_a_sentence_of_its_own():
    sentences = {in_words(Reason(why, ("r",), "working")) for why in Why}
    assert len(sentences) == len(Why)
    assert all(sentence[0].isupper() and sentence.endswith(".") for sentence in sentences)


@pytest.mark.parametrize(("names", "words"), [("", "of facts"), ("r", "of r facts"), ("trs", "of r, s and t facts")])
def test_properties_are_listed(names, words):
    assert words in in_words(Reason(Why.LONG_OBSTRUCTIONS, tuple(names)))


def test_a_label_stays_text_wherever_the_reason_is_given(tmp_path):
    """The second property has the same local name, and the label looks like a sentence's own words."""
    axioms = f'{REACHABILITY} :r rdfs:label "{{facts}} and edges" . <http://other/r> a owl:ObjectProperty .'
    ontology, words = omqkit.Ontology(*files(tmp_path, o_ttl=axioms)), "a chain of '{facts} and edges' edges"
    with pytest.raises(omqkit.NoRewritingError) as refusal:
        ontology.rewrite("A", rung="fo")
    assert str(refusal.value).startswith("the query has no rewriting to SQL without recursion. An answer")
    assert all(
        words in text for text in (ontology.check("A")[0].reason, ontology.explain("A").text, str(refusal.value))
    )
