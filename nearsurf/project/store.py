"""The SQLite file under a project: transactions, and patches of rows that can be reversed."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from nearsurf.core.errors import InputError
from nearsurf.formats.files import open_input, write_whole
from nearsurf.project import schema
from nearsurf.project.compatibility import is_known

Row: TypeAlias = tuple[Any, ...]
Patch: TypeAlias = dict[tuple[str, Row], Row | None]
"""By table and key, the row that is to stand there; None deletes it."""

_SQLITE_MARK = b"SQLite format 3\0"
_BUSY_SECONDS = 10.0
_NOT_WRITABLE = ("The project cannot be written to.", "Copy it, with its records, to a folder of your own.")
_DAMAGED = ("The project file is damaged.", "Restore it from a backup, or import the records again.")
_TROUBLES = {
    sqlite3.SQLITE_BUSY: ("Another program is writing to the project.", "Try again when it has finished."),
    sqlite3.SQLITE_FULL: ("The disk is full; the project is as it was.", "Free some space and try again."),
    sqlite3.SQLITE_IOERR: ("The disk failed to answer.", "Check that it is connected and has room."),
    sqlite3.SQLITE_READONLY: _NOT_WRITABLE,
    sqlite3.SQLITE_CANTOPEN: _NOT_WRITABLE,
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: _DAMAGED,
}


def is_sqlite(path: Path) -> bool:
    with open_input(path) as stream:
        return stream.read(len(_SQLITE_MARK)) == _SQLITE_MARK


def create_store(path: Path) -> None:
    with write_whole(path) as scratch:
        scratch.touch()
        with _explained(path):
            connection = sqlite3.connect(scratch, isolation_level=None)
            try:
                for statement in schema.CREATE:
                    connection.execute(statement)
                connection.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
                connection.execute(f"PRAGMA user_version = {schema.current_version()}")
            finally:
                connection.close()


class Store:
    """Keeps SQLite's rollback journal: write-ahead logging is unsafe on network shares. Callers lock."""

    def __init__(self, path: Path, read_only: bool = False) -> None:
        """A file of an older format is migrated in place, or in a private copy if it is only to be read."""
        self.path = path
        if not is_sqlite(path):
            raise self._foreign()
        with _explained(path):
            self._connection = sqlite3.connect(
                path, _BUSY_SECONDS, isolation_level=None, check_same_thread=False
            )
        try:
            self._bring_up_to_date(read_only)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._connection.close()

    def rows(self, query: str, *arguments: object) -> list[Row]:
        with _explained(self.path):
            return self._connection.execute(query, arguments).fetchall()

    def outside_edits(self) -> int:
        """A number that changes whenever another connection has written to the file."""
        return self.rows("PRAGMA data_version")[0][0]

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.rows("BEGIN IMMEDIATE")
        try:
            yield
            self.rows("COMMIT")
        finally:
            if self._connection.in_transaction:
                self._connection.rollback()

    def apply(self, patch: Patch) -> Patch:
        """Write a patch, inside a transaction, and return the patch that reverses it."""
        reverse: Patch = {}
        for (table, key), row in patch.items():
            where = " AND ".join(f"{column} = ?" for column in schema.KEYS[table])
            reverse[table, key] = next(iter(self.rows(f"SELECT * FROM {table} WHERE {where}", *key)), None)
            if row is None:
                self.rows(f"DELETE FROM {table} WHERE {where}", *key)
            else:
                self.rows(f"INSERT OR REPLACE INTO {table} VALUES ({', '.join('?' * len(row))})", *row)
        return reverse

    def _bring_up_to_date(self, read_only: bool) -> None:
        if self.rows("PRAGMA application_id") != [(schema.APPLICATION_ID,)]:
            raise self._foreign()
        version, current = self.rows("PRAGMA user_version")[0][0], schema.current_version()
        if version > current:
            raise InputError(
                f"The project has format {version}, and this NearSurf reads formats up to {current}.",
                "Update NearSurf.",
                self.path,
            )
        if version < current:
            read_only = read_only or not all(
                os.access(each, os.W_OK) for each in (self.path, self.path.parent)
            )
            if read_only:
                self._move_to_private_copy()
            else:
                self._leave_copy(version)
            self._migrate()
        if read_only:
            self.rows("PRAGMA query_only = ON")
        if not all(is_known(*row) for row in self.rows("SELECT kind, layout FROM entry")):
            raise InputError("The project holds results of a newer NearSurf.", "Update NearSurf.", self.path)

    def _move_to_private_copy(self) -> None:
        with closing(self._connection) as original, _explained(self.path):
            # With no name, SQLite makes a temporary file and deletes it on closing.
            self._connection = sqlite3.connect("", isolation_level=None, check_same_thread=False)
            original.backup(self._connection)

    def _leave_copy(self, version: int) -> None:
        """The older NearSurf can still open the copy that is left beside the project."""
        copy = self.path.with_name(f"{self.path.stem}.format-{version}{self.path.suffix}")
        with write_whole(copy) as scratch, _explained(copy), closing(sqlite3.connect(scratch)) as backup:
            self._connection.backup(backup)

    def _migrate(self) -> None:
        with self.transaction(), _explained(self.path):
            # Another program may have done it meanwhile.
            for migrate in schema.MIGRATIONS[self.rows("PRAGMA user_version")[0][0] - 1 :]:
                migrate(self._connection)
            self.rows(f"PRAGMA user_version = {schema.current_version()}")

    def _foreign(self) -> InputError:
        return InputError(
            "This is not a NearSurf project.",
            "Name a .nearsurf file, or import this one into one.",
            self.path,
        )


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        # The low byte is the family of an extended result code.
        if trouble := _TROUBLES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF):
            raise InputError(*trouble, path) from error
        raise
