"""What the residue of an ontology does to the data at hand: merges, counts, named values and rules, to a fixpoint.

The database finds where each applies, and only those rows are fetched. What follows is laid over the data, and
nothing lasting is written. Afterwards, a part of the residue is *met* if no possible match of it is left.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import count
from typing import Any

from omqkit.core.errors import BudgetError, InconsistentDataError
from omqkit.core.rules import Constant, Predicate, Term, class_query
from omqkit.core.shi import Role, Schema
from omqkit.inputs.data import Store
from omqkit.inputs.gaps import Gaps
from omqkit.inputs.questions import Question
from omqkit.inputs.setting import Setting
from omqkit.inputs.whole_setting import WholeSetting
from omqkit.operations.evaluating import Evaluation
from omqkit.output.messages import warn
from omqkit.output.tables import printable
from omqkit.owl_bridge.beyond.conditions import Condition, pairs, violations
from omqkit.owl_bridge.beyond.equality import Equality
from omqkit.owl_bridge.beyond.residue import Enumeration, Key, Limit, Loss, NamedValue, SwrlRule
from omqkit.owl_bridge.beyond.swrl import DIFFERENT, SAME, Runnable, runnable
from omqkit.owl_bridge.ontology.weakening import NOMINAL
from omqkit.owl_bridge.sparql import ParsedQuery
from omqkit.owl_bridge.terms import RDF_TYPE, Triple, is_blank, is_literal, to_ntriples

_ROUNDS_OF_FORKS = 2
"""After so many, merges are taken to cascade: all pairs are fetched, and closed in one go."""


class Closure:
    """`setting_for` gives the setting for a schema, which grows with the names of the facts that follow."""

    def __init__(
        self, setting: WholeSetting, store: Store, setting_for: Callable[[Schema], Setting], *, unique_names: bool
    ) -> None:
        self.setting, self.store, self._setting_for = setting, store, setting_for
        self._whole, self._equality = setting.whole, Equality(store.situation, unique_names=unique_names)
        self._derived: dict[Triple, None] = {}
        self._single_values: list[tuple[str, str, str]] = []
        self._unfinished: set[int] = set()
        self._round = 0
        self._rows = cache(self._fetch)
        self._rules: dict[SwrlRule, Runnable] = {}
        for rule in self._whole.residue.rules:
            try:
                self._rules[rule] = runnable(self._whole, rule)
            except ValueError as cause:
                warn(printable(f"the rule {self._shown(rule.source)} is not run: {cause}"))

    def complete(self) -> bool:
        """Whether anything followed. Raises `InconsistentDataError`."""
        residue, budget = self._whole.residue, self.setting.budget()
        named = [value for value in residue.values if self.setting.safety.losses and not is_literal(value.term)]
        steps: list[tuple[Callable[[Any], None], Iterable[Any]]] = [
            (self._limit, residue.limits),
            (self._key, residue.keys),
            (self._enumeration, residue.enumerations),
            (self._named_value, named),
            (self._rule, self._rules),
        ]
        for self._round in count():
            known = len(self._derived)
            if budget.remaining() <= 0:  # only a rule that makes new values can go on for ever
                self._unfinished.update(
                    rule.source for rule, run in self._rules.items() if run.computes and self._round > _ROUNDS_OF_FORKS
                )
            for step, part in (
                (step, part) for step, parts in steps for part in parts if part.source not in self._unfinished
            ):
                try:
                    step(part)
                except BudgetError:
                    self._unfinished.add(part.source)
            self._equality.close(self._single_values)
            self._single_values.clear()
            aliases, facts = self._equality.aliases(), list(self._derived)[known:]
            if not facts and aliases == self.store.situation.aliases:
                break
            self._extend(facts, aliases)
        return self._round > 0

    def gaps(self, question: Question) -> Gaps:
        losses, rules, conditions = self.setting.remainder(question)
        left = {loss.source for loss in losses if not self._is_met(self._cannot_act, loss)}
        left |= {rule.source for rule in rules if not self._is_met(self._has_no_further_match, rule)}
        left |= {each.part.source for each in conditions if not self._is_met(self._holds, each, each.part.source)}
        return self.setting.gaps_from(question, left, [])

    def _extend(self, facts: list[Triple], aliases: dict[str, str]) -> None:
        self.store = self.store.extended(facts, aliases)
        self._rows.cache_clear()
        names = {Predicate(value, 1) if name == RDF_TYPE else Predicate(name, 2) for _, name, value in facts}
        if self.setting.schema is not None and not names <= self.setting.schema:
            setting = self._setting_for(self.setting.schema | names)
            assert isinstance(setting, WholeSetting)
            setting.rewriter.compiler.shared(setting.budget())
            self.setting = setting

    def _fetch(self, parsed: ParsedQuery, is_certain: bool = True) -> Sequence[Sequence[Any]]:
        rewriter = self.setting.rewriter if is_certain else self.setting.upper
        return Evaluation(self.setting, self.store).rows(parsed, rewriter)

    def _members(self, name: str, is_certain: bool = True) -> set[str]:
        rows = self._rows(ParsedQuery.of(name, class_query(name), ("x",)), is_certain)
        return {self._equality.name(term) for (term,) in rows if not is_literal(term)}

    def _shown(self, source: int) -> str:
        return printable(self._whole.shi.show(source))

    def _may_have_edges(self, role: Role) -> bool:
        below, schema = {sub.name for sub in self._whole.roles.below(role)}, self.setting.schema or ()
        is_named = any(value.role.name in below for value in self._whole.residue.values)
        return is_named or not self._whole.roles.is_plain(role) or any(Predicate(name, 2) in schema for name in below)

    def _forks(self, limit: Limit, is_certain: bool = True) -> Iterator[tuple[str, list[str]]]:
        """The elements with too many values, as far as they are not known to be the same."""
        values: defaultdict[str, list[str]] = defaultdict(list)
        for element, value in (
            self._rows(violations(self._whole, limit), is_certain) if self._may_have_edges(limit.role) else ()
        ):
            values[self._equality.name(element)] += [value] * (is_literal(value) == (limit.values is not None))
        distinct = ((element, self._equality.distinct(some)) for element, some in sorted(values.items()))
        return ((element, some) for element, some in distinct if len(some) > limit.most)

    def _limit(self, limit: Limit) -> None:
        anywhere = list(self._forks(limit._replace(guard=None)))
        merges = limit.most == 1 and limit.values is None and not limit.is_asked
        if merges and self._round >= _ROUNDS_OF_FORKS and self._may_have_edges(limit.role):
            rows = self._rows(pairs(self._whole, limit))
            self._single_values += [(self._shown(limit.source), x, y) for x, y in rows if not is_literal(y)]
        for element, values in self._forks(limit) if anywhere and not limit.is_asked else ():
            if different := self._equality.more_than(limit.most, values):
                raise self._too_many(limit, element, different)
            self._single_values += [(self._shown(limit.source), element, value) for value in values] * merges
        for element, values in anywhere if limit.is_asked or not self.setting.safety.is_certain(limit.guard) else ():
            if self._equality.more_than(limit.most, values):
                self._derived[element, RDF_TYPE, limit.exceeded] = None

    def _too_many(self, limit: Limit, element: str, values: Sequence[str]) -> InconsistentDataError:
        role = limit.role
        facts = tuple((value, role.name, element) if role.inverted else (element, role.name, value) for value in values)
        lines = [
            f"the data contradicts the ontology; these values differ, and are too many for {self._shown(limit.source)}:"
        ]
        lines += [printable(f"  {' '.join(map(to_ntriples, fact))} .") for fact in facts]
        return InconsistentDataError("\n".join(lines), facts)

    def _sharing(self, key: Key, is_certain: bool = True) -> Iterator[list[str]]:
        owners: defaultdict[object, list[str]] = defaultdict(list)
        for owner, *values in (
            self._rows(violations(self._whole, key), is_certain) if all(map(self._may_have_edges, key.roles)) else ()
        ):
            owners[tuple(map(self._equality.key, values))] += [owner] * (not any(map(is_blank, values)))
        return (some for some in map(self._equality.distinct, owners.values()) if len(some) > 1)

    def _key(self, key: Key) -> None:
        for first, *others in list(self._sharing(key)):
            for other in others:
                self._equality.merge(first, other, self._shown(key.source))

    def _strangers(self, enumeration: Enumeration, is_certain: bool = True) -> set[str]:
        return self._members(enumeration.guard, is_certain) - set(map(self._equality.name, enumeration.members))

    def _enumeration(self, enumeration: Enumeration) -> None:
        equality, members = self._equality, enumeration.members
        for stranger in sorted(self._strangers(enumeration)):
            options = equality.distinct(member for member in members if not equality.differ(stranger, member))
            certain = [member for member in members if len(options) > 1 and stranger in self._members(NOMINAL + member)]
            for member in certain if len(options) > 1 else options or members[:1]:
                equality.merge(stranger, member, self._shown(enumeration.source))

    def _named_value(self, value: NamedValue) -> None:
        for holder in sorted(self._members(value.guard)):
            ends = (value.term, holder) if value.role.inverted else (holder, value.term)
            self._derived[ends[0], value.role.name, ends[1]] = None

    def _conclusions(
        self, rule: SwrlRule, is_certain: bool = True
    ) -> Iterator[tuple[tuple[Predicate, tuple[str, ...]], ...]]:
        body, different, head, _ = self._rules[rule]
        for row in sorted(map(tuple, self._rows(body, is_certain))):
            values = dict(zip(body.columns, row, strict=False))

            def ground(terms: Iterable[Term], values: dict[str, str] = values) -> list[str]:
                return [
                    self._equality.name(term.text if isinstance(term, Constant) else values[term.name])
                    for term in terms
                ]

            if all(
                self._equality.differ(*ends) if is_certain else ends[0] != ends[1] for ends in map(ground, different)
            ):
                yield tuple((predicate, tuple(ground(terms))) for predicate, terms in head)

    def _rule(self, rule: SwrlRule) -> None:
        cause = f"the rule {self._shown(rule.source)}"
        for atoms in self._conclusions(rule):
            if not atoms:
                raise InconsistentDataError(f"the data contradicts the ontology: it matches {cause}")
            for predicate, (subject, *value) in (atom for atom in atoms if not is_literal(atom[1][0])):
                if predicate == SAME:
                    self._equality.merge(subject, value[0], cause)
                elif predicate != DIFFERENT:
                    self._derived[
                        (subject, predicate.name, value[0]) if value else (subject, RDF_TYPE, predicate.name)
                    ] = None
                elif not self._equality.differ(subject, value[0]):
                    self._equality.separate([subject, *value], cause)
                    self._derived[subject, predicate.name, value[0]] = None

    def _is_met(self, test: Callable[[Any], bool], part: Any, source: int | None = None) -> bool:
        with suppress(BudgetError):
            return (part.source if source is None else source) not in self._unfinished and test(part)
        return False

    def _cannot_act(self, loss: Loss) -> bool:
        if loss.hazard is None or self._rows(ParsedQuery.of("hazard", loss.hazard, ()), False):
            return False
        values = (value for value in self._whole.residue.values if value.source == loss.source)
        return all(self._members(value.guard, False) <= self._members(value.guard) for value in values)

    def _has_no_further_match(self, rule: SwrlRule) -> bool:
        return rule in self._rules and {*self._conclusions(rule, False)} <= {*self._conclusions(rule)}

    def _holds(self, condition: Condition) -> bool:
        part, _, is_certain = condition
        if isinstance(part, Limit):
            return all(
                (element, RDF_TYPE, part.exceeded) in self._derived for element, _ in self._forks(part, is_certain)
            )
        return not (
            any(self._sharing(part, is_certain)) if isinstance(part, Key) else self._strangers(part, is_certain)
        )
