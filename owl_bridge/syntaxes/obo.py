"""The OBO flat file format, mapped to OWL as its specification (1.4) says.

A tag without a logical meaning is an annotation. Of those only `name` is read, so odd ones cannot spoil a file.
"""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from omqkit.core.errors import InputError
from omqkit.core.tools.patterns import possessive
from omqkit.owl_bridge.axioms import Construct, Document, Entity, Kind, build, name
from omqkit.owl_bridge.syntaxes.blanks import BlankNodes
from omqkit.owl_bridge.syntaxes.functional import read_functional
from omqkit.owl_bridge.terms import RDF_TYPE, RDFS, STANDARD_PREFIXES, literal, resolve
from omqkit.owl_bridge.text import Source

OBO = "http://purl.obolibrary.org/obo/"

_VALUE = possessive(r'((?:\\.|"(?:[^"\\]|\\.)*+"|[^!{\\]|\{(?![^=}]*=))*+)(?:\{((?:"(?:[^"\\]|\\.)*+"|[^}])*+)\})?')
_QUALIFIER = possessive(r'([\w:]+)\s*=\s*(?:"((?:[^"\\]|\\.)*+)"|([^,\s]*))')
_ENTITIES = {"Term": Entity.CLASS, "Typedef": Entity.OBJECT_PROPERTY, "Instance": Entity.INDIVIDUAL}
_CHARACTERISTICS = {
    "is_transitive": Kind.TRANSITIVE_PROPERTY,
    "is_symmetric": Kind.SYMMETRIC_PROPERTY,
    "is_asymmetric": Kind.ASYMMETRIC_PROPERTY,
    "is_reflexive": Kind.REFLEXIVE_PROPERTY,
    "is_functional": Kind.FUNCTIONAL_PROPERTY,
    "is_inverse_functional": Kind.INVERSE_FUNCTIONAL_PROPERTY,
}
_TERM_TAGS = {
    "is_a": Kind.SUB_CLASS_OF,
    "equivalent_to": Kind.EQUIVALENT_CLASSES,
    "disjoint_from": Kind.DISJOINT_CLASSES,
}
_TYPEDEF_TAGS = {
    "is_a": Kind.SUB_PROPERTY_OF,
    "equivalent_to": Kind.EQUIVALENT_PROPERTIES,
    "disjoint_from": Kind.DISJOINT_PROPERTIES,
    "inverse_of": Kind.INVERSE_PROPERTIES,
    "domain": Kind.PROPERTY_DOMAIN,
    "range": Kind.PROPERTY_RANGE,
}
_CARDINALITIES = {
    "cardinality": Kind.EXACT_CARDINALITY,
    "minCardinality": Kind.MIN_CARDINALITY,
    "maxCardinality": Kind.MAX_CARDINALITY,
}


class _Line(NamedTuple):
    number: int
    tag: str
    rest: str

    def split(self) -> tuple[str, dict[str, str]]:
        """The value and the qualifiers in braces, without the comment."""
        value, qualifiers = _VALUE.findall(self.rest)[0]
        return value.strip(), {key: quoted or bare for key, quoted, bare in _QUALIFIER.findall(qualifiers)}


@dataclass
class _Stanza:
    kind: str
    number: int
    lines: dict[str, list[_Line]] = field(default_factory=lambda: defaultdict(list))

    def values(self, tag: str) -> list[str]:
        return [_unescape(line.split()[0]) for line in self.lines[tag]]

    def says(self, tag: str) -> bool:
        return "true" in self.values(tag)


def read_obo(source: Source, blanks: BlankNodes) -> Document:
    header, *stanzas = _stanzas(source)
    return _Translation(source, header, stanzas).document(blanks)


