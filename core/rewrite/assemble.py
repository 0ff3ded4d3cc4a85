"""Put the rewritings of a query's parts together into one Datalog program."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product
from math import prod

from omqkit.core.budget import Budget
from omqkit.core.datalog.definitions import is_recursive
from omqkit.core.datalog.matching import unify
from omqkit.core.datalog.simplify import simplify
from omqkit.core.dependencies.graph import GoalGraph, Graphs
from omqkit.core.proofs import Horn, NoCycle, OneWay, Priority, Proof, TwoSat
from omqkit.core.propositional.circuit import Circuit, Kind
from omqkit.core.rewrite.lower import Lowering, Marker
from omqkit.core.rewrite.propagation import by_implications, by_propagation, by_ranking
from omqkit.core.rewrite.refutations import ANSWER, Refutation, by_messages
from omqkit.core.rules import Atom, Constant, Predicate, Program, Term, Variable, goal_predicate, safe_rule
from omqkit.core.shi import Role
from omqkit.core.to_mddlog.mddlog import closure_rules
from omqkit.core.to_mddlog.pieces import GoalRule, Part, Plan
from omqkit.core.to_mddlog.shrink import module
from omqkit.core.to_mddlog.theory import local_name

Alternative = tuple[list[Atom], list[tuple[Term, Term]]]
"""A body, and the terms that it needs to be equal."""

_FEW_RULES = 300
_MOST_RULES_COMPILED_APART = 150
_MOST_PARTNERS_UNCHECKED = 6


def assemble(graphs: Graphs, plan: Plan, proofs: Mapping[int, Proof], budget: Budget, *, monadic: bool) -> Program:
    """The plan's rules with each part replaced by its own rewriting: right where certain answers distribute.

    Subroles are gathered in binary predicates, unless the result has to be `monadic` or stays short without.
    """
    program, circuit = graphs.program, Circuit()
    markers = {atom: circuit.gate(Kind.MARKER, detail=place) for atom, place in plan.markers.items()}
    refutations = {goal: _compile(proof, graphs, circuit, markers, budget) for goal, proof in proofs.items()}
    lowering = Lowering(circuit, budget)
    closures: dict[str, Predicate] = {}

    def along(name: str, subject: Term, value: Term) -> Atom:
        if not (program.theory.roles.transitive_below(Role(name)) or program.theory.roles.chains_below(Role(name))):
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


def _compile(proof: Proof, graphs: Graphs, circuit: Circuit, markers: Mapping[int, int], budget: Budget) -> Refutation:
    match proof:
        case NoCycle(goal, _, idle, sharpened=sharpened):
            graph = graphs.of(goal).without(idle, sharpened) if idle else graphs.of(goal, sharpened)
            return by_messages(_thinnest(graph, budget), circuit, markers, budget, joint=True)
        case OneWay(goal, sharpened=sharpened):
            # Asking backwards gives less recursion, but compiles each edge rule's element anew.
            rules = module(graphs.program, [goal])
            if rules.is_horn and len(rules.edge_rules) > _MOST_RULES_COMPILED_APART:
                return by_propagation(rules, set(), goal, circuit, markers)
            return by_messages(graphs.of(goal, sharpened), circuit, markers, budget, joint=False)
        case Horn(goal, rules, flipped):
            return by_propagation(rules, flipped, goal, circuit, markers)
        case TwoSat(goal, rules, chosen):
            return by_implications(rules, chosen, goal, circuit, markers)
    assert isinstance(proof, Priority)
    return by_ranking(proof.ranking, proof.goal, circuit, markers)


def _thinnest(graph: GoalGraph, budget: Budget) -> GoalGraph:
    """Each spurious dependency multiplies the clauses that seem able to cross an edge. Horn programs have few."""
    partners = (graph.partners(rule) for rule in graph.within_reach(budget))
    if graph.program.is_horn and all(len(some) <= _MOST_PARTNERS_UNCHECKED for some in partners):
        return graph
    thin = GoalGraph(graph.shared, graph.goal)
    thin.really_within_reach(budget)
    return thin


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
