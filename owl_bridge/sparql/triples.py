"""The grammar of triple patterns: property lists, blank nodes, collections and paths."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from omqkit.core.errors import InputError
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


Path = Step | Route


class Triple(NamedTuple):
    """`token` is where the object starts."""

    subject: Term
    path: Path
    object: Term
    token: Token


def property_of(path: Path) -> str:
    """The property, if the path is no more than one."""
    return path.iri if isinstance(path, Step) and not path.inverted else ""


def about_the_schema(cursor: Cursor, sign: str, token: Token) -> InputError:
    return cursor.error(
        f"{sign}, which makes this a query about the schema; omqkit answers queries about individuals, "
        "in which every class and property is named. `omqkit check ONTOLOGY` lists the classes",
        token,
    )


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
            if cursor.token.key == "variable":
                raise about_the_schema(cursor, f"{cursor.token.text} stands for a property", cursor.token)
            path = self._path()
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
        elif token.key == "!":
            raise cursor.unsupported("the path operator ! (a negated property set)")
        elif token.key in ("a", "iri", "name"):
            path = Step(RDF_TYPE if cursor.accept("a") else cursor.iri(), token)
        else:
            raise cursor.expected("a property")
        if (operator := cursor.token.key) in ("*", "+", "?"):
            if isinstance(path, Step) and path.iri.endswith(("#subClassOf", "#subPropertyOf")):
                advice = "subclasses and subproperties are taken into account anyway, so leave this step out"
            elif operator == "?":
                advice = "write a UNION"
            else:
                advice = "query a transitive property of the ontology instead"
            raise cursor.unsupported(f"the path operator {operator}", advice=advice)
        return _inverse(path) if inverted else path


def _inverse(path: Path) -> Path:
    if isinstance(path, Step):
        return Step(path.iri, path.token, not path.inverted)
    return Route(tuple(map(_inverse, path.parts if path.is_choice else reversed(path.parts))), path.is_choice)
