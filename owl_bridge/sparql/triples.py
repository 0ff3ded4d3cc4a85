"""The grammar of triple patterns: property lists, blank nodes, collections and paths."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

from omqkit.core.rules import Constant, Term, Variable
from omqkit.owl_bridge.sparql.tokens import Cursor, Token
from omqkit.owl_bridge.terms import RDF, RDF_TYPE

_STARTS_VERB = ("iri", "name", "a", "variable", "^", "(", "!")


@dataclass(frozen=True)
class Step:
    iri: str
    token: Token
    inverted: bool = False


@dataclass(frozen=True)
class Route:
    """Paths one after another or, if `is_choice`, any one of them."""

    parts: tuple[Path, ...]
    is_choice: bool


@dataclass(frozen=True)
class Repeat:
    """`token` is the operator: `*`, `+` or `?`."""

    path: Path
    token: Token


@dataclass(frozen=True)
class AnyBut:
    """One step along any other property."""

    iris: tuple[str, ...]
    inverted: bool = False


Path = Step | Route | Repeat | AnyBut


class Triple(NamedTuple):
    """`token` is where the object starts."""

    subject: Term
    path: Path | Variable
    object: Term
    token: Token


def property_of(path: Path | Variable) -> str:
    """The property, if the path is no more than one."""
    return path.iri if isinstance(path, Step) and not path.inverted else ""


class TripleReader:
    """Collects the triples of one basic graph pattern. `labels` has the blank nodes of the whole query."""

    def __init__(self, cursor: Cursor, labels: dict[str, tuple[TripleReader, Variable]]) -> None:
        self._cursor, self._labels = cursor, labels
        self.triples: list[Triple] = []

    def read(self) -> None:
        """A subject with its properties."""
        before = len(self.triples)
        subject = self._node("a triple pattern or `}`")
        if len(self.triples) == before or self._cursor.token.key in _STARTS_VERB:
            self._properties(subject)

    def _properties(self, subject: Term) -> None:
        cursor = self._cursor
        while True:
            path = cursor.variable() if cursor.token.key == "variable" else self._path()
            while True:
                position, token = len(self.triples), cursor.token
                triple = Triple(subject, path, self._node("a variable, an IRI, a literal or a blank node"), token)
                self.triples.insert(position, triple)
                if not cursor.accept(","):
                    break
            if cursor.token.key != ";":
                return
            while cursor.accept(";"):
                pass
            if cursor.token.key not in _STARTS_VERB:
                return

    def _node(self, what: str) -> Term:
        cursor = self._cursor
        token = cursor.token
        if token.key == "variable":
            return cursor.variable()
        if cursor.accept("blank"):
            if token.text not in self._labels:
                self._labels[token.text] = self, cursor.fresh()
            owner, node = self._labels[token.text]
            if owner is not self:
                raise cursor.error(f"{token.text} is used in another basic graph pattern; make it a variable", token)
            return node
        if cursor.accept("["):
            node = cursor.fresh()
            if not cursor.accept("]"):
                with cursor.nested():
                    self._properties(node)
                cursor.expect("]", "`;` or `]`")
            return node
        if cursor.accept("("):
            with cursor.nested():
                return self._collection(token)
        if token.key == "<":
            raise cursor.error("this is not an IRI: it holds a space or a quote, or lacks its `>`")
        return cursor.constant(what)

    def _collection(self, token: Token) -> Term:
        members = []
        while not self._cursor.accept(")"):
            members.append((self._cursor.token, self._node("a member of the list or `)`")))
        rest: Term = Constant(RDF + "nil")
        for at, member in reversed(members):
            cell = self._cursor.fresh()
            self.triples.append(Triple(cell, Step(RDF + "first", token), member, at))
            self.triples.append(Triple(cell, Step(RDF + "rest", token), rest, at))
            rest = cell
        return rest

    def _path(self) -> Path:
        choices = []
        while True:
            steps = [self._step()]
            while self._cursor.accept("/"):
                steps.append(self._step())
            choices.append(steps[0] if len(steps) == 1 else Route(tuple(steps), is_choice=False))
            if not self._cursor.accept("|"):
                return choices[0] if len(choices) == 1 else Route(tuple(choices), is_choice=True)

    def _step(self) -> Path:
        cursor = self._cursor
        inverted = cursor.accept("^")
        token = cursor.token
        path: Path
        if cursor.accept("("):
            with cursor.nested():
                path = self._path()
            cursor.expect(")")
        elif cursor.accept("!"):
            path = self._negated()
        else:
            path = Step(self._property(), token)
        if cursor.token.key in ("*", "+", "?"):
            cursor.deepen()
            path = Repeat(path, cursor.advance())
        return _inverse(path) if inverted else path

    def _property(self) -> str:
        if self._cursor.token.key not in ("a", "iri", "name"):
            raise self._cursor.expected("a property")
        return RDF_TYPE if self._cursor.accept("a") else self._cursor.iri()

    def _negated(self) -> Path:
        cursor, excluded = self._cursor, defaultdict[bool, list[str]](list)
        is_list = cursor.accept("(")
        while not (is_list and not excluded and cursor.token.key == ")"):
            excluded[cursor.accept("^")].append(self._property())
            if not (is_list and cursor.accept("|")):
                break
        if is_list:
            cursor.expect(")", "`|` or `)`")
        parts = tuple(AnyBut(tuple(iris), inverted) for inverted, iris in excluded.items()) or (AnyBut(()),)
        return parts[0] if len(parts) == 1 else Route(parts, is_choice=True)


def _inverse(path: Path) -> Path:
    if isinstance(path, Step | AnyBut):
        return replace(path, inverted=not path.inverted)
    if isinstance(path, Repeat):
        return Repeat(_inverse(path.path), path.token)
    return Route(tuple(map(_inverse, path.parts if path.is_choice else reversed(path.parts))), path.is_choice)
