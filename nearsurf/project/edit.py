"""One change to a project, gathered as a patch of rows."""

import hashlib
import itertools
import json
import uuid
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from datetime import UTC, datetime

from nearsurf.core.errors import InputError
from nearsurf.project import codec
from nearsurf.project.entries import RESULT_NOUNS, Entry, Kind, Provenance
from nearsurf.project.store import Patch, Row, Store

# Arrays are stored in pieces, so that moving one pick of a million writes, and keeps for undo, one piece.
_CHUNK_BYTES = 1 << 16


class Edit:
    """Made by `Project.edit`. Nothing is written until that block ends without an error."""

    def __init__(self, store: Store, entries: Mapping[str, Entry]) -> None:
        self._store = store
        self.entries = dict(entries)
        """As the edit will leave them."""
        self.patch: Patch = {}
        self.contents: dict[str, tuple[object, ...]] = {}
        """The parts that were written, by fingerprint."""

    def add(
        self, kind: Kind, name: str, parts: Sequence[object], provenance: Provenance | None = None
    ) -> Entry:
        """A new entry. Where the name is taken it gets a number, so that no result is ever overwritten."""
        serial = 1 + max((entry.serial for entry in self.entries.values()), default=0)
        names = (name if number == 1 else f"{name} {number}" for number in itertools.count(1))
        name = next(candidate for candidate in names if not self._is_taken(kind, candidate))
        entry = Entry(uuid.uuid4().hex, serial, kind, name, now(), provenance or Provenance(), "", "")
        return self._write(entry, parts)

    def revise(self, entry: Entry, parts: Sequence[object], provenance: Provenance | None = None) -> Entry:
        """Replace an entry's content."""
        entry = self._unchanged(entry)
        return self._write(replace(entry, provenance=provenance or entry.provenance), parts)

    def put(self, kind: Kind, parts: Sequence[object]) -> Entry:
        """Set the content of a kind of which there is only one."""
        existing = next((entry for entry in self.entries.values() if entry.kind == kind), None)
        return self.revise(existing, parts) if existing else self.add(kind, kind.value, parts)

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
        layout, arrays = codec.encode(parts)
        whole, stored = hashlib.sha256(layout.encode()), self._digests(entry)
        for name, data in arrays.items():
            for part, start in enumerate(range(0, len(data), _CHUNK_BYTES)):
                key, chunk = (entry.id, name, part), data[start : start + _CHUNK_BYTES]
                digest = hashlib.sha256(chunk).digest()
                whole.update(digest)
                if stored.pop(key, None) != digest or ("chunk", key) in self.patch:
                    self.patch["chunk", key] = (*key, digest, chunk)
        self.patch |= {("chunk", key): None for key in stored}
        self.contents[whole.hexdigest()] = tuple(parts)
        return self._list(replace(entry, layout=layout, fingerprint=whole.hexdigest()))

    def _list(self, entry: Entry) -> Entry:
        self.entries[entry.id] = entry
        self.patch["entry", (entry.id,)] = row_of(entry)
        return entry

    def _digests(self, entry: Entry) -> dict[Row, bytes]:
        rows = self._store.rows("SELECT entry, array, part, digest FROM chunk WHERE entry = ?", entry.id)
        return {row[:3]: row[3] for row in rows}

    def _is_taken(self, kind: Kind, name: str) -> bool:
        return any((entry.kind, entry.name) == (kind, name) for entry in self.entries.values())

    def _unchanged(self, entry: Entry) -> Entry:
        current = self.entries.get(entry.id)
        if current is None or current.fingerprint != entry.fingerprint:
            raise changed_meanwhile(entry, self._store)
        return current


def row_of(entry: Entry) -> Row:
    provenance = json.dumps(asdict(entry.provenance))
    return (
        entry.id, entry.serial, entry.kind.value, entry.name, entry.created, provenance, entry.layout,
        entry.fingerprint,
    )  # fmt: skip


def entry_from_row(row: Row) -> Entry:
    identity, serial, kind, name, created, provenance, layout, fingerprint = row
    return Entry(
        identity, serial, Kind(kind), name, created, Provenance(**json.loads(provenance)), layout, fingerprint
    )


def changed_meanwhile(entry: Entry, store: Store) -> InputError:
    return InputError(
        f'"{entry.name}" was changed or deleted meanwhile; nothing was overwritten.', "Try again.", store.path
    )


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
