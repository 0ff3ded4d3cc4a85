"""Print programs in clingo's syntax, and unions of conjunctive queries."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from omqkit.core.datalog.passes import productive
from omqkit.core.rules import (
    DOMAIN,
    Atom,
    Constant,
    Predicate,
    Program,
    Query,
    Rule,
    Variable,
    goal_predicate,
    predicates_of,
)
from omqkit.core.syntax.names import ACTIVE_DOMAIN, GOAL, name_predicates, name_variables, quote, spell_constant

_TYPE = quote("http://www.w3.org/1999/02/22-rdf-syntax-ns#type")
_ANSWER = "answer"
_LITERALS = "% A literal starts with a quotation mark, which sorts before the start of any other term."


def to_clingo(
    program: Program,
    *,
    triples: bool,
    comment: str = "",
    schema: Iterable[Predicate] = (),
    individuals: Sequence[int] = (),
) -> str:
    """A program that clingo runs as it is, deriving `answer`. With disjunction, take its cautious consequences.

    It reads `triple/3` or, without `triples`, one predicate per relation. There, `schema` lists the relations
    whose elements belong to `DOMAIN` besides those that the rules mention.
    The columns `individuals` of an answer hold no literal.
    """
    rules = productive(program.rules)
    used = predicates_of(rules)
    edb = sorted(predicate for predicate in used if predicate.edb and predicate != DOMAIN)
    if triples:
        wanted = {program.goal: _ANSWER, DOMAIN: "individual"}
        names = name_predicates(edb + used, wanted, ["triple", *wanted.values()])
        inputs = ["#defined triple/3.", *(_view(predicate, names[predicate]) for predicate in edb)]
        inputs += _individuals(names[DOMAIN]) if DOMAIN in used else []
    else:
        if DOMAIN in used:
            edb = sorted({*program.edb_predicates(), *schema} - {DOMAIN})
        names = name_predicates(edb + used, {program.goal: _ANSWER, DOMAIN: ACTIVE_DOMAIN})
        inputs = legend(names) + [f"#defined {names[predicate]}/{predicate.arity}." for predicate in edb]
        inputs += _elements(edb, names) if DOMAIN in used else []
    constant = (lambda constant: quote(constant.text)) if triples else spell_constant
    unsure = {program.goal: individuals}
    derivations = [
        spell_rule(rule, names, constant, unsure.get(rule.head[0].predicate, ()) if rule.head else ()) for rule in rules
    ]
    derivations[:0] = [_LITERALS] * (bool(individuals) and DOMAIN not in used)
    output = [f"#{word} {names[program.goal]}/{program.goal.arity}." for word in ("defined", "show")]
    return _paragraphs(comment_lines(comment), inputs, derivations, output[program.goal in used :])


def to_mddlog(program: Program, comment: str = "") -> str:
    """The text that `read_program` takes back to an equivalent program: it derives `goal`, and `adom` is built in."""
    rules = productive(program.rules)
    names = program_names(rules, program.goal)
    derivations = [spell_rule(rule, names) for rule in rules]
    return _paragraphs(comment_lines(comment), legend(names), derivations, [f"#show {GOAL}/{program.goal.arity}."])


def ucq_lines(query: Query, prefixes: Mapping[str, str] | None = None, *, triples: bool = True) -> str:
    """One rule for each conjunctive query, and nothing else.

    Names are spelled as in Turtle, with `prefixes` (prefix to namespace) where they fit. Without `triples`
    the query is over a program's own relations, and the lines are a program that `read_program` accepts.
    """
    goal = goal_predicate(query.arity)
    rules = [Rule((goal(*head),), atoms) for head, atoms in query.disjuncts]
    if not triples:
        names = program_names(rules, goal)
        return "".join(spell_rule(rule, names) + "\n" for rule in rules)

    def spell(text: str) -> str:
        if text.startswith(('"', "_:")):
            return text
        for prefix, namespace in sorted((prefixes or {}).items()):
            if text.startswith(namespace) and re.fullmatch(r"\w[\w-]*", text[len(namespace) :]):
                return f"{prefix}:{text[len(namespace) :]}"
        return f"<{text}>"

    names = {predicate: spell(predicate.name) for predicate in predicates_of(rules)} | {goal: _ANSWER}
    return "".join(spell_rule(rule, names, lambda constant: spell(constant.text)) + "\n" for rule in rules)


def program_names(rules: Iterable[Rule], goal: Predicate) -> dict[Predicate, str]:
    """Those with which `read_program` takes the rules back."""
    return name_predicates(predicates_of(rules), {goal: GOAL, DOMAIN: ACTIVE_DOMAIN}, [GOAL, ACTIVE_DOMAIN])


def comment_lines(comment: str) -> list[str]:
    return [f"% {line}".replace("\0", "").rstrip() for line in comment.splitlines()]


def legend(names: Mapping[Predicate, str]) -> list[str]:
    """Comments that say what each EDB relation stands for, where it could not keep its name."""
    renamed = [(name, p.name) for p, name in names.items() if p.edb and p != DOMAIN and name != p.name]
    return [line for name, meaning in sorted(renamed) for line in comment_lines(f"{name} stands for {meaning}")]


def spell_atom(
    atom: Atom,
    names: Mapping[Predicate, str],
    variables: Mapping[Variable, str],
    constant: Callable[[Constant], str] = spell_constant,
) -> str:
    terms = ",".join(variables[term] if isinstance(term, Variable) else constant(term) for term in atom.terms)
    return f"{names[atom.predicate]}({terms})" if terms else names[atom.predicate]


def spell_rule(
    rule: Rule,
    names: Mapping[Predicate, str],
    constant: Callable[[Constant], str] = spell_constant,
    individuals: Sequence[int] = (),
) -> str:
    variables = name_variables(term for atom in rule.head + rule.body for term in atom.terms)
    head = " | ".join(spell_atom(atom, names, variables, constant) for atom in rule.head)
    body = ", ".join(spell_atom(atom, names, variables, constant) for atom in rule.body)
    tested = dict.fromkeys(rule.head[0].terms[column] for column in individuals)
    body += "".join(f', {variables[term]} >= "#"' for term in tested if isinstance(term, Variable))
    return f"{head} :- {body}.".lstrip() if body else f"{head or '#false'}."


def _view(predicate: Predicate, name: str) -> str:
    if predicate.arity == 1:
        return f"{name}(X) :- triple(X,{_TYPE},{quote(predicate.name)})."
    if predicate.arity == 3:
        return f"{name}(X,P,Y) :- triple(X,P,Y), P != {_TYPE}."
    return f"{name}(X,Y) :- triple(X,{quote(predicate.name)},Y)."


def _individuals(name: str) -> list[str]:
    return [
        _LITERALS,
        f"{name}(X) :- triple(X,_,_).",
        f'{name}(Y) :- triple(_,P,Y), P != {_TYPE}, Y >= "#".',
    ]


def _elements(relations: Iterable[Predicate], names: Mapping[Predicate, str]) -> list[str]:
    lines = [f"#defined {names[DOMAIN]}/1."]
    for relation in relations:
        for position in range(relation.arity):
            terms = ",".join("X" if other == position else "_" for other in range(relation.arity))
            lines.append(f"{names[DOMAIN]}(X) :- {names[relation]}({terms}).")
    return lines


def _paragraphs(*paragraphs: list[str]) -> str:
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n"
