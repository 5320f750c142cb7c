"""The runs of one model in a store, under an identity that follows the model."""

import hashlib
from collections.abc import Iterable, Sequence
from pathlib import Path

import openturns as ot

from ot_bayesdecision.core.execution.files import digest_file, expand, stamp
from ot_bayesdecision.core.execution.identity import inspect_model
from ot_bayesdecision.core.execution.store import Store


class Page:
    """The runs of a model as it was when a batch began."""

    def __init__(self, store: Store, model: int, files: dict[Path, str]) -> None:
        self.store, self.model, self._files = store, model, files
        self._stamps = {path: stamp(path) for path in files}

    def keep(self, runs: Iterable[tuple[bytes, bytes]]) -> None:
        """Commit runs, unless they may be those of another model."""
        for path, digest in self._files.items():
            if stamp(path) != self._stamps[path] and digest_file(path) != digest:
                raise RuntimeError(
                    f"'{path}' is part of the model, and changed during its runs. Start the study "
                    "again. If the model writes this file, leave it out of files, or give "
                    "inspect=False and a version."
                )
        self.store.keep(self.model, runs)


class Ledger:
    """Tells the user's changes to a model, between batches, from the model's own, during one."""

    def __init__(
        self, function: ot.Function, path: Path, files: Sequence[Path], version: str, inspect: bool
    ) -> None:
        self._function, self._version, self._inspect = function, version, inspect
        self._named = list(files)
        self._code, self._programs = self._read()
        self._last = self._code
        self.store = Store(path)
        self.identity, self.files = "", dict[Path, str]()

    def _read(self) -> tuple[str, list[Path]]:
        return inspect_model(self._function) if self._inspect else ("", [])

    def open(self) -> Page:
        """Look at the model again, and return its runs."""
        code, programs = self._read()
        if code != self._last:
            self._code, self._last, self._programs = code, code, programs
        self._programs = sorted({*self._programs, *programs})
        own = {Path(f"{self.store.path}{end}") for end in ("", "-wal", "-shm")}
        paths = [path for path in expand([*self._named, *self._programs]) if path not in own]
        self.files = {path: digest_file(path) for path in paths}
        inputs, outputs = (
            self._function.getInputDescription(),
            self._function.getOutputDescription(),
        )
        contents = [(path.name, digest) for path, digest in self.files.items()]
        facts = [self._code, self._version, len(inputs), len(outputs), contents]
        self.identity = hashlib.sha256(ascii(facts).encode()).hexdigest()
        label = f"{', '.join(inputs)} -> {', '.join(outputs)} {self._version}".strip()
        return Page(self.store, self.store.register(self.identity, label), self.files)

    def settle(self) -> None:
        """Accept what the model did to its own variables, such as caches and counters."""
        try:
            self._last = self._read()[0]
        except (TypeError, RuntimeError):
            # Its runs are safe; if it is still unreadable, the next batch says so.
            self._last = ""
