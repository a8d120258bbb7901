"""An open project: named results, their history, and undo."""

import json
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self, TypeVar

from nearsurf.core.errors import InputError
from nearsurf.project import codec
from nearsurf.project.edit import Edit, changed_meanwhile, entry_from_row, now
from nearsurf.project.entries import HOW_TO_MAKE, RESULT_NOUNS, Entry, HistoryItem, Kind, Provenance
from nearsurf.project.hand_edits import HandEdits, edits_since_last_step, kept_edits, notes_of_step
from nearsurf.project.store import Patch, Store, create_store, is_sqlite

SUFFIX = ".nearsurf"
_UNDO_DEPTH = 1000
_Part = TypeVar("_Part")


def is_project(path: Path) -> bool:
    """By name or by content, so that a damaged project is reported as a project."""
    return path.suffix.lower() == SUFFIX or is_sqlite(path)


class Project:
    """Safe to use from several threads. Loaded values are shared, and must not be changed in place."""

    def __init__(self, path: Path) -> None:
        self._store = Store(path)
        self.path = path.resolve()
        self.on_change: Callable[[], None] = lambda: None
        """Called after each change, on the thread that made it."""
        self._lock = threading.RLock()
        self._contents: dict[str, tuple[object, ...]] = {}
        self._undo: deque[tuple[str, Patch]] = deque(maxlen=_UNDO_DEPTH)
        self._redo: deque[tuple[str, Patch]] = deque()
        self._outside_edits = self._store.outside_edits()
        self._read_entries()

    @classmethod
    @contextmanager
    def opened_or_created(cls, path: Path) -> Iterator[Self]:
        """A project that is created here is deleted again if the block fails and leaves it empty."""
        is_new = not path.exists()
        with cls.create(path) if is_new else cls(path) as project:
            try:
                yield project
            except BaseException:
                if is_new:
                    project.discard_if_empty()
                raise

    @classmethod
    def create(cls, path: Path) -> Self:
        if path.exists():
            raise InputError("A file of this name exists.", "Choose another name for the project.", path)
        create_store(path)
        return cls(path)

    def discard_if_empty(self) -> None:
        if not self._entries:
            self.close()
            self.path.unlink()

    def close(self) -> None:
        with self._lock:
            self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        # Methods see no files, so what they refuse is laid at the project's door.
        if isinstance(error, InputError) and error.file is None and self.path.exists():
            error.file = self.path
        self.close()

    def entries(self, kind: Kind) -> list[Entry]:
        """Oldest first."""
        return [entry for entry in self._entries.values() if entry.kind == kind]

    def entry(self, identity: str | None) -> Entry | None:
        return self._entries.get(identity or "")

    def newest(self, kind: Kind) -> Entry | None:
        return next(reversed(self.entries(kind)), None)

    def find(self, kind: Kind, name: str | None = None, holding: type | tuple[type, ...] = object) -> Entry:
        """The result of that name, or else the newest, that has a part of the type `holding`."""
        entries = self.entries(kind)
        for entry in reversed(entries):
            if name in (None, entry.name) and (holding is object or codec.holds(entry.layout, holding)):
                return entry
        noun = RESULT_NOUNS[kind]
        if name is None or not entries:
            cause = f"The project has no {noun}{' of the kind that this needs' if entries else ''}."
            raise InputError(cause, HOW_TO_MAKE[kind], self.path)
        if any(entry.name == name for entry in entries):
            raise InputError(
                f'The {noun} "{name}" is not of the kind that this needs.', "Name another.", self.path
            )
        names = ", ".join(f'"{entry.name}"' for entry in entries)
        raise InputError(f'The project has no {noun} named "{name}".', f"Name one of {names}.", self.path)

    def parts(self, entry: Entry) -> tuple[object, ...]:
        # Without the lock, so that a view can redraw while a job is writing.
        if (parts := self._contents.get(entry.fingerprint)) is not None:
            return parts
        with self._lock:
            chunks = self._store.rows(
                "SELECT array, data FROM entry LEFT JOIN chunk ON entry = id "
                "WHERE id = ? AND fingerprint = ? ORDER BY array, part",
                entry.id,
                entry.fingerprint,
            )
            if not chunks:
                raise changed_meanwhile(entry, self._store)
            parts = codec.decode(entry.layout, chunks)
            return self._contents.setdefault(entry.fingerprint, parts)

    def part(self, entry: Entry | None, kind: type[_Part]) -> _Part | None:
        return next((part for part in self.parts(entry) if isinstance(part, kind)), None) if entry else None

    def load(self, entry: Entry, kind: type[_Part]) -> _Part:
        """A part that the entry is known to have."""
        part = self.part(entry, kind)
        if part is None:
            raise LookupError(f"{entry.name} holds no {kind.__name__}")
        return part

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
        return [
            HistoryItem(serial, time, action, step, json.loads(settings))
            for serial, time, action, step, settings in rows
        ]

    def edits_up_to(self, last: HistoryItem) -> HandEdits | None:
        """The outcome of a run of edits by hand, given its last. None where an earlier release did not keep it."""
        with self._lock:
            self.refresh()
            if self._store.rows("SELECT 1 FROM history WHERE serial > ? AND step IS NOT NULL", last.serial):
                return kept_edits(self._store, last.serial + 1)
            return edits_since_last_step(self._store, self._entries)

    @contextmanager
    def edit(self, action: str, provenance: Provenance | None = None) -> Iterator[Edit]:
        """One transaction, one line of history and one step of undo."""
        made_by = provenance or Provenance()
        with self._lock:
            with self._store.transaction():
                self.refresh()
                edit = Edit(self._store, self._entries)
                yield edit
                serial = self._store.rows("SELECT coalesce(max(serial), 0) + 1 FROM history")[0][0]
                line = (serial, now(), action, made_by.step, json.dumps(made_by.settings))
                notes = (
                    notes_of_step(self._store, serial, self._entries, edit.entries) if made_by.step else {}
                )
                reverse = self._store.apply(edit.patch | notes | {("history", (serial,)): line})
            self._undo.append((action, reverse))
            self._redo.clear()
            self._contents |= edit.contents
            self._read_entries()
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
        self.on_change()

    def _replay(self, source: deque[tuple[str, Patch]], target: deque[tuple[str, Patch]]) -> None:
        with self._lock:
            with self._store.transaction():
                self.refresh()
                if not source:
                    return
                reverse = self._store.apply(source[-1][1])
            target.append((source.pop()[0], reverse))
            self._read_entries()
        self.on_change()

    def _read_entries(self) -> None:
        entries = map(entry_from_row, self._store.rows("SELECT * FROM entry ORDER BY serial"))
        self._entries = {entry.id: entry for entry in entries}
        current = {entry.fingerprint for entry in self._entries.values()}
        self._contents = {key: parts for key, parts in self._contents.items() if key in current}
