"""The SQLite file that keeps the runs of models."""

import sqlite3
import threading
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

_APPLICATION = int.from_bytes(b"OTBD")
_FORMAT = 1
_SCHEMA = (
    "CREATE TABLE models (id INTEGER PRIMARY KEY, identity TEXT NOT NULL UNIQUE, "
    "label TEXT NOT NULL, created TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP)",
    "CREATE TABLE runs (model INTEGER NOT NULL REFERENCES models, input BLOB NOT NULL, "
    "output BLOB NOT NULL, PRIMARY KEY (model, input)) WITHOUT ROWID",
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {_FORMAT}",
)
_PATIENCE_SECONDS = 60.0
_KEYS_A_QUERY = 900


class Store:
    """Runs by model and input. Inputs and outputs are the bytes of little-endian doubles."""

    def __init__(self, path: Path) -> None:
        self.path = path
        # Runs are written from the threads of an executor, as they finish.
        self._lock = threading.RLock()
        with self._guarded():
            path.parent.mkdir(parents=True, exist_ok=True)
            self._base = sqlite3.connect(
                path,
                timeout=_PATIENCE_SECONDS,
                isolation_level="IMMEDIATE",
                check_same_thread=False,
            )
            weakref.finalize(self, self._base.close)
            with self._base:
                self._base.execute("BEGIN IMMEDIATE")
                self._check_format()
            # A commit then survives the death of the process, without a wait for the disk.
            self._base.execute("PRAGMA journal_mode = WAL")
            self._base.execute("PRAGMA synchronous = NORMAL")

    def _check_format(self) -> None:
        application, version, pages = (
            self._base.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("application_id", "user_version", "page_size")
        )
        if not application and not self._base.execute("SELECT 1 FROM sqlite_master").fetchone():
            # SQLite takes a file of one byte for an empty database.
            if self.path.stat().st_size % pages:
                raise sqlite3.DatabaseError("file is not a database")
            for statement in _SCHEMA:
                self._base.execute(statement)
        elif application != _APPLICATION:
            raise sqlite3.DatabaseError("it is the database of another program")
        elif version > _FORMAT:
            raise ValueError(
                f"store is '{self.path}', in format {version}, but this version of the library "
                f"reads up to format {_FORMAT}; upgrade ot-bayesdecision, or give another path."
            )
        elif self.path.stat().st_size % pages:
            raise sqlite3.DatabaseError("it is cut short")

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except (OSError, sqlite3.OperationalError) as error:
            raise OSError(
                f"store is '{self.path}', which cannot be used ({error}); give the path of a file "
                "that you may write, on a disk with room."
            ) from error
        except sqlite3.DatabaseError as error:
            raise ValueError(
                f"store is '{self.path}', which is not a sound store of runs ({error}); restore "
                "it from a copy, or give another path."
            ) from error

    def register(self, identity: str, label: str) -> int:
        """Return the number under which the runs of a model are filed."""
        with self._guarded(), self._base:
            self._base.execute(
                "INSERT OR IGNORE INTO models (identity, label) VALUES (?, ?)", (identity, label)
            )
            query = "SELECT id FROM models WHERE identity = ?"
            return self._base.execute(query, (identity,)).fetchone()[0]

    def find(self, model: int, inputs: Sequence[bytes]) -> dict[bytes, bytes]:
        """Return the outputs of those inputs that were run."""
        found: dict[bytes, bytes] = {}
        with self._guarded():
            for start in range(0, len(inputs), _KEYS_A_QUERY):
                keys = inputs[start : start + _KEYS_A_QUERY]
                marks = ",".join("?" * len(keys))
                query = f"SELECT input, output FROM runs WHERE model = ? AND input IN ({marks})"
                found.update(self._base.execute(query, (model, *keys)))
        return found

    def read(self, model: int) -> list[tuple[bytes, bytes]]:
        """Return every run of a model, in an order that does not depend on when it finished."""
        with self._guarded():
            query = "SELECT input, output FROM runs WHERE model = ? ORDER BY input"
            return self._base.execute(query, (model,)).fetchall()

    def remove(self, model: int, inputs: Iterable[bytes]) -> None:
        """Delete runs."""
        with self._guarded(), self._base:
            rows = [(model, key) for key in inputs]
            self._base.executemany("DELETE FROM runs WHERE model = ? AND input = ?", rows)

    def keep(self, model: int, runs: Iterable[tuple[bytes, bytes]]) -> None:
        """Commit runs."""
        with self._guarded(), self._base:
            rows = [(model, *run) for run in runs]
            self._base.executemany("INSERT OR IGNORE INTO runs VALUES (?, ?, ?)", rows)
