"""A table of a study file, which knows its own key and gathers the mistakes found under it."""

import json
import re
import reprlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ot_bayesdecision.core.checks import as_number
from ot_bayesdecision.core.names import suggest

T = TypeVar("T")
REQUIRED: Any = object()

# The words of the Python API that have another name in a study file.
_RENAMED = {
    " (a distribution is named with setDescription)": "",
    "setMaximumCallsNumber": "maximumCallsNumber",
    "setEffectiveSize": "effectiveSize",
    "setAccuracy": "accuracy",
    "setFailedRunPolicy": "failedRunPolicy",
    "setMethod": "method",
}
_KINDS = {
    str: "text in quotes",
    bool: "true or false",
    list: "a list in square brackets",
    dict: "a table, such as { key = value }",
}


class Mistake(Exception):
    """What is wrong under one key. With no message, it follows from one that is already told."""


class StudyFileError(Exception):
    """All the mistakes of a study file."""

    def __init__(self, *mistakes: str) -> None:
        super().__init__("\n".join(mistakes))
        self.mistakes = mistakes


def in_file_terms(message: str) -> str:
    """Have a message of the Python API name the keys of the file."""
    for word, key in _RENAMED.items():
        message = message.replace(word, key)
    return message


def unknown(name: str, known: Collection[str], what: str) -> str:
    """Say that ``name`` is not ``what``, with the closest of ``known`` and the list of them."""
    choices = f"Choose among {', '.join(known)}." if known else "There is none."
    return f"{name!r} is not {what}.{suggest(name, known)} {choices}"


@dataclass(frozen=True)
class Section:
    content: dict[str, Any]
    path: str = ""
    mistakes: list[str] = field(default_factory=list)

    def __contains__(self, key: str) -> bool:
        return key in self.content

    def __iter__(self) -> Iterator[str]:
        return iter(self.content)

    def key(self, name: str | None = None) -> str:
        """Return the dotted key of an entry, or of the table itself."""
        if name is None:
            return self.path
        bare = name if re.fullmatch(r"[\w-]+(\[\d+\])?", name) else json.dumps(name)
        return f"{self.path}.{bare}" if self.path else bare

    def mistake(self, name: str | None, message: str) -> Mistake:
        return Mistake(f"{self.key(name)}: {message}")

    @contextmanager
    def blame(self, name: str | None = None) -> Iterator[None]:
        """Put the key before the refusals of the Python API, of OpenTURNS and of the disk."""
        try:
            yield
        except (ValueError, TypeError, RuntimeError, OSError, ImportError) as error:
            message = re.sub(r"\w+Exception : (Error: )?", "", str(error)).strip()
            raise self.mistake(name, in_file_terms(message)) from error

    def attempt(self, read: Callable[..., T], *arguments: Any) -> T | None:
        """Call ``read``. On a mistake, note it and return None, so that the others are found."""
        try:
            return read(*arguments)
        except Mistake as mistake:
            self.mistakes.extend(text for text in mistake.args if text not in self.mistakes)
            return None

    def each(self, read: Callable[["Section", str], T]) -> dict[str, T | None]:
        """Attempt to read every entry."""
        return {name: self.attempt(read, self, name) for name in self}

    def allow(self, *keys: str) -> None:
        """Refuse any other key: a misspelt one must not leave a default in force."""
        strays = [name for name in self if name not in keys]
        what = "a key of this table" if self.path else "a key of a study file"
        if strays:
            raise Mistake(*(f"{self.key(name)}: {unknown(name, keys, what)}" for name in strays))

    def one_of(self, *keys: str) -> str:
        """Return the only one of ``keys`` that is present."""
        given = [key for key in keys if key in self]
        if len(given) != 1:
            fault = f"has both {given[0]} and {given[1]}" if given else "is incomplete"
            raise self.mistake(None, f"{fault}; give exactly one of the keys {', '.join(keys)}.")
        return given[0]

    def refuse(self, keys: Collection[str], reason: str) -> None:
        """Refuse keys that would have no effect here."""
        for key in keys:
            if key in self:
                raise self.mistake(key, f"{reason}; remove this key.")

    def get(self, name: str, kind: Any = object, default: Any = REQUIRED) -> Any:
        if name not in self:
            if default is not REQUIRED:
                return default
            near = [key for key in self if suggest(key, [name])]
            hint = f" Is {near[0]!r} meant for it?" if near else ""
            raise self.mistake(name, f"is missing; give {_KINDS.get(kind, 'it a value')}.{hint}")
        value = self.content[name]
        if not isinstance(value, kind):
            raise self.mistake(name, f"is {reprlib.repr(value)}; give {_KINDS[kind]}.")
        return value

    def checked(self, name: str, check: Callable[..., T], *limits: Any) -> T:
        """Return a required value, after one of the library's checks."""
        value = self.get(name)
        with self.blame(name):
            return check(value, "the value", *limits)

    def number(self, name: str, default: Any = REQUIRED) -> Any:
        return self.checked(name, as_number) if name in self or default is REQUIRED else default

    def choice(self, name: str, known: Collection[str], what: str, default: Any = REQUIRED) -> str:
        if name not in self and default is REQUIRED:
            near = "".join(f" Is {key!r} meant for it?" for key in self if suggest(key, [name]))
            raise self.mistake(name, f"is missing; give one of {', '.join(known)}.{near}")
        value = self.get(name, str, default)
        if value not in known:
            raise self.mistake(name, unknown(value, known, what))
        return value

    def texts(self, name: str) -> list[str]:
        """Return one text, or a list of them, as a list."""
        value = self.get(name)
        values = value if isinstance(value, list) else [value]
        if not values or not all(isinstance(one, str) for one in values):
            raise self.mistake(name, f"is {reprlib.repr(value)}; give text, or a list of texts.")
        return values

    def table(self, name: str, default: Any = REQUIRED) -> "Section":
        return Section(self.get(name, dict, default), self.key(name), self.mistakes)

    def typed(self, name: str) -> "Section":
        """Return a table that has a ``type``; the type alone may stand for it."""
        value = self.get(name)
        if isinstance(value, str):
            return Section({"type": value}, self.key(name), self.mistakes)
        return self.table(name)

    def apply(self, target: Any, *keys: str) -> None:
        """Pass each of ``keys`` that is present to the setter of the same name."""
        for key in keys:
            if key in self:
                with self.blame(key):
                    getattr(target, f"set{key[0].upper()}{key[1:]}")(self.content[key])


def needed(value: T | None) -> T:
    """Return what another key gave, or give up quietly if that key has a mistake."""
    if value is None:
        raise Mistake
    return value
