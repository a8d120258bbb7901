"""An open project: named results, their history, and undo."""

import json
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import deepcopy
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np

from nearsurf.core.errors import OUT_OF_MEMORY, InputError
from nearsurf.core.waves import Wave
from nearsurf.formats.files import NameTakenError
from nearsurf.formats.names import printable
from nearsurf.project import codec, hand_edits
from nearsurf.project.codec import CHUNK_BYTES, StoredArray
from nearsurf.project.connecting import is_sqlite
from nearsurf.project.edit import Edit, changed_meanwhile, damaged, entry_from_row, now
from nearsurf.project.entries import Entry, HistoryItem, Kind, Provenance
from nearsurf.project.hand_edits import HandEdits, edits_since_last_step, kept_edits, notes_of_step
from nearsurf.project.integrity import DamagedError, is_intact, is_whole
from nearsurf.project.kept import KeptSettings
from nearsurf.project.loaded import LoadedParts
from nearsurf.project.store import Patch, Store, create_store
from nearsurf.project.wanted import Wanted

SUFFIX = ".nearsurf"
_UNDO_DEPTH = 1000
_Part = TypeVar("_Part")


def is_project(path: Path) -> bool:
    """By name or by content, so that a damaged project is reported as a project."""
    return path.suffix.lower() == SUFFIX or is_sqlite(path)


