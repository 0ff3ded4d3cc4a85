"""The words of clingo's syntax, and the terms and atoms that all three readers share."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from omqkit.core.datalog.matching import unify
from omqkit.core.errors import InputError
from omqkit.core.rules import Constant, Term, Variable
from omqkit.core.syntax.names import is_symbol, string_constant
from omqkit.core.tools.patterns import possessive

_TOKEN = possessive(
    r"""(?P<block>%\*)
      | (?P<blank>\s+|%[^\r\n]*)
      | (?P<name>_*[a-z][A-Za-z0-9_']*)
      | (?P<variable>_*[A-Z][A-Za-z0-9_']*|_)
      | (?P<number>-?[0-9]+)
      | (?P<string>"(?:[^"\\\n\0]|\\["\\n])*+")
      | (?P<mark>\#[a-z]+|:-|:~|->|<-|\.\.|[!=<>]=|<>|[^"])""",
    re.VERBOSE,
)
_INSIDE_BLOCK = re.compile(r"%\*|\*%|%[^\r\n]*")
_LINE_END = re.compile(r"\r\n?|\n")
_LONGEST_QUOTATION = 40

_REFUSALS = {
    "negation is not allowed": ("not", "~", "¬"),
    "inequality is not allowed: the only comparison is =": ("!=", "<>", "<", ">", "<=", ">="),
    "choice rules and aggregates are not allowed": ("{", "#count", "#sum", "#min", "#max"),
    "arithmetic and classical negation are not allowed": ("+", "-", "*", "**"),
    "conditional literals are not allowed": (":",),
    "intervals are not allowed: write each value out": ("..",),
}
_REFUSAL_OF = {text: cause for cause, texts in _REFUSALS.items() for text in texts}

T = TypeVar("T")


class Token(NamedTuple):
    kind: str
    text: str
    offset: int


class Mention(NamedTuple):
    """An atom as written, before it is known what kind of predicate it has. An equality is named `=`."""

    name: str
    terms: tuple[Term, ...]
    offset: int

    @property
    def signature(self) -> tuple[str, int]:
        return self.name, len(self.terms)


class Tokens:
    """A cursor over the tokens of a file."""

    def __init__(self, text: str, file: object) -> None:
        self._text, self._file = text, file
        self._rest = self._scan()
        self.next = next(self._rest)

    def _scan(self) -> Iterator[Token]:
        offset = end = 0
        while offset < len(self._text):
            match = _TOKEN.match(self._text, offset)
            if match is None:
                raise self.error('this string is not closed, or has an escape other than \\", \\\\ and \\n', offset)
            if match.lastgroup not in ("blank", "block"):
                yield Token(str(match.lastgroup), match.group(), offset)
                end = match.end()
            offset = self._after_block(offset) if match.lastgroup == "block" else match.end()
        while True:
            yield Token("end", "", end)

    def _after_block(self, start: int) -> int:
        depth = 0
        for match in _INSIDE_BLOCK.finditer(self._text, start):
            depth += {"%*": 1, "*%": -1}.get(match.group(), 0)
            if depth == 0:
                return match.end()
        raise self.error("this comment is not closed by *%", start)

    def error(self, cause: str, offset: int) -> InputError:
        lines = _LINE_END.split(self._text[:offset])
        return InputError(cause, self._file, len(lines), len(lines[-1]) + 1)

    def unexpected(self, expected: str) -> InputError:
        kind, text, offset = self.next
        found = "the end of the file" if kind == "end" else repr(text[:_LONGEST_QUOTATION])
        return self.error(_REFUSAL_OF.get(text, f"expected {expected}, found {found}"), offset)

    @property
    def at_end(self) -> bool:
        return self.next.kind == "end"

    def take(self) -> Token:
        token, self.next = self.next, next(self._rest)
        return token

    def accept(self, *texts: str) -> bool:
        found = self.next.text in texts
        if found:
            self.take()
        return found

    def expect(self, text: str, expected: str = "") -> None:
        if not self.accept(text):
            raise self.unexpected(expected or repr(text))

    def several(self, read: Callable[[], T], *separators: str) -> list[T]:
        items = [read()]
        while self.accept(*separators):
            items.append(read())
        return items

    def term(self) -> Term:
        if self.next.kind in ("mark", "end") or self.next.text == "not":
            raise self.unexpected("a variable or a constant")
        token = self.take()
        if self.next.text == "(":
            raise self.error("function terms are not allowed", token.offset)
        return self._term_of(token)

    def _term_of(self, token: Token) -> Term:
        kind, text, offset = token
        if kind == "variable":
            return Variable(f"_{offset}" if text == "_" else text)
        if kind == "string":
            return string_constant(re.sub(r"\\(.)", lambda escape: escape[1].replace("n", "\n"), text[1:-1]))
        if not is_symbol(text):
            raise self.error("clingo has no such number: put it in quotes", offset)
        return Constant(text)

    def mention(self, *, capitals: bool = False) -> Mention:
        """An atom or an equality. `capitals` lets the name of a relation start with one."""
        if self.next.kind in ("mark", "end") or self.next.text == "not":
            raise self.unexpected("an atom")
        first = self.take()
        if self.accept("=", "=="):
            return Mention("=", (self._term_of(first), self.term()), first.offset)
        if first.kind != "name" and not (capitals and first.kind == "variable"):
            if first.kind == "variable" and self.next.text == "(":
                raise self.error("the name of a relation starts with a lower-case letter", first.offset)
            raise self.unexpected(f"'=' after {first.text[:_LONGEST_QUOTATION]!r}")
        terms: list[Term] = []
        if self.accept("(") and not self.accept(")"):
            terms = self.several(self.term, ",")
            self.expect(")", "',' or ')'")
        return Mention(first.text, tuple(terms), first.offset)

    def signature(self) -> tuple[str, int]:
        """What follows `#show` or `#defined`: `name/arity.`"""
        expected = "a name and an arity, as in r/2"
        if self.next.kind != "name" or self.next.text == "not":
            raise self.unexpected(expected)
        name = self.take().text
        self.expect("/", expected)
        if not self.next.text.isascii() or not self.next.text.isdigit() or len(self.next.text) > 4:
            raise self.unexpected(expected)
        arity = int(self.take().text)
        self.expect(".")
        return name, arity


def solve_equalities(body: list[Mention]) -> dict[Variable, Term] | None:
    """The substitution that the equalities of a body amount to. None if they equate two constants."""
    return unify((mention.terms[1], mention.terms[0]) for mention in body if mention.name == "=")
