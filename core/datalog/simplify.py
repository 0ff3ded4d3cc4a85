"""Make a Datalog program shorter and easier to read, with the same answers."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterable
from functools import partial

from omqkit.core.datalog.definitions import Definitions
from omqkit.core.datalog.matching import standardised
from omqkit.core.datalog.passes import inline, merge_copies, merge_twins, prune
from omqkit.core.rules import DOMAIN, Atom, Predicate, Program, Rule

_LONGEST_INLINED_BODY = 12
_MOST_RULES_COMPARED = 200


def simplify(program: Program, expand: Collection[Predicate] = ()) -> Program:
    """Drop what is empty or unused, merge synonyms, and inline what is used once or is only an alias. Near-linear.

    The predicates `expand`, which must not be recursive, are inlined whatever it costs.
    """
    definitions = Definitions.of(program.rules, program.goal)
    prune(definitions)

    def is_worthwhile(uses: Counter[Predicate], rule: Rule, used: Predicate) -> bool:
        rules = definitions.rules[used]
        if used in expand or len(rules) == 0 or (len(rules) == 1 and len(rules[0].body) <= 1):
            return True
        if len(rules) == 1:
            return uses[used] == 1 and len(rules[0].body) + len(rule.body) <= _LONGEST_INLINED_BODY
        return uses[used] == 1 and len(rule.body) == 1

    size = math.inf
    # Each round costs the same, so stop at the first that gains less than a fiftieth.
    while 0.98 * size > (size := sum(len(rules) + 1 for rules in definitions.rules.values())):
        merge_copies(definitions)
        merge_twins(definitions)
        inline(definitions, partial(is_worthwhile, definitions.uses()), _tidy)
    return definitions.program()


def _tidy(rules: Iterable[Rule]) -> list[Rule]:
    """Name variables by position, and drop repeated atoms, tautologies and rules that plainly contain another."""
    tidy: dict[tuple[Atom, frozenset[Atom]], Rule] = {}
    for (head,), atoms in map(standardised, rules):
        if any(atom.predicate == DOMAIN for atom in atoms):
            subjects = {a.terms[0] for a in atoms if a.predicate.edb and a.predicate != DOMAIN and a.terms}
            atoms = tuple(atom for atom in atoms if atom.predicate != DOMAIN or atom.terms[0] not in subjects)
        if head not in atoms:
            tidy.setdefault((head, frozenset(atoms)), Rule((head,), atoms))
    if len({len(body) for _, body in tidy}) < 2:
        return list(tidy.values())
    compared = list(tidy) if len(tidy) <= _MOST_RULES_COMPARED else []
    shorter = {size: [key for key in compared if len(key[1]) < size] for size in {len(body) for _, body in tidy}}
    return [
        rule
        for (head, body), rule in tidy.items()
        if not any(other < body and same == head for same, other in shorter[len(body)])
        and (bool(compared) or len(body) < 2 or not any((head, frozenset([atom])) in tidy for atom in body))
    ]
