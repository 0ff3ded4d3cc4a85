"""SPARQL's tokens, and a cursor over them that spells RDF terms and places errors."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

from omqkit.core.errors import InputError
from omqkit.core.rules import Constant, Predicate, Term, Variable
from omqkit.core.tools.patterns import possessive
from omqkit.owl_bridge.sparql import limits
from omqkit.owl_bridge.sparql.algebra import Place
from omqkit.owl_bridge.terms import STANDARD_PREFIXES, XSD, is_absolute, literal, resolve

_ESCAPE = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|U([0-9A-Fa-f]{8})|(.))", re.DOTALL)
_ESCAPED = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", '"': '"', "'": "'", "\\": "\\"}
NOT_IN_IRI = re.compile(r'[<>"{}|^`\\\x00-\x20]')
NUMBERS = ("integer", "decimal", "double")


@cache
def _scanner() -> re.Pattern[str]:
    # Large character classes are slow to compile, so names take every character past ASCII but spaces and quotes.
    wide = r"[^\x00-\xb6\u2000-\u200b\u2010-\u202f\u3000\ufeff]"
    start, inner = rf"(?:[A-Za-z0-9_]|{wide})", rf"(?:[A-Za-z0-9_-]|{wide})"
    local = rf"(?:{inner}|:|%[0-9A-Fa-f]{{2}}|\\[_~.!$&'()*+,;=/?#@%-])"
    kinds = {
        "iri": r'<(?:[^<>"{}|^`\\\x00-\x20]|\\[uU])*+>',
        "variable": rf"[?$]{start}++",
        "string": "|".join(
            [rf"{q * 3}(?:{q}{{0,2}}+(?:[^{q}\\]|\\.))*+{q * 3}" for q in "\"'"]
            + [rf"{q}(?:[^{q}\\\n\r]|\\.)*+{q}" for q in "\"'"]
        ),
        "blank": rf"_:{start}(?:\.*+{inner})*+",
        "double": r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)[eE][+-]?[0-9]++",
        "decimal": r"[+-]?[0-9]*+\.[0-9]++",
        "integer": r"[+-]?[0-9]++",
        "name": rf"(?:(?![0-9_]){start}(?:\.*+{inner}){{0,1000}}+)?:(?:(?!-){local}(?:\.*+{local})*+)?",
        "word": rf"{start}++",
        "language": r"@[A-Za-z]++(?:-[A-Za-z0-9]++)*+",
        "symbol": r"\^\^|\|\||&&|[!<>]=|[{}()\[\].;,|/^*+?!<>=-]",
        "end": r"\Z",
        "stray": r".",
    }
    tokens = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in kinds.items())
    return possessive(rf"(?:[\s\ufeff]++|#[^\r\n]*+)*+(?:{tokens})", re.DOTALL)


class Token(NamedTuple):
    """`key` is what the grammar looks at: a symbol itself, a word in upper case, or else the kind of token."""

    key: str
    text: str
    offset: int


class Cursor:
    """The tokens of one query, and what has been learnt from them.

    `anonymous` has the variables that were made up, `opened` those that may stand for a class expression, and `uses`
    the place where each class and property is first named.
    """

    def __init__(self, text: str, file: object, known_prefixes: Mapping[str, str]) -> None:
        if len(text) > limits.CHARACTERS:
            raise InputError(f"the query is longer than the limit of {limits.CHARACTERS:,} characters", file)
        self.file = file
        self.base: str | None = None
        self.prefixes: dict[str, str] = {}
        self.anonymous: set[str] = set()
        self.opened: set[Variable] = set()
        self.uses: dict[Predicate, Token] = {}
        self.warnings: list[str] = []
        self._depth = self._deepest = 0
        self._known_prefixes = {**known_prefixes, **STANDARD_PREFIXES}
        self._line_starts = [0, *(match.end() for match in re.finditer(r"\r\n?|\n", text))]
        self._tokens = list(self._scan(text))
        self._at = 0
        self.token = self._tokens[0]
        self.variables = Counter(token.text[1:] for token in self._tokens if token.key == "variable")

    def _scan(self, text: str) -> Iterator[Token]:
        for match in _scanner().finditer(text):
            kind = match.lastgroup or "stray"
            spelled = match[kind]
            key = spelled if kind == "symbol" or spelled == "a" else spelled.upper() if kind == "word" else kind
            token = Token(key, spelled, match.start(kind))
            if kind == "stray":
                cause = "this string is not closed" if spelled in "\"'" else f"unexpected character {spelled!r}"
                raise self.error(cause, token)
            yield token
            if kind == "end":
                return

    def advance(self) -> Token:
        token = self.token
        self._at = min(self._at + 1, len(self._tokens) - 1)
        self.token = self._tokens[self._at]
        return token

    def accept(self, key: str) -> bool:
        if found := self.token.key == key:
            self.advance()
        return found

    def expect(self, key: str, what: str | None = None) -> Token:
        if self.token.key != key:
            raise self.expected(what or f"`{key}`")
        return self.advance()

    def place(self, token: Token) -> Place:
        line = bisect_right(self._line_starts, token.offset)
        return Place(line, token.offset - self._line_starts[line - 1] + 1)

    def error(self, cause: str, token: Token | None = None) -> InputError:
        return InputError(cause, self.file, *self.place(token or self.token))

    def expected(self, what: str) -> InputError:
        shown = self.token.text if len(self.token.text) <= 40 else self.token.text[:37] + "..."
        found = f"`{' '.join(shown.split())}`" if shown else "the end of the query"
        return self.error(f"expected {what}, found {found}")

    def unsupported(self, what: str, token: Token | None = None, advice: str = "") -> InputError:
        return self.error(f"{what} is not supported{'; ' if advice else ''}{advice}", token)

    def deepen(self) -> None:
        """Count one more operator above all that was read since the innermost `nested` began."""
        self._deepest += 1
        if self._deepest > limits.NESTING:
            raise self.error(f"the query is nested more deeply than the limit of {limits.NESTING} levels")

    @contextmanager
    def nested(self) -> Iterator[None]:
        outside, self._deepest = self._deepest, self._depth
        self._depth += 1
        self.deepen()
        yield
        self._depth -= 1
        self._deepest = max(outside, self._deepest)

    def fresh(self, stem: str = "b") -> Variable:
        """A variable that the query does not name."""
        name = f"{stem}{len(self.anonymous) + 1}"
        while name in self.variables:
            name += "_"
        self.anonymous.add(name)
        return Variable(name)

    def is_blank(self, term: Term) -> bool:
        return isinstance(term, Variable) and term.name in self.anonymous

    def variable(self) -> Variable:
        return Variable(self.expect("variable", "a variable").text[1:])

    def iri(self) -> str:
        token = self.token
        if self.accept("name"):
            prefix, _, local = token.text.partition(":")
            if prefix not in self.prefixes:
                namespace = self._known_prefixes.get(prefix, "...")
                error = self.error(f"the prefix {prefix}: is not declared; add PREFIX {prefix}: <{namespace}>", token)
                if prefix not in self._known_prefixes:
                    raise error
                self.warnings.append(str(error))
                self.prefixes[prefix] = namespace
            return self.prefixes[prefix] + local.replace("\\", "")
        iri = self._unescape(self.expect("iri", "an IRI").text[1:-1], token)
        if NOT_IN_IRI.search(iri):
            raise self.error("an escape in this IRI stands for a character that no IRI has", token)
        if self.base is None and not is_absolute(iri):
            raise self.error(f"<{iri}> is a relative IRI, and the query has no BASE", token)
        return resolve(self.base or "", iri)

    def constant(self, what: str) -> Constant:
        token = self.token
        if token.key in ("iri", "name"):
            return Constant(self.iri())
        if token.key in NUMBERS:
            return Constant(literal(self.advance().text, XSD + token.key))
        if token.key in ("TRUE", "FALSE"):
            return Constant(literal(self.advance().text.lower(), XSD + "boolean"))
        if token.key != "string":
            raise self.expected(what)
        text = self.string()
        if self.token.key == "language":
            return Constant(literal(text, language=self.advance().text[1:]))
        return Constant(literal(text, self.iri() if self.accept("^^") else None))

    def string(self) -> str:
        token = self.expect("string", "a string")
        quotes = 3 if token.text[:3] in ('"""', "'''") else 1
        return self._unescape(token.text[quotes:-quotes], token)

    def _unescape(self, text: str, token: Token) -> str:
        def character(match: re.Match[str]) -> str:
            return chr(int(match[1] or match[2], 16)) if match[3] is None else _ESCAPED[match[3]]

        try:
            # The round trip joins surrogate pairs, and fails on a lone half.
            return _ESCAPE.sub(character, text).encode("utf-16", "surrogatepass").decode("utf-16")
        except KeyError as error:
            raise self.error(f"\\{error.args[0]} is not an escape; write \\\\ for a backslash", token) from None
        except (ValueError, OverflowError):
            raise self.error("an escape here stands for no Unicode character", token) from None
