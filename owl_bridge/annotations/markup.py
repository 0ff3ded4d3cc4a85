"""Annotations in RDF/XML and OWL/XML."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from html import escape
from xml.parsers import expat

from omqkit.core.tools.patterns import possessive
from omqkit.owl_bridge.annotations.edits import HEADING, NoPlaceError, is_our_comment, with_lines, without
from omqkit.owl_bridge.annotations.statements import NAMESPACE, Description
from omqkit.owl_bridge.terms import OWL, RDF, RDFS, XSD_STRING, literal_parts, local_name

_TAG = possessive(r"""<[^>"']*+(?:(?:"[^"]*"|'[^']*')[^>"']*+)*+>""")
_LANG = "http://www.w3.org/XML/1998/namespacelang"


@dataclass(slots=True)
class _Element:
    """A name is a namespace and a local part, joined."""

    name: str
    attributes: dict[str, str]
    start: int
    end: int = 0
    text: str = ""
    children: list[_Element] = field(default_factory=list)


class _Tree:
    """The top three levels of a document. Offsets count bytes of UTF-8, so `source` has a character for each."""

    def __init__(self, text: str) -> None:
        self.source = _bytewise(text)
        self.comments: list[tuple[int, int]] = []
        self._skipped = len(self.source) - len(_bytewise(text.lstrip("\ufeff \t\r\n")))
        self._open = [_Element("", {}, 0)]
        self._parser = expat.ParserCreate("utf-8", "")
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.CharacterDataHandler, self._parser.CommentHandler = self._text, self._comment
        try:
            self._parser.Parse(text.encode()[self._skipped :], True)
        except expat.ExpatError:
            raise NoPlaceError from None
        (self.root,) = self._open[0].children

    def _offset(self) -> int:
        return self._parser.CurrentByteIndex + self._skipped

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        element = _Element(name, attributes, self._offset())
        if len(self._open) <= 3:
            self._open[-1].children.append(element)
        self._open.append(element)

    def _end(self, _: str) -> None:
        element = self._open.pop()
        tag = _TAG.match(self.source, element.start)  # none if the element comes from an entity
        if tag and not tag.group().endswith("/>"):
            tag = _TAG.match(self.source, self._offset())
        element.end = tag.end() if tag else element.start

    def _text(self, text: str) -> None:
        if len(self._open) == 4:
            self._open[-1].text += text

    def _comment(self, comment: str) -> None:
        if is_our_comment(comment) and self.source.startswith("<!--", self._offset()):
            self.comments.append((self._offset(), self.source.index("-->", self._offset()) + 3))

    def edited(self, stale: Sequence[_Element], lines: Sequence[str], first: Sequence[str] = ()) -> str:
        """Without these elements, with these lines at the end of the root, and the `first` ones at its start."""
        source, end = self.source, self.root.end
        if source[end - 2 : end] == "/>":
            closing = f"></{self.tag}>"
            source, end = source[: end - 2] + closing + source[end:], end - 2 + len(closing)
        tail = len(source) - source.rindex("<", 0, end)
        spans = [(element.start, element.end) for element in stale] + [
            span for span in self.comments if self.root.start < span[0] < end
        ]
        source = without(source, spans)
        added = [_bytewise(f"    {line}") for line in (f"<!-- {HEADING} -->", *lines)]
        source = with_lines(source, len(source) - tail, added)
        if first and (tag := _TAG.match(source, self.root.start)):
            source = with_lines(source, source.index("<", tag.end()), (_bytewise(f"    {line}") for line in first))
        return source.encode("latin-1").decode()

    @property
    def tag(self) -> str:
        """The root's name as it is written."""
        return re.split(r"[ \t\r\n/>]", self.source[self.root.start + 1 : self.root.end], maxsplit=1)[0]

    @property
    def prefix(self) -> str:
        return "".join(self.tag.rpartition(":")[:2]).encode("latin-1").decode()


def _bytewise(text: str) -> str:
    return text.encode().decode("latin-1")