def _stanzas(source: Source) -> list[_Stanza]:
    """The header, then the stanzas. Those with the same id are one."""
    stanzas = [_Stanza("", 1)]
    for number, line in enumerate(source.read().split("\n"), 1):
        line = line.strip("\ufeff \t")
        tag, colon, rest = line.partition(":")
        if opening := line.startswith("[") and re.match(r"\[(\w+)\]\s*(?:!|$)", line):
            stanzas.append(_Stanza(opening[1], number))
        elif colon and not line.startswith(("!", "#", "[")):
            stanzas[-1].lines[tag.strip()].append(_Line(number, tag.strip(), rest))
        elif line and not line.startswith(("!", "#")):
            raise InputError(f"bad OBO: expected `tag: value` but found {line[:60]!r}", source.name, number)
    merged = {("", ""): stanzas[0]}
    for stanza in stanzas[1:]:
        if stanza.kind not in _ENTITIES:
            raise InputError(f"bad OBO: [{stanza.kind}] is not a kind of stanza", source.name, stanza.number)
        if len(set(stanza.values("id"))) != 1 or not stanza.values("id")[0]:
            raise InputError("bad OBO: a stanza needs exactly one id", source.name, stanza.number)
        first = merged.setdefault((stanza.kind, stanza.values("id")[0]), stanza)
        for tag, lines in stanza.lines.items() if first is not stanza else ():
            first.lines[tag] += lines
    return list(merged.values())


def _unescape(text: str) -> str:
    return re.sub(r"\\(.)", lambda escape: {"n": "\n", "t": "\t", "W": " "}.get(escape[1], escape[1]), text)


