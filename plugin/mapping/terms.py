"""A term map over known columns: the shape of its terms, and the SQL for their keys."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from omqkit.mapping.datatypes import SqlType, as_text, lexical_form, presumed_form
from omqkit.mapping.relations import Column, Relation
from omqkit.mapping.rows import Key
from omqkit.mapping.shapes import SPELLED, KeyType, Shape, iri_safe
from omqkit.mapping.spelling import absolute, term_of, text_of
from omqkit.owl_bridge.r2rml.model import TermMap, TermType
from omqkit.owl_bridge.terms import is_absolute, literal
from omqkit.sql.dialects import Dialect


class RowTerm(NamedTuple):
    """A term that is made from a row. Its shape is injective."""

    shape: Shape
    keys: tuple[Key, ...]

    def keys_for(self, shape: Shape, dialect: Dialect) -> tuple[Key, ...]:
        """The keys of the same term in a shape that is at least as general."""
        if shape == self.shape:
            return self.keys
        if shape.skeleton == self.shape.skeleton:
            return tuple(
                key if own == KeyType.TEXT or (own == wanted and not shape.as_text) else _lexical(key, dialect)
                for key, own, wanted in zip(self.keys, self.shape.keys, shape.keys, strict=True)
            )
        build = term_of if shape == SPELLED else text_of
        sql = build(self.shape, [key.sql for key in self.keys], dialect)
        return (Key(sql, tuple(column for key in self.keys for column in key.determined)),)


def key_of(column: Column, dialect: Dialect, datatype: str | None = None) -> tuple[KeyType, Key]:
    """The column itself where its type allows, so that an index can serve a join; otherwise its lexical form."""
    match column.type, dialect:
        case SqlType.INTEGER, _:
            native = KeyType.INTEGER
        case (SqlType.TEXT, _) | (SqlType.PADDED, Dialect.SQLITE | Dialect.DUCKDB):
            native = KeyType.TEXT
        case SqlType.DATE | SqlType.UUID, Dialect.POSTGRESQL | Dialect.DUCKDB | Dialect.SPARK:
            native = KeyType[column.type.name]
        case SqlType.UNKNOWN, _:
            return KeyType.TEXT, Key(presumed_form(column.sql, datatype, dialect))
        case _:
            # SQLite can hold one value of another type in two ways.
            faithful = dialect is not Dialect.SQLITE or column.type in (SqlType.OTHER, SqlType.DATE, SqlType.UUID)
            return KeyType.TEXT, Key(lexical_form(column.sql, column.type, dialect), (column.sql,) * faithful)
    return native, Key(column.sql, (column.sql,), is_column=True)


def resolve_term(term_map: TermMap, relation: Relation, base: str) -> RowTerm | str:
    """A constant is returned as the term itself."""
    dialect, term_type = relation.dialect, term_map.term_type
    if not term_map.columns:
        return constant_of(term_map, base)
    columns = [relation.column(name) for name in term_map.columns]
    annotation = term_map.annotation or ""
    if term_type == TermType.LITERAL and not annotation:
        if columns[0].type == SqlType.UNKNOWN:
            origin = f"{relation.row.table.sql} {columns[0].sql}"
            return RowTerm(Shape(term_type, natural=origin), (Key(columns[0].sql),))
        annotation = columns[0].type.datatype
    datatype = None if term_map.is_template else annotation
    types, keys = zip(*(key_of(column, dialect, datatype) for column in columns), strict=True)
    pieces = _with_base(term_map, base)
    encoded = term_map.is_template and term_type == TermType.IRI
    term = _made_injective(Shape(term_type, annotation, pieces, types, encoded), keys, dialect)
    if term_type == TermType.IRI and not is_absolute(pieces[0]):
        (key,) = term.keys_for(term.shape.whole, dialect)
        return RowTerm(term.shape.whole, (Key(absolute(key.sql, base, dialect)),))
    return term


def constant_of(term_map: TermMap, base: str) -> str:
    (text,) = _with_base(term_map, base)
    if term_map.term_type != TermType.LITERAL:
        return text if term_map.term_type == TermType.IRI else f"_:{text}"
    annotation = term_map.annotation or ""
    return literal(text, language=annotation[1:]) if annotation.startswith("@") else literal(text, annotation)


def outline(term_map: TermMap, base: str) -> Shape:
    """A shape that every IRI of the term map has, whatever its columns are. It need not be injective."""
    pieces = _with_base(term_map, base)
    if not is_absolute(pieces[0]):
        return Shape(TermType.IRI)
    return Shape(TermType.IRI, "", pieces, (KeyType.TEXT,) * len(term_map.columns), encoded=True)


def _with_base(term_map: TermMap, base: str) -> tuple[str, ...]:
    """The pieces, with the base before them if they never give a scheme: a colon in a value is encoded."""
    first, *rest = term_map.pieces
    might_be_absolute = re.match(r"(?:[A-Za-z{][-+.0-9A-Za-z{}]*):", "{}".join(term_map.pieces))
    if term_map.term_type == TermType.IRI and term_map.is_template and not might_be_absolute:
        return (base + first, *rest)
    return term_map.pieces


def _made_injective(shape: Shape, keys: Sequence[Key], dialect: Dialect) -> RowTerm:
    """In `{a}-{b}`, the pairs ('x-', 'y') and ('x', '-y') give one term. Such keys are joined into one."""
    pieces, types, keys = list(shape.pieces), list(shape.keys), list(keys)
    while unclear := [index for index in range(len(keys)) if not shape.ends_clearly(index)]:
        pair = slice(unclear[0], unclear[0] + 2)
        separator = pieces.pop(pair.start + 1)
        if shape.encoded and iri_safe(separator) != separator:
            return RowTerm(shape.whole, (Key(text_of(shape, [key.sql for key in keys], dialect)),))
        both = Shape(None, "", ("", separator, ""), tuple(types[pair]))
        keys[pair], types[pair] = [Key(text_of(both, [key.sql for key in keys[pair]], dialect))], [KeyType.TEXT]
        shape = shape._replace(pieces=tuple(pieces), keys=tuple(types))
    return RowTerm(shape, tuple(keys))


def _lexical(key: Key, dialect: Dialect) -> Key:
    return Key(as_text(key.sql, dialect), key.determined)
