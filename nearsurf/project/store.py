"""The SQLite file under a project: transactions, and patches of rows that can be reversed."""

import errno
import filecmp
import itertools
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TypeAlias

from nearsurf.core.errors import InputError
from nearsurf.formats.files import NameTakenError, write_whole
from nearsurf.project import integrity, schema
from nearsurf.project.compatibility import is_known
from nearsurf.project.connecting import connect, explained, is_sqlite
from nearsurf.project.integrity import DamagedError
from nearsurf.project.integrity import Row as Row

Patch: TypeAlias = dict[tuple[str, Row], Row | None]
"""By table and key, the row that is to stand there; None deletes it."""

_BUSY_SECONDS = 10.0


def create_store(path: Path) -> None:
    """Raises NameTakenError rather than replace a file."""
    with write_whole(path, only_new=True) as scratch:
        scratch.touch()
        with explained(path), closing(connect(scratch)) as connection:
            connection.execute("BEGIN")
            for statement in schema.CREATE:
                connection.execute(statement)
            connection.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {schema.current_version()}")
            connection.execute("COMMIT")


class Store:
    """Keeps SQLite's rollback journal: write-ahead logging is unsafe on network shares. Callers lock."""

    def __init__(self, path: Path, read_only: bool = False) -> None:
        """A file of an older format is migrated in place, or in a private copy if it is only to be read."""
        self.path = path
        if not is_sqlite(path):
            raise self._foreign()
        with explained(path):
            self._connection = connect(path, _BUSY_SECONDS)
        try:
            self._bring_up_to_date(read_only)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._connection.close()

    def rows(self, query: str, *arguments: object) -> list[Row]:
        with explained(self.path):
            return self._connection.execute(query, arguments).fetchall()

    def entry_rows(self) -> list[Row]:
        """Oldest first, checked against their seals."""
        rows = self.rows("SELECT * FROM entry ORDER BY serial")
        if not all(map(integrity.is_sound, rows)):
            raise DamagedError.of(self.path, "Its list of results cannot be read.")
        return [integrity.unsealed(row) for row in rows]

    def chunk_rows(self, owner: str) -> list[Row]:
        """The array, part, digest and data of each chunk, in order and unchecked."""
        return self.rows(
            "SELECT array, part, digest, data FROM chunk WHERE entry = ? ORDER BY array, part", owner
        )

    def outside_edits(self) -> int:
        """A number that changes whenever another connection has written to the file."""
        return self.rows("PRAGMA data_version")[0][0]

    @contextmanager
    def transaction(self, writes: bool = True) -> Iterator[None]:
        """Inside another, one that only reads is part of it."""
        if not writes and self._connection.in_transaction:
            yield
            return
        self.rows("BEGIN IMMEDIATE" if writes else "BEGIN")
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
                values = integrity.sealed(row) if table == "entry" else row
                self.rows(f"INSERT OR REPLACE INTO {table} VALUES ({', '.join('?' * len(row))})", *values)
        return reverse

    def _bring_up_to_date(self, read_only: bool) -> None:
        with self.transaction(writes=False):
            is_old = (version := self._checked_version()) < schema.current_version()
            if is_old and not read_only:
                read_only = not (os.access(self.path, os.W_OK) and self._leave_copy(version))
        if is_old:
            if read_only:
                self._move_to_private_copy()
            self._migrate()
        if read_only:
            self.rows("PRAGMA query_only = ON")

    def _checked_version(self) -> int:
        """Checks all but the arrays, which are checked as they are read."""
        if self.rows("PRAGMA application_id") != [(schema.APPLICATION_ID,)]:
            raise self._foreign()
        version, current = self.rows("PRAGMA user_version")[0][0], schema.current_version()
        if version > current:
            raise InputError(
                f"The project has format {version}, and this NearSurf reads formats up to {current}.",
                "Update NearSurf.",
                self.path,
            )
        if version < 1 or not self._has_sound_tables(version):
            raise DamagedError.of(self.path)
        # SQLite would make up the missing end of a page with zeros.
        if self.path.stat().st_size % self.rows("PRAGMA page_size")[0][0]:
            raise DamagedError.of(self.path, "Its end is missing, as after a copy that was broken off.")
        self._refuse_unknown_results(version)
        return version

    def _has_sound_tables(self, version: int) -> bool:
        try:
            for table, columns in schema.COLUMNS.items():
                found = tuple(row[1] for row in self.rows(f"PRAGMA table_info({table})"))
                if found != tuple(each for each in columns if version > 1 or each != "wave"):
                    return False
            return all(
                self.rows(f"PRAGMA integrity_check({each})") == [("ok",)] for each in ("entry", "history")
            )
        except sqlite3.DatabaseError:
            return False

    def _refuse_unknown_results(self, version: int) -> None:
        """No release after the first writes format 1, so there an unknown result can only be damage."""
        if all(is_known(row[2], row[6]) for row in self.entry_rows()):
            return
        if version == 1:
            raise DamagedError.of(self.path, "Its list of results cannot be read.")
        raise InputError("The project holds results of a newer NearSurf.", "Update NearSurf.", self.path)

    def _move_to_private_copy(self) -> None:
        with closing(self._connection) as original, explained(self.path):
            self._connection = connect(None)
            original.backup(self._connection)

    def _leave_copy(self, version: int) -> bool:
        """The older NearSurf can still open the copy that is left beside the project. An earlier copy stays.

        False where the folder is not ours to write to, which on Windows only trying can tell.
        """
        marks = (f"format-{version}" + (f".{number}" if number > 1 else "") for number in itertools.count(1))
        while True:
            copy = self.path.with_name(f"{self.path.stem}.{next(marks)}{self.path.suffix}")
            is_copy = False
            try:
                with write_whole(copy, only_new=True) as scratch, explained(copy):
                    scratch.touch()
                    with closing(connect(scratch)) as backup:
                        self._connection.backup(backup)
                    is_copy = copy.is_file() and filecmp.cmp(scratch, copy, shallow=False)
                return True
            except NameTakenError:
                if is_copy:
                    return True
            except InputError as error:
                if getattr(error.__cause__, "errno", None) in (errno.EACCES, errno.EPERM, errno.EROFS):
                    return False
                raise

    def _migrate(self) -> None:
        with self.transaction(), explained(self.path):
            try:
                # Another program may have done it meanwhile.
                for migrate in schema.MIGRATIONS[self.rows("PRAGMA user_version")[0][0] - 1 :]:
                    migrate(self._connection)
            except (ValueError, LookupError) as error:
                raise DamagedError.of(self.path) from error
            self.apply({("entry", row[:1]): row for row in self.rows("SELECT * FROM entry")})
            self.rows(f"PRAGMA user_version = {schema.current_version()}")

    def _foreign(self) -> InputError:
        return InputError(
            "This is not a NearSurf project.",
            "Name a .nearsurf file, or import this one into one. If it was one, restore it from a backup.",
            self.path,
        )
