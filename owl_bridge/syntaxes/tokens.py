"""The tokens of the functional and Manchester syntaxes, which spell IRIs, names and literals alike."""

from __future__ import annotations

import re
from typing import NamedTuple

from omqkit.core.errors import InputError
from omqkit.core.tools.patterns import possessive
from omqkit.owl_bridge.syntaxes.blanks import BlankNodes
from omqkit.owl_bridge.syntaxes.detection import Syntax
from omqkit.owl_bridge.terms import RDF, STANDARD_PREFIXES, literal, resolve
from omqkit.owl_bridge.text import Source

_SPACE = r"(?:[\s\ufeff]+|\#[^\n]*)*+"
_IRI = r'<(?![=\s])[^<>"\n]*>|<>'
_STRING = r'"(?:[^"\\]+|\\.)*+"'


class Token(NamedTuple):
    """`kind` is iri, string, word, sign or end."""

    kind: str
    text: str
    offset: int


class Tokens:
    """`word` is the pattern of a keyword, a number or an abbreviated IRI. `current` is the token to be read next."""

    def __init__(self, source: Source, syntax: Syntax, blanks: BlankNodes, word: str) -> None:
        self.prefixes: dict[str, str] = {}
        self._source, self._syntax, self._blanks = source, syntax, blanks
        self._text = source.read()
        choices = rf"(?P<iri>{_IRI})|(?P<string>{_STRING})|(?P<word>{word})|(?P<sign>\^\^|[<>]=|->|.)|(?P<end>\Z)"
        self._matches = possessive(f"{_SPACE}(?:{choices})", re.DOTALL).finditer(self._text)
        self.current = self.following = Token("end", "", 0)
        self.take()
        self.take()

    def take(self) -> Token:
        token, self.current = self.current, self.following
        if (match := next(self._matches, None)) and (kind := match.lastgroup):
            self.following = Token(kind, match[kind], match.start(kind))
        return token

    def accept(self, text: str) -> bool:
        return self.current.text == text and bool(self.take())

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected(f"'{text}'")

    def next_line_has(self, text: str) -> bool:
        """Whether the token after the current one starts a line that holds the text."""
        start = self.following.offset
        end = self._text.find("\n", start)
        return "\n" in self._text[self.current.offset : start] and text in self._text[start : None if end < 0 else end]

    def unexpected(self, wanted: str) -> InputError:
        found = "the end of the file" if self.current.kind == "end" else repr(self.current.text[:60])
        return self.error(f"expected {wanted} but found {found}")

    def error(self, cause: str, token: Token | None = None) -> InputError:
        offset = (token or self.current).offset
        line, column = self._text.count("\n", 0, offset) + 1, offset - self._text.rfind("\n", 0, offset)
        return InputError(f"bad {self._syntax} syntax: {cause}", self._source.name, line, column)

    def full_iri(self) -> str:
        if self.current.kind != "iri":
            raise self.unexpected("an IRI in angle brackets")
        return resolve(self._source.base, self.take().text[1:-1])

    def term(self) -> str:
        """An IRI, a blank node or a quoted literal."""
        token = self.current
        if token.kind == "iri":
            return self.full_iri()
        if token.kind == "string":
            return self._literal()
        if token.kind != "word":
            raise self.unexpected("a name")
        self.take()
        prefix, _, local = token.text.partition(":") if ":" in token.text else ("", "", token.text)
        if prefix == "_":
            return self._blanks.labelled(local)
        namespace = self.prefixes.get(prefix, STANDARD_PREFIXES.get(prefix))
        if namespace is None:
            raise self.error(f"the prefix {prefix}: of {token.text[:60]} is not declared", token)
        return namespace + local.replace("\\", "")

    def _literal(self) -> str:
        lexical = re.sub(r'\\(["\\])', r"\1", self.take().text[1:-1])
        if self.current.text.startswith("@"):
            return literal(lexical, None, self.take().text[1:])
        if not self.accept("^^"):
            return literal(lexical)
        if self.current.kind == "string":
            raise self.unexpected("a datatype")
        return _typed_literal(lexical, self.term())


def _typed_literal(lexical: str, datatype: str) -> str:
    """OWL's own syntaxes may write the literal "a"@en as "a@en"^^rdf:PlainLiteral."""
    if datatype != RDF + "PlainLiteral":
        return literal(lexical, datatype)
    tagged = re.fullmatch(r"(.*)@([A-Za-z0-9-]*)", lexical, re.DOTALL)
    return literal(tagged[1], None, tagged[2]) if tagged else literal(lexical)