class Project:
    """Safe to use from several threads. Loaded values are shared, and only the project may change them.

    The arrays of loaded picks and trace edits follow later edits; `snapshot` gives ones that stay as they are.
    """

    def __init__(self, path: Path, read_only: bool = False) -> None:
        self._store = Store(path, read_only)
        self.path = path.resolve()
        self.on_change: Callable[[], None] = lambda: None
        """Called after each change, on the thread that made it."""
        self._lock = threading.RLock()
        self._loaded = LoadedParts()
        self._undo: deque[tuple[str, Patch]] = deque(maxlen=_UNDO_DEPTH)
        self._redo: deque[tuple[str, Patch]] = deque()
        self._outside_edits = self._store.outside_edits()
        self._read_entries()
        self.kept = KeptSettings(self._store, self._lock)
        self._is_closed = False

    @classmethod
    @contextmanager
    def opened_or_created(cls, path: Path) -> Iterator[Self]:
        """A project that is created here is deleted again if the block fails and leaves it empty."""
        is_new = False
        if not os.path.lexists(path):
            with suppress(NameTakenError):  # another program was quicker
                create_store(path)
                is_new = True
        with cls(path) as project:
            try:
                yield project
            except BaseException:
                if is_new:
                    project.discard_if_empty()
                raise

    @classmethod
    def create(cls, path: Path) -> Self:
        create_store(path)
        return cls(path)

    def discard_if_empty(self) -> None:
        """Under the write lock, so that what another program has just put into it stays."""
        with self._lock, suppress(InputError, OSError):
            try:
                with self._store.transaction():
                    if self._store.entry_rows():
                        return
                    self.path.unlink()
            except PermissionError:
                # Windows deletes no open file, which also guards one that another program has open.
                self.close()
                self.path.unlink()

    def close(self) -> None:
        with self._lock:
            if not self._is_closed:
                self.kept.save()
            self._is_closed = True
            self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        # Methods see no files, so what they refuse is laid at the project's door.
        if isinstance(error, InputError) and error.file is None and self.path.exists():
            error.file = self.path
        self.close()
        if isinstance(error, MemoryError):
            raise InputError(*OUT_OF_MEMORY, self.path) from error

    def entries(self, kind: Kind) -> list[Entry]:
        """Oldest first."""
        return [entry for entry in self._entries.values() if entry.kind == kind]

    def entry(self, identity: str | None) -> Entry | None:
        return self._entries.get(identity or "")

    def newest(
        self, kind: Kind, holding: type | tuple[type, ...] = object, wave: Wave | None = None
    ) -> Entry | None:
        return next(reversed(Wanted(kind, holding, wave).among(self.entries(kind))), None)

    def find(
        self,
        kind: Kind,
        name: str | None = None,
        holding: type | tuple[type, ...] = object,
        wave: Wave | None = None,
    ) -> Entry:
        """The result of that name, or else the newest that fits. One that does not fit is refused."""
        return Wanted(kind, holding, wave).find(self.entries(kind), name, self.path)

    def parts(self, entry: Entry) -> tuple[object, ...]:
        # Without the lock, so that a view can redraw while a job is writing.
        if (parts := self._loaded.get(entry)) is not None:
            return parts
        with self._lock:
            return self._loaded.get(entry) or self._loaded.add(entry, self._buffers(entry))

    def part(self, entry: Entry | None, kind: type[_Part]) -> _Part | None:
        return next((part for part in self.parts(entry) if isinstance(part, kind)), None) if entry else None

    def load(self, entry: Entry, kind: type[_Part]) -> _Part:
        """A part that the entry is known to have."""
        part = self.part(entry, kind)
        if part is None:
            raise LookupError(f"{entry.name} holds no {kind.__name__}")
        return part

    def snapshot(self, entry: Entry, kind: type[_Part]) -> _Part:
        """A copy of a part, for work that may go on while the user edits it."""
        with self._lock:
            return deepcopy(self.load(entry, kind))

    def load_rows(self, entry: Entry, kind: type[_Part], rows: slice) -> _Part:
        """A run of rows from a part that is a table, such as Picks or a TraceTable. No others are read."""

        def column(stored: StoredArray) -> Any:
            wanted, size = range(stored.shape[0])[rows], stored.dtype.itemsize
            if not wanted:
                return np.empty(0, stored.dtype)
            low, high = sorted((wanted[0], wanted[-1]))
            first, skipped = divmod(low * size, CHUNK_BYTES)
            last = ((high + 1) * size - 1) // CHUNK_BYTES
            buffer = self._bytes_of(entry, stored.path, first, last)
            return np.frombuffer(buffer, stored.dtype, high + 1 - low, skipped)[:: wanted.step]

        with self._lock:
            return codec.decode_part(entry.layout, kind, column)

    def is_outdated(self, entry: Entry) -> bool:
        """Whether anything that the result was made from has since changed or gone."""
        for identity, fingerprint in entry.provenance.inputs.items():
            source = self.entry(identity)
            if source is None or source.fingerprint != fingerprint or self.is_outdated(source):
                return True
        return False

    def history(self) -> list[HistoryItem]:
        with self._lock:
            rows = self._store.rows(
                "SELECT serial, time, action, step, settings FROM history ORDER BY serial"
            )
        try:
            return [
                HistoryItem(serial, time, action, step, json.loads(settings))
                for serial, time, action, step, settings in rows
            ]
        except (ValueError, TypeError) as error:
            raise DamagedError.of(self._store.path, "Its history cannot be read.") from error

    def edits_up_to(self, last: HistoryItem) -> HandEdits | None:
        """The outcome of a run of edits by hand, given its last. None where an earlier release did not keep it."""
        with self._lock:
            self.refresh()
            if self._store.rows("SELECT 1 FROM history WHERE serial > ? AND step IS NOT NULL", last.serial):
                return kept_edits(self._store, last.serial + 1)
            return edits_since_last_step(self._store, self._entries)

    def former_names(self) -> dict[str, set[str]]:
        """For each name, the ids of the entries that have borne it when a step ended."""
        with self._lock:
            return hand_edits.former_names(self._store)

    def edited_by_hand(self) -> set[str]:
        """The ids of the entries that were ever made or changed by hand."""
        with self._lock:
            return hand_edits.edited_by_hand(self._store, self._entries)

    @contextmanager
    def edit(self, action: str, provenance: Provenance | None = None) -> Iterator[Edit]:
        """One transaction, one line of history and one step of undo."""
        made_by = provenance or Provenance()
        with self._lock:
            with self._store.transaction():
                seen = self._entries
                self.refresh()
                edit = Edit(self._store, self._entries, seen)
                yield edit
                serial = self._store.rows("SELECT coalesce(max(serial), 0) + 1 FROM history")[0][0]
                line = (serial, now(), printable(action), made_by.step, json.dumps(made_by.settings))
                notes = (
                    notes_of_step(self._store, serial, self._entries, edit.entries) if made_by.step else {}
                )
                reverse = self._store.apply(edit.patch | notes | {("history", (serial,)): line})
            self._undo.append((action, reverse))
            self._redo.clear()
            self._read_entries(edit.patch, edit.contents)
        self.on_change()

    @property
    def undo_action(self) -> str | None:
        return self._undo[-1][0] if self._undo else None

    @property
    def redo_action(self) -> str | None:
        return self._redo[-1][0] if self._redo else None

    def undo(self) -> None:
        self._replay(self._undo, self._redo)

    def redo(self) -> None:
        self._replay(self._redo, self._undo)

    def forget_undo(self) -> None:
        self._undo.clear()
        self._redo.clear()

    def refresh(self) -> None:
        """Take in what other programs have written. Undo ends there: it would reverse their work too."""
        with self._lock:
            outside_edits = self._store.outside_edits()
            if outside_edits == self._outside_edits:
                return
            self._outside_edits = outside_edits
            self.forget_undo()
            self._read_entries()
            self.kept.read()
        self.on_change()

    def _replay(self, source: deque[tuple[str, Patch]], target: deque[tuple[str, Patch]]) -> None:
        with self._lock:
            with self._store.transaction():
                self.refresh()
                if not source:
                    return
                reverse = self._store.apply(source[-1][1])
            action, patch = source.pop()
            target.append((action, reverse))
            self._read_entries(patch)
        self.on_change()

    def _buffers(self, entry: Entry) -> dict[str, bytearray]:
        with self._reading(entry):
            chunks = self._store.chunk_rows(entry.id)
        if not is_whole(entry.layout, entry.fingerprint, chunks):
            raise damaged(entry, self._store)
        return codec.join_chunks((array, data) for array, _, _, data in chunks)

    def _bytes_of(self, entry: Entry, array: str, first: int, last: int) -> bytearray:
        """Of a run of an array's chunks."""
        with self._reading(entry):
            chunks = self._store.rows(
                "SELECT digest, data FROM chunk WHERE entry = ? AND array = ? AND part BETWEEN ? AND ? ORDER BY part",
                *(entry.id, array, first, last),
            )
        if len(chunks) != last + 1 - first or not all(is_intact(*chunk) for chunk in chunks):
            raise damaged(entry, self._store)
        return bytearray().join(data for _, data in chunks)

    @contextmanager
    def _reading(self, entry: Entry) -> Iterator[None]:
        with self._store.transaction(writes=False):
            if self._store.rows("SELECT fingerprint FROM entry WHERE id = ?", entry.id) != [
                (entry.fingerprint,)
            ]:
                raise changed_meanwhile(entry, self._store)
            yield

    def _read_entries(
        self, patch: Patch | None = None, written: Mapping[str, tuple[object, ...]] | None = None
    ) -> None:
        rows = self._store.entry_rows()
        self._entries = {entry.id: entry for entry in map(entry_from_row, rows)}
        self._loaded.follow(self._entries, patch, written or {})
