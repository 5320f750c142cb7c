"""From a path to bytes or text, within the size limits."""

import codecs
import os
from pathlib import Path
from typing import Any

from ot_bayesdecision.core.checks import describe
from ot_bayesdecision.core.names import suggest

MAX_BYTES = 256_000_000
MAX_LINES = 5_000_000
MAX_CELLS = 25_000_000
MAX_LINE_LENGTH = 1_000_000

# UTF-32 comes first: its little-endian mark starts like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls), or one with a password",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich text document",
    b"<?xml": "an XML document",
    b"<!doctype": "a web page",
    b"<html": "a web page",
}


def check_size(name: str, size: int, limit: int, unit: str) -> None:
    """Refuse a file that holds more than ``limit`` of something."""
    if size > limit:
        raise ValueError(
            f"{name} is too large: it reaches {size:,} {unit}, and the size limit is {limit:,}. "
            "Keep only the rows and columns that you need, or group equal rows with a count."
        )


def read_bytes(path: Any) -> bytes:
    """Return the content of a file that is within the size limit."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path is {describe(path)}; give the path of a file.")
    file = Path(path).expanduser()
    if not file.exists():
        others = [other.name for other in file.parent.glob("*")]
        raise FileNotFoundError(f"There is no file {file.absolute()}.{suggest(file.name, others)}")
    if not file.is_file():
        raise ValueError(f"{path} is a folder or a device; give the path of a file.")
    check_size(str(path), file.stat().st_size, MAX_BYTES, "bytes")
    return file.read_bytes()


def decode(name: str, content: bytes, encoding: str | None) -> str:
    """Return the text of a file, with a plain newline at the end of each finished line."""
    for start, kind in _OTHER_FORMATS.items():
        if content[: len(start)].lower() == start.lower():
            raise ValueError(f"{name} is {kind}; save it as CSV or as a plain .xlsx workbook.")
    encoding = encoding or _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding is {encoding!r}; give a name such as 'cp1252'.") from None
    except UnicodeError as error:
        if encoding:
            line = content[: getattr(error, "start", 0)].decode(encoding, "replace").count("\n") + 1
            raise ValueError(
                f"{name}, line {line}: this is not {encoding} text. The file may be truncated; "
                "if not, give its encoding, as in encoding='cp1252'."
            ) from None
        # A wrong code page can spoil a name, but no digit.
        text = content.decode("cp1252", "replace")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(
            f"{name}, line {line}: there is a null byte, so the file is damaged or is not text. "
            "Save it again as CSV or .xlsx."
        )
    check_size(name, text.count("\n"), MAX_LINES, "lines")
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the null half of each Latin character.
    head = content[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
