"""The SQLite file that holds finished runs."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import StudyError

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"SlpR")
_SECONDS_TO_WAIT_FOR_A_LOCK = 60
_SCHEMA = (
    "CREATE TABLE models (key TEXT PRIMARY KEY, definition TEXT NOT NULL)",
    """CREATE TABLE runs (
        model TEXT NOT NULL REFERENCES models (key),
        method TEXT NOT NULL,
        row TEXT NOT NULL,
        answer TEXT NOT NULL,
        warnings TEXT NOT NULL,
        finished TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
        PRIMARY KEY (model, method, row)
    )""",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)


class Run(NamedTuple):
    """A model's answer for one row, and what it warned as (cause, rows counted, code). Older runs have no code."""

    answer: float | list[float]
    warnings: list[tuple[Any, ...]]


def row_key(row: np.ndarray) -> str:
    """JSON holds every bit of a float, and can be read with any SQLite tool. Adding 0 turns -0 into 0."""
    return json.dumps((row + 0.0).tolist())


class RunStore:
    """The runs of one model definition in an open file. Each is committed as it is added."""

    def __init__(self, connection: sqlite3.Connection, definition: str) -> None:
        self._connection = connection
        self._key = hashlib.sha256(definition.encode()).hexdigest()
        self._definition = definition

    def get(self, method: str, row: str) -> Run | None:
        query = "SELECT answer, warnings FROM runs WHERE model = ? AND method = ? AND row = ?"
        found = self._connection.execute(query, (self._key, method, row)).fetchone()
        return None if found is None else Run(json.loads(found[0]), [(*one,) for one in json.loads(found[1])])

    def add(self, method: str, row: str, run: Run) -> None:
        with self._connection as transaction:
            transaction.execute("INSERT OR IGNORE INTO models VALUES (?, ?)", (self._key, self._definition))
            transaction.execute(
                "INSERT OR IGNORE INTO runs (model, method, row, answer, warnings) VALUES (?, ?, ?, ?, ?)",
                (self._key, method, row, json.dumps(run.answer), json.dumps(run.warnings)),
            )


@contextmanager
def open_store(path: Path | None, definition: str) -> Iterator[RunStore]:
    """Open or create the file. One that is not a run store is refused and left untouched.

    With no path, the store lasts only for the block.
    """
    try:
        if path is not None:
            path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StudyError(f"Cannot make a folder for the run store {path}: {error.strerror}.") from error
    try:
        with closing(sqlite3.connect(path or ":memory:", timeout=_SECONDS_TO_WAIT_FOR_A_LOCK)) as connection:
            _prepare(connection, path)
            yield RunStore(connection, definition)
    except sqlite3.Error as error:
        raise StudyError(f"Cannot use the run store {path}: {error}. It was left as it is.") from error


def _prepare(connection: sqlite3.Connection, path: Path | None) -> None:
    def value(query: str) -> int:
        return connection.execute(query).fetchone()[0]

    if not value("PRAGMA application_id"):
        with connection:
            connection.execute("BEGIN IMMEDIATE")  # another process may be creating the same file
            if not value("SELECT count(*) FROM sqlite_master"):
                for statement in _SCHEMA:
                    connection.execute(statement)
    if value("PRAGMA application_id") != _APPLICATION_ID:
        raise StudyError(f"{path} is a database, but not a run store. It was left as it is.")
    if (version := value("PRAGMA user_version")) > FORMAT_VERSION:
        raise StudyError(f"{path} has format version {version}, and needs a newer slope-surrogates.")
