"""Writing files so that a failure leaves the old ones, and no part of a new one."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable, Mapping
from pathlib import Path

from omqkit.core.errors import InputError

PathLike = str | os.PathLike[str]


def write_files(contents: Mapping[Path, str | bytes | Iterable[str]]) -> None:
    """Every file is written in full beside its target before any target is replaced."""
    drafts: dict[Path, Path] = {}
    path = None
    try:
        for path, content in contents.items():
            encoded = (
                [content]
                if isinstance(content, bytes)
                else map(str.encode, [content] if isinstance(content, str) else content)
            )
            if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
                with path.open("wb") as stream:
                    stream.writelines(encoded)
                continue
            target = path.resolve()
            drafts[target] = target.with_name(f".omqkit-{os.urandom(6).hex()}.tmp")
            with drafts[target].open("xb") as draft:
                draft.writelines(encoded)
                draft.flush()
                os.fsync(draft.fileno())
            if target.exists():
                drafts[target].chmod(stat.S_IMODE(target.stat().st_mode))
        for path, finished in drafts.items():
            finished.replace(path)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", path) from None
    finally:
        for leftover in drafts.values():
            if leftover.exists():
                leftover.unlink()


def require_writable(path: Path) -> Path:
    """Fail before a long run, not after it."""
    if path.is_dir():
        raise InputError("cannot be written: it is a folder", path)
    if not path.parent.is_dir():
        raise InputError(f"cannot be written: there is no folder {path.parent}", path)
    return path
