"""The functions whose arguments do not settle their values."""

from __future__ import annotations

from omqkit.owl_bridge.sparql.datatypes import Sort
from omqkit.sql.algebra.lexical import as_text
from omqkit.sql.algebra.steps import Relation, Stage
from omqkit.sql.algebra.strings import plain_text
from omqkit.sql.algebra.values import INEXACT, Number, Spelled, Stored, Value, xsd_tag


def value(function: str, stage: Stage, rows: Relation, label: Value | None = None) -> Value:
    if function == "NOW":
        return Spelled(stage, stage.sql("now"), xsd_tag("dateTime"), Sort.MOMENT, "now")
    call = stage.statement.column(function.lower(), "call")
    if function == "BNODE":
        stem = f"'{call}'" if label is None else stage.sql("hexadecimal", plain_text(label))
        return Stored(stage, blank_node(stage, rows, f"'n' || {stem}"), Sort.RESOURCE, "blank")
    # The comment keeps two calls from sharing a column.
    drawn = stage.name(f"{stage.sql('random' if function == 'RAND' else 'uuid')} /* {call} */", "drawn", "value")
    if function == "RAND":
        return Number(stage, drawn, "3", INEXACT, "random")
    if function == "UUID":
        return Stored(stage, f"'urn:uuid:' || {drawn}", Sort.RESOURCE, "uuid")
    return Spelled(stage, drawn, "''", Sort.STRING, "uuid")


def blank_node(stage: Stage, rows: Relation, label: str) -> str:
    """One for each row and label. Later columns are last in the order, so a row keeps its number as it grows."""
    order = ", ".join(rows.names) or "(SELECT 1)"
    number = stage.name(f"ROW_NUMBER() OVER (ORDER BY {order})", "solution", "number")
    return f"'_:' || {label} || '_' || {as_text(stage, number)}"
