"""Split rules until each body is one block: a part that no single variable disconnects."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from itertools import combinations

from omqkit.core.budget import Budget
from omqkit.core.rules import DOMAIN, Atom, Rule, Variable, variables_of
from omqkit.core.to_simple.vocabulary import Vocabulary, canonical

_ACTIVITY = "splitting rules"


def edb_atoms(rule: Rule) -> list[Atom]:
    return [atom for atom in rule.body if atom.predicate.edb and atom.predicate != DOMAIN]


def blocks_of(atoms: Sequence[Atom]) -> list[list[Atom]]:
    """Atoms on a common cycle share a block. An atom with fewer than two variables is a block by itself."""
    scopes = [variables_of([atom]) for atom in atoms]
    if sum(len(scope) > 1 for scope in scopes) < 2:
        return [[atom] for atom in atoms]
    import networkx

    gaifman: networkx.Graph[Variable] = networkx.Graph(pair for scope in scopes for pair in combinations(scope, 2))
    components = enumerate(networkx.biconnected_component_edges(gaifman), len(atoms))
    block_of = {frozenset(edge): number for number, edges in components for edge in edges}
    blocks = defaultdict(list)
    for number, (atom, scope) in enumerate(zip(atoms, scopes, strict=True)):
        blocks[block_of.get(frozenset(scope[:2]), number)].append(atom)
    return list(blocks.values())


def split(rules: Iterable[Rule], vocabulary: Vocabulary, budget: Budget) -> list[Rule]:
    """Keeps the models, but for fresh IDB predicates that pass a match on from one block to the next. Linear.

    Afterwards a rule has all its variables in one block of EDB atoms, or no such atom and at most one variable.
    """
    result: list[Rule] = []
    for rule in rules:
        budget.check(_ACTIVITY)
        edb, variables = edb_atoms(rule), variables_of(rule.body)
        if len(variables) == len(variables_of(edb)) and len(edb) == 1:
            result.append(Rule(rule.head, tuple(atom for atom in rule.body if atom.predicate != DOMAIN)))
        elif not edb and len(variables) <= 1:
            result.append(rule)
        else:
            result += _peel(rule, vocabulary)
    return list(dict.fromkeys(result))


def _peel(rule: Rule, vocabulary: Vocabulary) -> list[Rule]:
    """Cut off one leaf of the tree of blocks after another. What has no variable stays with the last block."""
    heads: dict[Variable | None, list[Atom]] = defaultdict(list)
    bodies: dict[Variable | None, list[Atom]] = defaultdict(list)
    for atoms, by_variable in ((rule.head, heads), ([a for a in rule.body if not a.predicate.edb], bodies)):
        for atom in dict.fromkeys(atoms):
            by_variable[next(iter(variables_of([atom])), None)].append(atom)
    edb = list(dict.fromkeys(edb_atoms(rule)))
    bound = set(variables_of(edb))
    blocks = blocks_of(edb) + [[DOMAIN(variable)] for variable in variables_of(rule.body) if variable not in bound]
    pending = deque(sorted(blocks, key=lambda block: (len(variables_of(block)), len(block))))
    uses: dict[Variable, int] = defaultdict(int)
    for block in pending:
        for variable in variables_of(block):
            uses[variable] += 1
    pieces: list[Rule] = []
    while True:
        block = pending.popleft()
        variables = variables_of(block)
        shared = [variable for variable in variables if uses[variable] > 1]
        if len(shared) > 1:
            pending.append(block)
            continue
        own: list[Variable | None] = [variable for variable in variables if variable not in shared]
        own += [] if pending else [None]
        head = [atom for variable in own for atom in heads[variable]]
        body = block + [atom for variable in own for atom in bodies[variable]]
        if not pending:
            return [*pieces, Rule(tuple(head), tuple(body))]
        shape = canonical(body + head, shared)
        link = vocabulary.idb((shape, len(body), len(shared)), "part", len(shared))
        bodies[shared[0] if shared else None].append(link(*shared))
        anchor = canonical([link(*shared)])
        pieces.append(Rule(anchor + shape[len(body) :], shape[: len(body)]))
        for variable in variables:
            uses[variable] -= 1
