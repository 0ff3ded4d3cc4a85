"""OWL 2's functional-style syntax."""

from __future__ import annotations

from omqkit.owl_bridge.axioms import MAX_NESTING, TOO_DEEP, Construct, Document, Kind, build, name
from omqkit.owl_bridge.syntaxes.blanks import BlankNodes
from omqkit.owl_bridge.syntaxes.detection import Syntax
from omqkit.owl_bridge.syntaxes.structure import Argument, StructureError, apply
from omqkit.owl_bridge.syntaxes.tokens import Tokens
from omqkit.owl_bridge.text import Source

_WORD = r'(?:[^\s()<>"=^\\#]+|\\.)(?:[^\s()<>"=^\\]+|\\.)*+'


def read_functional(source: Source, blanks: BlankNodes) -> Document:
    tokens = Tokens(source, Syntax.FUNCTIONAL, blanks, _WORD)
    document = Document(prefixes=tokens.prefixes)
    while tokens.accept("Prefix"):
        tokens.expect("(")
        prefix = tokens.take().text.removesuffix(":") if tokens.current.kind == "word" else ""
        tokens.expect("=")
        tokens.prefixes[prefix] = tokens.full_iri()
        tokens.expect(")")
    tokens.expect("Ontology")
    tokens.expect("(")
    for iris in (document.iris, document.versions):
        if tokens.current.kind in ("iri", "word") and not _at_constructor(tokens):
            iris.append(tokens.term())
    while not tokens.accept(")"):
        if tokens.accept("Import"):
            tokens.expect("(")
            document.imports.append(tokens.term())
            tokens.expect(")")
        elif _at_constructor(tokens):
            if _construct(tokens, document, 0):
                raise tokens.error("an entity must be inside a declaration or an axiom")
        else:
            raise tokens.unexpected("an axiom or ')'")
    if tokens.current.kind != "end":
        raise tokens.unexpected("the end of the file")
    return document


def _at_constructor(tokens: Tokens) -> bool:
    return tokens.following.text == "(" and tokens.current.kind == "word" and ":" not in tokens.current.text


def _construct(tokens: Tokens, document: Document, depth: int) -> Construct | None:
    if depth > MAX_NESTING:
        raise tokens.error(TOO_DEEP)
    constructor = tokens.take()
    tokens.expect("(")
    arguments: list[Argument] = []
    while not tokens.accept(")"):
        if constructor.text == "HasKey" and tokens.accept("("):
            while not tokens.accept(")"):
                arguments += _argument(tokens, document, depth)
        elif constructor.text == "DatatypeRestriction" and arguments:
            facet = tokens.term()
            arguments.append(build(Kind.FACET, name(tokens.term()), text=facet))
        else:
            arguments += _argument(tokens, document, depth)
    try:
        return apply(document, constructor.text, arguments, top=not depth)
    except StructureError as error:
        raise tokens.error(str(error), constructor) from None


def _argument(tokens: Tokens, document: Document, depth: int) -> list[Argument]:
    """One argument, or none for an annotation."""
    if _at_constructor(tokens):
        return [construct] if (construct := _construct(tokens, document, depth + 1)) else []
    text = tokens.current.text
    if text.isascii() and text.isdigit() and len(text) < 100:
        return [int(tokens.take().text)]
    if tokens.current.kind == "word" and ":" not in text:
        raise tokens.unexpected("a name with a prefix, or an IRI")
    return [name(tokens.term())]
