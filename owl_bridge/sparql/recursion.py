"""Find the property paths that say what a Datalog program says with recursion.

A path can follow edges, but cannot test a class on the way or branch. So a recursive rule must move one
argument along a chain of edges and hand the others on, or else make a relation transitive.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Sequence
from typing import NamedTuple

from omqkit.core.budget import Budget
from omqkit.core.datalog.definitions import Definitions
from omqkit.core.rules import Atom, Predicate, Program, Rule, Term, Variable, variables_of
from omqkit.core.tools.graphs import components, is_cyclic, reachable
from omqkit.owl_bridge.sparql import paths
from omqkit.owl_bridge.sparql.paths import Path

_MOST_STATES = 200


class View(NamedTuple):
    """A predicate with its arguments in another order: argument `i` of the view is its argument `order[i]`."""

    predicate: Predicate
    order: tuple[int, ...]

    @classmethod
    def of(cls, predicate: Predicate) -> View:
        return cls(predicate, tuple(range(predicate.arity)))


class Automaton(NamedTuple):
    """A state is a view whose first argument moves. `exits` has the rules of each state that do not recurse."""

    start: View
    moves: dict[tuple[View, View], Path]
    exits: dict[View, list[Rule]]


class Recursion:
    """The program's predicates, seen through the rules that only copy one predicate into another."""

    def __init__(self, program: Program, budget: Budget) -> None:
        self._definitions, self._budget = Definitions.of(program.rules).rules, budget
        self._known_rules: dict[View, list[Rule]] = {}
        self._component: dict[Predicate, frozenset[Predicate]] = {}
        self._paths: dict[Predicate, Path | None] = {}
        # Each predicate comes after those that it uses, so that looking for its path needs no deep recursion.
        for component in components([program.goal], self._uses):
            if is_cyclic(component, self._uses):
                self._component.update(dict.fromkeys(component, frozenset(component)))
            self._paths.update({each: self._find_path(each) for each in component if each.arity == 2})

    def is_recursive(self, predicate: Predicate) -> bool:
        return predicate in self._component

    def definition(self, predicate: Predicate) -> list[Rule]:
        """The rules of a predicate that is not recursive. Only copies of recursive ones are left among them."""
        return self._through_copies(View.of(predicate), self._component)

    def _rules(self, view: View) -> list[Rule]:
        """The view's rules, none of which is a copy."""
        if view not in self._known_rules:
            self._known_rules[view] = self._through_copies(view, ())
        return self._known_rules[view]

    def _through_copies(self, view: View, opaque: Container[Predicate]) -> list[Rule]:
        def copied(rule: Rule) -> View | None:
            source = _copied_view(rule)
            return source if source and source.predicate not in opaque else None

        self._budget.check("writing SPARQL")
        parts = reachable([view], lambda part: filter(None, map(copied, self._own_rules(part))))
        return list(dict.fromkeys(rule for part in parts for rule in self._own_rules(part) if not copied(rule)))

    def path(self, predicate: Predicate) -> Path | None:
        """A path that relates the same pairs as a binary predicate, if one is found."""
        return Path("", iri=predicate.name) if predicate.edb and predicate.arity == 2 else self._paths.get(predicate)

    def automaton(self, predicate: Predicate) -> Automaton | None:
        positions = range(predicate.arity)
        views = (View(predicate, (moving, *(at for at in positions if at != moving))) for moving in positions)
        return next(filter(None, map(self._automaton, views)), None)

    def _own_rules(self, view: View) -> list[Rule]:
        """Only the terms of their heads matter."""
        rules = self._definitions.get(view.predicate, ())
        head = Predicate("", view.predicate.arity, edb=False)
        return [Rule((head(*(rule.head[0].terms[at] for at in view.order)),), rule.body) for rule in rules]

    def _uses(self, predicate: Predicate) -> list[Predicate]:
        return [atom.predicate for rule in self._rules(View.of(predicate)) for atom in rule.idb_atoms]

    def _automaton(self, start: View) -> Automaton | None:
        component = self._component[start.predicate]
        steps: defaultdict[tuple[View, View], list[Path]] = defaultdict(list)
        exits: defaultdict[View, list[Rule]] = defaultdict(list)
        states = [start]
        for state in states:
            for rule in self._rules(state):
                if not any(atom.predicate in component for atom in rule.body):
                    exits[state].append(rule)
                elif (move := self._move(rule, component)) and len(states) <= _MOST_STATES:
                    steps[state, move[0]].append(move[1])
                    states += [] if move[0] in states else [move[0]]
                else:
                    return None
        return Automaton(start, {pair: paths.choice(options) for pair, options in steps.items()}, dict(exits))

    def _move(self, rule: Rule, component: frozenset[Predicate]) -> tuple[View, Path] | None:
        calls = [atom for atom in rule.body if atom.predicate in component]
        edges = [atom for atom in rule.body if atom.predicate not in component]
        here, *carried = rule.head[0].terms
        if len(calls) > 1 or not calls[0].is_plain or not rule.head[0].is_plain:
            return None
        moved = [term for term in calls[0].terms if term not in carried]
        if len(moved) != 1 or len(calls[0].terms) != 1 + len(carried) or set(carried) & set(variables_of(edges)):
            return None
        path = self._chain_path(here, moved[0], edges)
        order = tuple(map(calls[0].terms.index, (*moved, *carried)))
        return (View(calls[0].predicate, order), path) if path else None

    def _chain_path(self, start: Term, end: Term, atoms: Sequence[Atom]) -> Path | None:
        steps = []
        for view in _chain(start, end, atoms):
            if (path := self.path(view.predicate)) is None:
                return None
            steps.append(paths.inverse(path) if view.order[0] else path)
        return paths.sequence(steps) if steps else None

    def _union_of_chains(self, rules: Sequence[Rule]) -> Path | None:
        options = [self._chain_path(rule.head[0].terms[0], rule.head[0].terms[1], rule.body) for rule in rules]
        return paths.choice(filter(None, options)) if options and None not in options else None

    def _find_path(self, predicate: Predicate) -> Path | None:
        if not self.is_recursive(predicate):
            return self._union_of_chains(self.definition(predicate))
        automaton = self.automaton(predicate)
        if automaton is None:
            return self._transitive_closure(predicate)
        ends = {state: path for state, rules in automaton.exits.items() if (path := self._union_of_chains(rules))}
        if len(ends) < len(automaton.exits):
            return None
        path = paths.walks(automaton.moves, automaton.start, ends)
        return paths.inverse(path) if automaton.start.order[0] else path

    def _transitive_closure(self, predicate: Predicate) -> Path | None:
        """For `t(x, z) <- t(x, y), t(y, z)`, in which `t` may go by other names."""
        component, own = self._component[predicate], self._rules(View.of(predicate))
        exits = []
        for rule in own:
            chain = _chain(rule.head[0].terms[0], rule.head[0].terms[1], rule.body)
            if not any(atom.predicate in component for atom in rule.body):
                exits.append(rule)
            elif len(chain) != 2 or any(set(self._rules(view)) != set(own) for view in chain):
                return None
        step = self._union_of_chains(exits)
        return step and paths.sequence([step, paths.repeated(step)])


def _copied_view(rule: Rule) -> View | None:
    """What the rule copies, if all that it does is to reorder the arguments of an IDB predicate."""
    (head,), body = rule
    if len(body) != 1 or body[0].predicate.edb or not head.is_plain:
        return None
    if len(body[0].terms) != len(head.terms) or set(body[0].terms) != set(head.terms):
        return None
    return View(body[0].predicate, tuple(map(body[0].terms.index, head.terms)))


def _chain(start: Term, end: Term, atoms: Sequence[Atom]) -> list[View]:
    """The atoms in order, each turned to point forwards, if they are just a simple path between two variables."""
    left, visited, views = list(atoms), [start], []
    while left:
        touching = [atom for atom in left if visited[-1] in atom.terms]
        if len(touching) != 1 or touching[0].predicate.arity != 2:
            return []
        (atom,) = touching
        backwards = atom.terms.index(visited[-1])
        views.append(View(atom.predicate, (backwards, 1 - backwards)))
        visited.append(atom.terms[1 - backwards])
        left.remove(atom)
    is_simple = len({term for term in visited if isinstance(term, Variable)}) == len(visited)
    return views if is_simple and visited[-1] == end else []
