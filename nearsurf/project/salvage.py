"""Copying what is whole out of a damaged project."""

import json
import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.files import open_input, write_whole
from nearsurf.project import integrity, schema
from nearsurf.project.compatibility import is_known
from nearsurf.project.connecting import connect
from nearsurf.project.edit import described, entry_from_row, now
from nearsurf.project.entries import Entry, Kind
from nearsurf.project.hand_edits import EDITS, LISTINGS, is_sound_note
from nearsurf.project.kept import KEPT_ROWS, intact
from nearsurf.project.store import Patch, Row, Store, create_store

_HEADER = struct.Struct(">16sH10xI28xI4xI")  # SQLite's mark, page size, page count, our format, our mark
_MOST_ROWS = 100_000  # are tried one by one where a table cannot list its own; each edit uses up a number
_SURVEY = {Kind.FILES, Kind.GEOMETRY}


@dataclass(frozen=True)
class Salvage:
    saved: list[Entry]
    lost: list[str]
    """In words, since some have lost their names."""


def salvage(damaged: Path, out: Path, monitor: Monitor) -> Salvage:
    """Every entry that agrees with its fingerprint goes into a new project, with the history. Only `out` is written."""
    with _opened_copy(damaged) as source, write_whole(out, only_new=True) as scratch:
        rows, lost = source.entries()
        create_store(scratch)
        with closing(Store(scratch)) as store, store.transaction():
            saved = []
            for done, row in enumerate(rows, 1):
                entry = entry_from_row(row)
                if (chunks := source.content(entry, entry.id)) is None:
                    lost.append(described(entry))
                else:
                    store.apply({("entry", row[:1]): row} | chunks)
                    saved.append(entry)
                monitor.progress("Checking", done, len(rows))
            for half in _half_a_survey(saved):
                store.rows("DELETE FROM entry WHERE id = ?", half.id)
                store.rows("DELETE FROM chunk WHERE entry = ?", half.id)
                saved.remove(half)
                lost.append(described(half))
            if not saved:
                raise _hopeless(damaged)
            for patch in (*source.history(), source.kept_settings()):
                store.apply(patch)
    return Salvage(saved, lost)


def _half_a_survey(saved: list[Entry]) -> list[Entry]:
    """The geometry counts the files by their list, and a file that is listed cannot be imported again."""
    halves = [entry for entry in saved if entry.kind in _SURVEY]
    return halves if len(halves) == 1 else []


@dataclass(frozen=True)
class _Source:
    """Reads a row at a time, so that a page which is lost takes only its own rows with it."""

    connection: sqlite3.Connection
    version: int

    def entries(self) -> tuple[list[Row], list[str]]:
        """The sound rows, in the present format, and words for the others."""
        found = list(self._each_row("entry"))
        sound = [row for row in found if row and integrity.is_sound(row) and is_known(row[2], row[6])]
        rows = [integrity.unsealed(row) for row in _migrated(sound, self.version)]
        lost = [f'"{row[3]}"' for row in found if row and row not in sound]
        return rows, lost + (["results whose names cannot be read"] if None in found else [])

    def content(self, entry: Entry, owner: str) -> Patch | None:
        """Its chunks, to stand under `owner`. A result that was edited by hand may have a second copy."""
        for holder in (entry.id, entry.fingerprint):
            chunks = self._rows(
                "SELECT array, part, digest, data FROM chunk WHERE entry = ? ORDER BY array, part", holder
            )
            if chunks is not None and integrity.is_whole(entry.layout, entry.fingerprint, chunks):
                return {("chunk", (owner, *chunk[:2])): (owner, *chunk) for chunk in chunks}
        return None

    def history(self) -> Iterator[Patch]:
        """Its lines with their notes, and a last one for the recovery, which counts as an edit by hand."""
        last = 0
        for row in filter(None, self._each_row("history")):
            with suppress(ValueError, TypeError):
                if isinstance(json.loads(row[4]), dict) and None not in row[:3]:
                    last = max(last, row[0])
                    yield {("history", row[:1]): row} | self._note(LISTINGS, row[0]) | self._edits(row[0])
        yield {("history", (last + 1,)): (last + 1, now(), "Recover", None, "{}")}

    def kept_settings(self) -> Patch:
        return {("chunk", row[:3]): row for row in intact(self._rows(KEPT_ROWS) or ())}

    def _note(self, subject: str, key: int) -> Patch:
        rows = self._rows("SELECT * FROM chunk WHERE entry = ? AND array = '' AND part = ?", subject, key)
        return {("chunk", row[:3]): row for row in rows or () if is_sound_note(*row[3:])}

    def _edits(self, key: int) -> Patch:
        """With their copies, or not at all. Those of an older format are left behind."""
        note = self._note(EDITS, key) if self.version == schema.current_version() else {}
        for stored in filter(None, list(note.values())):
            for entry in map(entry_from_row, json.loads(stored[4])["written"]):
                if (copy := self.content(entry, entry.fingerprint)) is None:
                    return {}
                note |= copy
        return note

    def _each_row(self, table: str) -> Iterator[Row | None]:
        """None for one that cannot be read."""
        listed = self._rows(f"SELECT rowid FROM {table}")
        for number in range(1, _MOST_ROWS) if listed is None else [row[0] for row in listed]:
            rows = self._rows(f"SELECT * FROM {table} WHERE rowid = ?", number)
            yield from [None] if rows is None else rows

    def _rows(self, query: str, *arguments: object) -> list[Row] | None:
        try:
            return self.connection.execute(query, arguments).fetchall()
        except (sqlite3.DatabaseError, UnicodeDecodeError):
            return None


@contextmanager
def _opened_copy(path: Path) -> Iterator[_Source]:
    """SQLite reads nothing of a file that is shorter than its header says, so the copy is filled up with zeros."""
    with open_input(path) as stream:
        _, page, pages, version, mark = _HEADER.unpack(stream.read(_HEADER.size).ljust(_HEADER.size, b"\0"))
    if mark != schema.APPLICATION_ID or version < 1:
        raise _hopeless(path)
    if version > schema.current_version():
        raise InputError(f"The project has format {version}, of a newer NearSurf.", "Update NearSurf.", path)
    with tempfile.TemporaryDirectory() as folder:
        copy, size = Path(folder, "copy"), path.stat().st_size
        with write_whole(copy) as scratch:
            shutil.copyfile(path, scratch)
            with suppress(FileNotFoundError):  # it takes back a write that was broken off
                shutil.copyfile(f"{path}-journal", f"{copy}-journal")
            with scratch.open("r+b") as filled:
                # A count far beyond the file is itself the damage.
                filled.truncate(max(size, min(page * pages, 1000 * size)))
        with closing(connect(copy)) as connection:
            yield _Source(connection, version)


def _migrated(rows: list[Row], version: int) -> list[Row]:
    if not rows or version == schema.current_version():
        return rows
    with closing(connect(None)) as connection:
        for table, columns in schema.COLUMNS.items():
            connection.execute(f"CREATE TABLE {table} ({', '.join(columns[: len(rows[0])])})")
        connection.executemany(f"INSERT INTO entry VALUES ({', '.join('?' * len(rows[0]))})", rows)
        for migrate in schema.MIGRATIONS[version - 1 :]:
            migrate(connection)
        return connection.execute("SELECT * FROM entry").fetchall()


def _hopeless(path: Path) -> InputError:
    return InputError(
        "Nothing in this file can be read as part of a NearSurf project.",
        "Restore it from a backup, or import the records again.",
        path,
    )
