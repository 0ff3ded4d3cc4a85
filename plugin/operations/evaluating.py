"""The rows of a query on the data: by a rewriting inside the database, or else by a solver."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from omqkit.core.budget import Budget
from omqkit.core.errors import BudgetError, InconsistentDataError, NoRewritingError
from omqkit.core.pipeline.omqs import Rewriter
from omqkit.core.rules import Program, Query
from omqkit.core.to_mddlog.problem import INCONSISTENCY
from omqkit.core.verdicts import Rung
from omqkit.databases.database import Rows
from omqkit.inputs.data import Store
from omqkit.inputs.questions import Question, inconsistency_question
from omqkit.inputs.setting import INCONSISTENT_ONTOLOGY, Setting
from omqkit.operations.rewriting import projected
from omqkit.output.messages import warn
from omqkit.output.tables import printable
from omqkit.owl_bridge.sparql import ParsedQuery
from omqkit.owl_bridge.sparql.individuals import individual_columns, unsure_columns
from omqkit.owl_bridge.terms import is_literal
from omqkit.results.formats import Row
from omqkit.sql.statement import without_literals


@dataclass(frozen=True)
class Evaluation:
    """`patience` scales the time that the search for a rewriting gets."""

    setting: Setting
    store: Store
    patience: float = 1

    def answers(self, question: Question) -> Sequence[Row]:
        """Each under all its names."""
        rewriter, patterns = self.setting.problems(question)
        budget, written = self.setting.budget(), question.parsed.patterns
        plans = [self._plan(rewriter, pattern, budget, all_names=True) for pattern in patterns]
        if not (union := question.parsed.as_union()):
            unsure = [
                individual_columns(own) if isinstance(plan, Rows) else unsure_columns(own, plan)
                for own, plan in zip(written, plans, strict=True)
            ]
            return self._select(question.parsed, plans, unsure)
        rows: Sequence[Row] = self._rows(plans[0], union[1])
        for at in (at for at, column in enumerate(union[1]) if column in individual_columns(written[0])):
            least = min((row[at] or "" for row in rows), default="")  # a quotation mark sorts first
            if is_literal(least):
                warn(printable(f"{question.label}: the literal {least} is no individual, and is left out"))
                rows = [row for row in rows if not is_literal(row[at] or "")]
        return rows

    def plans(self, parsed: ParsedQuery, rewriter: Rewriter, budget: Budget) -> list[Program | Rows]:
        """For a query of our own, whose patterns need no more preparing."""
        return [self._plan(rewriter, pattern, budget, all_names=False) for pattern in parsed.patterns]

    def rows(self, parsed: ParsedQuery, plans: Sequence[Program | Rows]) -> Sequence[Row]:
        union = parsed.as_union()
        return self._rows(plans[0], union[1]) if union else self._select(parsed, plans, [[] for _ in plans])

    def require_consistency(self) -> None:
        """Raises `InconsistentDataError`, or `BudgetError` if the check could not be made."""
        # First, since it compiles the ontology, which no short budget should pay for.
        if self.setting.is_unsatisfiable(None):
            raise InconsistentDataError(INCONSISTENT_ONTOLOGY)
        rewriter, _ = self.setting.problems(inconsistency_question())
        plan = self._plan(rewriter, INCONSISTENCY, self.setting.budget(), all_names=False)
        if self._rows(plan, ()):
            from omqkit.operations.clashes import clash

            rewriter = rewriter.with_aliases(self.store.situation.aliases)
            program = (
                self.setting.defined(rewriter.disjunctive(INCONSISTENCY, Budget())) if isinstance(plan, Rows) else plan
            )
            raise clash(self.setting, self.store, program)

    def _plan(self, rewriter: Rewriter, pattern: Query, budget: Budget, *, all_names: bool) -> Program | Rows:
        """A rewriting, or the answers themselves. The smaller the data, the less a search for a rewriting can save."""
        situation, size = self.store.situation, self.store.size
        rewriter, pattern = rewriter.with_aliases(situation.aliases), situation.renamed(pattern)

        def finished(program: Program) -> Program:
            return (
                situation.expanded(self.setting.defined(program, pattern))
                if all_names
                else self.setting.defined(program)
            )

        worth = budget.remaining() / 2 if size is None else min(budget.remaining() / 2, 0.5 + size / 10_000)
        with suppress(NoRewritingError, BudgetError):
            return finished(rewriter.rewrite(pattern, Budget(worth * self.patience), Rung.DATALOG))
        from omqkit.core.evaluate.solve import cautious

        program = finished(rewriter.disjunctive(pattern, budget))
        rows = cautious(program, self.store.facts(program.edb_predicates()), budget)
        if rows is None and pattern != INCONSISTENCY:
            raise InconsistentDataError("the data contradicts the ontology")
        return Rows(pattern.arity, {()} if rows is None else rows)

    def _rows(self, plan: Program | Rows, columns: Sequence[int]) -> Sequence[Row]:
        if isinstance(plan, Rows):
            return list({tuple(row[column] for column in columns) for row in plan.rows})
        return self.store.database.evaluate(self.store.runnable(projected(plan, columns)), self.store.tables)

    def _select(
        self, parsed: ParsedQuery, plans: Sequence[Program | Rows], unsure: Sequence[Sequence[int]]
    ) -> Sequence[Row]:
        from omqkit.sql.algebra import algebra_to_sql

        def outer(inner: Sequence[str]) -> str:
            sure = [without_literals(sql, [f"c{at}" for at in own]) for sql, own in zip(inner, unsure, strict=True)]
            return algebra_to_sql(parsed, sure, store.database.dialect, own_connection=True)

        store = self.store
        runnable = [plan if isinstance(plan, Rows) else store.runnable(plan) for plan in plans]
        return store.database.select(runnable, outer, store.tables)
