"""The driver: ontology-mediated queries in, verdicts and rewritings out.

normalise -> cut the query -> eliminate -> shrink -> fast tests -> pumps, gadgets -> exact tests
                                                         |                                |
                                               circuit -> Datalog              canonical programs
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

from omqkit.core.budget import Budget
from omqkit.core.datalog.rules import Atom, Constant, Predicate, Program, Query, Rule, class_query
from omqkit.core.datalog.simplify import simplify
from omqkit.core.errors import BudgetError, NoRewritingError
from omqkit.core.pipeline import last_resort
from omqkit.core.pipeline.all_data import on_all_data, or_inconsistent
from omqkit.core.pipeline.last_resort import open_rungs, spent
from omqkit.core.pipeline.strategies import (
    Findings,
    bounded,
    proofs_of,
    pumped,
    reduced,
    rewritable,
    rung_of,
    unfolded,
    uses_parameters,
)
from omqkit.core.rewrite.assemble import assemble
from omqkit.core.shi import Schema, TBox
from omqkit.core.to_mddlog.mddlog import to_mddlog
from omqkit.core.to_mddlog.problem import Compiler, Problem
from omqkit.core.to_mddlog.shrink import module, without_pure_literals
from omqkit.core.to_mddlog.theory import local_name
from omqkit.core.verdicts import RUNGS, Decision, Rung, Verdict

INCONSISTENCY = Query(0, ())
"""No data matches it, so where inconsistent data counts it is true exactly on that."""

_BEYOND_MDDLOG = "The query has a cycle through a transitive property, which no known decision procedure covers."
_LANGUAGES = {Rung.FO: "SQL without recursion", Rung.MONADIC_DATALOG: "monadic Datalog", Rung.DATALOG: "Datalog"}
_BUDGETS_FOR_COMPILING = 30
"""How many of its classes' budgets a batch may pool for the work that they share."""


