"""What is said about each query, as triples."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import quote

from omqkit.owl_bridge.terms import OWL, RDF_TYPE, RDFS, XSD, Triple, literal

NAMESPACE = "urn:omqkit:"

_VERDICT_PROPERTIES = {"fo": "fo", "monadic_datalog": "monadicDatalog", "datalog": "datalog", "ptime": "ptime"}
_PROPERTIES = {
    "fo": ("rewritable to SQL", "Whether SQL without recursion gives the certain answers: yes, no or unknown."),
    "monadicDatalog": ("rewritable to monadic Datalog", "Whether monadic Datalog does: yes, no or unknown."),
    "datalog": ("rewritable to Datalog", "Whether Datalog gives the certain answers: yes, no or unknown."),
    "ptime": ("answerable in polynomial time", "Whether the time is polynomial in the data: yes, no or unknown."),
    "exact": ("verdicts are exact", "False if something that omqkit had to set aside may hide answers."),
    "exactIf": ("verdicts are exact if", "What the data must be like for no answer to be hidden."),
    "reason": ("reason for the verdicts", "Why the query is as easy or as hard as it is."),
    "sparql": ("SPARQL query", "The query that the verdicts are about."),
    "sqlRewriting": ("SQL rewriting", "A statement that gives the certain answers."),
    "datalogRewriting": ("Datalog rewriting", "A program for clingo that gives the certain answers."),
}
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, kw_only=True)
class Annotated:
    """A class, named by its IRI, or with `sparql` a query, named by its file's stem. `verdicts` is keyed by rung."""

    name: str
    verdicts: Mapping[str, str]
    exact: bool
    reason: str
    exact_if: str | None = None
    sparql: str | None = None
    sql: str | None = None
    datalog: str | None = None


class Description(NamedTuple):
    """Literal values of one subject. `kind` is the OWL entity to declare it as, and None for the user's classes."""

    subject: str
    kind: str | None
    values: tuple[tuple[str, str], ...]

    def triples(self) -> list[Triple]:
        declaration = [(self.subject, RDF_TYPE, OWL + self.kind)] if self.kind else []
        return declaration + [(self.subject, name, value) for name, value in self.values]


def describe(queries: Iterable[Annotated]) -> list[Description]:
    """The annotation properties that are used, and then the queries."""
    described = list({description.subject: description for description in map(_describe, queries)}.values())
    used = {name for description in described for name, _ in description.values}
    declarations = [
        Description(
            NAMESPACE + name, "AnnotationProperty", ((RDFS + "label", _text(label)), (RDFS + "comment", _text(comment)))
        )
        for name, (label, comment) in _PROPERTIES.items()
        if NAMESPACE + name in used
    ]
    return declarations + described


def _describe(query: Annotated) -> Description:
    values = {name: _text(query.verdicts[rung]) for rung, name in _VERDICT_PROPERTIES.items()}
    values["exact"] = literal(str(query.exact).lower(), XSD + "boolean")
    texts = {
        "exactIf": query.exact_if,
        "reason": query.reason,
        "sparql": query.sparql,
        "sqlRewriting": query.sql,
        "datalogRewriting": query.datalog,
    }
    values |= {name: _text(text) for name, text in texts.items() if text}
    pairs = tuple((NAMESPACE + name, value) for name, value in values.items())
    if query.sparql is None:
        return Description(query.name, None, pairs)
    subject = f"{NAMESPACE}query:{quote(query.name, safe='', errors='replace')}"
    return Description(subject, "NamedIndividual", ((RDFS + "label", _text(query.name)), *pairs))


def _text(text: str) -> str:
    """Every syntax must be able to hold it, and XML has no way to write most control characters."""
    return literal(_NOT_IN_XML.sub("\ufffd", re.sub(r"\r\n?", "\n", text)))


def is_ours(triple: Triple) -> bool:
    return triple[0].startswith(NAMESPACE) or triple[1].startswith(NAMESPACE)
