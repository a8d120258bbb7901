"""One change to a project, gathered as a patch of rows."""

import itertools
import json
import uuid
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from datetime import UTC, datetime

import numpy as np
from numpy.typing import ArrayLike

from nearsurf.core.arrays import Ints
from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.formats.names import printable
from nearsurf.project import codec
from nearsurf.project.codec import CHUNK_BYTES
from nearsurf.project.entries import RESULT_NOUNS, USUAL_WAVES, Entry, Kind, Provenance
from nearsurf.project.integrity import DamagedError, digest_of, fingerprint_of, is_intact
from nearsurf.project.store import Patch, Row, Store


class Edit:
    """Made by `Project.edit`. Nothing is written until that block ends without an error."""

    def __init__(self, store: Store, entries: Mapping[str, Entry], seen: Mapping[str, Entry]) -> None:
        """`seen` are the entries as the caller last knew them; another program may have written since."""
        self._store = store
        self._changed_unseen = {entry.kind for entry in entries.values() if entry != seen.get(entry.id)}
        self.entries = dict(entries)
        """As the edit will leave them."""
        self.patch: Patch = {}
        self.contents: dict[str, tuple[object, ...]] = {}
        """The parts that were written whole, by the id of their entry."""

    def add(
        self,
        kind: Kind,
        name: str,
        parts: Sequence[object],
        provenance: Provenance | None = None,
        wave: Wave | None = None,
    ) -> Entry:
        """A new entry. Where the name is taken it gets a number, so that no result is ever overwritten.

        `wave` may be left out for a kind that is usually of one wave.
        """
        serial = 1 + max((entry.serial for entry in self.entries.values()), default=0)
        entry = Entry(
            uuid.uuid4().hex,
            serial,
            kind,
            self.free_name(kind, printable(name)),
            now(),
            provenance or Provenance(),
            "",
            "",
            wave or USUAL_WAVES.get(kind),
        )
        return self._write(entry, parts)

    def free_name(self, kind: Kind, name: str) -> str:
        names = (name if number == 1 else f"{name} {number}" for number in itertools.count(1))
        return next(candidate for candidate in names if not self._is_taken(kind, candidate))

    def restate(self, before: Entry | None, entry: Entry, parts: Sequence[object] | None = None) -> Entry:
        """List an entry exactly as it is given, with its id, name and serial. `before` is None for a new one."""
        if before and self._unchanged(before) != before:
            raise changed_meanwhile(before, self._store)
        return self._list(entry) if parts is None else self._write(entry, parts)

    def revise(self, entry: Entry, parts: Sequence[object], provenance: Provenance | None = None) -> Entry:
        """Replace an entry's content."""
        entry = self._unchanged(entry)
        return self._write(replace(entry, provenance=provenance or entry.provenance), parts)

    def replace_part(self, entry: Entry, part: object) -> Entry:
        """Replace the part of that type. The other parts are neither read nor written."""
        entry = self._unchanged(entry)
        layout, arrays = codec.encode([part])
        self.contents[entry.id] = (
            *(p for p in self.contents.get(entry.id, ()) if type(p) is not type(part)),
            part,
        )
        return self._write_arrays(entry, json.dumps(json.loads(entry.layout) | json.loads(layout)), arrays)

    def update_rows(
        self,
        entry: Entry,
        kind: type,
        rows: Ints,
        columns: Mapping[str, ArrayLike],
        provenance: Provenance | None = None,
    ) -> Entry:
        """Set some rows of some columns, in a part such as Picks. Only the chunks that hold them are touched."""
        entry, arrays = self._unchanged(entry), codec.arrays_of(entry.layout)
        self.contents.pop(entry.id, None)
        order = np.argsort(rows, kind="stable")
        for name, values in columns.items():
            stored = arrays[f"{codec.tag_of(kind)}.{name}"]
            if len(rows) and not 0 <= rows.min() <= rows.max() < stored.shape[0]:
                raise IndexError(f"{stored.path} has {stored.shape[0]} rows")
            part_of, within = np.divmod(rows[order], CHUNK_BYTES // stored.dtype.itemsize)
            new = np.broadcast_to(values, len(rows))[order]
            parts, starts = np.unique(part_of, return_index=True)
            for part, (start, stop) in zip(
                parts.tolist(), itertools.pairwise([*starts, len(rows)]), strict=True
            ):
                key = entry.id, stored.path, part
                chunk = np.frombuffer(self._chunk(key), stored.dtype).copy()
                chunk[within[start:stop]] = new[start:stop]
                self.patch["chunk", key] = _chunk_row(key, chunk.tobytes())
        return self._write_arrays(replace(entry, provenance=provenance or entry.provenance), entry.layout, {})

    def put(self, kind: Kind, parts: Sequence[object], provenance: Provenance | None = None) -> Entry:
        """Set the content of a kind of which there is only one."""
        if kind in self._changed_unseen:
            raise InputError(
                f"Another program changed the project's {kind.replace('-', ' ')} meanwhile; nothing was overwritten.",
                "Try again.",
                self._store.path,
            )
        existing = next((entry for entry in self.entries.values() if entry.kind == kind), None)
        return (
            self.revise(existing, parts, provenance)
            if existing
            else self.add(kind, kind.value, parts, provenance)
        )

    def rename(self, entry: Entry, name: str) -> Entry:
        self.rename_together([replace(entry, name=name.strip())])
        return self.entries[entry.id]

    def rename_together(self, renamed: Sequence[Entry]) -> None:
        """Entries under their new names, of which one may be another's old name."""
        for entry in renamed:
            self._list(replace(self._unchanged(entry), name=entry.name))
        names = Counter((entry.kind, entry.name) for entry in self.entries.values())
        for entry in renamed:
            if not entry.name or names[entry.kind, entry.name] > 1:
                raise InputError(
                    f'A {RESULT_NOUNS[entry.kind]} cannot be named "{entry.name}".',
                    "Choose a name that is not empty and not yet in use.",
                )

    def remove(self, entry: Entry) -> None:
        del self.entries[self._unchanged(entry).id]
        self.patch["entry", (entry.id,)] = None
        self.patch |= {("chunk", key): None for key in self._digests(entry)}

    def _write(self, entry: Entry, parts: Sequence[object]) -> Entry:
        self.contents[entry.id] = tuple(parts)
        return self._write_arrays(entry, *codec.encode(parts))

    def _write_arrays(self, entry: Entry, layout: str, arrays: Mapping[str, memoryview]) -> Entry:
        """Arrays of the layout that are not given stay as they are."""
        kept, digests = {}, self._digests(entry)
        for path, stored in codec.arrays_of(layout).items():
            for part in range(stored.chunk_count):
                key = entry.id, path, part
                digest = digests.pop(key, b"")
                if path in arrays:
                    row = _chunk_row(key, bytes(arrays[path][part * CHUNK_BYTES :][:CHUNK_BYTES]))
                    if row[3] != digest:
                        self.patch["chunk", key], digest = row, row[3]
                kept[path, part] = digest
        self.patch |= {("chunk", key): None for key in digests}
        return self._list(replace(entry, layout=layout, fingerprint=fingerprint_of(layout, kept)))

    def _chunk(self, key: Row) -> bytes:
        if row := self.patch.get(("chunk", key)):
            return row[4]
        rows = self._store.rows(
            "SELECT digest, data FROM chunk WHERE entry = ? AND array = ? AND part = ?", *key
        )
        # Written back, the damage would get a digest of its own.
        if not rows or not is_intact(*rows[0]):
            raise damaged(self.entries[key[0]], self._store)
        return rows[0][1]

    def _list(self, entry: Entry) -> Entry:
        self.entries[entry.id] = entry
        self.patch["entry", (entry.id,)] = row_of(entry)
        return entry

    def _digests(self, entry: Entry) -> dict[Row, bytes]:
        """Of the entry's chunks, as the edit has left them so far."""
        rows = self._store.rows("SELECT entry, array, part, digest FROM chunk WHERE entry = ?", entry.id)
        pending = {
            key: row for (table, key), row in self.patch.items() if table == "chunk" and key[0] == entry.id
        }
        return {key: row[3] for key, row in ({row[:3]: row for row in rows} | pending).items() if row}

    def _is_taken(self, kind: Kind, name: str) -> bool:
        return any((entry.kind, entry.name) == (kind, name) for entry in self.entries.values())

    def _unchanged(self, entry: Entry) -> Entry:
        current = self.entries.get(entry.id)
        if current is None or current.fingerprint != entry.fingerprint:
            raise changed_meanwhile(entry, self._store)
        return current


def _chunk_row(key: Row, data: bytes) -> Row:
    return (*key, digest_of(data), data)


def row_of(entry: Entry) -> Row:
    provenance = json.dumps(asdict(entry.provenance))
    return (
        entry.id, entry.serial, entry.kind.value, entry.name, entry.created, provenance, entry.layout,
        entry.fingerprint, entry.wave and entry.wave.value,
    )  # fmt: skip


def entry_from_row(row: Row) -> Entry:
    identity, serial, kind, name, created, provenance, layout, fingerprint, wave = row
    made_by = Provenance(**json.loads(provenance))
    return Entry(
        identity, serial, Kind(kind), name, created, made_by, layout, fingerprint, wave and Wave(wave)
    )


def changed_meanwhile(entry: Entry, store: Store) -> InputError:
    return InputError(
        f'"{entry.name}" was changed or deleted meanwhile; nothing was overwritten.', "Try again.", store.path
    )


def damaged(entry: Entry, store: Store) -> DamagedError:
    return DamagedError.of(store.path, f"What it holds of {described(entry)} is not what was saved.")


def described(entry: Entry) -> str:
    noun = RESULT_NOUNS.get(entry.kind)
    return f'the {noun} "{entry.name}"' if noun else f"the {entry.kind.replace('-', ' ')}"


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
