"""Rows of text as a table, for a terminal or a notebook."""

from __future__ import annotations

import html
import unicodedata
from collections.abc import Sequence

NOTEBOOK_ROWS = 200
_WIDEST_PADDING = 60  # one very long cell should not push every other row off the screen


def text_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [min(max(map(_width, column)), _WIDEST_PADDING) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    padded = ((cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)) for row in cells)
    return "\n".join("  ".join(row).rstrip() for row in padded)


def html_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    def line(tag: str, row: Sequence[str]) -> str:
        cells = (f'<{tag} style="text-align: left">{html.escape(cell)}</{tag}>' for cell in row)
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(line("td", row) for row in rows[:NOTEBOOK_ROWS])
    rest = f"<p>The first {NOTEBOOK_ROWS} of {len(rows):,} rows.</p>" if len(rows) > NOTEBOOK_ROWS else ""
    return f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>{rest}"


def printable(text: str) -> str:
    """With line breaks and control characters escaped, so that a label cannot drive the terminal."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)


def counted(number: int, singular: str, plural: str = "") -> str:
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(each) else 1 + (unicodedata.east_asian_width(each) in "WF") for each in text)
