"""The many ways to name a query, brought to one form."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import partial
from pathlib import Path
from typing import Any

from omqkit.core.errors import InputError
from omqkit.core.rules import Query, class_query
from omqkit.core.shi import Schema
from omqkit.inputs.expressions import construct_of, is_expression, with_definitions
from omqkit.inputs.live import is_a
from omqkit.output.messages import warn
from omqkit.owl_bridge.axioms import Construct
from omqkit.owl_bridge.ontology import Ontology, find_class
from omqkit.owl_bridge.printing import manchester
from omqkit.owl_bridge.sparql import ParsedQuery, parse_query
from omqkit.owl_bridge.sparql.atoms import DEFINED
from omqkit.owl_bridge.terms import local_name
from omqkit.owl_bridge.text import read_text


class BuiltIn(Enum):
    """Queries that need no text."""

    INCONSISTENCY = "inconsistency"


INCONSISTENCY = BuiltIn.INCONSISTENCY
"""The query that holds exactly on the data that contradicts the ontology."""


@dataclass(frozen=True)
class Question:
    """`iri` is set for a class, auxiliary ones included, and `text` for SPARQL."""

    name: str
    label: str
    parsed: ParsedQuery = field(compare=False)
    iri: str | None = None
    text: str | None = None
    file: Path | None = None
    is_inconsistency: bool = False

    @property
    def is_named_class(self) -> bool:
        return self.iri == self.name


def inconsistency_question() -> Question:
    name = INCONSISTENCY.value
    return Question(name, name, ParsedQuery.of(name, Query(0, ()), ()), is_inconsistency=True)


def read_questions(
    queries: Sequence[object], ontology: Ontology, *, named_variables: bool, logic: str
) -> tuple[Ontology, list[Question]]:
    """No query means every class. The ontology returned has the classes that class expressions need."""
    if not queries:
        return ontology, [class_question(iri, ontology) for iri in ontology.classes]
    definitions: dict[str, Construct] = {}
    parse = partial(parse_query, ontology=ontology, named_variables=named_variables, definitions=definitions)
    questions = []
    for query in _flattened(queries):
        if is_expression(query):
            iri = f"{DEFINED}{len(definitions) + 1}"
            definitions[iri] = construct_of(query)
            shown = manchester(definitions[iri], ontology.names)
            questions.append(replace(class_question(iri, ontology), name=shown, label=shown))
        else:
            questions.append(_question(query, ontology, parse))
    for warning in dict.fromkeys(warning for question in questions for warning in question.parsed.warnings):
        warn(warning)
    return with_definitions(ontology, definitions, only_shi=logic == "shi") if definitions else ontology, _named_apart(
        questions
    )


def class_question(iri: str, ontology: Ontology) -> Question:
    label = ontology.names(iri)
    label = label[1:-1] if label == f"'{ontology.labels.get(iri)}'" else label
    return Question(iri, label, ParsedQuery.of(local_name(iri), class_query(iri), ("x",)), iri=iri)


def names_used(questions: Iterable[Question]) -> Schema:
    disjuncts = (disjunct for each in questions for pattern in each.parsed.patterns for disjunct in pattern.disjuncts)
    return frozenset(atom.predicate for disjunct in disjuncts for atom in disjunct.atoms)


def possible_names(ontology: Ontology, questions: Iterable[Question]) -> Schema:
    """The default schema."""
    return frozenset(p for p in ontology.tbox.signature | names_used(questions) if not p.name.startswith(DEFINED))


def _flattened(queries: Iterable[Any]) -> Iterable[Any]:
    """`check(onto.classes())` means what `check(*onto.classes())` does."""
    for query in queries:
        is_collection = isinstance(query, Iterable) and not isinstance(query, str | bytes | type)
        yield from query if is_collection and not is_a(query, "rdflib", "Graph") else [query]


def _question(query: Any, ontology: Ontology, parse: Callable[..., ParsedQuery]) -> Question:
    if query is INCONSISTENCY:
        return inconsistency_question()
    if isinstance(query, os.PathLike):
        file = Path(query)
        text, name = read_text(file), Path(file.name.removesuffix(".gz")).stem
        parsed = parse(text, name, file=file)
        return Question(name, name, parsed, text=text, file=file)
    if is_a(query, "owlready2", "ThingClass"):
        return class_question(find_class(ontology, query.iri), ontology)
    if not isinstance(query, str):
        raise InputError(f"{query!r} is not a query: give SPARQL text, a path, a class or a class expression")
    try:
        return class_question(find_class(ontology, str(query)), ontology)
    except InputError:
        if "{" not in query and not query.removesuffix(".gz").endswith((".rq", ".sparql")):
            raise
    if "{" not in query:
        return _question(Path(query), ontology, parse)
    return Question("query", "query", parse(query, "query"), text=query)


def _named_apart(questions: list[Question]) -> list[Question]:
    """Baselines and output files go by name. Files with one stem take their paths as names, and texts take numbers."""
    sharing = Counter(name for name, _ in {(question.name, question.file or question.text) for question in questions})
    named = []
    for position, question in enumerate(questions, 1):
        if sharing[question.name] > 1 and question.text is not None:
            name = question.file.with_suffix("").as_posix() if question.file else f"{question.name}{position}"
            question = replace(question, name=name, label=name)
        named.append(question)
    return named
