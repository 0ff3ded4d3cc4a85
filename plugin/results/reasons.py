"""The sentences for the reasons that `core` gives as data."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from omqkit.core.errors import NoRewritingError
from omqkit.core.verdicts import NotRewritableError, Reason, Rung, Verdict, Why
from omqkit.owl_bridge.terms import local_name

Namer = Callable[[str], str]
"""How to show a property."""

_SENTENCES = {
    Why.LOCAL: "An answer depends only on the facts that the query's own terms take part in.",
    Why.NO_CYCLE: "No chain of axioms that the query can use leads back to itself across an edge.",
    Why.ONE_WAY: "Each answer follows by passing classes along edges, one element at a time.",
    Why.PROPAGATION: "Assuming that an element is no answer leads to a contradiction without any case distinction.",
    Why.PRIORITY: "The alternatives of each union can be ranked so that taking the first one left never goes wrong.",
    Why.UNION_OF_CONJUNCTIONS: "The rules have neither disjunction nor recursion.",
    Why.HORN_PROGRAM: "The rules have no disjunction, so they are monadic Datalog as they stand.",
    Why.FINITE_DUALITY: "Every answer follows from a bounded number of facts, so no recursion is needed.",
    Why.TREE_DUALITY: "Every answer is found by passing what is known of each element on to its neighbours.",
    Why.BOUNDED_WIDTH: "Every answer is found by trying the cases of one element at a time, which Datalog can do.",
    Why.TRACTABLE: "The cases never need to be searched: the answers can be computed in polynomial time.",
    Why.CHAIN: "An answer can depend on a chain of {edges} of any length.",
    Why.FORMULAS: "Data with {edges} can encode any Boolean formula, so answering is coNP-hard.",
    Why.LONG_OBSTRUCTIONS: "An answer can depend on a chain of {facts} of any length, which takes recursion.",
    Why.CYCLIC_OBSTRUCTIONS: "An answer can depend on a cycle of {facts} as a whole, "
    "which rules that mark one element at a time cannot see.",
    Why.LINEAR_EQUATIONS: "A set of {facts} can encode a system of linear equations, which Datalog cannot solve.",
    Why.NP_COMPLETE: "A set of {facts} can encode an NP-complete puzzle, so answering the query is coNP-hard.",
    Why.NOT_ASKED: "This was not asked.",
    Why.BUDGET: "The budget ran out while {activity}.",
    Why.TRANSITIVE_CYCLE: "The query has a cycle through a transitive property, "
    "which no known decision procedure covers.",
    Why.NOMINALS: "It would be no if the ontology's individuals were classes, but each is only one element.",
    Why.NEEDS_EQUALITY: "The test for Datalog fails, "
    "but for a cyclic query that test is known to be complete only with equality.",
    Why.HARD_CONSISTENCY: "The query is polynomial once a model of the data is given, but finding a model is NP-hard, "
    "and it is open whether that can be avoided.",
}
_INHERITED = "Inconsistent data entails every answer, so the query detects inconsistency. "
_LANGUAGES = {Rung.FO: "SQL without recursion", Rung.MONADIC_DATALOG: "monadic Datalog", Rung.DATALOG: "Datalog"}


def in_words(reason: Reason, name: Namer = local_name) -> str:
    names = [name(iri) for iri in reason.properties]
    *others, last = sorted(names) or [""]
    both = " and ".join(filter(None, [", ".join(others), last]))
    blanks = {"edges": f"{', '.join(names)} edges", "facts": f"{both} facts".lstrip(), "activity": reason.activity}
    return _INHERITED * reason.inherited + _SENTENCES[reason.why].format_map(blanks)


@contextmanager
def refusals_in_words(name: Namer = local_name) -> Iterator[None]:
    try:
        yield
    except NotRewritableError as error:
        outcome = "no" if error.finding.verdict is Verdict.NO else "no known"
        reason = in_words(error.finding.reason, name)
        raise NoRewritingError(f"the query has {outcome} rewriting to {_LANGUAGES[error.rung]}. {reason}") from None
