"""OWL 2's XML serialisation."""

from __future__ import annotations

from dataclasses import dataclass, field

from omqkit.owl_bridge.axioms import MAX_NESTING, TOO_DEEP, Construct, Document, Kind, build, name
from omqkit.owl_bridge.syntaxes.blanks import BlankNodes
from omqkit.owl_bridge.syntaxes.structure import Argument, StructureError, apply
from omqkit.owl_bridge.syntaxes.xml import XML_BASE, XML_LANG, XmlReader
from omqkit.owl_bridge.terms import RDF, STANDARD_PREFIXES, is_absolute, literal, resolve
from omqkit.owl_bridge.text import Source

_WITH_TEXT = ("Literal", "IRI", "AbbreviatedIRI", "Import")


def read_owl_xml(source: Source, blanks: BlankNodes, fetch: bool) -> Document:
    reader = _Reader(source, blanks, fetch)
    for _ in reader.steps():
        pass
    return reader.document


@dataclass(slots=True)
class _Element:
    tag: str
    base: str
    attributes: dict[str, str]
    arguments: list[Argument] = field(default_factory=list)
    text: list[str] = field(default_factory=list)


class _Reader(XmlReader):
    def __init__(self, source: Source, blanks: BlankNodes, fetch: bool) -> None:
        super().__init__(source, fetch)
        self.document = Document()
        self._blanks = blanks
        self._open = [_Element("", source.base, {})]

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if len(self._open) > MAX_NESTING + 3:
            raise self.error(TOO_DEEP)
        base = self._open[-1].base
        base = resolve(base, attributes[XML_BASE]) if XML_BASE in attributes else base
        self._open.append(_Element(name.rpartition(" ")[2], base, attributes))

    def text(self, text: str) -> None:
        if self._open[-1].tag in _WITH_TEXT:
            self._open[-1].text.append(text)
        elif not text.isspace():
            raise self.error(f"bad OWL/XML: the text {text.strip()[:40]!r} is not in a Literal")

    def end(self, name: str) -> None:
        element = self._open.pop()
        try:
            construct = self._read(element)
            if construct and len(self._open) == 2:
                raise StructureError(f"{element.tag} is not an axiom")
        except StructureError as error:
            raise self.error(f"bad OWL/XML: {error}") from None
        if construct:
            self._open[-1].arguments.append(construct)

    def _read(self, element: _Element) -> Construct | None:
        attributes, text = element.attributes, "".join(element.text)
        match element.tag:
            case "Ontology" if len(self._open) == 1:
                for key, iris in (("ontologyIRI", self.document.iris), ("versionIRI", self.document.versions)):
                    iris += [resolve(element.base, attributes[key])] if key in attributes else []
            case "Prefix":
                self.document.prefixes[attributes.get("name", "")] = resolve(element.base, _required(element, "IRI"))
            case "Import":
                self.document.imports.append(resolve(element.base, text.strip()))
            case "IRI":
                return name(self._iri(element.base, text.strip()))
            case "AbbreviatedIRI":
                return name(self._expand(text.strip()))
            case "AnonymousIndividual":
                return name(self._blanks.labelled(_required(element, "nodeID")))
            case "Literal":
                datatype = resolve(element.base, attributes["datatypeIRI"]) if "datatypeIRI" in attributes else None
                if attributes.get(XML_LANG) or datatype == RDF + "PlainLiteral":
                    return name(literal(text, None, attributes.get(XML_LANG)))
                return name(literal(text, datatype))
            case "FacetRestriction":
                values = [part for part in element.arguments if isinstance(part, Construct) and not part.parts]
                if len(values) != 1:
                    raise StructureError("FacetRestriction takes one literal")
                return build(Kind.FACET, *values, text=_required(element, "facet"))
            case _:
                arguments = [*self._from_attributes(element), *element.arguments]
                return apply(self.document, element.tag, arguments, top=len(self._open) == 2)
        return None

    def _from_attributes(self, element: _Element) -> list[Argument]:
        attributes = element.attributes
        if "IRI" in attributes:
            return [name(self._iri(element.base, attributes["IRI"]))]
        if "abbreviatedIRI" in attributes:
            return [name(self._expand(attributes["abbreviatedIRI"]))]
        number = attributes.get("cardinality", "").strip()
        return [int(number)] if number.isascii() and number.isdigit() and len(number) < 100 else []

    def _iri(self, base: str, reference: str) -> str:
        """The OWL API, and so Protégé, writes an IRI that starts with the ontology's as the rest of the string."""
        prefix, colon, local = reference.partition(":")
        if colon and prefix in self.document.prefixes and not local.startswith("//"):  # as horned-owl writes them
            return self._expand(reference)
        if is_absolute(reference) or reference.startswith(("#", "//", ".")):
            return resolve(base, reference)
        is_own = base == self._open[1].attributes.get("ontologyIRI") and reference.startswith("/")
        return base + reference if is_own or base.endswith("#") else resolve(base, reference)

    def _expand(self, abbreviated: str) -> str:
        prefix, _, local = abbreviated.partition(":") if ":" in abbreviated else ("", "", abbreviated)
        namespace = self.document.prefixes.get(prefix, STANDARD_PREFIXES.get(prefix))
        if namespace is None:
            raise StructureError(f"the prefix {prefix}: of {abbreviated[:60]} is not declared")
        return namespace + local


def _required(element: _Element, attribute: str) -> str:
    if attribute not in element.attributes:
        raise StructureError(f"{element.tag} needs the attribute {attribute}")
    return element.attributes[attribute]
