"""The regular expressions of REGEX and REPLACE, as far as every SQL engine can run them."""

from __future__ import annotations

import re
import warnings
from typing import NamedTuple

from omqkit.core.rules import Constant
from omqkit.owl_bridge.sparql.algebra import Call
from omqkit.owl_bridge.terms import literal_parts

_PIECE = re.compile(
    r"""(?P<set>\[\^?(?:[^\]\[\\]|\\.)+\])
      | (?P<shorthand>\\[dDsSwWb])
      | (?P<character>\\[nrt]|\\[^0-9A-Za-z]|[^\\.^$|?*+()\[\]{}])
      | (?P<repeat>(?:[?*+]|\{[0-9]{1,3}(?:,[0-9]{0,3})?\})\??(?![?*+{]))
      | (?P<operator>[.^$|)]|\(\?:|\((?!\?))""",
    re.VERBOSE | re.DOTALL,
)
_MEMBER = re.compile(r"(\\.|.)(?:-(\\.|.))?", re.DOTALL)
_CONTROLS = {r"\n": "\n", r"\r": "\r", r"\t": "\t"}
_MOST_REPEATS = 255  # in PostgreSQL
_MOST_GROUPS = 50


class Piece(NamedTuple):
    """`kind` is set, shorthand, character, repeat or operator. A character is unescaped."""

    kind: str
    text: str


class Regex(NamedTuple):
    pieces: tuple[Piece, ...]
    flags: str
    groups: int
    matches_empty: bool


def regex_of(call: Call) -> tuple[Regex, list[str | int]]:
    """The pattern of a REGEX or a REPLACE, and the replacement as characters and numbers of groups.

    Raises `ValueError` with the cause if they are malformed, or use more than the common subset.
    """
    strings = []
    for argument in call.arguments[1:]:
        if not isinstance(argument, Constant) or not argument.text.endswith('"'):
            raise ValueError(f"{call.function} is supported only with plain strings after its first argument")
        strings.append(literal_parts(argument.text).lexical)
    replacement = strings.pop(1) if call.function == "REPLACE" else None
    regex = _read_regex(*strings)
    return regex, [] if replacement is None else _read_replacement(replacement, regex)


def _read_regex(pattern: str, flags: str = "") -> Regex:
    if unknown := sorted(set(flags) - set("imsxq")):
        raise ValueError(f"{unknown[0]!r} is not a flag; the flags are i, m, s, x and q")
    if "q" in flags:
        return Regex(tuple(Piece("character", each) for each in pattern), flags, 0, not pattern)
    if pattern.startswith("(?i)"):
        pattern, flags = pattern[4:], flags + "i"
    pieces, kept, at = [], [], 0
    while at < len(pattern):
        match = _PIECE.match(pattern, at)
        if match is None:
            raise ValueError(f"{pattern[at : at + 3]!r} in this regular expression is malformed or not supported")
        at = match.end()
        if "x" not in flags or match[0] not in " \t\r\n":
            pieces.append(_piece(match.lastgroup or "", match[0]))
            kept.append(match[0])
    if sum(piece.kind == "operator" and piece.text[0] == "(" for piece in pieces) > _MOST_GROUPS:
        raise ValueError(f"a regular expression with more than {_MOST_GROUPS} groups is not supported")
    try:
        with warnings.catch_warnings(action="ignore"):
            compiled = re.compile("".join(kept))
    except re.error as error:
        raise ValueError(f"this regular expression is malformed: {error.msg}") from None
    return Regex(tuple(pieces), flags, compiled.groups, compiled.search("") is not None)


def _piece(kind: str, text: str) -> Piece:
    if kind == "repeat" and any(int(count) > _MOST_REPEATS for count in re.findall("[0-9]+", text)):
        raise ValueError(f"a count above {_MOST_REPEATS} in a regular expression is not supported")
    if kind == "set":
        for escape in re.findall(r"\\.", text):
            if escape[1].isalnum() and escape[1] not in "nrtdsw":
                raise ValueError(f"{escape} between square brackets is not supported")
    return Piece(kind, _unescape(text) if kind == "character" else text)


def members(piece: Piece) -> list[tuple[str, ...]]:
    """What a set lists: single characters, shorthands with their backslash, and ranges as pairs."""
    listed = _MEMBER.findall(piece.text[1:-1].removeprefix("^"))
    return [tuple(end if end in (r"\d", r"\s", r"\w") else _unescape(end) for end in ends if end) for ends in listed]


def _unescape(text: str) -> str:
    return _CONTROLS.get(text, text[-1])


def _read_replacement(text: str, regex: Regex) -> list[str | int]:
    if regex.matches_empty:
        raise ValueError("the pattern of REPLACE matches the empty string")
    if "q" in regex.flags:
        return list(text)
    parts: list[str | int] = []
    for part in re.findall(r"\\[\\$]|\$[0-9]+|.", text, re.DOTALL):
        if part in ("\\", "$"):
            raise ValueError(f"write \\{part} for {part} in a replacement")
        if part[0] != "$":
            parts.append(part[-1])
            continue
        group, *digits = list(part[1:].lstrip("0") or "0")
        if digits and regex.groups > 9:
            raise ValueError("a group past $9 in a replacement is not supported")
        parts += [int(group), *digits] if int(group) <= regex.groups else digits
    return parts