class Rewriter:
    """A TBox and a schema, compiled once for many queries. Without a schema, data may use every name."""

    def __init__(self, tbox: TBox, schema: Schema | None = None, *, all_data: bool = False) -> None:
        self.compiler = Compiler(tbox, schema)
        self._nominals, self._all_data = tbox.nominals, all_data
        self._inconsistency: Decision | None = None

    def satisfiable(self, name: str | None, budget: Budget) -> bool:
        """Whether the class can have an instance; for None, whether the TBox has a model."""
        return self.compiler.satisfiable(name, budget)

    def covers(self, query: Query) -> bool:
        """False if a cycle of the query has a role with a transitive subrole: answers may then be missed."""
        return self.compiler.covers(query)

    def decide(self, query: Query, budget: Budget, rungs: Collection[Rung] = RUNGS) -> Decision:
        """The verdicts. No exact test is run for the sake of a rung outside `rungs`."""
        if query == INCONSISTENCY and self._all_data:
            return self._decide_inconsistency(budget)
        proved: Findings = {}
        parameters = None
        try:
            problem = self.compiler.problem(query, budget)
            if not problem.plan.complete:
                return Decision.of({}, _BEYOND_MDDLOG)
            proved, parameters = _decide_fast(problem, budget, rungs)
            if self._all_data:
                consistent, proved = Decision.of(proved, ""), {}
                inconsistency = self._decide_inconsistency(budget.share(0.4))
                proved = on_all_data(problem, consistent, inconsistency, budget)
            if open_rungs(proved, rungs):
                unmarked = self._unmarked(query, problem, budget)
                decision = last_resort.settle(unmarked, proved, rungs, budget, consistent=not self._all_data)
                if decision.verdict(Rung.FO) is Verdict.UNKNOWN and (pump := _search(pumped, problem, budget)):
                    decision = Decision({**decision.findings, **pump}, decision.parameters)
                return _with_parameters(decision, parameters)
        except BudgetError as error:
            return _with_parameters(Decision.of(proved, spent(error)), parameters)
        return _with_parameters(Decision.of(proved, "This was not asked."), parameters)

    def decide_classes(self, names: Sequence[str], seconds: float) -> Iterator[tuple[str, Decision]]:
        try:
            self.compiler.shared(Budget(seconds * min(len(names), _BUDGETS_FOR_COMPILING)))
        except BudgetError as error:
            failure = Decision.of({}, spent(error))
            return ((name, failure) for name in names)
        return ((name, self.decide(class_query(name), Budget(seconds))) for name in names)

    def rewrite(self, query: Query, budget: Budget, rung: Rung | None = None) -> Program:
        """A rewriting in the language `rung` or a weaker one; by default in the weakest that has one.

        `Rung.DATALOG` takes the first that is found, and so is the quickest way to answers.
        """
        if query == INCONSISTENCY and self._all_data:
            problem = self.compiler.inconsistency(budget)
        else:
            problem = self.compiler.problem(query, budget)
        program = self._rewrite_fast(query, problem, budget, rung or Rung.FO)
        if program is None:
            program = self._rewrite_otherwise(query, problem, budget, rung)
        marked = self._with_nominals(program)
        return program if marked is program else simplify(marked)

    def disjunctive(self, query: Query, budget: Budget, *, whole: bool = False) -> Program:
        """The query as MDDLog. It holds only the rules that the query can use, unless `whole` or all data counts."""
        problem = self.compiler.problem(query, budget, few_markers=True)
        keep = without_pure_literals if whole or self._all_data else module
        return self._with_nominals(to_mddlog(keep(problem.program, problem.plan.goals()), problem.plan))

    def _decide_inconsistency(self, budget: Budget) -> Decision:
        if self._inconsistency is None:
            try:
                problem = self.compiler.inconsistency(budget)
                proved, parameters = _decide_fast(problem, budget, RUNGS)
            except BudgetError as error:
                return Decision.of({}, spent(error))
            decision = Decision.of(proved, "")
            if open_rungs(proved, RUNGS):
                decision = last_resort.settle(problem, proved, RUNGS, budget, consistent=False)
            self._inconsistency = _with_parameters(decision, parameters)
        return self._inconsistency

    def _unmarked(self, query: Query, problem: Problem, budget: Budget) -> Problem:
        """The exact tests fix named terms themselves, and do better with goal rules than with markers."""
        return self.compiler.problem(query, budget, few_markers=True) if problem.plan.markers else problem

    def _rewrite_otherwise(self, query: Query, problem: Problem, budget: Budget, rung: Rung | None) -> Program:
        if rung is not Rung.FO:
            _search(unfolded, problem, budget.share(0.7))
        if not problem.plan.complete:
            if rung or (program := self._rewrite_fast(query, problem, budget, Rung.DATALOG)) is None:
                raise NoRewritingError(f"the query has no known rewriting. {_BEYOND_MDDLOG}")
            return program
        language = self._language(query, budget if rung is Rung.FO else budget.share(0.5), rung)
        # Unless it was asked for by name, a monadic rewriting may gather subroles in a binary predicate.
        loosest = Rung.DATALOG if rung is None and language is not Rung.FO else language
        if (program := self._rewrite_fast(query, problem, budget, loosest)) is not None:
            return program
        unmarked = self._unmarked(query, problem, budget)
        return last_resort.rewrite(unmarked, budget, language, consistent=not self._all_data)

    def _language(self, query: Query, budget: Budget, rung: Rung | None) -> Rung:
        """`rung`, or else the weakest language, once it is proved to hold a rewriting."""
        decision = self.decide(query, budget, RUNGS[: RUNGS.index(rung or Rung.DATALOG) + 1])
        wanted = rung or next((r for r in _LANGUAGES if decision.verdict(r) is Verdict.YES), Rung.DATALOG)
        if decision.verdict(wanted) is not Verdict.YES:
            outcome = "no" if decision.verdict(wanted) is Verdict.NO else "no known"
            reason = decision.findings[wanted].reason
            raise NoRewritingError(f"the query has {outcome} rewriting to {_LANGUAGES[wanted]}. {reason}")
        return wanted

    def _rewrite_fast(self, query: Query, problem: Problem, budget: Budget, rung: Rung) -> Program | None:
        problems = [problem]
        if self._all_data and query != INCONSISTENCY:
            problems.append(self.compiler.inconsistency(budget))
        proofs = [proofs_of(each, budget) for each in problems]
        if any(some is None or RUNGS.index(rung_of(some)) > RUNGS.index(rung) for some in proofs):
            return None
        if not problem.plan.complete and rung is not Rung.DATALOG:
            return None
        programs = [
            assemble(each.program, each.plan, some or {}, budget, monadic=rung is Rung.MONADIC_DATALOG)
            for each, some in zip(problems, proofs, strict=True)
        ]
        return programs[0] if len(programs) == 1 else or_inconsistent(*programs)

    def _with_nominals(self, program: Program) -> Program:
        """State the facts of the TBox's marker classes, which no data holds."""
        used = [predicate for predicate in program.edb_predicates() if predicate.name in self._nominals]
        if not used:
            return program
        derived = {p: Predicate(f"one of {local_name(p.name)} ({n})", 1, edb=False) for n, p in enumerate(used, 1)}
        rules = [Rule(head, tuple(Atom(derived.get(p, p), terms) for p, terms in body)) for head, body in program.rules]
        rules += [Rule((derived[p](Constant(term)),), ()) for p in used for term in self._nominals[p.name]]
        return Program(tuple(rules), program.goal)


def _decide_fast(problem: Problem, budget: Budget, rungs: Collection[Rung]) -> tuple[Findings, bool | None]:
    proofs = proofs_of(problem, budget)
    proved = {} if proofs is None else rewritable(problem, proofs)
    if Rung.FO not in proved:
        proved |= _search(pumped, problem, budget.share(0.3))
    if proofs is None and set(rungs) - {Rung.FO} and (found := _search(unfolded, problem, budget.share(0.8))):
        proved, proofs = proved | found, proofs_of(problem, Budget())
    if Rung.FO not in proved:
        proved |= _search(bounded, problem, budget.share(0.9))
    if open_rungs(proved, rungs) and proofs is None:
        proved |= _search(reduced, problem, budget.share(0.7))
    return proved, None if proofs is None else uses_parameters(problem, proofs)


def _search(search: Callable[[Problem, Budget], Findings], problem: Problem, budget: Budget) -> Findings:
    """A search that is cut short keeps what it has learned, so a later one goes on from there."""
    try:
        return search(problem, budget)
    except BudgetError:
        return {}


def _with_parameters(decision: Decision, parameters: bool | None) -> Decision:
    if decision.verdict(Rung.MONADIC_DATALOG) is not Verdict.YES:
        return replace(decision, parameters=None)
    if decision.verdict(Rung.FO) is Verdict.YES:
        return replace(decision, parameters=False)
    return decision if parameters is None else replace(decision, parameters=parameters)
