"""`omqkit.Program`: the inputs of the theory, with no ontology behind them."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from omqkit.core import rules
from omqkit.core.budget import Budget
from omqkit.core.csp.structures import Structure
from omqkit.core.errors import InputError
from omqkit.core.pipeline import programs
from omqkit.core.syntax.mmsnp import read_mmsnp
from omqkit.core.syntax.printing import to_clingo, ucq_lines
from omqkit.core.syntax.programs import read_program
from omqkit.core.syntax.templates import read_templates
from omqkit.core.verdicts import Rung
from omqkit.inputs.options import Language, RewritingRung, SqlDialect, Stage, checked_timeout, require_choice
from omqkit.operations.requests import Request, Rewritable, reduced
from omqkit.output.files import PathLike
from omqkit.owl_bridge.text import read_text
from omqkit.results.decisions import result_of
from omqkit.results.reasons import refusals_in_words
from omqkit.results.verdicts import Results, results_in

if TYPE_CHECKING:
    from omqkit.explain.result import Explanation

Syntax = Literal["mddlog", "mmsnp", "template"]


class Program:
    """A monadic disjunctive Datalog program, an MMSNP formula, or one or more CSP templates, read from files.

    The query is the program's `goal`, where the formula is false, or that the data maps to none of the templates.
    All data counts, and rewritings read one table or predicate for each relation. The methods are those of
    `Ontology`, without the query.
    """

    def __init__(self, *files: PathLike, syntax: Syntax = "mddlog", timeout: float = 10.0) -> None:
        require_choice("syntax", syntax, Syntax)
        if not files or (len(files) > 1 and syntax != "template"):
            raise InputError(f"give one file, not {len(files)}; only templates may be several")
        self._name, self._timeout = Path(files[0]).stem, checked_timeout(timeout)
        texts = [(read_text(file), file) for file in files]
        self._input: rules.Program | list[Structure]
        if syntax == "template":
            self._input = read_templates(texts)
        else:
            self._input = (read_program if syntax == "mddlog" else read_mmsnp)(*texts[0])

    def check(self) -> Results:
        """The verdicts, as the one entry of `Results`."""
        result = result_of(self._name, self._name, [programs.decide_program(self._input, Budget(self._timeout))])
        return Results(results=(result,), options={"all_data": True, "timeout": self._timeout})

    def explain(self) -> Explanation:
        from omqkit.explain.programs import explain_program
        from omqkit.explain.result import explanation_of

        found = explain_program(self._input, self._timeout)
        return explanation_of(result_of(self._name, self._name, [found.decision]), [found])

    def rewrite(
        self,
        to: Language = "sql",
        *,
        dialect: SqlDialect | None = None,
        rung: RewritingRung | None = None,
        approximate: tuple[int, int] | None = None,
        narrow: bool = False,
        max_facts: int | None = None,
    ) -> str:
        request, budget = Request(to, dialect, rung, approximate, narrow, max_facts), Budget(self._timeout)
        problem = Rewritable(self._datalog, self._disjunctive)
        if to == "sparql":
            raise InputError("a program reads relations, not triples, so it has no rewriting to SPARQL")
        if to in ("ucq", "obstructions"):
            return ucq_lines(request.union(problem, budget), triples=False)
        program = request.program(problem, budget)
        if to != "sql":
            return to_clingo(program, triples=False, comment=request.comment, schema=self._relations())
        from omqkit.core.syntax.names import with_plain_constants
        from omqkit.sql.sources import Relations
        from omqkit.sql.statement import program_to_sql

        return program_to_sql(with_plain_constants(program), dialect or "sqlite", Relations(self._relations()))

    def reduce(self, to: Stage) -> str:
        require_choice("to", to, Stage)
        budget = Budget(self._timeout)
        return reduced(self._disjunctive(budget), to, budget, consistent=False)

    def verify(self, *, result: Results | PathLike) -> list[str]:
        from omqkit.operations.verifying import verify_one_program

        return verify_one_program(self._input, results_in(result), self._timeout)

    @refusals_in_words()
    def _datalog(self, budget: Budget, rung: Rung | None) -> rules.Program:
        return programs.rewrite_program(self._input, budget, rung)

    def _disjunctive(self, budget: Budget) -> rules.Program:
        if isinstance(self._input, rules.Program):
            return self._input
        from omqkit.core.rewrite.canonical import program_of_templates

        return program_of_templates(self._input)

    def _relations(self) -> Iterable[rules.Predicate]:
        if isinstance(self._input, rules.Program):
            return self._input.edb_predicates()
        return sorted({relation for template in self._input for relation in template.relations})
