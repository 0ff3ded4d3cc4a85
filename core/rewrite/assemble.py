"""Put the rewritings of a query's parts together into one Datalog program."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product
from math import prod

from omqkit.core.budget import Budget
from omqkit.core.datalog.rules import Atom, Constant, Predicate, Program, Term, Variable, goal_predicate
from omqkit.core.datalog.simplify import is_recursive, simplify, unify
from omqkit.core.fast.proofs import Proof
from omqkit.core.propositional.circuit import Circuit, Kind
from omqkit.core.rewrite.lower import Lowering, Marker
from omqkit.core.rewrite.refutations import ANSWER, Refutation
from omqkit.core.shi import Role
from omqkit.core.to_mddlog.mddlog import closure_rules, safe_rule
from omqkit.core.to_mddlog.pieces import GoalRule, Part, Plan
from omqkit.core.to_mddlog.shrink import SimpleProgram
from omqkit.core.to_mddlog.theory import local_name

Alternative = tuple[list[Atom], list[tuple[Term, Term]]]
"""A body, and the terms that it needs to be equal."""

_FEW_RULES = 300


def assemble(
    program: SimpleProgram, plan: Plan, proofs: Mapping[int, Proof], budget: Budget, *, monadic: bool
) -> Program:
    """The plan's rules with each part replaced by its own rewriting: right where certain answers distribute.

    Subroles are gathered in binary predicates, unless the result has to be `monadic` or stays short without.
    """
    circuit = Circuit()
    markers = {atom: circuit.gate(Kind.MARKER, detail=place) for atom, place in plan.markers.items()}
    refutations = {goal: proof.compile(circuit, markers, budget) for goal, proof in proofs.items()}
    lowering = Lowering(circuit, budget)
    closures: dict[str, Predicate] = {}

    def along(name: str, subject: Term, value: Term) -> Atom:
        if not program.theory.roles.transitive_below(Role(name)):
            return lowering.along(program.edb_roles(Role(name)), subject, value, local_name(name))
        if name not in closures:
            closures[name], rules = closure_rules(program, Role(name), lowering.names)
            lowering.rules.update(dict.fromkeys(rules))
        return closures[name](subject, value)

    goal = goal_predicate(plan.arity)
    for rule in plan.rules:
        edges = [along(*edge) for edge in rule.edges]
        choices = [list(_alternatives(lowering, refutations[part.atom], rule, part)) for part in rule.parts]
        for chosen in product(*choices):
            budget.check("writing the rewriting")
            if (unifier := unify(pair for _, pairs in chosen for pair in pairs)) is not None:
                body = [atom.substitute(unifier) for atom in (*edges, *(a for atoms, _ in chosen for a in atoms))]
                lowering.rules[safe_rule(goal(*rule.head).substitute(unifier), body)] = None
    rewriting = simplify(Program(tuple(lowering.rules), goal))
    sizes = {union: len(roles) for roles, union in lowering.role_unions.items()}
    expanded = sum(prod(sizes.get(atom.predicate, 1) for atom in rule.body) for rule in rewriting.rules)
    if sizes and (monadic or (expanded <= _FEW_RULES and is_recursive(rewriting))):
        return simplify(rewriting, expand=sizes)
    return rewriting


def _alternatives(lowering: Lowering, refutation: Refutation, rule: GoalRule, part: Part) -> Iterator[Alternative]:
    elsewhere = refutation.anywhere or part.term is None
    element = Variable(f" at {rule.parts.index(part)}") if elsewhere or part.term is None else part.term
    terms: dict[Marker, Term] = dict(enumerate(rule.head))
    terms[ANSWER] = part.term or Constant("")
    for variant in lowering.variants(refutation.gate):
        # A contradiction that does not use the denial is one in the data.
        if part.term is None or not refutation.anywhere or ANSWER in variant.own | variant.carried:
            atoms = lowering.atoms(refutation.gate, variant, element, terms)
            yield atoms, [(element, terms[marker]) for marker in sorted(variant.own, key=str)]
