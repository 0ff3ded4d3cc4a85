"""The many ways to name a query, brought to one form."""

from __future__ import annotations

import os
import re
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
from omqkit.owl_bridge.ontology import Ontology, find_class
from omqkit.owl_bridge.ontology.notes import notes_of
from omqkit.owl_bridge.printing import manchester
from omqkit.owl_bridge.sparql import ParsedQuery, parse_query
from omqkit.owl_bridge.sparql.catalogue import Catalogue
from omqkit.owl_bridge.sparql.path_roles import DEFINED, Definitions
from omqkit.owl_bridge.terms import local_name
from omqkit.owl_bridge.text import read_text

_IS_SPARQL = re.compile(r"{|\bDESCRIBE\s*(<|\s[\w.-]*:)", re.IGNORECASE)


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
    catalogue: Catalogue | None = field(default=None, compare=False)

    @property
    def is_named_class(self) -> bool:
        return self.iri == self.name


def inconsistency_question() -> Question:
    name = INCONSISTENCY.value
    return Question(name, name, ParsedQuery.of(name, Query(0, ()), ()), is_inconsistency=True)


class QuestionReader:
    """Each method also returns the ontology, with the names that class expressions and paths need."""

    def __init__(self, ontology: Ontology, *, logic: str, **options: Any) -> None:
        self._ontology, self._only_shi = ontology, logic == "shi"
        self._definitions: Definitions = {}
        self._parse: Callable[..., ParsedQuery] = partial(
            parse_query, ontology=ontology, definitions=self._definitions, **options
        )
        self._warned: set[str] = set()

    def read(self, queries: Sequence[object]) -> tuple[Ontology, list[Question]]:
        """No query means every class. One that `reads_catalogue` is not ready until it has been read again."""
        ontology, questions = self._ontology, []
        if not queries:
            return ontology, [class_question(iri, ontology) for iri in ontology.classes]
        for query in _flattened(queries):
            if is_expression(query):
                iri, construct = f"{DEFINED}{len(self._definitions) + 1}", construct_of(query)
                self._definitions[iri], shown = construct, manchester(construct, ontology.names)
                questions.append(replace(class_question(iri, ontology), name=shown, label=shown))
            else:
                questions.append(_question(query, ontology, self._parse))
        return self._finished(ontology, {}, _named_apart(questions))

    def read_again(self, questions: Sequence[Question], catalogue: Catalogue) -> tuple[Ontology, list[Question]]:
        def again(question: Question) -> Question:
            parsed = self._parse(question.text or "", question.parsed.name, file=question.file, catalogue=catalogue)
            return replace(question, parsed=parsed, catalogue=catalogue)

        known = dict(self._definitions)
        questions = [again(each) if each.parsed.reads_catalogue else each for each in questions]
        return self._finished(catalogue.ontology or self._ontology, known, questions)

    def _finished(
        self, ontology: Ontology, known: Definitions, questions: list[Question]
    ) -> tuple[Ontology, list[Question]]:
        for warning in dict.fromkeys(warning for question in questions for warning in question.parsed.warnings):
            if warning not in self._warned:
                self._warned.add(warning)
                warn(warning)
        if self._definitions != known:
            ontology = with_definitions(ontology, self._definitions, only_shi=self._only_shi)
        return ontology, questions


def class_question(iri: str, ontology: Ontology) -> Question:
    label = ontology.names(iri)
    label = label[1:-1] if label == f"'{ontology.labels.get(iri)}'" else label
    return Question(iri, label, ParsedQuery.of(local_name(iri), class_query(iri), ("x",)), iri=iri)


def names_used(questions: Iterable[Question]) -> Schema:
    disjuncts = (disjunct for each in questions for pattern in each.parsed.cases for disjunct in pattern.disjuncts)
    return frozenset(atom.predicate for disjunct in disjuncts for atom in disjunct.atoms)


def possible_names(ontology: Ontology, questions: Sequence[Question]) -> Schema:
    """The default schema."""
    in_paths = (question.parsed.mentioned for question in questions if question.parsed.reads_catalogue)
    names = ontology.tbox.signature.union(names_used(questions), *in_paths)
    return frozenset(p for p in names if not p.name.startswith(DEFINED))


def supplied_names(ontology: Ontology, questions: Sequence[Question]) -> Schema:
    """Those of the questions that may have facts although the data does not use them."""
    used = names_used(questions).union(*(question.parsed.mentioned for question in questions))
    return used & notes_of(ontology).names if any(name.arity == 2 for name in used) else frozenset()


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
        if not _IS_SPARQL.search(query) and not query.removesuffix(".gz").endswith((".rq", ".sparql")):
            raise
    if not _IS_SPARQL.search(query):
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
