"""The container: a zip of ``manifest.json``, ``content.json`` and NumPy arrays.

The manifest names the format and its version, and holds the SHA-256 of every other member.
"""

import hashlib
import io
import json
import math
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ot_bayesdecision.study.saving.files import write_atomically

FORMAT, VERSION = "ot-bayesdecision", 1
# In bytes, for the file and for what it unpacks to. Parsing text takes more time and memory.
SIZE_LIMIT, TEXT_LIMIT = 2**30, 2**26
_MANIFEST, _CONTENT = "manifest.json", "content.json"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, UnicodeError, OSError)


class Refusal(ValueError):
    """A file that cannot be loaded, for a reason that the message gives in full."""


def damaged(path: Path, detail: Any) -> Refusal:
    return Refusal(
        f"'{path}' is truncated or damaged ({detail}). Copy it again from its source, or run the "
        "study and save it again."
    )


def write_archive(path: Path, content: Any, versions: dict[str, str]) -> None:
    """Write a tree of dicts, lists, text, finite numbers and arrays."""
    members: dict[str, bytes] = {}
    names: dict[bytes, str] = {}

    def set_aside(array: np.ndarray) -> dict[str, str]:
        stream = io.BytesIO()
        kind = "<f8" if array.dtype.kind == "f" else "<i8"
        np.save(stream, np.ascontiguousarray(array, kind), allow_pickle=False)
        # Equal arrays, such as the weights that several laws share, are stored once.
        name = names.setdefault(stream.getvalue(), f"arrays/{len(names)}.npy")
        return {"$array": name}

    members[_CONTENT] = json.dumps(content, default=set_aside, allow_nan=False, indent=1).encode()
    members.update((name, data) for data, name in names.items())
    _check_sizes(path, {name: len(data) for name, data in members.items()})
    checksums = {name: hashlib.sha256(data).hexdigest() for name, data in members.items()}
    manifest = {"format": FORMAT, "version": VERSION, "writtenBy": versions, "sha256": checksums}
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in {_MANIFEST: json.dumps(manifest, indent=1).encode(), **members}.items():
            # ZipInfo has a fixed date, so that the same object gives the same bytes.
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, 1)
    write_atomically(path, stream.getvalue())


def read_archive(path: Path) -> Any:
    """Return the tree that ``write_archive`` was given, or raise a Refusal."""
    if not path.is_file():
        raise FileNotFoundError(f"path is '{path}', where there is no file; check the name.")
    _check_sizes(path, {"": path.stat().st_size})
    with path.open("rb") as file:
        start = file.read(4)
        if not b"PK\x03\x04".startswith(start):
            raise _foreign(path)
        try:
            with zipfile.ZipFile(file) as archive:
                members = _members(path, archive)

            def fetch(node: dict[str, Any]) -> Any:
                return _array(members[node["$array"]]) if "$array" in node else node

            return json.loads(members[_CONTENT], object_hook=fetch)
        except Refusal:
            raise
        except zipfile.BadZipFile as error:
            cut = "not a zip" in str(error)
            raise damaged(path, "its end is missing" if cut else error) from error
        except (*_DAMAGE, ValueError, TypeError, AttributeError) as error:
            raise damaged(path, repr(error)) from error


def _members(path: Path, archive: zipfile.ZipFile) -> dict[str, bytes]:
    sizes = {info.filename: info.file_size for info in archive.infolist()}
    if _MANIFEST not in sizes:
        raise _foreign(path)
    _check_sizes(path, sizes)

    def read(name: str) -> bytes:
        # No more than the size that was checked, whatever the member would unpack to.
        with archive.open(name) as member:
            return member.read(sizes[name] + 1)

    manifest = json.loads(read(_MANIFEST))
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise _foreign(path)
    if manifest["version"] > VERSION:
        raise Refusal(
            f"'{path}' is in a newer format, version {manifest['version']}, and this release reads "
            f"up to version {VERSION}. Upgrade ot-bayesdecision to load it."
        )
    members = {name: read(name) for name in manifest["sha256"]}
    for name, data in members.items():
        if hashlib.sha256(data).hexdigest() != manifest["sha256"][name]:
            raise damaged(path, f"the checksum of {name} is wrong")
    return members


def _array(data: bytes) -> np.ndarray:
    """Read plain numbers. Unlike ``np.load``, this allocates no more than the data hold."""
    stream = io.BytesIO(data)
    np.lib.format.read_magic(stream)
    shape, fortran, kind = np.lib.format.read_array_header_1_0(stream)
    if fortran or kind.str not in ("<f8", "<i8"):
        raise ValueError(f"an array holds {kind} in place of plain numbers")
    return np.frombuffer(data, kind, math.prod(shape), stream.tell()).reshape(shape).copy()


def _check_sizes(path: Path, sizes: dict[str, int]) -> None:
    text = sum(size for name, size in sizes.items() if name.endswith(".json"))
    totals = (sum(sizes.values()), SIZE_LIMIT, ""), (text, TEXT_LIMIT, " of text")
    for size, limit, what in totals:
        if size > limit:
            raise Refusal(
                f"'{path}' is too large: it takes {math.ceil(size / 2**20):,} MiB{what}, past the "
                f"size limit of {limit // 2**20:,} MiB. Save fewer draws, or one result a file."
            )


def _foreign(path: Path) -> Refusal:
    return Refusal(
        f"'{path}' was not written by Save; give a file that was. Pickles, ot.Study files and "
        "results.json are other formats."
    )