def annotate_rdf_xml(text: str, descriptions: Sequence[Description]) -> str:
    tree = _Tree(text)
    if tree.root.name != RDF + "RDF":
        raise NoPlaceError
    stale = []
    for node in tree.root.children:
        ours = [child for child in node.children if child.name.startswith(NAMESPACE)]
        only_ours = node.name == RDF + "Description" and node.attributes.keys() <= {RDF + "about", _LANG}
        only_ours = only_ours and bool(ours) and len(ours) == len(node.children)
        stale += [node] if only_ours or node.attributes.get(RDF + "about", "").startswith(NAMESPACE) else ours
    declared = ("" if tree.prefix == "rdf:" else f' xmlns:rdf="{RDF}"') + (
        ' xml:lang=""' * (_LANG in tree.root.attributes)
    )
    return tree.edited(stale, [line for description in descriptions for line in _node(description, declared)])


def _node(description: Description, declared: str) -> Iterator[str]:
    """It declares the prefixes that it uses, so the root's own need not change."""
    subject, kind, values = description
    prefixes = {"omqkit": NAMESPACE, "rdfs": RDFS}
    names = [next(f"{p}:{name[len(n) :]}" for p, n in prefixes.items() if name.startswith(n)) for name, _ in values]
    for prefix, namespace in prefixes.items():
        declared += f' xmlns:{prefix}="{namespace}"' if any(name.startswith(prefix) for name in names) else ""
    yield f'<rdf:Description rdf:about="{escape(subject)}"{declared}>'
    if kind:
        yield f'    <rdf:type rdf:resource="{OWL}{kind}"/>'
    for name, (_, value) in zip(names, values, strict=True):
        yield "    " + _literal(name, "rdf:datatype", value)
    yield "</rdf:Description>"


def _literal(tag: str, attribute: str, value: str) -> str:
    lexical, datatype, _ = literal_parts(value)
    typed = "" if datatype == XSD_STRING else f' {attribute}="{datatype}"'
    return f"<{tag}{typed}>{escape(lexical, quote=False)}</{tag}>"


def annotate_owl_xml(text: str, descriptions: Sequence[Description]) -> str:
    tree = _Tree(text)
    declarations = (child.attributes for child in tree.root.children if local_name(child.name) == "Prefix")
    prefixes = {attributes.get("name"): attributes.get("IRI", "") for attributes in declarations}

    def iri(element: _Element) -> str:
        kind = local_name(element.name)
        short = element.attributes.get("abbreviatedIRI", element.text.strip() if kind == "AbbreviatedIRI" else "")
        prefix, _, rest = short.partition(":")
        full = element.attributes.get("IRI", element.text.strip() if kind == "IRI" else "")
        return prefixes.get(prefix, "") + rest if short else full

    stale = [
        axiom
        for axiom in tree.root.children
        if local_name(axiom.name) in ("Declaration", "AnnotationAssertion")
        and any(iri(part).startswith(NAMESPACE) for part in axiom.children[: -1 if axiom.children[1:] else None])
    ]
    owl, lines = tree.prefix, []
    # Without a default prefix, owlready2 fails on a URN in an IRI attribute.
    abbreviated = "" not in prefixes and prefixes.get("omqkit", NAMESPACE) == NAMESPACE
    first = [f'<{owl}Prefix name="omqkit" IRI="{NAMESPACE}"/>'] if abbreviated and "omqkit" not in prefixes else []

    def named(name: str) -> str:
        short = abbreviated and name.startswith(NAMESPACE)
        return f'abbreviatedIRI="{name.removeprefix("urn:")}"' if short else f'IRI="{name}"'

    for subject, kind, values in descriptions:
        if kind:
            lines.append(f"<{owl}Declaration><{owl}{kind} {named(subject)}/></{owl}Declaration>")
        for name, value in values:
            parts = f"<{owl}AnnotationProperty {named(name)}/><{owl}IRI>{escape(subject)}</{owl}IRI>"
            parts += _literal(f"{owl}Literal", "datatypeIRI", value)
            lines.append(f"<{owl}AnnotationAssertion>{parts}</{owl}AnnotationAssertion>")
    return tree.edited(stale, lines, first)
