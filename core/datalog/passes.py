"""The passes from which every simplifier is put together. Each keeps the facts of the roots, and adds no recursion."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from omqkit.core.datalog.definitions import Definitions
from omqkit.core.datalog.matching import resolve
from omqkit.core.rules import Predicate, Rule
from omqkit.core.tools.graphs import components, fired, reachable


def productive(rules: Sequence[Rule]) -> list[Rule]:
    """The rules that can ever fire. They may be disjunctive. Linear."""
    premises = ({predicate for predicate, _ in rule.body if not predicate.edb} for rule in rules)
    return [rules[number] for number in sorted(fired(premises, lambda n: (p for p, _ in rules[n].head)))]


def prune(definitions: Definitions) -> None:
    """Drop the rules that can never fire, and those that no root needs. Linear."""
    rules, definitions.rules = productive(list(definitions)), {root: [] for root in definitions.roots}
    for rule in rules:
        definitions.rules.setdefault(rule.conclusion.predicate, []).append(rule)
    definitions.rules = {each: definitions.rules[each] for each in reachable(definitions.roots, definitions.needs)}


def copied(rule: Rule) -> Predicate | None:
    """`q`, if the rule is `p(x, y) <- q(x, y)` for an IDB predicate `q`."""
    (head,), body = rule
    is_copy = len(body) == 1 and body[0].terms == head.terms and not body[0].predicate.edb and head.is_plain
    return body[0].predicate if is_copy else None


def merge_copies(definitions: Definitions) -> None:
    """Predicates that copy one another become the one that is nearest to a root. Linear, after `prune`."""
    cycles = components(definitions.rules, lambda predicate: filter(None, map(copied, definitions.rules[predicate])))
    merge(definitions, {predicate: cycle[-1] for cycle in cycles for predicate in cycle[:-1]})


def merge_twins(definitions: Definitions) -> None:
    """Predicates with the very same rules become one. Linear."""
    first: dict[object, Predicate] = {}
    shapes = {p: frozenset((r.conclusion.terms, r.body) for r in rules) for p, rules in definitions.rules.items()}
    twins = {p: first.setdefault(shape, p) for p, shape in shapes.items() if p not in definitions.roots}
    merge(definitions, {predicate: twin for predicate, twin in twins.items() if twin != predicate})


def merge(definitions: Definitions, names: dict[Predicate, Predicate]) -> None:
    if names:
        definitions.replace([rule.renamed(names) for rule in definitions])


def inline(
    definitions: Definitions,
    is_worthwhile: Callable[[Rule, Predicate], bool],
    finish: Callable[[Iterable[Rule]], list[Rule]] = list,
) -> None:
    """From the bottom up, put a predicate's rules in place of its atom in each rule where that `is_worthwhile`.

    The predicate is finished by then, and does not need itself. Exponential, if everything is worthwhile.
    """
    ready: set[Predicate] = set()

    def unfold(rule: Rule) -> Iterator[Rule]:
        pending = [(rule, len(rule.body))]
        while pending:
            rule, end = pending.pop()
            for index in reversed(range(end)):
                if (used := rule.body[index].predicate) in ready and is_worthwhile(rule, used):
                    resolvents = (resolve(rule, index, inner) for inner in reversed(definitions.rules[used]))
                    pending += [(resolvent, index) for resolvent in resolvents if resolvent]
                    break
            else:
                yield rule

    for predicate in (predicate for component in definitions.components() for predicate in component):
        definitions.rules[predicate] = finish(new for rule in definitions.rules[predicate] for new in unfold(rule))
        if predicate not in definitions.needs(predicate):
            ready.add(predicate)
    prune(definitions)
