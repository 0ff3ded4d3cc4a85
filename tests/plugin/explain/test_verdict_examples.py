"""The examples of docs/verdicts.md have the verdicts that it gives them."""

import pytest

from omqkit.core.budget import Budget
from omqkit.core.pipeline.omqs import Rewriter
from omqkit.core.rules import ConjunctiveQuery, Predicate, Query, Variable, class_query
from omqkit.core.shi import TOP, And, ConceptInclusion, Name, Or, Role, Some, TBox, names_of

AT_RISK, RELATIVE = Name("AtRisk"), Role("hasRelative")
SPREADING = (Some(RELATIVE, AT_RISK), AT_RISK)
ANY_CONFLICT = Query(0, (ConjunctiveQuery((), (Predicate("Conflict", 1)(Variable("x")),)),))


def shifts(*names):
    classes = tuple(map(Name, names))
    conflicts = [(And((each, Some(Role("relieves"), each))), Name("Conflict")) for each in classes]
    return [(Name("Person"), Or(classes)), *conflicts]


@pytest.mark.parametrize(
    ("inclusions", "query", "verdicts"),
    [
        ([SPREADING], class_query("AtRisk"), "no yes yes yes"),
        ([SPREADING, (Some(RELATIVE, TOP), AT_RISK)], class_query("AtRisk"), "yes yes yes yes"),
        (shifts("Day", "Night"), ANY_CONFLICT, "no no yes yes"),
        (shifts("Day", "Evening", "Night"), ANY_CONFLICT, "no no no no"),
    ],
)
def test_the_example_has_its_verdicts(inclusions, query, verdicts):
    axioms = tuple(ConceptInclusion(*pair) for pair in inclusions)
    decision = Rewriter(TBox(axioms, frozenset().union(*map(names_of, axioms)))).decide(query, Budget(60))
    assert [finding.verdict for finding in decision.findings.values()] == verdicts.split()
