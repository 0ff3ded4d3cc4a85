"""Certain answers whatever the verdict: by a rewriting inside the database, or else by a solver."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from omqkit.core.budget import Budget
from omqkit.core.errors import BudgetError, InconsistentDataError, InputError, NoRewritingError
from omqkit.core.pipeline.omqs import Rewriter
from omqkit.core.rules import Program, Query
from omqkit.core.to_mddlog.problem import INCONSISTENCY
from omqkit.core.verdicts import Rung
from omqkit.databases.database import Rows
from omqkit.inputs.data import Store, open_store, plain_names
from omqkit.inputs.live import term_reader
from omqkit.inputs.questions import Question, inconsistency_question, possible_names
from omqkit.inputs.session import Session
from omqkit.inputs.setting import INCONSISTENT_ONTOLOGY, Setting
from omqkit.operations.rewriting import projected
from omqkit.output.messages import warn, with_progress
from omqkit.results.answers import Answers
from omqkit.results.formats import Row, in_stable_order


def answer_all(session: Session, queries: Sequence[object], data: Sequence[Any], db: str | None) -> list[Answers]:
    """The data is read and checked once. Its own names are the schema, so no fact is passed over."""
    ontology, questions = session.questions(queries)
    if any(question.is_inconsistency for question in questions):
        raise InputError("every call of `answer` checks the data, and inconsistency is not a query to give it")
    if not (data or db is not None or session.mapping or ontology.individuals or ontology.assertions):
        raise InputError("there is no data: give files or a database, since the ontology has no individuals of its own")
    read_term = term_reader([*data, session.source])
    with open_store(ontology, data, db, session.mapping, progress=session.progress, fetch=session.fetch) as store:
        schema = store.schema(possible_names(ontology, questions))
        session.warn_if_outside_schema(plain_names(schema), "the answers take those facts into account all the same")
        setting = session.setting(store.situation.ontology, schema, all_data=False)
        _require_consistency(setting, store)
        setting.warn_of_unsatisfiable_classes(questions)
        setting.warn_if_inexact(questions)
        asked = with_progress(questions, len(questions), "query", shown=session.progress)
        return [_answer(setting, store, question, read_term) for question in asked]


def _answer(setting: Setting, store: Store, question: Question, read_term: Callable[[str], Any]) -> Answers:
    parsed = replace(question.parsed, patterns=tuple(map(store.situation.renamed, question.parsed.patterns)))
    question = replace(question, parsed=parsed)
    rewriter, patterns = setting.problems(question)
    budget = setting.budget()
    plans = [_plan(rewriter, pattern, store, budget) for pattern in patterns]
    rows: Sequence[Row]
    if union := parsed.as_union():
        rows = _rows(plans[0], union[1], store)
    else:
        from omqkit.sql.algebra import algebra_to_sql

        dialect = store.database.dialect
        rows = store.database.select(
            [plan if isinstance(plan, Rows) else store.runnable(plan) for plan in plans],
            lambda inner: algebra_to_sql(parsed, inner, dialect, own_connection=True),
            store.tables,
        )
    if not parsed.columns:
        rows = [()] if rows else []
    return Answers(
        question.name,
        parsed.columns,
        rows if parsed.is_ordered else in_stable_order(rows),
        exact=setting.gaps(question).is_exact,
        is_ask=parsed.is_ask,
        prefixes={**setting.ontology.prefixes, **dict(parsed.prefixes)},
        read_term=read_term,
    )


def _require_consistency(setting: Setting, store: Store) -> None:
    """Raise `InconsistentDataError`, or warn if a contradiction might have been missed."""
    if setting.is_unsatisfiable(None):  # first, since it compiles the ontology, which no short budget should pay for
        raise InconsistentDataError(INCONSISTENT_ONTOLOGY)
    question = inconsistency_question()
    rewriter, _ = setting.problems(question)
    try:
        plan = _plan(rewriter, INCONSISTENCY, store, setting.budget())
    except BudgetError as error:
        warn(f"the data may contradict the ontology: {error}")
        return
    if not _rows(plan, (), store):
        if not (gaps := setting.gaps(question)).is_exact:
            warn(f"a contradiction in the data may have been missed: {gaps.describe()}")
        return
    from omqkit.operations.clashes import clash

    raise clash(setting, store, rewriter.disjunctive(INCONSISTENCY, Budget()) if isinstance(plan, Rows) else plan)


def _plan(rewriter: Rewriter, pattern: Query, store: Store, budget: Budget) -> Program | Rows:
    """A rewriting, or the answers themselves. The smaller the data, the less a search for a rewriting can save."""
    worth = budget.remaining() / 2 if store.size is None else min(budget.remaining() / 2, 0.5 + store.size / 10_000)
    with suppress(NoRewritingError, BudgetError):
        return store.situation.expanded(rewriter.rewrite(pattern, Budget(worth), Rung.DATALOG))
    from omqkit.core.evaluate.solve import cautious

    program = store.situation.expanded(rewriter.disjunctive(pattern, budget))
    rows = cautious(program, store.facts(program.edb_predicates()), budget)
    if rows is None and pattern != INCONSISTENCY:
        raise InconsistentDataError("the data contradicts the ontology")
    return Rows(pattern.arity, {()} if rows is None else rows)


def _rows(plan: Program | Rows, columns: Sequence[int], store: Store) -> Sequence[Row]:
    if isinstance(plan, Rows):
        return list({tuple(row[column] for column in columns) for row in plan.rows})
    return store.database.evaluate(store.runnable(projected(plan, columns)), store.tables)
