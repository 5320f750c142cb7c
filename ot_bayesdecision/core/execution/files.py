"""The files that are part of a model: its programs, its input decks and its libraries."""

import hashlib
import os
import shutil
import sys
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path

from ot_bayesdecision.core.execution.packing import file_of

_PROGRAMS = {".bat", ".cmd", ".dll", ".dylib", ".exe", ".fmu", ".jar", ".jl", ".m", ".pl"}
_PROGRAMS |= {".ps1", ".py", ".r", ".sh", ".so"}
# The first bytes of scripts and of Linux and macOS executables.
_MAGIC = (b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
_KNOWN_BY_RELEASE = {"numpy", "openturns", "ot_bayesdecision", "pandas", "scipy"}
_LONGEST_COMMAND = 1000
_MOST_TEXTS = 2000


def find_programs(texts: set[str], folders: set[Path], launches: bool) -> list[Path]:
    """Return the programs that the strings of a model name.

    Other files are left out, since nothing tells those that it reads from those that it writes.
    """
    short = sorted((text for text in texts if 0 < len(text) < _LONGEST_COMMAND), key=_is_plain)
    words = {word.strip("\"'") for text in short[:_MOST_TEXTS] for word in (text, *text.split())}
    words |= {word.lstrip("/\\") for word in words}
    places = {os.getcwd(), *map(str, folders)}
    for _ in range(2):
        inner = {os.path.join(place, word) for place in places for word in words if word}
        places |= {os.path.abspath(path) for path in inner if os.path.isdir(path)}
    paths = {os.path.join(place, word) for place in places for word in words}
    if launches:
        paths |= {shutil.which(word) or "" for word in words if word and "\0" not in word}
    return sorted({Path(os.path.abspath(path)) for path in paths if _is_program(path)})


def _is_plain(text: str) -> tuple[bool, str]:
    return "." not in text and os.sep not in text, text


def _is_program(path: str) -> bool:
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    if os.path.splitext(path)[1].lower() in _PROGRAMS:
        return True
    with open(path, "rb") as file:
        return file.read(4).startswith(_MAGIC)


def expand(paths: Iterable[Path]) -> list[Path]:
    """Replace each folder by the files under it."""
    return [
        file
        for path in paths
        for file in (sorted(path.rglob("*")) if path.is_dir() else [path])
        if not file.is_dir() and "__pycache__" not in file.parts
    ]


def stamp(path: Path) -> tuple[int, ...]:
    """Return what changes when a file is written, replaced or removed."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def digest_file(path: Path) -> str:
    """Return the digest of the content of a file. A large one is read again only if touched."""
    status = stamp(path)
    if not status:
        return "missing"
    # Two quick writes can bear the same time.
    return _digest(path, status) if status[1] > 1 << 20 else _digest.__wrapped__(path, status)


@lru_cache(maxsize=256)
def _digest(path: Path, status: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def digest_package(name: str) -> str:
    """Return what tells the releases of an installed package apart.

    The user's own may be installed again under the same number, so its code is read.
    """
    module = sys.modules.get(name)
    if name in sys.stdlib_module_names:
        return ""
    release, file = str(getattr(module, "__version__", "")), file_of(module)
    if name in _KNOWN_BY_RELEASE:
        return release
    roots = [Path(root) for root in getattr(module, "__path__", [file] if file else [])]
    sources = [path for path in expand(roots) if path.suffix in (".py", ".pyd", ".so")]
    return hashlib.sha256(ascii([release, *map(digest_file, sources)]).encode()).hexdigest()
