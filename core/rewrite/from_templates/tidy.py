"""Shorten a generated Datalog program. Every pass keeps the goal's facts, and adds no recursion."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count

from omqkit.core.budget import Budget
from omqkit.core.datalog.rules import DOMAIN, Atom, Predicate, Program, Rule, Term, Variable, variables_of
from omqkit.core.errors import BudgetError
from omqkit.core.exact.effort import Effort
from omqkit.core.to_simple.vocabulary import canonical
from omqkit.core.tools.graphs import components, is_cyclic, reachable

_MAX_RULES = 10_000
_MAX_BODY = 12
_MAX_UNFOLDED = 16
_MAX_COMPARED = 300
_ACTIVITY = "shortening a rewriting"

_Definitions = dict[Predicate, list[Rule]]


def tidy(rules: Iterable[Rule], goal: Predicate, budget: Budget, *, narrow: bool) -> Program:
    """`narrow` also unfolds predicates that are not monadic, where they do not recur and that costs little.

    A program that is very large, or that outlasts the budget, is returned as far as it got.
    """
    definitions = _live(rules, goal)
    with suppress(BudgetError):
        before: list[Rule] = []
        while before != (before := _all(definitions)) and len(before) <= _MAX_RULES:
            definitions = _shorten(definitions, goal, False, budget)
        if narrow and goal.arity < 2 and len(before) <= _MAX_COMPARED:
            narrower = _shorten(definitions, goal, True, Effort(10 * _MAX_COMPARED, budget))
            if len(_all(narrower)) <= 2 * len(before):
                definitions = narrower
    names = {old: Predicate(f"step {n}", old.arity, False) for n, old in enumerate(definitions) if old != goal}
    return Program(tuple(_rename(rule, names) for rule in _all(definitions)), goal)


def _shorten(definitions: _Definitions, goal: Predicate, narrow: bool, budget: Budget) -> _Definitions:
    definitions = _live(_merge(definitions, goal, budget), goal)
    definitions = _live(_unfold(definitions, goal, narrow, budget), goal)
    return _live((rule for own in definitions.values() for rule in _unsubsumed(own, budget)), goal)


def recursive_predicates(rules: Iterable[Rule]) -> set[Predicate]:
    needs: dict[Predicate, set[Predicate]] = defaultdict(set)
    for head, body in rules:
        for atom in head:
            needs[atom.predicate].update(premise.predicate for premise in body if not premise.predicate.edb)
    found = components(list(needs), needs.__getitem__)
    return {predicate for component in found if is_cyclic(component, needs.__getitem__) for predicate in component}


def _all(definitions: _Definitions) -> list[Rule]:
    return [rule for own in definitions.values() for rule in own]


def _idb_atoms(rule: Rule) -> list[Predicate]:
    return [atom.predicate for atom in rule.body if not atom.predicate.edb]


def _rename(rule: Rule, names: Mapping[Predicate, Predicate]) -> Rule:
    head, body = (tuple(Atom(names.get(p, p), terms) for p, terms in atoms) for atoms in rule)
    return Rule(head, body)


def _normal(rule: Rule) -> Rule:
    """Without repeated atoms, or `DOMAIN` atoms that say nothing; with variables numbered."""
    body = list(dict.fromkeys(rule.body))
    bound = {term for atom in body if atom.predicate != DOMAIN for term in atom.terms if isinstance(term, Variable)}
    idle = {DOMAIN(variable) for variable in bound}
    if bound or variables_of(rule.head):
        idle |= {DOMAIN(variable) for variable in variables_of(body) if variable not in rule.head[0].terms}
    head, *rest = canonical([*rule.head, *(atom for atom in body if atom not in idle)])
    return Rule((head,), tuple(rest))


def _live(rules: Iterable[Rule], goal: Predicate) -> _Definitions:
    """The rules that can fire and that the goal needs, from the goal downwards."""
    rules = [rule for rule in dict.fromkeys(map(_normal, rules)) if rule.head[0] not in rule.body]
    missing = [set(_idb_atoms(rule)) for rule in rules]
    waiting: dict[Predicate, list[int]] = defaultdict(list)
    for number, predicates in enumerate(missing):
        for predicate in predicates:
            waiting[predicate].append(number)
    ready = [number for number, predicates in enumerate(missing) if not predicates]
    for number in ready:
        predicate = rules[number].head[0].predicate
        for other in waiting.pop(predicate, ()):
            missing[other].remove(predicate)
            if not missing[other]:
                ready.append(other)
    definitions: _Definitions = defaultdict(list)
    for number in sorted(ready):
        definitions[rules[number].head[0].predicate].append(rules[number])
    needed = reachable([goal], lambda predicate: (p for rule in definitions[predicate] for p in _idb_atoms(rule)))
    return {predicate: definitions[predicate] for predicate in needed}


def _merge(definitions: _Definitions, goal: Predicate, budget: Budget) -> list[Rule]:
    """Predicates with the same rules, up to this very likeness, are one (partition refinement)."""
    names = {predicate: Predicate(str(predicate == goal), predicate.arity, False) for predicate in definitions}
    while True:
        first: dict[object, Predicate] = {}
        refined = {}
        for predicate, own in definitions.items():
            budget.check(_ACTIVITY)
            shapes = frozenset((head, frozenset(body)) for head, body in (_rename(rule, names) for rule in own))
            refined[predicate] = first.setdefault((names[predicate], shapes), predicate)
        if len(first) == len(set(names.values())):
            return [_rename(rule, refined) for predicate in first.values() for rule in definitions[predicate]]
        names = refined


def _unfold(definitions: _Definitions, goal: Predicate, narrow: bool, budget: Budget) -> list[Rule]:
    """Replace a predicate by its rules, if it only names one atom, or one conjunction or union used in one place."""
    recursive = recursive_predicates(_all(definitions))
    uses = Counter(predicate for rule in _all(definitions) for predicate in _idb_atoms(rule))
    fresh = (Variable(f"U{number}") for number in count())
    done: _Definitions = {}

    def worthwhile(atom: Atom, rule: Rule, alternatives: int) -> bool:
        own = done.get(atom.predicate)
        if own is None or any(atom.predicate in _idb_atoms(other) for other in own):
            return False
        if any(len(variables_of(other.head)) < atom.predicate.arity for other in own):
            return False
        if len(own) == 1 and len(own[0].body) <= 1 and len(variables_of(own[0].body)) == atom.predicate.arity:
            return True
        if len(rule.body) + max(len(other.body) for other in own) > _MAX_BODY:
            return False
        if narrow and atom.predicate.arity > 1 and atom.predicate not in recursive:
            return alternatives * len(own) <= _MAX_UNFOLDED
        return uses[atom.predicate] == 1 and (len(own) == 1 or len(rule.body) == 1)

    def successors(predicate: Predicate) -> list[Predicate]:
        return [other for rule in definitions[predicate] for other in _idb_atoms(rule)]

    for component in components([goal], successors):
        for predicate in component:
            unfolded = []
            for rule in definitions[predicate]:
                budget.check(_ACTIVITY)
                bodies: list[tuple[Atom, ...]] = [()]
                for atom in rule.body:
                    if not atom.predicate.edb and worthwhile(atom, rule, len(bodies)):
                        parts = [_instantiate(other, atom, fresh) for other in done[atom.predicate]]
                        bodies = [body + part for body in bodies for part in parts]
                    else:
                        bodies = [(*body, atom) for body in bodies]
                unfolded += [Rule(rule.head, body) for body in bodies]
            done[predicate] = unfolded
    return [rule for predicate in definitions for rule in done[predicate]]


def _instantiate(rule: Rule, atom: Atom, fresh: Iterator[Variable]) -> tuple[Atom, ...]:
    mapping: dict[Variable, Term] = {variable: next(fresh) for variable in variables_of(rule.body)}
    mapping.update(zip(variables_of(rule.head), atom.terms, strict=True))
    return tuple(part.substitute(mapping) for part in rule.body)


def _unsubsumed(rules: Sequence[Rule], budget: Budget) -> Sequence[Rule]:
    if len(rules) > _MAX_COMPARED:
        return rules
    kept: list[Rule] = []
    for rule in sorted(map(_minimised, rules), key=lambda rule: len(rule.body)):
        budget.check(_ACTIVITY)
        if not any(_subsumes(other, rule) for other in kept):
            kept = [other for other in kept if not _subsumes(rule, other)] + [rule]
    return kept


def _minimised(rule: Rule) -> Rule:
    for atom in reversed(rule.body):
        shorter = Rule(rule.head, tuple(other for other in rule.body if other != atom))
        if _subsumes(rule, shorter):
            rule = shorter
    return rule


def _subsumes(general: Rule, special: Rule) -> bool:
    if len(general.body) > 2 * _MAX_BODY:
        return False
    if not {atom.predicate for atom in general.body} <= {atom.predicate for atom in special.body}:
        return False
    atoms = (*general.head, *general.body)
    pending: list[tuple[int, dict[Term, Term]]] = [(0, {})]
    for _ in range(1000):
        if not pending:
            break
        matched, mapping = pending.pop()
        if matched == len(atoms):
            return True
        for target in special.body if matched else special.head:
            if target.predicate == atoms[matched].predicate:
                extended = dict(mapping)
                if all(
                    (extended.setdefault(term, image) if isinstance(term, Variable) else term) == image
                    for term, image in zip(atoms[matched].terms, target.terms, strict=True)
                ):
                    pending.append((matched + 1, extended))
    return False