class _Translation:
    def __init__(self, source: Source, header: _Stanza, stanzas: list[_Stanza]) -> None:
        self._source, self._header, self._stanzas = source, header, stanzas
        self._document = Document(prefixes={"obo": OBO})
        for words in map(str.split, header.values("idspace")):
            self._document.prefixes.update({words[0]: words[1]} if len(words) > 1 else {})
        ontology = next(iter(header.values("ontology")), "TEMP")
        self._document.iris.append(ontology if "://" in ontology else f"{OBO}{ontology.removesuffix('.owl')}.owl")
        self._home = (ontology if "://" in ontology else OBO + ontology) + "#"
        typedefs = [stanza for stanza in stanzas if stanza.kind == "Typedef"]
        # A relation with a short name, as part_of, is the one that its xref names.
        self._short_names = {
            stanza.values("id")[0]: min(xrefs, key=lambda xref: not xref.startswith(("BFO:", "RO:")))
            for stanza in typedefs
            if ":" not in stanza.values("id")[0]
            and (xrefs := [xref.split()[0] for xref in stanza.values("xref") if re.match(r"\S+:", xref)])
        }
        self._metadata = {self._name(each.values("id")[0]) for each in typedefs if each.says("is_metadata_tag")}
        self._class_level = {self._name(each.values("id")[0]) for each in typedefs if each.says("is_class_level")}

    def _name(self, identifier: str) -> Construct:
        identifier = self._short_names.get(identifier, identifier)
        prefix, colon, local = identifier.partition(":")
        if not colon:
            return name(self._home + identifier)
        if local.startswith("//") or prefix == "urn":
            return name(identifier)
        namespace = self._document.prefixes.get(prefix, STANDARD_PREFIXES.get(prefix))
        return name(namespace + local if namespace else f"{OBO}{prefix}_{'#' if '_' in local else ''}{local}")

    def _names(self, line: _Line, *counts: int) -> list[Construct]:
        words = line.split()[0].split()
        if len(words) not in counts:
            wanted = " or ".join(map(str, counts))
            raise InputError(
                f"bad OBO: {line.tag} takes {wanted} ids, not {len(words)}", self._source.name, line.number
            )
        return [self._name(_unescape(word)) for word in words]

    def document(self, blanks: BlankNodes) -> Document:
        document = self._document
        for reference in self._header.values("import"):
            is_id = re.fullmatch(r"[\w-]+", reference)
            document.imports.append(f"{OBO}{reference}.owl" if is_id else resolve(self._source.base, reference))
        for line in self._header.lines["owl-axioms"]:
            embedded = Source(
                f"{self._source.name}:{line.number}: owl-axioms", self._source.base, _unescape(line.rest).encode()
            )
            document.merge(read_functional(embedded, blanks))
        for stanza in self._stanzas:
            subject = self._name(stanza.values("id")[0])
            entity = Entity.ANNOTATION_PROPERTY if subject in self._metadata else _ENTITIES[stanza.kind]
            document.declarations.add((entity, subject.text))
            document.statements += [(subject.text, RDFS + "label", literal(label)) for label in stanza.values("name")]
            if entity is Entity.CLASS:
                self._term(subject, stanza)
            elif entity is Entity.OBJECT_PROPERTY:
                self._typedef(subject, stanza)
            elif entity is Entity.INDIVIDUAL:
                self._instance(subject, stanza)
        return document

    def _term(self, term: Construct, stanza: _Stanza) -> None:
        axioms = self._document.axioms
        for tag, kind in _TERM_TAGS.items():
            axioms += [build(kind, self._under(term, line), *self._names(line, 1)) for line in stanza.lines[tag]]
        for line in stanza.lines["relationship"]:
            if self._names(line, 2)[0] not in self._metadata:
                axioms.append(build(Kind.SUB_CLASS_OF, self._under(term, line), self._expression(line)))
        for tag, kind in (("intersection_of", Kind.INTERSECTION_OF), ("union_of", Kind.UNION_OF)):
            if stanza.lines[tag]:
                axioms.append(
                    build(Kind.EQUIVALENT_CLASSES, term, build(kind, *map(self._expression, stanza.lines[tag])))
                )

    def _under(self, term: Construct, line: _Line) -> Construct:
        """The qualifiers gci_relation and gci_filler narrow the subject of a line."""
        qualifiers = line.split()[1]
        if "gci_relation" not in qualifiers or "gci_filler" not in qualifiers:
            return term
        condition = (self._name(qualifiers[key]) for key in ("gci_relation", "gci_filler"))
        return build(Kind.INTERSECTION_OF, term, build(Kind.SOME_VALUES_FROM, *condition))

    def _expression(self, line: _Line) -> Construct:
        names, qualifiers = self._names(line, 1, 2), line.split()[1]
        if len(names) == 1:
            return names[0]
        parts = []
        for key in sorted(_CARDINALITIES.keys() & qualifiers.keys()):
            if not re.fullmatch("[0-9]{1,99}", qualifiers[key]):
                raise InputError(f"bad OBO: the {key} is not a number", self._source.name, line.number)
            parts.append(build(_CARDINALITIES[key], *names, text=str(int(qualifiers[key]))))
        for key, kind in (("all_some", Kind.SOME_VALUES_FROM), ("all_only", Kind.ALL_VALUES_FROM)):
            parts += [build(kind, *names)] if qualifiers.get(key) == "true" else []
        if parts:
            return build(Kind.INTERSECTION_OF, *parts)
        return build(Kind.HAS_VALUE if names[0] in self._class_level else Kind.SOME_VALUES_FROM, *names)

    def _typedef(self, relation: Construct, stanza: _Stanza) -> None:
        axioms = self._document.axioms
        axioms += [build(kind, relation) for tag, kind in _CHARACTERISTICS.items() if stanza.says(tag)]
        for tag, kind in _TYPEDEF_TAGS.items():
            axioms += [build(kind, relation, *self._names(line, 1)) for line in stanza.lines[tag]]
        chains = [[relation, *self._names(line, 1)] for line in stanza.lines["transitive_over"]]
        chains += [
            self._names(line, 2) for tag in ("holds_over_chain", "equivalent_to_chain") for line in stanza.lines[tag]
        ]
        axioms += [build(Kind.SUB_PROPERTY_OF, build(Kind.PROPERTY_CHAIN, *chain), relation) for chain in chains]

    def _instance(self, individual: Construct, stanza: _Stanza) -> None:
        statements = self._document.statements
        statements += [
            (individual.text, RDF_TYPE, self._names(line, 1)[0].text) for line in stanza.lines["instance_of"]
        ]
        for line in (*stanza.lines["relationship"], *stanza.lines["property_value"]):
            if quoted := re.fullmatch(r'(\S+)\s+"(.*)"\s*(\S*)', line.split()[0]):
                value = literal(_unescape(quoted[2]), self._name(quoted[3]).text if quoted[3] else None)
                statements.append((individual.text, self._name(quoted[1]).text, value))
            else:
                relation, target = self._names(line, 2)
                statements.append((individual.text, relation.text, target.text))
