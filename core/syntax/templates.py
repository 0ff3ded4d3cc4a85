"""Templates as facts in clingo's syntax."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from omqkit.core.csp.structures import Structure
from omqkit.core.errors import InputError
from omqkit.core.rules import DOMAIN, Atom, Predicate, Variable
from omqkit.core.syntax.names import ACTIVE_DOMAIN, name_predicates
from omqkit.core.syntax.printing import legend, spell_atom
from omqkit.core.syntax.programs import edb_predicate
from omqkit.core.syntax.tokens import Tokens


def read_templates(files: Iterable[tuple[str, object]]) -> list[Structure]:
    """The templates in some (text, file name) pairs, over the one schema that they have between them.

    `#defined r/2.` declares a relation that may be empty, and `#program name.` starts another template.
    """
    templates: list[list[Atom]] = []
    schema: set[Predicate] = set()
    for text, file in files:
        tokens = Tokens(text, file)
        if tokens.at_end:
            raise InputError("the file has no facts; for an empty template, declare a relation: #defined r/2.", file)
        facts: list[Atom] = []
        parts: dict[str, list[Atom]] = {"base": facts}
        while not tokens.at_end:
            if tokens.accept("#defined"):
                schema.add(edb_predicate(*tokens.signature()))
            elif tokens.accept("#program"):
                if tokens.next.kind != "name":
                    raise tokens.unexpected("a name for the template")
                facts = parts.setdefault(tokens.take().text, [])
                tokens.expect(".")
            else:
                facts.append(_fact(tokens))
        templates += [part for name, part in parts.items() if part or name != "base" or len(parts) == 1]
    schema.update(fact.predicate for facts in templates for fact in facts)
    return [Structure.from_facts(facts, schema) for facts in templates]


def _fact(tokens: Tokens) -> Atom:
    mention = tokens.mention()
    if mention.name == "=" or tokens.next.text in (":-", "|", ";"):
        raise tokens.error("a template holds facts only, such as e(a,b).", mention.offset)
    if any(isinstance(term, Variable) for term in mention.terms):
        cause = "a template has no variables: an element starts with a lower-case letter, or is in quotes"
        raise tokens.error(cause, mention.offset)
    tokens.expect(".")
    return Atom(edb_predicate(*mention.signature), mention.terms)


def print_templates(templates: Sequence[Structure]) -> str:
    """One text that `read_templates` takes back to them all. There must be at least one."""
    schema = sorted({predicate for template in templates for predicate in template.relations})
    names = name_predicates(schema, {DOMAIN: ACTIVE_DOMAIN}, [ACTIVE_DOMAIN])
    lines = legend(names) + [f"#defined {names[predicate]}/{predicate.arity}." for predicate in schema or [DOMAIN]]
    for number, template in enumerate(templates, 1):
        lines += ["", f"#program template{number}."] if len(templates) > 1 else []
        lines += [spell_atom(fact, names, {}) + "." for fact in template.facts()]
    return "\n".join(lines) + "\n"
