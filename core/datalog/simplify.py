"""Make a Datalog program shorter and easier to read, with the same answers."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from itertools import count

from omqkit.core.datalog.rules import DOMAIN, Atom, Predicate, Program, Rule, Term, Variable, substitute, variables_of
from omqkit.core.tools.graphs import components, is_cyclic, reachable

Definitions = dict[Predicate, list[Rule]]

_LONGEST_INLINED_BODY = 12
_MOST_RULES_COMPARED = 200


def unify(pairs: Iterable[tuple[Term, Term]]) -> dict[Variable, Term] | None:
    """The most general unifier. Where it can choose, it keeps the second term of a pair."""
    bound: dict[Variable, Term] = {}

    def resolve(term: Term) -> Term:
        while isinstance(term, Variable) and term in bound:
            term = bound[term]
        return term

    for left, right in pairs:
        left, right = resolve(left), resolve(right)
        if left == right:
            continue
        if isinstance(left, Variable):
            bound[left] = right
        elif isinstance(right, Variable):
            bound[right] = left
        else:
            return None
    return {variable: resolve(variable) for variable in bound}


def is_recursive(program: Program) -> bool:
    definitions = definitions_of(program.rules)

    def uses(predicate: Predicate) -> list[Predicate]:
        return used_by(definitions, predicate)

    return any(is_cyclic(component, uses) for component in components([program.goal], uses))


def simplify(program: Program, expand: Collection[Predicate] = ()) -> Program:
    """Drop what is empty or unused, merge synonyms, and inline what is used once or is only an alias. Near-linear.

    The predicates `expand`, which must not be recursive, are inlined whatever it costs.
    """
    definitions = _productive(program.rules)
    size = math.inf
    # Each pass costs the same, so stop at the first that gains less than a fiftieth.
    while 0.98 * size > (size := sum(len(rules) + 1 for rules in definitions.values())):
        definitions = _inline(_merge_synonyms(definitions, program.goal), program.goal, expand)
        definitions = _productive([rule for rules in definitions.values() for rule in rules])
    order = reachable([program.goal], lambda predicate: used_by(definitions, predicate))
    return Program(tuple(rule for predicate in order for rule in definitions.get(predicate, ())), program.goal)


def definitions_of(rules: Iterable[Rule]) -> Definitions:
    definitions: Definitions = {}
    for rule in rules:
        definitions.setdefault(rule.head[0].predicate, []).append(rule)
    return definitions


def used_by(definitions: Definitions, predicate: Predicate) -> list[Predicate]:
    return [atom.predicate for rule in definitions.get(predicate, ()) for atom in rule.body if not atom.predicate.edb]


def _productive(rules: Collection[Rule]) -> Definitions:
    missing = [{atom.predicate for atom in rule.body if not atom.predicate.edb} for rule in rules]
    waiting: defaultdict[Predicate, list[tuple[Rule, set[Predicate]]]] = defaultdict(list)
    for rule, needs in zip(rules, missing, strict=True):
        for predicate in needs:
            waiting[predicate].append((rule, needs))
    ready = [rule.head[0].predicate for rule, needs in zip(rules, missing, strict=True) if not needs]
    for predicate in ready:
        for rule, needs in waiting.pop(predicate, ()):
            needs.remove(predicate)
            ready += [] if needs else [rule.head[0].predicate]
    return definitions_of(rule for rule, needs in zip(rules, missing, strict=True) if not needs)


def _merge_synonyms(definitions: Definitions, goal: Predicate) -> Definitions:
    """Use one predicate for those that include each other, and for those that have the same rules."""

    def included(predicate: Predicate) -> Iterator[Predicate]:
        for (head,), body in definitions.get(predicate, ()):
            if len(body) == 1 and body[0].terms == head.terms and len(variables_of([head])) == len(head.terms):
                yield body[0].predicate

    order = reachable([goal], lambda predicate: used_by(definitions, predicate))
    same = {member: component[-1] for component in components(order, included) for member in component}
    by_rules: dict[frozenset[tuple[tuple[Term, ...], tuple[Atom, ...]]], Predicate] = {}
    for predicate in order[1:]:
        if same[predicate] == predicate:
            key = frozenset((rule.head[0].terms, rule.body) for rule in definitions[predicate])
            same[predicate] = by_rules.setdefault(key, predicate)
    changed = {predicate: same[other] for predicate, other in same.items() if same[other] != predicate}

    def rename(atoms: tuple[Atom, ...]) -> tuple[Atom, ...]:
        return tuple([Atom(changed[a.predicate], a.terms) if a.predicate in changed else a for a in atoms])

    if not changed:
        return {predicate: definitions[predicate] for predicate in order if predicate in definitions}
    rules = (rule for predicate in order for rule in definitions.get(predicate, ()))
    return definitions_of(Rule(rename(rule.head), rename(rule.body)) for rule in rules)


def _inline(definitions: Definitions, goal: Predicate, expand: Collection[Predicate]) -> Definitions:
    uses: defaultdict[Predicate, int] = defaultdict(int)
    for predicate in definitions:
        for used in used_by(definitions, predicate):
            uses[used] += 1
    done: Definitions = {}
    recursive: set[Predicate] = set()
    fresh = count()

    def is_worthwhile(rule: Rule, used: Predicate) -> bool:
        if used not in done or used in recursive:
            return False
        rules = done[used]
        if used in expand or len(rules) == 0 or (len(rules) == 1 and len(rules[0].body) <= 1):
            return True
        if len(rules) == 1:
            return uses[used] == 1 and len(rules[0].body) + len(rule.body) <= _LONGEST_INLINED_BODY
        return uses[used] == 1 and len(rule.body) == 1

    def unfold(rule: Rule) -> Iterator[Rule]:
        pending = [(rule, len(rule.body))]
        while pending:
            rule, end = pending.pop()
            index = next((i for i in reversed(range(end)) if is_worthwhile(rule, rule.body[i].predicate)), None)
            if index is None:
                yield rule
            else:
                resolved = (_resolve(rule, index, inner, fresh) for inner in reversed(done[rule.body[index].predicate]))
                pending += [(resolvent, index) for resolvent in resolved if resolvent]

    for component in components([goal], lambda predicate: used_by(definitions, predicate)):
        for predicate in component:
            done[predicate] = _tidy([new for rule in definitions.get(predicate, ()) for new in unfold(rule)])
            if predicate in used_by(done, predicate):
                recursive.add(predicate)
    return {p: done[p] for p in reachable([goal], lambda predicate: used_by(done, predicate))}


def _resolve(rule: Rule, index: int, inner: Rule, fresh: Iterator[int]) -> Rule | None:
    formal, actual = inner.head[0].terms, rule.body[index].terms
    variables = variables_of([*inner.head, *inner.body])
    if tuple(variables[: len(formal)]) == formal:
        # Distinct variables match anything, so only the inner body changes, and often not even that.
        inlined = inner.body
        if formal != actual or len(variables) > len(formal):
            local = [Variable(f" {next(fresh)}") for _ in variables[len(formal) :]]
            renaming = dict(zip(variables, (*actual, *local), strict=True))
            inlined = tuple([atom.substitute(renaming) for atom in inlined])
        return Rule(rule.head, (*rule.body[:index], *inlined, *rule.body[index + 1 :]))
    apart: dict[Variable, Term] = {variable: Variable(f" {next(fresh)}") for variable in variables}
    unifier = unify(zip(substitute(formal, apart), actual, strict=True))
    if unifier is None:
        return None
    body = [*rule.body[:index], *(atom.substitute(apart) for atom in inner.body), *rule.body[index + 1 :]]
    return Rule((rule.head[0].substitute(unifier),), tuple(atom.substitute(unifier) for atom in body))


def _tidy(rules: list[Rule]) -> list[Rule]:
    """Name variables by position, and drop repeated atoms, tautologies and rules that plainly contain another."""
    tidy: dict[tuple[Atom, frozenset[Atom]], Rule] = {}
    for rule in rules:
        (head,), atoms = _with_standard_names(rule)
        if any(atom.predicate == DOMAIN for atom in atoms):
            subjects = {a.terms[0] for a in atoms if a.predicate.edb and a.predicate != DOMAIN and a.terms}
            atoms = tuple(atom for atom in atoms if atom.predicate != DOMAIN or atom.terms[0] not in subjects)
        if head not in atoms:
            body = frozenset(atoms)
            tidy.setdefault((head, body), Rule((head,), atoms if len(body) == len(atoms) else (*dict.fromkeys(atoms),)))
    if len({len(body) for _, body in tidy}) < 2:
        return list(tidy.values())
    compared = list(tidy) if len(tidy) <= _MOST_RULES_COMPARED else []
    shorter = {size: [key for key in compared if len(key[1]) < size] for size in {len(body) for _, body in tidy}}
    return [
        rule
        for (head, body), rule in tidy.items()
        if not any(other < body and same == head for same, other in shorter[len(body)])
        and (bool(compared) or len(body) < 2 or not any((head, frozenset([atom])) in tidy for atom in body))
    ]


def _with_standard_names(rule: Rule) -> Rule:
    variables = variables_of([*rule.head, *rule.body])
    standard = _standard_variables(len(variables))
    if variables == standard:
        return rule
    names: dict[Variable, Term] = dict(zip(variables, standard, strict=True))
    return Rule((rule.head[0].substitute(names),), tuple([atom.substitute(names) for atom in rule.body]))


@cache
def _standard_variables(count: int) -> list[Variable]:
    return [Variable("XYZ"[position] if position < 3 else f"V{position}") for position in range(count)]
