"""Paths, and files that are written whole or not at all."""

import os
import uuid
from pathlib import Path
from typing import Any

from ot_bayesdecision.core.checks import describe


def as_path(value: Any, argument: str = "path") -> Path:
    """Return the path of a file, which need not exist."""
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"{argument} is {describe(value)}; give the name of a file.")
    path = Path(value).expanduser()
    if path.is_dir():
        raise IsADirectoryError(f"{argument} is '{value}', a folder; give the name of a file.")
    return path


def write_atomically(path: Path, content: bytes) -> None:
    """Replace a file in one step, so that a crash leaves either the old one or the new one."""
    if path.exists() and not path.is_file():
        raise ValueError(f"path is '{path}', which is not an ordinary file; give another name.")
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(path)) from error
    finally:
        draft.unlink(missing_ok=True)
