"""What SQLite lacks: regular expressions, case beyond ASCII, percent-encoding and hashes."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable
from functools import partial
from urllib.parse import quote


def _digest(algorithm: str, text: str | None) -> str | None:
    return None if text is None else hashlib.new(algorithm, text.encode(), usedforsecurity=False).hexdigest()


SQLITE_FUNCTIONS: dict[str, Callable[..., object]] = {
    "regexp": lambda pattern, text: None if text is None else re.search(pattern, text) is not None,
    "regexp_replace": lambda text, pattern, replacement: text and re.sub(pattern, replacement, text),
    "unicode_upper": lambda text: text and text.upper(),
    "unicode_lower": lambda text: text and text.lower(),
    "encode_for_uri": lambda text: text and quote(text, safe=""),
    **{name: partial(_digest, name) for name in ("md5", "sha1", "sha256", "sha384", "sha512")},
}
