"""Assemble a rewriting from programs for the cores, and translate it back through every stage."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from omqkit.core.budget import Budget, Effort
from omqkit.core.csp.cores import Cores
from omqkit.core.csp.templates import Symbol, Template
from omqkit.core.errors import BudgetError
from omqkit.core.exact.analysis import Analyses, Analysis
from omqkit.core.rewrite.from_templates.exclusions import hitting_sets
from omqkit.core.rewrite.from_templates.parameters import parameterise
from omqkit.core.rewrite.from_templates.propagate import Plan, recursive_in, unrolled
from omqkit.core.rewrite.from_templates.singleton import singleton_rules
from omqkit.core.rewrite.from_templates.tidy import tidy
from omqkit.core.rules import Atom, Constant, Predicate, Program, Rule, goal_predicate, numbered
from omqkit.core.to_templates.reduction import Family, Reduction
from omqkit.core.verdicts import Rung

_EFFORT = 150_000
"""For pruning, over all cores: about half a second."""

_MAX_WAYS = 200


def rewriting(reductions: Sequence[Reduction], analyses: Analyses, budget: Budget, *, narrow: bool) -> Program:
    """Each core gets the best program that it has.

    The rules for one way in which named elements coincide stay sound when more of them do, and variables
    may range over the named elements too, because answers are preserved under homomorphisms.
    """
    goal = goal_predicate(len(reductions[0].answer))
    bodies = {core.body for reduction in reductions for family in reduction.families for core in family.templates}
    effort = _EFFORT // max(1, len(bodies))
    rules: list[Rule] = []
    for number, reduction in enumerate(reductions):
        result = Predicate(f"{number}", 0, False)()
        expand = reduction.vocabulary.expand
        own = [
            Rule(head, tuple(part for atom in body for part in expand(atom)))
            for head, body in _refutations(reduction, result, analyses, effort, budget)
        ]
        rules += parameterise(own, result, goal(*reduction.answer), reduction.parameters, budget)
    return tidy(Program(tuple(rules), goal), budget, narrow=narrow)


def needs_parameters(reductions: Sequence[Reduction], analyses: Analyses, budget: Budget) -> bool:
    """Whether a recursive predicate of the monadic rewriting carries an answer variable."""
    return any(
        _monadic_plan(core, reduction, budget)[1]
        for reduction in reductions
        if reduction.parameters
        for family in reduction.families
        for core in family.templates
        if analyses(core.body).monadic_rung(budget) is not Rung.FO
    )


def _refutations(reduction: Reduction, result: Atom, analyses: Analyses, effort: int, budget: Budget) -> Iterator[Rule]:
    """`result` holds when, for some family, the data maps to none of its templates."""
    name = result.predicate.name
    bodies = dict.fromkeys(core.body for family in reduction.families for core in family.templates)
    refuted = {body: Predicate(f"{name} body {number}", 0, False)() for number, body in enumerate(bodies)}
    rules = [
        rule
        for number, family in enumerate(reduction.families)
        for rule in _all_refuted(family, refuted, result, f"{name} family {number}", budget)
    ]
    needed = {atom for rule in rules for atom in rule.body}
    yield from rules
    for body, atom in refuted.items():
        if atom in needed:
            yield from _core_rules(analyses(body), atom, reduction, effort, budget)


def _all_refuted(
    family: Family, refuted: Mapping[Template, Atom], result: Atom, name: str, budget: Budget
) -> Iterator[Rule]:
    """A template is ruled out by a nullary fact that it lacks, or with its body.

    A rule for each minimal way to rule out all joins no more than it must. If there are too many, say it
    template by template.
    """
    bodies = list(dict.fromkeys(core.body for core in family.templates))
    lacking = [
        [symbol.predicate() for symbol, rows in core.relations.items() if not symbol.sorts and not rows]
        for core in family.templates
    ]
    cores, effort = Cores(), Effort(_EFFORT, budget)
    try:
        larger = {body: [other for other in bodies if cores.maps_to(body, other, effort)] for body in bodies}
        # Bodies that map to each other are refuted together, so the first stands for them all.
        bodies = [body for body in bodies if next(other for other in larger[body] if body in larger[other]) is body]
        clauses = [
            flags + [refuted[other] for other in larger[core.body] if other in bodies]
            for flags, core in zip(lacking, family.templates, strict=True)
        ]
        ways = hitting_sets(sorted(clauses, key=len), _MAX_WAYS, effort)
    except BudgetError:
        each = [Predicate(f"{name} template {number}", 0, False)() for number in range(len(lacking))]
        for atom, flags, core in zip(each, lacking, family.templates, strict=True):
            yield from (Rule((atom,), (reason,)) for reason in (*flags, refuted[core.body]))
        yield Rule((result,), tuple(each))
        return
    for way in ways:
        # Of two bodies that serve alike, the one that maps to the other is refuted on more data.
        alternatives = (
            way - {refuted[high]} | {refuted[low]}
            for low in bodies
            for high in bodies
            if low is not high and refuted[high] in way and high in larger[low]
        )
        if not any(all(not other.isdisjoint(clause) for clause in clauses) for other in alternatives):
            yield Rule((result,), tuple(sorted(way)))


def _core_rules(analysis: Analysis, refuted: Atom, reduction: Reduction, effort: int, budget: Budget) -> Iterator[Rule]:
    def predicate(name: object, arity: int = 1) -> Predicate:
        return Predicate(f"{refuted.predicate.name} {name}", arity, False)

    core, rung = analysis.core, analysis.monadic_rung(budget)
    if rung is None:
        return singleton_rules(core, refuted, predicate, budget)
    if rung is Rung.FO:
        plan = unrolled(core, analysis.dismantling(budget).radius, budget)
    else:
        plan, _ = _monadic_plan(core, reduction, budget)
    return plan.pruned(Effort(effort, budget.share(0.3))).rules(refuted, predicate)


def _monadic_plan(core: Template, reduction: Reduction, budget: Budget) -> tuple[Plan, tuple[Constant, ...]]:
    """With the parameters that its recursion carries: none or one if that is found to do, else all."""
    mentioned: dict[Symbol, set[object]] = {}
    for symbol in core.tables:
        atoms = reduction.vocabulary.expand(symbol.predicate(*numbered(len(symbol.sorts))))
        mentioned[symbol] = {term for atom in atoms for term in atom.terms if term in reduction.parameters}
    for carried in dict.fromkeys([(), *combinations(reduction.parameters, 1), reduction.parameters]):
        allowed = {symbol for symbol, own in mentioned.items() if own.issubset(carried)}
        plan = recursive_in(core, allowed.__contains__, budget)
        if plan is not None:
            return plan, carried
    raise AssertionError("with every parameter, all relations may recur")
