"""How predicates, variables and constants are spelled in clingo's syntax."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping

from omqkit.core.rules import Atom, Constant, Predicate, Program, Rule, Term, Variable
from omqkit.core.tools.naming import NamePool

GOAL = "goal"

ACTIVE_DOMAIN = "adom"
"""The name of `DOMAIN` in programs, formulas and templates."""

_IDENTIFIER = re.compile(r"(?!not\Z)_*[a-z][A-Za-z0-9_']*")
_VARIABLE = re.compile(r"[A-Z][A-Za-z0-9_]*")
_SYMBOL = re.compile(rf"{_IDENTIFIER.pattern}|0|-?[1-9][0-9]{{0,9}}")
_IRI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:[^\s<>()]*[#/:](?=\w)|urn:(?=\w)")
_LONGEST_NAME = 60
_LARGEST_NUMBER = 2**31 - 1


def is_identifier(text: str) -> bool:
    return _IDENTIFIER.fullmatch(text) is not None


def is_symbol(text: str) -> bool:
    """Whether clingo reads the text, unquoted, as one constant."""
    return _SYMBOL.fullmatch(text) is not None and (is_identifier(text) or abs(int(text)) <= _LARGEST_NUMBER)


def quote(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def _is_quoted_symbol(text: str) -> bool:
    bare = text.strip('"')
    quotes = '"' * ((len(text) - len(bare)) // 2)
    return text == quotes + bare + quotes and bare != text and is_symbol(bare)


def string_constant(content: str) -> Constant:
    """The constant for a string. clingo tells `"a"` from `a`, so such a string keeps its quotes."""
    return Constant(f'"{content}"' if is_symbol(content) or _is_quoted_symbol(content) else content)


def spell_constant(constant: Constant) -> str:
    """A symbol as it is, and anything else as the string that `string_constant` takes back to it."""
    return constant.text if is_symbol(constant.text) else quote(_content(constant))


def _content(constant: Constant) -> str:
    return constant.text[1:-1] if _is_quoted_symbol(constant.text) else constant.text


def with_plain_constants(program: Program) -> Program:
    """For SQL over a program's own tables, where `"a"` and `a` are both the text a."""

    def plain(atoms: tuple[Atom, ...]) -> tuple[Atom, ...]:
        return tuple(
            predicate(*(Constant(_content(term)) if isinstance(term, Constant) else term for term in terms))
            for predicate, terms in atoms
        )

    return Program(tuple(Rule(plain(head), plain(body)) for head, body in program.rules), program.goal)


def _words(text: str) -> str:
    """The local names of the IRIs in the text, and its other words, in ASCII."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text.replace("¬", "non ")).encode("ascii", "ignore").decode()
    return "_".join(re.findall(r"[A-Za-z0-9]+", _IRI.sub("", text)))[:_LONGEST_NAME].rstrip("_")


def _identifier(text: str) -> str:
    words = _words(text) or "p"
    if words[0].isdigit():
        return f"p{words}"
    capitals = len(words) - len(words.lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ"))
    if capitals > 1 and words[capitals : capitals + 1].islower():
        capitals -= 1  # DNASample
    return words[:capitals].lower() + words[capitals:]


def name_predicates(
    predicates: Iterable[Predicate], wanted: Mapping[Predicate, str], reserved: Iterable[str] = ()
) -> dict[Predicate, str]:
    """Distinct identifiers. An EDB predicate keeps a name that is one, as the data uses it; then `wanted` counts."""
    reserved = {*reserved, "not"}
    listed = [predicate for predicate in dict.fromkeys(predicates) if predicate not in wanted]
    names = {p: p.name for p in listed if p.edb and is_identifier(p.name) and p.name not in reserved}
    pool = NamePool(names.values(), "_")
    names |= {predicate: pool.fresh(name) for predicate, name in wanted.items()}
    pool = NamePool([*reserved, *names.values()], "_")
    for predicate in sorted(listed, key=lambda predicate: not predicate.edb):
        if predicate not in names:
            names[predicate] = pool.fresh(_identifier(predicate.name))
    return names


def name_variables(terms: Iterable[Term], taken: Iterable[str] = ()) -> dict[Variable, str]:
    """Distinct names that start with a capital, close to the variables' own."""
    pool = NamePool(taken, "_")
    names: dict[Variable, str] = {}
    for term in terms:
        if isinstance(term, Variable) and term not in names:
            name = term.name[:1].upper() + term.name[1:]
            if not _VARIABLE.fullmatch(name):
                words = _words(name)
                name = words[0].upper() + words[1:] if words[:1].isalpha() else f"V{words}"
            names[term] = pool.fresh(name)
    return names
