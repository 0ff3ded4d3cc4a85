"""From a TBox and a query to the shrunk program and the plan that all verdicts and rewritings are about."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from omqkit.core.budget import Budget
from omqkit.core.errors import BudgetError
from omqkit.core.propositional.sat import Solver
from omqkit.core.rules import DOMAIN, ConjunctiveQuery, Predicate, Program, Query, Term
from omqkit.core.shi import BOTTOM, Fact, Role, Schema, Some, TBox
from omqkit.core.to_mddlog.eliminate import Elimination
from omqkit.core.to_mddlog.mddlog import to_mddlog
from omqkit.core.to_mddlog.normalise import normalise, strengthen
from omqkit.core.to_mddlog.pieces import GoalRule, Part, Plan, cut, is_covered
from omqkit.core.to_mddlog.shrink import SimpleProgram, module, restrict, shrink, without_pure_literals
from omqkit.core.to_mddlog.theory import ANYWHERE, ON_ONE_ELEMENT, Theory

INCONSISTENCY = Query(0, ())
"""No data matches it, so where inconsistent data counts it is true exactly on that."""

Scope = dict[str, Any]
"""Which program stands in for the problem: its `part` is "whole", "module", or "schema" with some `names` only."""


class Problem(NamedTuple):
    program: SimpleProgram
    plan: Plan


def program_in(problem: Problem, scope: Scope) -> Program:
    """The MDDLog program of a scope."""
    program, goals = problem.program, problem.plan.goals()
    if scope["part"] == "schema":
        program = restrict(program, program.schema & {Predicate(name, arity) for name, arity in scope["names"]})
    written = to_mddlog((module if scope["part"] == "module" else without_pure_literals)(program, goals), problem.plan)
    if any(atom.predicate.arity > 1 and atom.predicate != written.goal for rule in written.rules for atom in rule.head):
        raise BudgetError("spelling out the subroles of the query's properties")
    return written


class Compiler:
    """Does the work on the TBox once, when it is first needed. Class queries then share one program.

    With `upper`, the TBox is strengthened, so that the answers include all that are merely possible.
    """

    def __init__(self, tbox: TBox, schema: Schema | None, *, upper: bool = False) -> None:
        self._tbox, self._is_open, self._upper = tbox, schema is None, upper
        nominals = {Predicate(name, 1) for name in tbox.nominals}
        stated = tbox.signature if schema is None else schema
        self._implicit = implicit_classes(tbox, stated)
        self.schema = stated | nominals | {Predicate(name, 1) for name in self._implicit}
        self._shared: SimpleProgram | None = None
        self._satisfiable: set[int] = set()

    @cached_property
    def _elimination(self) -> Elimination:
        theory = normalise(self._tbox.axioms)
        for name, arity, _ in sorted(self._tbox.signature - {DOMAIN}):
            if arity == 1:
                theory.named(name)
            else:
                theory.domain(Role(name))
                theory.domain(Role(name, inverted=True))
        theory.nominals = {theory.named(name): terms[0] for name, terms in sorted(self._tbox.nominals.items()) if terms}
        theory.implicit = {theory.named(name): facts for name, facts in self._implicit.items()}
        if self._upper:
            strengthen(theory)
        return Elimination(theory)

    def shared(self, budget: Budget) -> SimpleProgram:
        if self._shared is None:
            self._elimination.run(budget)
            theory = self._elimination.theory
            if not self._solver.solve([], budget, "checking the ontology's consistency"):
                theory.add([], ON_ONE_ELEMENT)
            self._shared = shrink(theory, self.schema)
        return self._shared

    @cached_property
    def _solver(self) -> Solver:
        return Solver(self._elimination.theory.clauses)

    def satisfiable(self, name: str | None, budget: Budget) -> bool:
        classes = self.shared(budget).theory.classes
        atom = classes.get(name or "", 0)
        if atom not in self._satisfiable:
            self._solver.prefer(classes.values())
            if not self._solver.solve([atom] if atom else [], budget, "checking a class"):
                return False
            self._satisfiable.update([0, *self._solver.model()])
        return True

    def successors(self, budget: Budget) -> Sequence[frozenset[int]]:
        """For each existential of the shared theory, the atoms that can hold of its successor."""
        return [self._elimination.possible[number] for number in range(len(self.shared(budget).theory.existentials))]

    def covers(self, query: Query) -> bool:
        return is_covered(query, self._elimination.theory.roles)

    def problem(self, query: Query, budget: Budget, *, few_markers: bool = False) -> Problem:
        shared = self.shared(budget)
        if plan := _class_plan(query, shared):
            return Problem(shared, plan)
        schema = self.schema
        if self._is_open:
            names = {atom.predicate for disjunct in query.disjuncts for atom in disjunct.atoms} - {DOMAIN}
            schema = schema if names <= schema else schema | names
        query = Query(query.arity, tuple(_without_implied_classes(part, shared) for part in query.disjuncts))
        extension = self._elimination.copy()
        plan = cut(query, extension.theory, budget, few_markers=few_markers)
        sizes = [(len(theory.labels), len(theory.clauses)) for theory in (extension.theory, shared.theory)]
        if sizes[0] == sizes[1] and schema is self.schema:
            return Problem(shared, plan)
        extension.run(budget)
        _settle_flags(extension.theory, budget)
        return Problem(shrink(extension.theory, schema, plan.markers), plan)

    def inconsistency(self, budget: Budget) -> Problem:
        """A Boolean query that is certain exactly on the inconsistent data: each constraint raises a flag instead."""
        program = self.shared(budget)
        theory = program.theory.copy()
        flag = theory.fresh("inconsistent", Some(ANYWHERE, BOTTOM))
        theory.nullary.add(flag)
        clauses = [clause if clause and clause[-1] > 0 else (*clause, flag) for clause in program.clauses]
        theory.origins.update({new: theory.origins[old] for old, new in zip(program.clauses, clauses, strict=True)})
        relaxed = SimpleProgram(theory, self.schema).having(clauses, program.edge_rules)
        return Problem(relaxed, Plan(0, [GoalRule((), (), (Part(flag, None),))]))


def implicit_classes(tbox: TBox, schema: Schema) -> dict[str, tuple[Fact, ...]]:
    """Those that data over the schema can give, each with facts that do."""
    options = {
        name: [facts for iri, facts in readings.items() if Predicate(iri, 2) in schema]
        for name, readings in tbox.implicit.items()
    }
    return {name: next(filter(None, some), ()) for name, some in sorted(options.items()) if some}


def _class_plan(query: Query, program: SimpleProgram) -> Plan | None:
    """What `cut` makes of a query for one EDB class, without copying the theory."""
    if len(query.disjuncts) == 1 and len(query.disjuncts[0].atoms) == 1:
        ((head, (((name, arity, _), terms),)),) = query.disjuncts
        if arity == 1 and head == terms and (atom := program.theory.classes.get(name)) in program.edb_classes:
            return Plan(1, [GoalRule(head, (), (Part(atom or 0, head[0]),))])
    return None


def _settle_flags(theory: Theory, budget: Budget) -> None:
    """A model has an element even where the data has none."""
    if theory.nullary:
        solver = Solver(theory.clauses)
        for flag in sorted(theory.nullary):
            if not solver.solve([-flag], budget, "matching the query in every model"):
                theory.add([flag], ON_ONE_ELEMENT)


def _without_implied_classes(query: ConjunctiveQuery, program: SimpleProgram) -> ConjunctiveQuery:
    """Drop each class atom that follows from the other atoms on its term: one join less, and perhaps no recursion."""
    theory = program.theory
    known: defaultdict[Term, list[int]] = defaultdict(list)
    atoms = dict.fromkeys(query.atoms)
    for (name, arity, _), terms in atoms:
        if arity == 1 and name in theory.classes:
            known[terms[0]].append(theory.classes[name])
        elif arity == 2:
            for term, role in zip(terms, (Role(name), Role(name, inverted=True)), strict=True):
                known[term] += [theory.domains[role]] if role in theory.domains else []
    for atom in list(atoms):
        (name, arity, _), terms = atom
        if arity == 1 and name in theory.classes and len(known[terms[0]]) > 1:
            others = [other for other in known[terms[0]] if other != theory.classes[name]]
            if program.propagator.refutes([*others, -theory.classes[name]]):
                known[terms[0]] = others
                del atoms[atom]
    return query._replace(atoms=tuple(atoms))
