"""The stages as inputs of their own.

A stage may have several cases: ways in which named elements coincide, or templates for consistency. They
become one query, in which a nullary EDB relation says which case the data is about.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

from omqkit.core.csp.structures import Row, Structure
from omqkit.core.csp.templates import Symbol, Template
from omqkit.core.rules import Predicate, Program, Rule, predicates_of
from omqkit.core.to_simple.vocabulary import Vocabulary
from omqkit.core.to_templates.reduction import Family


def join_programs(programs: Sequence[Program]) -> Program:
    """The programs share their Boolean goal. Data that claims two cases has the answer."""
    if len(programs) == 1:
        return programs[0]
    goal = programs[0].goal
    rules = [rule for program in programs for rule in program.rules]
    vocabulary = Vocabulary({goal, *predicates_of(rules)})
    cases = [vocabulary.idb(number, f"in case {number + 1}", 0)() for number in range(len(programs))]
    rules = [Rule((goal(),), pair) for pair in combinations(cases, 2)]
    for number, (case, program) in enumerate(zip(cases, programs, strict=True)):
        rules.append(Rule((case,), (_edb(vocabulary, case, f"case {number + 1}", 0)(),)))
        rules += [Rule(head, (*body, case)) for head, body in program.rules]
    return Program(tuple(rules), goal)


def join_families(families: Sequence[Family]) -> list[Structure]:
    """No family is the query that never holds. A family without templates always holds, once its case is claimed."""
    templates = [template for family in families for template in family.templates]
    vocabulary = Vocabulary({symbol.predicate for template in templates for symbol in template.relations})
    if len(families) == 1 and templates:
        return [_structure(template, vocabulary, {}) for template in templates]
    cases = [_edb(vocabulary, ("case", number), f"case {number + 1}", 0) for number in range(len(families))]
    joined = [
        _structure(template, vocabulary, {case: frozenset({()} if case == own else ()) for case in cases})
        for own, family in zip(cases, families, strict=True)
        for template in family.templates
    ]
    return joined or [Structure(("t1",), dict.fromkeys(cases, frozenset()))]


def _structure(template: Template, vocabulary: Vocabulary, flags: dict[Predicate, frozenset[Row]]) -> Structure:
    """Each sort becomes a unary relation, and each sorted relation gets a name of its own."""

    def name(symbol: Symbol) -> Predicate:
        if template.sort_count == 1 or not symbol.sorts:
            return symbol.predicate
        suffix = " ".join(str(sort + 1) for sort in symbol.sorts)
        return _edb(vocabulary, symbol, f"{symbol.predicate.name} {suffix}", symbol.predicate.arity)

    relations = {name(symbol): frozenset(rows) for symbol, rows in template.relations.items()}
    for sort in range(template.sort_count if template.sort_count > 1 else 0):
        rows = frozenset((element,) for element, own in enumerate(template.sorts) if own == sort)
        relations[_edb(vocabulary, ("sort", sort), f"sort {sort + 1}", 1)] = rows
    return Structure(tuple(f"t{element + 1}" for element in range(len(template))), {**relations, **flags})


def _edb(vocabulary: Vocabulary, key: object, name: str, arity: int) -> Predicate:
    return vocabulary.idb(key, name, arity)._replace(edb=True)
