"""The frames of Manchester syntax, with the additions that the OWL API writes: rules and general class axioms."""

from __future__ import annotations

import re
from collections.abc import Callable

from omqkit.core.errors import InputError
from omqkit.owl_bridge.axioms import (
    CHARACTERISTICS,
    MAX_NESTING,
    TOO_DEEP,
    Construct,
    Document,
    Entity,
    Kind,
    build,
    property_name,
)
from omqkit.owl_bridge.syntaxes.blanks import BlankNodes
from omqkit.owl_bridge.syntaxes.detection import Syntax
from omqkit.owl_bridge.syntaxes.manchester_expressions import Expressions, Item
from omqkit.owl_bridge.syntaxes.structure import StructureError, state_class, state_property
from omqkit.owl_bridge.syntaxes.tokens import Tokens
from omqkit.owl_bridge.terms import is_iri
from omqkit.owl_bridge.text import Source

_WORD = r"""(?!->)(?:[^\s()<>\[\]{},"^\\#?]|\\.)(?:[^\s()<>\[\]{},"^\\]+|\\.)*+"""
_FRAMES = {f"{entity.removeprefix('Named')}:": entity for entity in Entity if entity is not Entity.PROPERTY}
_CHARACTERISTICS = {kind.removesuffix("Property"): kind for kind in CHARACTERISTICS}

_CLASS_SECTIONS = {
    "SubClassOf:": Kind.SUB_CLASS_OF,
    "EquivalentTo:": Kind.EQUIVALENT_CLASSES,
    "DisjointWith:": Kind.DISJOINT_CLASSES,
    "DisjointUnionOf:": Kind.DISJOINT_UNION,
    "HasKey:": Kind.HAS_KEY,
}
_PROPERTY_SECTIONS = {
    "Domain:": Kind.PROPERTY_DOMAIN,
    "Range:": Kind.PROPERTY_RANGE,
    "SubPropertyOf:": Kind.SUB_PROPERTY_OF,
    "EquivalentTo:": Kind.EQUIVALENT_PROPERTIES,
    "DisjointWith:": Kind.DISJOINT_PROPERTIES,
    "InverseOf:": Kind.INVERSE_PROPERTIES,
    "SubPropertyChain:": Kind.PROPERTY_CHAIN,
    "Characteristics:": Kind.FUNCTIONAL_PROPERTY,
}
_SECTIONS = {
    Entity.CLASS: _CLASS_SECTIONS,
    Entity.DATATYPE: {"EquivalentTo:": Kind.DATATYPE_DEFINITION},
    Entity.INDIVIDUAL: {
        "Types:": Kind.CLASS_ASSERTION,
        "Facts:": Kind.NEGATIVE_PROPERTY_ASSERTION,
        "SameAs:": Kind.SAME_INDIVIDUAL,
        "DifferentFrom:": Kind.DIFFERENT_INDIVIDUALS,
    },
}
_REVERSED = {
    Entity.CLASS: {"SuperClassOf:": Kind.SUB_CLASS_OF, "Individuals:": Kind.CLASS_ASSERTION},
    Entity.OBJECT_PROPERTY: {"SuperPropertyOf:": Kind.SUB_PROPERTY_OF},
}
_ABOUT_PROPERTIES = (
    Kind.EQUIVALENT_PROPERTIES,
    Kind.DISJOINT_PROPERTIES,
    Kind.SUB_PROPERTY_OF,
    Kind.INVERSE_PROPERTIES,
)
_ABOUT_INDIVIDUALS = (Kind.SAME_INDIVIDUAL, Kind.DIFFERENT_INDIVIDUALS)
_LISTS = {f"{kind}:": kind for kind in (Kind.EQUIVALENT_CLASSES, Kind.DISJOINT_CLASSES, *_ABOUT_PROPERTIES[:2])} | {
    f"{kind}:": kind for kind in _ABOUT_INDIVIDUALS
}


def read_manchester(source: Source, blanks: BlankNodes) -> Document:
    own_names = set(re.findall(r"\b(?:Class|Individual|Property):\s+(\w+)(?![\w:])", source.read()))
    tokens = Tokens(source, Syntax.MANCHESTER, blanks, _WORD)
    try:
        return _Frames(tokens, Expressions(tokens, own_names), source).read()
    except StructureError as error:
        raise tokens.error(str(error)) from None


