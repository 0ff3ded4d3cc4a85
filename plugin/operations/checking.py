"""Deciding questions under an ontology."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from omqkit.core.budget import Budget
from omqkit.core.verdicts import Decision
from omqkit.inputs.questions import Question, inconsistency_question
from omqkit.inputs.session import Session
from omqkit.inputs.setting import INCONSISTENT_ONTOLOGY, Setting, warn_of_unsatisfiable
from omqkit.output.messages import warn, with_progress
from omqkit.results.decisions import result_of
from omqkit.results.verdicts import Result, Results

_SHARE_OF_INCONSISTENCY = 0.2
"""Its verdicts come with every check, unasked, and it is often the hardest query of all."""


def check(session: Session, setting: Setting, questions: Sequence[Question]) -> Results:
    decided = with_progress(_decide_all(setting, questions), len(questions), "query", shown=session.progress)
    results = tuple(completed(setting, question, decisions) for question, decisions in decided)
    warn_of_contradictions(setting, questions, results)
    question = inconsistency_question()
    rewriter, (pattern,) = setting.problems(question)
    inconsistency = setting.decisions.get(question) or [
        rewriter.decide(pattern, Budget(setting.timeout * _SHARE_OF_INCONSISTENCY))
    ]
    return Results(
        results=results,
        options=session.options(setting),
        fragment=setting.ontology.fragment,
        consistent=not setting.is_unsatisfiable(None),
        inconsistency=completed(setting, question, inconsistency),
        set_aside=tuple(setting.set_aside.values()),
        missing_imports=setting.ontology.missing_imports,
    )


def decide(setting: Setting, question: Question) -> list[Decision]:
    """The patterns share the question's budget, each taking its part of what the earlier ones left."""
    if question not in setting.decisions:
        rewriter, patterns = setting.problems(question)
        budget = setting.budget()
        shares = (budget.share(1 / left) for left in range(len(patterns), 0, -1))
        setting.decisions[question] = list(map(rewriter.decide, patterns, shares))
    return setting.decisions[question]


def completed(setting: Setting, question: Question, decisions: Sequence[Decision]) -> Result:
    """The result, with what it takes the ontology to know."""
    result = result_of(question.name, question.label, decisions, setting.ontology.names)
    gaps = setting.gaps(question)
    return replace(
        result,
        exact=gaps.is_exact,
        might_matter=tuple(setting.set_aside[axiom.source] for axiom in gaps.axioms),
        unsatisfiable=question.iri is not None and setting.is_unsatisfiable(question.iri),
    )


def warn_of_contradictions(setting: Setting, questions: Sequence[Question], results: Sequence[Result]) -> None:
    if setting.is_unsatisfiable(None):
        warn(f"{INCONSISTENT_ONTOLOGY}, so the verdicts say nothing useful")
    else:
        warn_of_unsatisfiable([result.label for result in results if result.unsatisfiable])
        setting.warn_of_unsatisfiable_classes(question for question in questions if question.text is not None)


def _decide_all(setting: Setting, questions: Sequence[Question]) -> Iterator[tuple[Question, list[Decision]]]:
    fresh = {question: question.iri for question in questions if question.iri and question not in setting.decisions}
    classes = setting.rewriter.decide_classes(list(fresh.values()), setting.timeout)
    for question in questions:
        if question in fresh and question not in setting.decisions:
            setting.decisions[question] = [next(classes)[1]]
        yield question, decide(setting, question)
