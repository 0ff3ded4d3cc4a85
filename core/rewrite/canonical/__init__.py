"""The canonical (l,k)-Datalog program with parameters: the strongest sound one of that width and diameter.

Feier, Kuusisto and Lutz give it a predicate for every set of models on l elements. A set of models is a
conjunction of clauses, so a predicate for each clause does as well, and only those that resolution reaches
are needed. The result is sound, has width l and diameter k, and is complete on data of treewidth (l,k).
Any two programs with these properties have the same answers on all data, by the paper's theorem.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

from omqkit.core.budget import Budget
from omqkit.core.csp.structures import Structure
from omqkit.core.datalog.definitions import Definitions
from omqkit.core.errors import BudgetError, InputError
from omqkit.core.rewrite.canonical.bags import ACTIVITY, MOST_CLAUSES, Bag
from omqkit.core.rewrite.canonical.pieces import fit_to_bags
from omqkit.core.rewrite.canonical.preparation import elimination_order, exclusive_pairs, take_definite
from omqkit.core.rewrite.canonical.saturation import Saturation
from omqkit.core.rules import DOMAIN, Atom, Predicate, Program, Rule, Variable, goal_predicate, numbered, predicates_of
from omqkit.core.to_simple.answers import Grounded, ground_answers, require_monadic
from omqkit.core.to_simple.prune import prune
from omqkit.core.to_simple.split import split
from omqkit.core.to_simple.vocabulary import Vocabulary


def canonical_program(program: Program, width: int, diameter: int, budget: Budget) -> Program:
    """Besides the answer's terms, an IDB predicate has at most `width` arguments and a rule `diameter` variables."""
    if not 0 <= width <= diameter or diameter < 1:
        raise InputError(f"an approximation L,K needs 0 <= L <= K and 1 <= K, which {width},{diameter} is not")
    require_monadic(program)
    goal = goal_predicate(program.goal.arity)
    vocabulary = Vocabulary([goal, *predicates_of(program.rules)])
    # Neighbouring bags that share all k elements are one bag, so (k,k) is no stronger than (k-1,k).
    width = min(width, diameter - 1)
    rules: list[Rule] = []
    for number, grounded in enumerate(ground_answers(program)):
        budget.check(ACTIVITY)
        rules += _for_answer(grounded, width, diameter, vocabulary, number, budget)
    return Definitions.of(rules, goal).program()


def _for_answer(
    grounded: Grounded, width: int, diameter: int, vocabulary: Vocabulary, number: int, budget: Budget
) -> list[Rule]:
    """Rules that derive the answer by refuting that it is none."""
    goal = grounded.program.goal()
    assumption = vocabulary.idb("assumption", "no answer", 0)()
    rules = [
        Rule(head[1:], (*body, assumption)) if goal in head else Rule(head, body)
        for head, body in grounded.program.rules
    ]
    rules = prune(split(_keeping_domain(rules, vocabulary), vocabulary, budget), [assumption.predicate])
    definite, rules = take_definite(rules, width, diameter, {*grounded.parameters}, assumption.predicate)
    exclusive = exclusive_pairs(rules)
    rules = fit_to_bags(rules, width, diameter, (*grounded.constants, *grounded.parameters), vocabulary, budget)
    more, fitted = take_definite(rules, width, diameter, {*grounded.parameters}, assumption.predicate)
    definite += more
    given = {rule.head[0].predicate for rule in definite}
    bag = Bag(diameter, grounded, elimination_order(fitted, given), given, assumption)
    saturation = Saturation(bag, width, exclusive, budget)
    saturation.run(fitted)
    return [*definite, *saturation.rules(vocabulary, number)]


def _keeping_domain(rules: Sequence[Rule], vocabulary: Vocabulary) -> list[Rule]:
    """Splitting takes the terms of an EDB atom to be in `DOMAIN`, which a literal is not."""
    individual, x = vocabulary.idb("individual", "element", 1), Variable("X")
    kept = [Rule((individual(x),), (DOMAIN(x),))]
    for head, body in rules:
        if any(atom.predicate.edb and atom.predicate != DOMAIN for atom in body):
            body = tuple(individual(*atom.terms) if atom.predicate == DOMAIN else atom for atom in body)
        kept.append(Rule(head, body))
    return kept


def approximation_label(width: int, diameter: int) -> str:
    return (
        f"APPROXIMATION: the canonical ({width},{diameter})-Datalog program, with the answer as parameters.\n"
        f"Every answer is right. Some may be missing, but none on data of treewidth ({width},{diameter})."
    )


def program_of_templates(templates: Sequence[Structure]) -> Program:
    """The Boolean program that holds when the data maps to none of the templates."""
    schema = sorted({predicate for template in templates for predicate in template.relations})
    if sum(len(template.elements) ** predicate.arity for template in templates for predicate in schema) > MOST_CLAUSES:
        raise BudgetError(ACTIVITY)
    goal = goal_predicate(0)()
    failures = [Predicate(f"no map {number}", 0, edb=False)() for number in range(1, len(templates) + 1)]
    if len(templates) == 1:
        return Program(tuple(_mapping_rules(templates[0], schema, "", goal)), goal.predicate)
    rules = [Rule((goal,), tuple(failures))]
    for number, (template, failure) in enumerate(zip(templates, failures, strict=True), 1):
        rules += _mapping_rules(template, schema, f" in {number}", failure)
    return Program(tuple(rules), goal.predicate)


def _mapping_rules(template: Structure, schema: Sequence[Predicate], suffix: str, failure: Atom) -> Iterator[Rule]:
    at = [Predicate(f"at {element}{suffix}", 1, edb=False) for element in template.elements]
    x = Variable("X")
    yield Rule(tuple(place(x) for place in at) or (failure,), (DOMAIN(x),))
    for predicate in schema:
        variables = numbered(predicate.arity)
        for row in product(range(len(at)), repeat=predicate.arity):
            if row not in template.relations.get(predicate, ()):
                places = [at[element](variable) for element, variable in zip(row, variables, strict=True)]
                yield Rule((failure,), (predicate(*variables), *places))
