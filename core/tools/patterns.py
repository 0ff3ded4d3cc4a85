"""Regular expressions that mean the same on every Python 3.11."""

from __future__ import annotations

import re

_END_OF_POSSESSIVE_GROUP = re.compile(r"(?<![\\(])\)(?=(?:[*+?]|\{\d*,\d*\})\+)")


def possessive(pattern: str, flags: int = 0) -> re.Pattern[str]:
    """Compile a pattern that repeats a group possessively.

    Before Python 3.11.5, and so on Debian 12, such a repeat keeps the text that its last, failed round
    consumed. One more alternative that fails at once puts the position back.
    """
    return re.compile(_END_OF_POSSESSIVE_GROUP.sub("|(?!))", pattern), flags)
