"""Rewritings of questions under an ontology, as text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from omqkit.core.budget import Budget
from omqkit.core.errors import BudgetError, InputError, NoRewritingError
from omqkit.core.rules import Atom, ConjunctiveQuery, Predicate, Program, Query, Rule, goal_predicate, numbered
from omqkit.core.verdicts import Rung
from omqkit.inputs.questions import Question
from omqkit.inputs.session import Session
from omqkit.inputs.setting import INCONSISTENT_ONTOLOGY, Setting
from omqkit.operations.requests import Request, Rewritable
from omqkit.output.messages import warn, with_progress
from omqkit.owl_bridge.ontology import might_matter
from omqkit.owl_bridge.sparql import ParsedQuery
from omqkit.results.reasons import refusals_in_words
from omqkit.results.summaries import abridged
from omqkit.sql.dialects import Dialect, numbered_columns
from omqkit.sql.statement import program_to_sql

if TYPE_CHECKING:
    from omqkit.mapping.unfolding import MappedTables


def rewrite(session: Session, setting: Setting, question: Question, request: Request) -> str:
    if request.to == "sql":
        with session.target(request.dialect) as target:
            text = _rewrite(setting, question, request, target)
    else:
        text = _rewrite(setting, question, request, Dialect.SQLITE)
    if setting.is_unsatisfiable(None):
        warn(INCONSISTENT_ONTOLOGY)
    else:
        setting.warn_of_unsatisfiable_classes([question])
    setting.warn_if_inexact([question])
    return text


def _rewrite(setting: Setting, question: Question, request: Request, target: MappedTables | Dialect) -> str:
    from omqkit.core.syntax.printing import to_clingo, ucq_lines

    _, patterns = setting.problems(question)
    budget, parsed = setting.budget(), question.parsed
    if request.to in ("sql", "sparql"):
        problems = [_rewritable(setting, question, pattern, range(pattern.arity)) for pattern in patterns]
        programs = [request.program(problem, budget) for problem in problems]
        if request.to == "sql":
            return as_sql(parsed, programs, target, budget)
        from omqkit.owl_bridge.sparql.printing import to_sparql

        return to_sparql(parsed, programs, budget)
    columns = _columns_of(question, request.to)
    problem = _rewritable(setting, question, patterns[0] if patterns else Query(0, ()), columns)
    if request.to in ("ucq", "obstructions"):
        return ucq_lines(request.union(problem, budget), {**setting.ontology.prefixes, **dict(parsed.prefixes)})
    return to_clingo(request.program(problem, budget), triples=True, comment=request.comment)


def disjunctive_program(setting: Setting, question: Question, budget: Budget) -> Program:
    """All that the reduction needs: the rules that only matter to consistency too."""
    rewriter, patterns = setting.problems(question)
    if len(patterns) != 1:
        raise InputError(f"only a query with one graph pattern can be reduced; this has {len(patterns)}", question.file)
    return rewriter.disjunctive(patterns[0], budget, whole=True)


def as_sql(parsed: ParsedQuery, programs: Sequence[Program], target: MappedTables | Dialect, budget: Budget) -> str:
    def statement(program: Program, columns: Sequence[str]) -> str:
        if isinstance(target, Dialect):
            return program_to_sql(program, target, None, columns)
        return program_to_sql(target.unfold(program, budget), target.dialect, target, columns)

    if union := parsed.as_union():
        return statement(projected(programs[0], union[1]), parsed.columns)
    from omqkit.sql.algebra import algebra_to_sql

    inner = [statement(program, numbered_columns(program.goal.arity)) for program in programs]
    return algebra_to_sql(parsed, inner, target if isinstance(target, Dialect) else target.dialect)


def projected(program: Program, columns: Sequence[int]) -> Program:
    if list(columns) == list(range(program.goal.arity)):
        return program
    goal = goal_predicate(len(columns))

    def renamed(atom: Atom) -> Atom:
        return goal(*(atom.terms[column] for column in columns)) if atom.predicate == program.goal else atom

    return Program(tuple(Rule(tuple(map(renamed, head)), body) for head, body in program.rules), goal)


def export(
    setting: Setting, names: Sequence[Predicate], to: str, target: MappedTables | Dialect, progress: bool
) -> str:
    from omqkit.mapping.exports import to_r2rml, to_views

    rewritings: dict[Predicate, Program | str] = {}
    inexact = []
    for predicate in with_progress(names, len(names), "name", shown=progress):
        variables = tuple(numbered(predicate.arity))
        query = Query(predicate.arity, (ConjunctiveQuery(variables, (predicate(*variables),)),))
        if might_matter(setting.ontology, query, setting.schema, all_data=setting.all_data):
            inexact.append(setting.ontology.names(predicate.name))
        try:
            with refusals_in_words(setting.ontology.names):
                rewritings[predicate] = setting.rewriter.rewrite(query, setting.budget())
        except (NoRewritingError, BudgetError) as error:
            rewritings[predicate] = str(error)
    if to == "views":
        text, left_out = to_views(rewritings, target)
    elif isinstance(target, Dialect):
        raise InputError("a mapping is needed to write one with the reasoning compiled in")
    else:
        text, left_out = to_r2rml(rewritings, target)
    if inexact:
        warn(f"some answers may be missing, since axioms beyond SHI might matter to {abridged(inexact)}")
    if left_out:
        missing = abridged(setting.ontology.names(predicate.name) for predicate in left_out)
        warn(f"left out, for the reasons at the top of the output: {missing}")
    return text


def sql_and_datalog(
    setting: Setting, question: Question, rung: Rung, target: MappedTables | Dialect, budget: Budget
) -> dict[str, str | Exception]:
    """Both rewritings from one search, each as its text or as the error that says why there is none."""
    from omqkit.core.syntax.printing import to_clingo

    _, patterns = setting.problems(question)
    found: dict[str, str | Exception] = {}
    try:
        programs = [setting.rewrite(question, pattern, budget, rung) for pattern in patterns]
        if union := question.parsed.as_union():
            found["datalog"] = to_clingo(projected(programs[0], union[1]), triples=True)
        found["sql"] = as_sql(question.parsed, programs, target, budget)
    except (NoRewritingError, BudgetError, InputError) as error:
        found["sql"] = error
    return found


def _columns_of(question: Question, language: str) -> Sequence[int]:
    if union := question.parsed.as_union():
        return union[1]
    raise InputError(
        f"{language} can only express triple patterns and UNION, and this query has more around them, such as "
        "FILTER, OPTIONAL, ORDER BY or an aggregate; rewrite it to sql or sparql",
        question.file,
    )


def _rewritable(setting: Setting, question: Question, pattern: Query, columns: Sequence[int]) -> Rewritable:
    def datalog(budget: Budget, rung: Rung | None) -> Program:
        return projected(setting.rewrite(question, pattern, budget, rung), columns)

    def disjunctive(budget: Budget) -> Program:
        program = setting.problems(question)[0].disjunctive(pattern, budget)
        if program.is_datalog or len(set(columns)) == pattern.arity:
            return projected(program, columns)
        return projected(_with_parameters(program, sorted(set(range(pattern.arity)) - set(columns))), columns)

    return Rewritable(datalog, disjunctive)


def _with_parameters(program: Program, dropped: Sequence[int]) -> Program:
    """A copy of the rules for each value of the columns that a projection drops.

    One named value must work in every model. Without the copies, each model could pick its own.
    """
    values = [replace(variable, name=f"named {variable.name}") for variable in numbered(len(dropped))]
    candidate = Predicate("candidate", len(values), edb=False)

    def copied(atom: Atom) -> Atom:
        name, arity, edb = atom.predicate
        return atom if edb else Predicate(f"{name} for", arity + len(values), False)(*atom.terms, *values)

    def possible(atom: Atom) -> Atom:
        name, arity, edb = atom.predicate
        return atom if edb else Predicate(f"possibly {name}", arity, False)(*atom.terms)

    row = numbered(program.goal.arity)
    goal = program.goal(*row)
    rules = [Rule((possible(atom),), tuple(map(possible, body))) for head, body in program.rules for atom in head]
    rules.append(Rule((candidate(*(row[column] for column in dropped)),), (possible(goal),)))
    rules += [Rule(tuple(map(copied, head)), (*map(copied, body), candidate(*values))) for head, body in program.rules]
    same = dict(zip(values, (row[column] for column in dropped), strict=True))
    return Program((*rules, Rule((goal,), (copied(goal).substitute(same),))), program.goal)
