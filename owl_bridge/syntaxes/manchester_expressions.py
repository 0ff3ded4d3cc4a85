"""The expressions of Manchester syntax. Classes and data ranges share one grammar here."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TypeVar

from omqkit.owl_bridge.axioms import CARDINALITIES, MAX_NESTING, TOO_DEEP, Construct, Kind, build, name
from omqkit.owl_bridge.printing import FACETS, RESTRICTIONS
from omqkit.owl_bridge.syntaxes.tokens import Tokens
from omqkit.owl_bridge.terms import OWL, XSD, is_literal, literal, local_name

Item = TypeVar("Item")

_QUANTIFIERS = {word: kind for kind, word in RESTRICTIONS.items()}
_RESERVED = {*_QUANTIFIERS, "and", "or", "not", "that", "inverse"}
_BUILT_IN = {word: XSD + word for word in ("integer", "decimal", "float", "string")} | {
    word: OWL + word for word in ("Thing", "Nothing")
}
_BARE_LITERALS = {
    "integer": r"[+-]?[0-9]+",
    "decimal": r"[+-]?[0-9]*\.[0-9]+",
    "float": r"[+-]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?[fF]",
    "boolean": "true|false",
}


class Expressions:
    """`own_names` are the bare words that head a frame, and so are not the built-in names that they look like."""

    def __init__(self, tokens: Tokens, own_names: set[str]) -> None:
        self._tokens, self._own_names = tokens, own_names
        self._depth = 0

    def listed(self, item: Callable[[], Item]) -> list[Item]:
        items = [item()]
        while self._tokens.accept(","):
            if self._tokens.current.text != ",":  # older Protégés leave an empty place for a nested annotation
                items.append(item())
        return items

    def at_name(self) -> bool:
        kind, text, _ = self._tokens.current
        return kind == "iri" or (kind == "word" and text not in _RESERVED and not text.endswith(":"))

    def name(self) -> Construct:
        tokens = self._tokens
        if not self.at_name():
            raise tokens.unexpected("a name")
        if tokens.current.text in _BUILT_IN and tokens.current.text not in self._own_names:
            return name(_BUILT_IN[tokens.take().text])
        return name(tokens.term())

    def value(self) -> Construct:
        """An individual or a literal."""
        tokens = self._tokens
        if tokens.current.kind == "string":
            return name(tokens.term())
        for datatype, pattern in _BARE_LITERALS.items():
            if re.fullmatch(pattern, tokens.current.text) and tokens.current.text not in self._own_names:
                return name(literal(tokens.take().text.rstrip("fF"), XSD + datatype))
        return self.name()

    def property(self) -> Construct:
        if not self._tokens.accept("inverse"):
            return self.name()
        bracketed = self._tokens.accept("(")
        inverted = self.name()
        if bracketed:
            self._tokens.expect(")")
        return build(Kind.INVERSE_OF, inverted)

    def description(self) -> Construct:
        cases: list[Construct] = []
        while not cases or self._tokens.accept("or"):
            parts = [self._primary()]
            while self._tokens.accept("and") or self._tokens.accept("that"):
                parts.append(self._primary())
            cases.append(build(Kind.INTERSECTION_OF, *parts))
        return build(Kind.UNION_OF, *cases)

    def nested(self, read: Callable[[], Item], levels: int = 1) -> Item:
        """`r some (...)` takes two levels here for one of nesting."""
        self._depth += levels
        if self._depth > 2 * MAX_NESTING:
            raise self._tokens.error(TOO_DEEP)
        item = read()
        self._depth -= levels
        return item

    def _primary(self) -> Construct:
        tokens = self._tokens
        if tokens.accept("not"):
            return build(Kind.COMPLEMENT_OF, self.nested(self._primary))
        if tokens.accept("("):
            inner = self.nested(self.description)
            tokens.expect(")")
            return inner
        if tokens.accept("{"):
            members = [] if tokens.current.text == "}" else self.listed(self.value)
            tokens.expect("}")
            return build(Kind.ONE_OF, *members)
        first = self.property()
        if tokens.current.text in _QUANTIFIERS:
            return self._restriction(first, _QUANTIFIERS[tokens.take().text])
        if first.kind is Kind.INVERSE_OF:
            raise tokens.unexpected("some, only, value, Self, min, max or exactly")
        if not tokens.accept("["):
            return first
        facets = self.listed(self._facet)
        tokens.expect("]")
        return build(Kind.DATATYPE_RESTRICTION, first, *facets)

    def _restriction(self, on: Construct, kind: Kind) -> Construct:
        tokens = self._tokens
        if kind is Kind.HAS_SELF or (kind is Kind.SOME_VALUES_FROM and tokens.accept("Self")):
            return build(Kind.HAS_SELF, on)
        if kind is Kind.HAS_VALUE:
            return build(kind, on, self.value())
        if kind not in CARDINALITIES:
            return build(kind, on, self.nested(self._primary))
        if not re.fullmatch("[0-9]{1,99}", tokens.current.text):
            raise tokens.unexpected("a number")
        number = str(int(tokens.take().text))
        qualified = self.at_name() or tokens.current.text in ("not", "inverse", "(", "{")
        return build(kind, on, *([self.nested(self._primary)] if qualified else []), text=number)

    def _facet(self) -> Construct:
        facet = FACETS[self._tokens.take().text] if self._tokens.current.text in FACETS else self.name().text
        value = self.value()
        if not is_literal(value.text):
            raise self._tokens.error("the value of a facet must be a literal")
        return build(Kind.FACET, value, text=facet)

    def atom(self) -> Construct:
        """An atom of a rule, as Protégé writes it."""
        tokens = self._tokens
        comparisons = {"SameAs": OWL + "sameAs", "DifferentFrom": OWL + "differentFrom"}
        tested = name(comparisons[tokens.take().text]) if tokens.current.text in comparisons else self._tested()
        tokens.expect("(")
        arguments = self.listed(self._argument)
        tokens.expect(")")
        if "/swrlb#" in tested.text or len(arguments) > 2:
            return build(Kind.BUILT_IN_ATOM, tested, *arguments)
        is_property = tested.kind in (Kind.NAME, Kind.INVERSE_OF)
        if (len(arguments) == 2 and not is_property) or (len(arguments) == 1 and tested.kind is Kind.INVERSE_OF):
            raise tokens.error("an atom has the wrong number of arguments")
        return build(Kind.CLASS_ATOM if len(arguments) == 1 else Kind.PROPERTY_ATOM, tested, *arguments)

    def _tested(self) -> Construct:
        return self.property() if self._tokens.current.text == "inverse" else self._primary()

    def _argument(self) -> Construct:
        if not self._tokens.accept("?"):
            return self.value()
        return name("?" + local_name(self._tokens.take().text.strip("<>")))
