"""Triples from any RDF syntax. All but RDF/XML are parsed by pyoxigraph; named graphs are merged."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING

from omqkit.core.errors import InputError
from omqkit.owl_bridge.syntaxes.blanks import BlankNodes
from omqkit.owl_bridge.syntaxes.detection import Syntax
from omqkit.owl_bridge.terms import Triple, is_iri
from omqkit.owl_bridge.text import Source

if TYPE_CHECKING:
    from pyoxigraph import Quad

_NEVER_IN_AN_IRI = re.compile(r'[\0- <>"]')
_PLACE = re.compile(r"^Parser error (?:at|between) line [^:]*: ")


class RdfReader:
    """`prefixes` is filled once the triples have been read."""

    def __init__(self, source: Source, syntax: Syntax, scope: str | None = None, fetch: bool = False) -> None:
        self.prefixes: dict[str, str] = {}
        self._source, self._syntax, self._scope, self._fetch = source, syntax, scope, fetch

    def triples(self) -> Iterator[Triple]:
        if self._syntax is Syntax.RDF_XML:
            from omqkit.owl_bridge.syntaxes.rdfxml import RdfXmlReader

            reader = RdfXmlReader(self._source, BlankNodes(self._source, self._scope), self._fetch)
            self.prefixes = reader.prefixes
            return reader.triples()
        return self._tolerantly()

    def _tolerantly(self) -> Iterator[Triple]:
        """Start with the fastest and strictest parser. After an error, let the next one go on from there.

        What starts as N-Triples may be Turtle, and real files have IRIs with a `|` or a second `#`.
        """
        attempts = {
            Syntax.N_TRIPLES: [("nt", False), ("trig", False), ("nq", False), ("trig", True)],
            Syntax.N_QUADS: [("nq", False), ("nq", True)],
            Syntax.JSON_LD: [("jsonld", True)],  # the strict parser drops a triple with a bad IRI in silence
        }.get(self._syntax, [("trig", False), ("trig", True)])
        done, errors = 0, list[SyntaxError]()
        for extension, lenient in attempts:
            try:
                for triple in islice(self._parse(extension, lenient), done, None):
                    if lenient:
                        self._check(triple, errors)
                    done += 1
                    yield triple
                return
            except SyntaxError as error:
                errors.append(error)
        raise self._furthest(errors)

    def _check(self, triple: Triple, errors: list[SyntaxError]) -> None:
        for term in triple:
            if is_iri(term) and _NEVER_IN_AN_IRI.search(term):
                line = self._furthest(errors).line if errors else None
                raise InputError(f"bad {self._syntax}: {term[:200]!r} is not an IRI", self._source.name, line)

    def _furthest(self, errors: list[SyntaxError]) -> InputError:
        error = max(errors, key=lambda error: error.lineno or 0)
        cause = f"bad {self._syntax}: {_PLACE.sub('', error.msg)[:300]}"
        if self._syntax is Syntax.JSON_LD:  # the parser saw the text after its contexts were put in
            return InputError(cause, self._source.name)
        return InputError(cause, self._source.name, error.lineno, error.offset)

    def _parse(self, extension: str, lenient: bool) -> Iterator[Triple]:
        from pyoxigraph import RdfFormat, parse

        with self._source.open() as text:
            if self._syntax is Syntax.JSON_LD:
                from omqkit.owl_bridge.syntaxes.jsonld import self_contained

                text = io.StringIO(self_contained(self._source, self._fetch))
            quads = parse(text, RdfFormat.from_extension(extension), base_iri=self._source.base, lenient=lenient)
            yield from spelled(quads, BlankNodes(self._source, self._scope), self._source.name)
            self.prefixes.update(sorted(quads.prefixes.items()))


def spelled(quads: Iterable[Quad], blanks: BlankNodes, file: str) -> Iterator[Triple]:
    from pyoxigraph import BlankNode, Literal, NamedNode

    def spell(term: object) -> str:
        if isinstance(term, Literal):
            return str(term)
        if isinstance(term, BlankNode):
            return blanks.labelled(term.value)
        raise InputError("quoted triples (RDF 1.2) are not supported", file)

    try:
        for quad in quads:
            subject, value = quad.subject, quad.object
            yield (
                subject.value if type(subject) is NamedNode else spell(subject),
                quad.predicate.value,
                value.value if type(value) is NamedNode else spell(value),
            )
    except MemoryError:
        raise InputError("a term is longer than the limit of 16 MB", file) from None
