"""Flatten a Datalog program without recursion into the minimal union of conjunctive queries."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable

from omqkit.core.budget import Budget
from omqkit.core.datalog.definitions import Definitions
from omqkit.core.datalog.matching import match, matches, resolve, standardised
from omqkit.core.errors import BudgetError, NoRewritingError
from omqkit.core.rules import DOMAIN, Atom, ConjunctiveQuery, Predicate, Program, Query, Rule, Variable, variables_of

_MOST_QUERIES = 500_000
_ACTIVITY = "flattening the rewriting to a union of conjunctive queries"


def flatten(program: Program, budget: Budget) -> Query:
    """No disjunct is contained in another, and none has a redundant atom. Exponential in the program at worst."""
    definitions = Definitions.of(program.rules, program.goal)
    if definitions.recursive():
        raise NoRewritingError("a recursive program is no union of conjunctive queries")
    flat: dict[Predicate, list[Rule]] = {}
    for (predicate,) in definitions.components():
        unfolded = (each for rule in definitions.rules.get(predicate, ()) for each in _unfold(rule, flat, budget))
        flat[predicate] = minimal_union(unfolded, budget)
    return as_query(flat[program.goal], program.goal.arity)


def as_query(rules: Iterable[Rule], arity: int) -> Query:
    disjuncts = []
    for rule in rules:
        (head,), body = rule.substitute(
            {old: Variable(f"X{n}") for n, old in enumerate(variables_of(rule.head + rule.body))}
        )
        disjuncts.append(ConjunctiveQuery(head.terms, body))
    return Query(arity, tuple(disjuncts))


def _unfold(rule: Rule, flat: dict[Predicate, list[Rule]], budget: Budget) -> list[Rule]:
    """Replace one IDB atom at a time, and minimise in between."""
    pending = sorted(rule.idb_atoms, key=lambda atom: len(flat[atom.predicate]))
    # The atoms still to come wait in the head, where a homomorphism must keep their terms.
    rules = [Rule((*rule.head, *reversed(pending)), tuple(atom for atom in rule.body if atom.predicate.edb))]
    for step, (predicate, _) in enumerate(pending, 1):
        if len(rules) * len(flat[predicate]) > _MOST_QUERIES:
            raise BudgetError(_ACTIVITY)
        outer = (Rule(head[:-1], (*body, head[-1])) for head, body in rules)
        joined = filter(None, (resolve(each, len(each.body) - 1, inner) for each in outer for inner in flat[predicate]))
        rules = minimal_union(joined, budget) if step < len(pending) else list(joined)
    return rules


def minimal_union(rules: Iterable[Rule], budget: Budget) -> list[Rule]:
    """The cores of rules that have the same predicates in the head, without those that another maps to."""
    cores: dict[tuple[tuple[Atom, ...], frozenset[Atom]], Rule] = {}
    for rule in rules:
        budget.check(_ACTIVITY)
        core = standardised(_core(rule, budget))
        cores.setdefault((core.head, frozenset(core.body)), core)
    ordered = sorted(cores.values(), key=lambda rule: len(rule.body))
    # A rule maps to another only if the other has all its predicates, so each is filed under its rarest.
    predicates = [frozenset(atom.predicate for atom in rule.body) - {DOMAIN} for rule in ordered]
    frequency = Counter(predicate for some in predicates for predicate in some)
    filed: defaultdict[Predicate, dict[int, None]] = defaultdict(dict)
    rarest = [min(some, key=lambda p: (frequency[p], p), default=DOMAIN) for some in predicates]
    for number, predicate in enumerate(rarest):
        filed[predicate][number] = None
    for number in reversed(range(len(ordered))):
        budget.check(_ACTIVITY)
        rule, own = ordered[number], predicates[number]
        others = (other for predicate in (*own, DOMAIN) for other in filed[predicate] if predicates[other] <= own)
        if any(other != number and maps_to(ordered[other], rule, budget) for other in others):
            del filed[rarest[number]][number]
    return [rule for number, rule in enumerate(ordered) if number in filed[rarest[number]]]


def _core(rule: Rule, budget: Budget) -> Rule:
    rule = Rule(rule.head, tuple(dict.fromkeys(rule.body)))
    for atom in rule.body:
        rest = Rule(rule.head, tuple(other for other in rule.body if other != atom))
        could_go = atom.predicate == DOMAIN or any(other.predicate == atom.predicate for other in rest.body)
        if could_go and maps_to(rule, rest, budget):
            rule = rest
    return rule


def maps_to(source: Rule, target: Rule, budget: Budget) -> bool:
    """Whether a homomorphism takes head to head and body into body, so that `source` derives all that `target` does."""

    def images(predicate: Predicate) -> list[Atom]:
        budget.check(_ACTIVITY)
        if predicate == DOMAIN:
            return [DOMAIN(term) for atom in target.body for term in atom.terms]
        return [atom for atom in target.body if atom.predicate == predicate]

    own, wanted = ([term for atom in rule.head for term in atom.terms] for rule in (source, target))
    return next(matches(source.body, images, match(own, wanted, {})), None) is not None
