"""Read a file of RDF data."""

from __future__ import annotations

import re
from collections.abc import Generator, Iterable, Iterator
from itertools import chain, islice

from omqkit.core.errors import InputError
from omqkit.owl_bridge.syntaxes.blanks import BlankNodes
from omqkit.owl_bridge.syntaxes.detection import Syntax, detect
from omqkit.owl_bridge.syntaxes.rdf import RdfReader, spelled
from omqkit.owl_bridge.terms import XSD_STRING, Triple
from omqkit.owl_bridge.text import FilePath, Source

Batch = list[str]
"""The terms of some triples, one triple after the other. Slices give its columns without a step for each triple."""

_IRI = r'[a-z]++:[^\0- <>"\\]*+'
_LITERAL = rf'"[^\0-\x1f"\\\x7f\ufffe\uffff]*+"(?:@[a-z]{{2,3}}|\^\^<(?!{re.escape(XSD_STRING)}>){_IRI}>)?'
_NAME = r"<([a-z]++:[^>]*+)>"
_PLAIN_LINE = re.compile(rf"^{_NAME} {_NAME} <?+((?<=<){_IRI}(?=>)|(?<= ){_LITERAL}(?= ))>? \.\n", re.MULTILINE)
"""A line of N-Triples whose terms are already spelled as we keep them, if the first two are IRIs."""

_NEVER_IN_AN_IRI = bytes(range(0x21)) + b'<"\\'
_CHARACTERS_AT_ONCE = 1 << 16
_TRIPLES_AT_ONCE = 500


def read_triples(path: FilePath | Source, *, fetch: bool = False) -> Iterator[Triple]:
    """Stream the triples of a file in any RDF syntax. Files with different text share no blank node."""
    source = path if isinstance(path, Source) else Source.of(path)
    syntax = detect(source)
    if not syntax.is_rdf:
        raise InputError(f"this file is in {syntax} syntax, and RDF is needed here; save it as Turtle", source.name)
    return RdfReader(source, syntax, fetch=fetch).triples()


def read_batches(path: FilePath, *, fetch: bool = False) -> Iterator[Batch]:
    """The triples and the errors of `read_triples`, faster on N-Triples. Neighbouring triples may swap places."""
    source = Source.of(path)
    done = (yield from _lines_in_bulk(source)) if detect(source) is Syntax.N_TRIPLES else 0
    if done is not None:
        yield from batches_of(islice(read_triples(source, fetch=fetch), done, None))


def batches_of(triples: Iterable[Triple]) -> Iterator[Batch]:
    terms = chain.from_iterable(triples)
    while batch := list(islice(terms, 3 * _TRIPLES_AT_ONCE)):
        yield batch


def triples_in_batch(batch: Batch) -> Iterator[Triple]:
    terms = iter(batch)
    return zip(terms, terms, terms, strict=True)


def _lines_in_bulk(source: Source) -> Generator[Batch, None, int | None]:
    """Returns None at the end of the file, or the number of triples given if the rest is not strict N-Triples."""
    blanks, done = BlankNodes(source), 0
    with source.open() as text:
        while lines := text.read(_CHARACTERS_AT_ONCE) + text.readline(_CHARACTERS_AT_ONCE):
            if not lines.endswith("\n") and text.read(1):
                return done
            batch = _terms_in(lines, blanks, source.name)
            if batch is None:
                return done
            done += len(batch) // 3
            yield batch
    return None


def _terms_in(lines: str, blanks: BlankNodes, file: str) -> Batch | None:
    """Most lines of a large dump are plain, and need no parser. It gets the text between them."""
    batch = _PLAIN_LINE.split(lines)
    others = "".join(batch[::4])
    del batch[::4]
    # Subjects and predicates repeat, so this is faster than a stricter pattern.
    names = "".join({*batch[::3], *batch[1::3]}).encode()
    if len(names.translate(None, _NEVER_IN_AN_IRI)) < len(names):
        return None
    if others:
        from pyoxigraph import RdfFormat, parse

        try:
            batch += chain.from_iterable(spelled(parse(others, RdfFormat.N_TRIPLES), blanks, file))
        except SyntaxError:
            return None
    return batch
