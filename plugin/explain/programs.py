"""Explain the verdicts on an MDDLog program or on templates."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from omqkit.core.budget import Budget
from omqkit.core.csp.structures import Structure
from omqkit.core.datalog.rules import DOMAIN, Atom, Predicate, Program, predicates_of
from omqkit.core.explain.subjects import ProgramSubject, Subject, TemplateSubject
from omqkit.core.pipeline.programs import decide_program, decide_templates
from omqkit.core.syntax.names import ACTIVE_DOMAIN, GOAL, name_predicates, name_variables, spell_constant
from omqkit.core.syntax.printing import spell_atom
from omqkit.core.verdicts import Decision, Witness
from omqkit.explain.assembly import Wording, causes_and_suggestions, decided
from omqkit.explain.explanation import Example, Explanation, Part


def explain_program(program: Program, seconds: float) -> Explanation:
    """Decide within `seconds`, and explain within as many again."""
    wanted = {program.goal: GOAL, DOMAIN: ACTIVE_DOMAIN}
    names = name_predicates([DOMAIN, *predicates_of(program.rules)], wanted, wanted.values())

    def rule(part: int) -> str:
        head, body = program.rules[part]
        variables = name_variables(term for atom in head + body for term in atom.terms)

        def listed(atoms: Iterable[Atom], separator: str) -> str:
            return separator.join(spell_atom(atom, names, variables) for atom in atoms)

        return f"{listed(head, ' | ')} :- {listed(body, ', ')}.".lstrip() if body else f"{listed(head, ' | ')}."

    wording = Wording(rule, names.__getitem__, lambda witness: _example(witness, names))
    return _explain(ProgramSubject(program), lambda budget: decide_program(program, budget), wording, "rule", seconds)


def explain_templates(templates: Sequence[Structure], seconds: float) -> Explanation:
    subject = TemplateSubject(templates)
    names = {DOMAIN: ACTIVE_DOMAIN} | {relation: relation.name for relation in subject.relations}

    def relation(part: int) -> str:
        return f"{subject.relations[part].name}/{subject.relations[part].arity}"

    wording = Wording(relation, names.__getitem__, lambda witness: _example(witness, names))
    return _explain(subject, lambda budget: decide_templates(templates, budget), wording, "relation", seconds)


def _explain(
    subject: Subject, decide: Callable[[Budget], Decision], wording: Wording, part: Part, seconds: float
) -> Explanation:
    decision, spending = decided(decide, seconds)
    found = causes_and_suggestions(subject, decision, wording, Budget(seconds))
    return Explanation(decision=decision, part=part, spending=spending, **found)


def _example(witness: Witness, names: dict[Predicate, str]) -> Example:
    lines = tuple(f"{spell_atom(fact, names, {})}." for fact in witness.facts)
    return Example(lines, tuple(map(spell_constant, witness.answer)), witness)
