"""Standard output holds the result and nothing else; all other text goes to standard error."""

from __future__ import annotations

import contextlib
import os
import stat
import sys
from collections.abc import Iterable

from omqkit import InputError


def emit(text: str | Iterable[str]) -> None:
    """Write a finished result, in UTF-8 whatever the locale. A redirected file gets all of it or none."""
    if isinstance(text, str):
        text = [text + "\n" * bool(text and not text.endswith("\n"))]
    size = _size_of_redirected_file()
    try:
        sys.stdout.flush()
        for chunk in text:
            pending = memoryview(chunk.encode(errors="backslashreplace"))
            while pending:
                pending = pending[sys.stdout.buffer.write(pending) :]
        sys.stdout.buffer.flush()
    except (OSError, KeyboardInterrupt) as error:
        if size is not None:
            with contextlib.suppress(OSError):
                os.ftruncate(sys.stdout.fileno(), size)
        discard_output()
        if isinstance(error, BrokenPipeError | KeyboardInterrupt):
            raise
        raise InputError(f"cannot write the result: {error.strerror}") from None


def tell(text: str) -> None:
    with contextlib.suppress(OSError):
        print(text, file=sys.stderr, flush=True)


def discard_output() -> None:
    """Python flushes standard output on exit, and would complain again."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _size_of_redirected_file() -> int | None:
    try:
        status = os.fstat(sys.stdout.fileno())
    except OSError:
        return None
    return status.st_size if stat.S_ISREG(status.st_mode) else None
