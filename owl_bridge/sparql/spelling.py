"""Terms and groups in SPARQL's syntax."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import count

from omqkit.core.errors import NoRewritingError
from omqkit.core.rules import Term, Variable
from omqkit.owl_bridge.sparql.tokens import NOT_IN_IRI
from omqkit.owl_bridge.terms import XSD, is_blank, is_literal, split_iri

Lines = list[str]

NEVER = "FILTER(1 = 0)"  # rdflib drops FILTER(false)
_PLAIN_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_-]*")
_NUMERAL = re.compile(rf'"([0-9]+)"\^\^<{XSD}integer>|"([0-9]+\.[0-9]+)"\^\^<{XSD}decimal>')
_WIDTH = 90


class Speller:
    """Uses the prefixes of the user's query, and makes up variables that are not among its `variables`."""

    def __init__(self, prefixes: Iterable[tuple[str, str]], variables: Collection[str]) -> None:
        self._prefixes = {namespace: prefix for prefix, namespace in prefixes}
        self._used: dict[str, str] = {}
        self._fresh = (name for number in count(1) if (name := f"v{number}") not in variables)

    def prologue(self) -> Lines:
        return [f"PREFIX {prefix}: <{namespace}>" for prefix, namespace in sorted(self._used.items())]

    def fresh(self) -> Variable:
        return Variable(next(self._fresh))

    def term(self, term: Term) -> str:
        return "?" + term.name if isinstance(term, Variable) else self.constant(term.text)

    def constant(self, text: str) -> str:
        if is_literal(text):
            numeral, (lexical, _, tag) = _NUMERAL.fullmatch(text), text.rpartition('"')
            if numeral:
                return numeral[1] or numeral[2]
            return f'{lexical}"^^{self.constant(tag[3:-1])}' if tag.startswith("^^") else text
        if is_blank(text) or NOT_IN_IRI.search(text):
            raise NoRewritingError(f"the rewriting mentions {text!r}, which a SPARQL query cannot name")
        namespace, local = split_iri(text)
        if namespace not in self._prefixes or not _PLAIN_NAME.fullmatch(local):
            return f"<{text}>"
        self._used[self._prefixes[namespace]] = namespace
        return f"{self._prefixes[namespace]}:{local}"


def braced(lines: Sequence[str], opening: str = "", closing: str = "") -> Lines:
    if sum(map(len, lines)) + len(opening) < _WIDTH:
        return [" ".join([opening + "{", *lines, "}" + closing])]
    return [opening + "{", *("  " + line for line in lines), "}" + closing]


def either(branches: Sequence[Lines]) -> Lines:
    """The union of some groups' contents, as one element of a group."""
    return [line for at, branch in enumerate(branches) for line in braced(branch, "UNION " * bool(at))]
