"""The dependency graph of a query, over the concepts that its atoms stand for."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from contextlib import suppress
from functools import cache

import networkx

from omqkit.core.budget import Budget
from omqkit.core.errors import BudgetError
from omqkit.core.pipeline.attempt import Case
from omqkit.core.propositional.clauses import Clause
from omqkit.core.shi import Role
from omqkit.core.to_mddlog.origins import Origins, Step
from omqkit.core.tools.graphs import components

QUERY = "query"


def dependency_graph(cases: Iterable[Case], budget: Budget) -> networkx.DiGraph[Hashable]:
    """The nodes are `QUERY`, concepts, and roles that are no inverses. An edge leads to what its start depends on.

    It has the `sources` of its axioms. One to a neighbour has the `role`, and `repeats` if its edge rule can need
    itself again, which is what recursion is made of. What the budget leaves unsharpened gives more edges, never fewer.
    """
    graph: networkx.DiGraph[Hashable] = networkx.DiGraph()
    graph.add_node(QUERY)
    for case in cases:
        _add_case(graph, case, budget)
    return graph


def _add_case(graph: networkx.DiGraph[Hashable], case: Case, budget: Budget) -> None:
    (program, plan), theory = case.problem, case.problem.program.theory
    sources = cache(Origins(theory, Budget()).sources)

    def add(start: Hashable, end: Hashable, steps: Iterable[Step] = (), **more: object) -> None:
        if start != end or more:
            graph.add_edge(start, end, **more)
            graph.edges[start, end].setdefault("sources", set()).update(*map(sources, steps))

    def read(node: Hashable, role: Role) -> None:
        for sub in program.edb_roles(role):
            add(node, Role(sub.name), theory.roles.between(sub, role))

    for name, _, _ in (edge for rule in plan.rules for edge in rule.edges):
        read(QUERY, Role(name))
    for goal in plan.goals():
        add(QUERY, theory.meaning(goal))
        own = case.searches.graphs.of(goal)
        with suppress(BudgetError):
            own.really_within_reach(budget)
        for source, cycle in ((each, some) for some in components([-goal], own.after) for each in some):
            trace: list[tuple[int, Clause, list[int]]] = []
            flips = own.shared.flips(source, trace)
            # What a patch must flip is what the data can refute, so a node is the complement of a flipped literal.
            for flipped, clause, options in trace:
                for option in options:
                    add(theory.meaning(-flipped), theory.meaning(-option), [clause])
            for literal in flips:
                for role in program.edb_domains.get(-literal, ()):
                    add(theory.meaning(-literal), Role(role.name))
                if literal in plan.goals() and not plan.is_conjunction():  # one match can then stand in for another
                    add(theory.meaning(-literal), QUERY, repeats=True)
            for rule in own.after(source):
                role, near, far = theory.edge_rules[rule]
                marks = {"repeats": True} if rule in cycle else {}
                add(theory.meaning(-near), theory.meaning(-far), [rule], role=role, **marks)
                read(theory.meaning(-near), role)