class _Frames:
    def __init__(self, tokens: Tokens, expressions: Expressions, source: Source) -> None:
        self._tokens, self._read, self._source = tokens, expressions, source
        self._document = Document(prefixes=tokens.prefixes)

    def read(self) -> Document:
        tokens, document = self._tokens, self._document
        self._header()
        while tokens.current.kind != "end":
            keyword = tokens.current.text
            if keyword in _FRAMES:
                self._frame(_FRAMES[tokens.take().text])
            elif keyword in _LISTS:
                kind = _LISTS[tokens.take().text]
                document.axioms.append(build(kind, *self._each(self._reader(kind))))
            elif tokens.accept("Rule:"):
                self._each(self._rule)
            elif tokens.accept("Import:"):
                document.imports.append(self._read.name().text)
            elif tokens.accept("Annotations:"):
                self._annotations()
            else:
                raise tokens.unexpected("a frame such as Class:, or a section of the frame above")
        if any(_depth(axiom) > MAX_NESTING + 1 for axiom in document.axioms):
            raise InputError(TOO_DEEP, self._source.name)
        return document

    def _header(self) -> None:
        tokens = self._tokens
        while tokens.current.text in ("Prefix:", "Prefix::"):
            unnamed = tokens.take().text == "Prefix::"
            prefix = "" if unnamed else tokens.take().text.removesuffix(":")
            tokens.prefixes[prefix] = tokens.full_iri()
        if tokens.accept("Ontology:"):
            for iris in (self._document.iris, self._document.versions):
                if self._read.at_name():
                    iris.append(tokens.term())
        home = next(iter(self._document.iris), self._source.base)
        tokens.prefixes.setdefault("", home if home.endswith(("#", "/")) else home + "#")

    def _frame(self, entity: Entity) -> None:
        tokens = self._tokens
        readers = {Entity.CLASS: self._read.description, Entity.OBJECT_PROPERTY: self._read.property}
        subject = self._annotated(readers.get(entity, self._read.name))
        if subject.kind is Kind.NAME and is_iri(subject.text):
            self._document.declarations.add((entity, subject.text))
        sections = _SECTIONS.get(entity, _PROPERTY_SECTIONS)
        while True:
            if tokens.accept("Annotations:"):
                for on, value in self._annotations():
                    if subject.kind is Kind.NAME:
                        state_property(self._document, on, subject, value)
            elif tokens.current.text in _REVERSED.get(entity, ()):
                self._reversed_section(subject, _REVERSED[entity][tokens.take().text])
            elif tokens.current.text in sections:
                self._section(subject, sections[tokens.take().text])
            else:
                return

    def _section(self, subject: Construct, kind: Kind) -> None:
        axioms = self._document.axioms
        if kind is Kind.NEGATIVE_PROPERTY_ASSERTION:
            self._each(lambda: self._fact(subject))
        elif kind is Kind.FUNCTIONAL_PROPERTY:
            axioms += [build(found, subject) for found in self._each(self._characteristic)]
        elif kind is Kind.PROPERTY_CHAIN:
            axioms += [build(Kind.SUB_PROPERTY_OF, chain, subject) for chain in self._each(self._chain)]
        elif kind is Kind.HAS_KEY:
            keys = self._each(self._read.property)
            while self._read.at_name() or self._tokens.current.text == "inverse":
                keys += self._each(self._read.property)
            axioms.append(build(kind, subject, *keys))
        elif kind is Kind.DISJOINT_UNION:
            axioms.append(build(kind, subject, *self._each(self._read.description)))
        elif kind is Kind.CLASS_ASSERTION:
            for expression in self._each(self._read.description):
                state_class(self._document, expression, subject)
        else:
            axioms += [build(kind, subject, part) for part in self._each(self._reader(kind))]

    def _reversed_section(self, subject: Construct, kind: Kind) -> None:
        if kind is Kind.CLASS_ASSERTION:
            for individual in self._each(self._read.name):
                state_class(self._document, subject, individual)
        else:
            self._document.axioms += [build(kind, part, subject) for part in self._each(self._reader(kind))]

    def _reader(self, kind: Kind) -> Callable[[], Construct]:
        if kind in _ABOUT_INDIVIDUALS:
            return self._read.name
        return self._read.property if kind in _ABOUT_PROPERTIES else self._read.description

    def _fact(self, subject: Construct) -> None:
        negated = self._tokens.accept("not")
        on, value = self._read.property(), self._read.value()
        if negated:
            self._document.axioms.append(build(Kind.NEGATIVE_PROPERTY_ASSERTION, on, subject, value))
        else:
            self._document.declarations.add((Entity.PROPERTY, property_name(on)))
            state_property(self._document, on, subject, value)

    def _characteristic(self) -> Kind:
        if self._tokens.current.text not in _CHARACTERISTICS:
            raise self._tokens.unexpected(f"one of {', '.join(_CHARACTERISTICS)}")
        return _CHARACTERISTICS[self._tokens.take().text]

    def _chain(self) -> Construct:
        steps = [self._read.property()]
        while self._tokens.accept("o"):
            steps.append(self._read.property())
        return build(Kind.PROPERTY_CHAIN, *steps)

    def _rule(self) -> None:
        tokens = self._tokens
        body = [] if tokens.current.text == "->" else self._read.listed(self._read.atom)
        tokens.expect("->")
        head = [self._read.atom()] if self._read.at_name() or tokens.current.text == "(" else []
        # The OWL API lists several rules under one keyword. Only a line break tells its comma from that of a head.
        while tokens.current.text == "," and not tokens.next_line_has("->"):
            tokens.take()
            head.append(self._read.atom())
        self._document.axioms.append(build(Kind.RULE, build(Kind.ATOMS, *body), build(Kind.ATOMS, *head)))

    def _annotations(self) -> list[tuple[Construct, Construct]]:
        pairs = self._read.nested(lambda: self._each(lambda: (self._read.name(), self._read.value())), 4)
        self._document.declarations.update((Entity.ANNOTATION_PROPERTY, on.text) for on, _ in pairs)
        return pairs

    def _annotated(self, item: Callable[[], Item]) -> Item:
        while self._tokens.accept("Annotations:"):
            self._annotations()
        return item()

    def _each(self, item: Callable[[], Item]) -> list[Item]:
        return self._read.listed(lambda: self._annotated(item))


def _depth(construct: Construct) -> int:
    depth, level = 0, construct.parts
    while level:
        depth, level = depth + 1, tuple(part for outer in level for part in outer.parts)
    return depth
