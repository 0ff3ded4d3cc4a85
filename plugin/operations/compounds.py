"""One program for a pattern that has variables for names, or joins with the schema."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress

from omqkit.core.budget import Budget
from omqkit.core.datalog.simplify import simplify
from omqkit.core.errors import BudgetError, NoRewritingError
from omqkit.core.pipeline.batches import Instance, disjunctive_together, rewrite_together
from omqkit.core.pipeline.omqs import Rewriter
from omqkit.core.rules import Program, Query, predicates_of
from omqkit.core.tools.naming import NamePool
from omqkit.core.verdicts import Rung
from omqkit.inputs.questions import Question
from omqkit.inputs.setting import Setting
from omqkit.owl_bridge.sparql.compounds import Compound, Family

_MOST_BUDGETS = 10
FEW_NAMES = 200
"""For more, a search for the best rewriting of each takes longer than it saves."""


def budget_for(setting: Setting, question: Question) -> Budget:
    """The names of a variable pool theirs."""
    instances = sum(map(bool, question.parsed.cases.values()))
    return Budget(setting.timeout * min(max(instances, 1), _MOST_BUDGETS))


def glued(pattern: Compound, programs_for: Callable[[Family], Iterable[Program]]) -> Program:
    """The answers of the programs are the facts of their family."""
    rules = list(pattern.glue.rules)
    pool = NamePool((p.name for p in (*predicates_of(rules), *(each.predicate for each in pattern.families))), " #")
    for family in pattern.families:
        for program in programs_for(family) if family.instances else ():
            names = {p: p._replace(name=pool.fresh(p.name)) for p in predicates_of(program.rules) if not p.edb}
            names[program.goal] = family.predicate
            rules += [rule.renamed(names) for rule in program.rules]
    return Program(tuple(rules), pattern.glue.goal)


def in_batches(
    rewriter: Rewriter, instances: Sequence[Instance], budget: Budget, rungs: Sequence[Rung], *, forwards: bool
) -> tuple[list[Program], Sequence[Instance]]:
    """Each rung in turn takes those that are left."""
    programs = []
    for at, rung in enumerate(rungs):
        with suppress(BudgetError):
            if len(instances) > 1:
                found, instances = rewrite_together(
                    rewriter, instances, budget.share(1 / (len(rungs) - at)), rung, forwards=forwards
                )
                programs += found
    return programs, instances


def rewritten(setting: Setting, question: Question, pattern: Query, budget: Budget, rung: Rung | None) -> Program:
    """A Datalog rewriting of one of the question's patterns, with the user's labels in its predicates."""

    def programs_for(family: Family) -> Iterator[Program]:
        instances = {prepared(setting, each): (each, label) for each, label in zip(*family[1:], strict=True)}
        rungs = [rung] if rung else [Rung.FO, Rung.DATALOG]
        programs, left = in_batches(
            setting.rewriter, list(instances), budget.share(0.8), rungs, forwards=len(instances) > FEW_NAMES
        )
        written = Query(0, tuple(disjunct for each in family.instances for disjunct in each.query.disjuncts))
        yield from (setting.noted(setting.defined(program), written) for program in programs)
        for instance, label in map(instances.__getitem__, left):
            try:
                yield instance.rows_of(setting.rewrite(question, instance.query, budget, rung))
            except NoRewritingError as error:
                raise NoRewritingError(f"for {label}: {error}" if label else str(error)) from None

    if isinstance(pattern, Compound):
        return setting.with_readable_names(simplify(glued(pattern, programs_for)))
    return setting.with_readable_names(setting.rewrite(question, pattern, budget, rung))


def as_disjunctive(setting: Setting, question: Question, pattern: Query, budget: Budget) -> Program:
    def programs_for(family: Family) -> Iterator[Program]:
        instances = [prepared(setting, each) for each in family.instances]
        return (
            setting.noted(setting.defined(each)) for each in disjunctive_together(setting.rewriter, instances, budget)
        )

    if isinstance(pattern, Compound):
        return glued(pattern, programs_for)
    ready = setting.pattern(pattern)
    return setting.noted(setting.defined(setting.rewriter_for(question).disjunctive(ready, budget), ready), pattern)


def prepared(setting: Setting, instance: Instance) -> Instance:
    return instance._replace(query=setting.pattern(instance.query))
