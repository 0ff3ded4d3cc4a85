"""The `omqkit` command: it reads arguments, calls the Python API, and turns each way of ending into an exit code."""

from __future__ import annotations

import gc
import signal
import sys
import warnings
from collections.abc import Sequence

import omqkit
from omqkit.cli import commands
from omqkit.cli.arguments import parse_arguments
from omqkit.cli.streams import discard_output, tell
from omqkit.databases.urls import without_secrets

FAILED, BAD_INPUT, NO_REWRITING, INTERNAL_ERROR = 1, 2, 3, 70
INTERRUPTED, CLOSED_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE


def main() -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that drafts and transactions are cleaned up
    gc.set_threshold(100_000, 20, 100)  # millions of long-lived tuples, which the default would scan again and again
    return run(sys.argv[1:])


def run(arguments: Sequence[str]) -> int:
    try:
        options = parse_arguments(arguments)
        with warnings.catch_warnings():
            warnings.simplefilter("always", omqkit.OmqkitWarning)
            warnings.showwarning = _WarningPrinter()
            return 0 if getattr(commands, options.command)(options) else FAILED
    except SystemExit as usage:
        return int(usage.code or 0)
    except BrokenPipeError:
        discard_output()
        return CLOSED_PIPE
    except (Exception, KeyboardInterrupt) as error:
        code, message = _ending(error)
        text = f"omqkit: {message}"
        if "--traceback" in arguments:
            import traceback

            text = traceback.format_exc() + text
        tell(_without_passwords(text, arguments))
        return code


def _without_passwords(text: str, arguments: Sequence[str]) -> str:
    """A URL that was mistyped or misplaced is quoted by code that does not know it for one."""
    for argument in arguments:
        if "://" in argument and argument.partition("://")[2].partition("/")[0] in text:
            text = without_secrets(text, argument)
    return text


def _ending(error: BaseException) -> tuple[int, str]:
    match error:
        case _ if _was_interrupted(error):
            return INTERRUPTED, "interrupted"
        case omqkit.InconsistentDataError():
            return FAILED, str(error)
        case omqkit.NoRewritingError():
            return NO_REWRITING, str(error)
        case omqkit.BudgetError():
            return NO_REWRITING, f"{error}; a larger --timeout may help"
        case omqkit.OmqkitError():
            return BAD_INPUT, f"error: {error}"
        case OSError():
            return BAD_INPUT, f"error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}"
        case MemoryError():
            return BAD_INPUT, "error: out of memory"
    return INTERNAL_ERROR, f"internal error ({type(error).__name__}: {error}); --traceback shows where"


def _was_interrupted(error: BaseException | None) -> bool:
    """Database drivers wrap a Ctrl-C in errors of their own."""
    if error is None:
        return False
    return isinstance(error, KeyboardInterrupt) or _was_interrupted(error.__context__)


class _WarningPrinter:
    """Each warning once, without Python's file and line."""

    def __init__(self) -> None:
        self._shown: set[str] = set()

    def __call__(self, message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in self._shown:
            self._shown.add(str(message))
            tell(f"omqkit: warning: {message}")
