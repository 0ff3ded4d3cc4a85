"""Annotations in Turtle, N-Triples, functional and Manchester syntax, which share their tokens."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from omqkit.core.tools.patterns import possessive
from omqkit.owl_bridge.annotations.edits import HEADING, NoPlaceError, is_our_comment, with_lines, without
from omqkit.owl_bridge.annotations.statements import NAMESPACE, Description
from omqkit.owl_bridge.terms import RDFS, XSD_STRING, literal_parts, to_ntriples

_TURTLE_STRING = "|".join(
    rf"{quote}{{3}}(?:[^{quote}\\]|\\.|{quote}(?!{quote}{quote}))*+{quote}{{3}}|{quote}(?:[^{quote}\\]|\\.)*+{quote}"
    for quote in "\"'"
)
_OWL_STRING = r'"(?:[^"\\]|\\.)*+"'
_IRI = r"<[^\s<>]*>"
_WORD = r"""(?:[^\s\ufeff#<"';,.()\[\]{}=\\]|\\.|\.++(?=[\w:%\\-]))++"""
_FRAMES = {"Class:", "ObjectProperty:", "DataProperty:", "AnnotationProperty:", "Individual:", "Datatype:", "Rule:"}
_FRAMES |= {"DisjointClasses:", "EquivalentClasses:", "DisjointProperties:", "EquivalentProperties:"}
_FRAMES |= {"SameIndividual:", "DifferentIndividuals:"}


class _Tokens:
    """A literal is one token, with its language or datatype. Tokens in `stale` are to be cut out."""

    def __init__(self, text: str, string: str) -> None:
        pattern = rf"#[^\r\n]*|(?:{string})(?:@[\w-]+|\s*\^\^\s*(?:{_IRI}|{_WORD}))?|{_IRI}|{_WORD}|[^\s\ufeff]"
        found = list(possessive(pattern, re.DOTALL).finditer(text))
        self._text = text
        self._comments = [match.span() for match in found if match[0][0] == "#" and is_our_comment(match[0])]
        self.spans = [match.span() for match in found if match[0][0] != "#"]
        self.words = [text[start:end] for start, end in self.spans]
        self.stale: set[int] = set()
        self._prefixes: dict[str, str] = {}
        for at, word in enumerate(self.words):
            if word.lower() in ("@prefix", "prefix", "prefix:"):
                parts = [part for part in self.words[at + 1 : at + 5] if part not in "(="]
                if parts[1:] and parts[1].startswith("<"):
                    self._prefixes[parts[0]] = parts[1][1:-1]

    def is_ours(self, at: int) -> bool:
        word = self.words[at] if at < len(self.words) else ""
        prefix, colon, rest = word.partition(":")
        iri = word[1:] if word.startswith("<") else self._prefixes.get(prefix + colon, "?") + rest
        return iri.startswith(NAMESPACE)

    def top_level(self, start: int = 0, end: int | None = None) -> Iterator[int]:
        """The tokens outside brackets, and the outermost brackets themselves."""
        depth = 0
        for at in range(start, len(self.words) if end is None else end):
            depth -= self.words[at] in (")", "]")
            if depth <= 0:
                yield at
            depth += self.words[at] in ("(", "[")

    def drop_items(self, start: int, end: int, separator: str) -> bool:
        """Cut out the items of a list that start with one of our names. True if there were no others."""
        cuts = [start - 1, *(at for at in self.top_level(start, end) if self.words[at] == separator), end]
        items = [range(before + 1, after) for before, after in pairwise(cuts) if before + 1 < after]
        kept = [item for item in items if not self.is_ours(item.start)]
        for item in items:
            if self.is_ours(item.start):
                self.stale.update(item)
                if kept:
                    self.stale.add(item.start - 1 if kept[0].start < item.start else item.stop)
        return bool(items) and not kept

    def remaining(self) -> str:
        """Comments between the tokens stay."""
        spans: list[tuple[int, int]] = []
        for start, end in (self.spans[at] for at in sorted(self.stale)):
            joined = spans and not self._text[spans[-1][1] : start].strip()
            spans.append((spans.pop()[0] if joined else start, end))
        return without(self._text, spans + self._comments)


def _without_our_triples(text: str) -> str:
    if NAMESPACE not in text and HEADING not in text:
        return text
    tokens, start = _Tokens(text, _TURTLE_STRING), 0
    for at in tokens.top_level():
        length = {"prefix": 3, "base": 2}.get(tokens.words[start].lower())
        if at + 1 - start == length:
            start = at + 1
        elif tokens.words[at] == ".":
            is_named = tokens.words[start][0] not in "@[("
            if is_named and (tokens.is_ours(start) or tokens.drop_items(start + 1, at, ";")):
                tokens.stale.update(range(start, at + 1))
            start = at + 1
    return tokens.remaining()


def _appended(text: str, lines: Sequence[str]) -> str:
    return with_lines(text, len(text), [f"# {HEADING}", *lines])


def annotate_n_triples(text: str, descriptions: Sequence[Description]) -> str:
    triples = (triple for description in descriptions for triple in description.triples())
    return _appended(_without_our_triples(text), [" ".join([*map(to_ntriples, triple), "."]) for triple in triples])


def annotate_turtle(text: str, descriptions: Sequence[Description]) -> str:
    lines = []
    for description in descriptions:
        *first, last = (f"    <{name}> {to_ntriples(value)}" for _, name, value in description.triples())
        lines += [f"<{description.subject}>", *(f"{line} ;" for line in first), f"{last} ."]
    return _appended(_without_our_triples(text), lines)


def _owl_literal(value: str) -> str:
    lexical, datatype, _ = literal_parts(value)
    quoted = '"' + lexical.replace("\\", "\\\\").replace('"', '\\"') + '"'
    return quoted if datatype == XSD_STRING else f"{quoted}^^<{datatype}>"


def annotate_functional(text: str, descriptions: Sequence[Description]) -> str:
    tokens = _Tokens(text, _OWL_STRING)
    outer = list(tokens.top_level())
    if [tokens.words[at] for at in outer[-3:]] != ["Ontology", "(", ")"]:
        raise NoPlaceError
    inner = list(tokens.top_level(outer[-2] + 1, outer[-1]))
    for start, end in zip(inner, inner[2:], strict=False):
        # A declaration ends with its entity and a bracket, and an assertion with property, subject and value.
        names = {"Declaration": [end - 2], "AnnotationAssertion": [end - 3, end - 2]}.get(tokens.words[start], [])
        if any(map(tokens.is_ours, names)):
            tokens.stale.update(range(start, end + 1))
    lines = []  # no heading: version 3 of the OWL API fails on a comment here
    for subject, kind, values in descriptions:
        lines += [f"Declaration({kind}(<{subject}>))"] if kind else []
        lines += [f"AnnotationAssertion(<{name}> <{subject}> {_owl_literal(value)})" for name, value in values]
    tail = len(text) - tokens.spans[-1][0]
    remaining = tokens.remaining()
    return with_lines(remaining, len(remaining) - tail, lines)


def _manchester_name(iri: str) -> str:
    """The OWL API knows the built-in annotation properties by their short names only."""
    return iri.replace(RDFS, "rdfs:") if iri.startswith(RDFS) else f"<{iri}>"


def annotate_manchester(text: str, descriptions: Sequence[Description]) -> str:
    tokens = _Tokens(text, _OWL_STRING)
    keywords = [at for at, word in enumerate(tokens.words) if re.fullmatch(r"[A-Z][A-Za-z]+:", word)]
    frames = [at for at in keywords if tokens.words[at] in _FRAMES]
    heading = text.find(HEADING)
    for start, end in pairwise([*keywords, len(tokens.words)]):
        if tokens.words[start] == "Annotations:" and tokens.drop_items(start + 1, end, ","):
            tokens.stale.update(range(start, end))
    for start, end in pairwise([*frames, len(tokens.words)]):
        # Our own frame for a class is one that comes after its heading and has nothing else.
        added = 0 <= heading < tokens.spans[start][0] and tokens.stale.issuperset(range(start + 2, end))
        if tokens.is_ours(start + 1) or (added and start + 2 < end):
            tokens.stale.update(range(start, end))
    lines = []
    for subject, kind, values in descriptions:
        *first, last = (f"        {_manchester_name(name)} {_owl_literal(value)}" for name, value in values)
        frame = (kind or "Class").removeprefix("Named")
        lines += [f"{frame}: <{subject}>", "    Annotations:", *(f"{line}," for line in first), last]
    return _appended(tokens.remaining(), lines)
