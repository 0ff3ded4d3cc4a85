"""Real ontologies: NFDIcore's competency questions, and hierarchies beside HermiT's."""

import pytest

import omqkit
from support import competency, hierarchies
from support.needs import shared
from support.zoo import spelled

pytestmark = pytest.mark.filterwarnings("ignore::omqkit.OmqkitWarning")


def test_competency_questions_lose_no_row_that_needs_no_reasoning(by_solver):
    file, queries = shared("corpus/nfdi/nfdicore.ttl"), sorted(shared("corpus/nfdi/queries").iterdir())[::3]
    ontology, data = omqkit.Ontology(file), competency.matching_data(file, queries)
    assert {result.fo for result in ontology.check(*queries)} == {"yes"}
    found = {answers.query: set(spelled(answers)) for answers in ontology.answer_all(*queries, data=[data])}
    plain = competency.plain_rows(file, data, queries)
    assert [name for name, rows in plain.items() if not (rows and rows <= found[name])] == []
    assert len(plain) >= 20
    assert len(by_solver) <= 3


@pytest.mark.parametrize("file", ["ontologies/pizza/pizza.owl", "ontologies/dul/DUL.owl"])
def test_the_hierarchy_is_hermits(file, tmp_path):
    path = shared(f"corpus/{file}")
    (whole, is_exact), expected = hierarchies.by_omqkit(path), hierarchies.by_hermit(path, tmp_path, kept=False)
    assert {sup.rpartition("#")[2] for _, sup in whole ^ expected} == (set() if is_exact else {"InterestingPizza"})
