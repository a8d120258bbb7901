"""What was done by hand between two steps, kept so that a history can be repeated.

A step is repeated from its settings. Edits by hand are repeated from their outcome: each step notes how it left
the entries, and the next one keeps a copy of those that it finds changed. An edit itself costs nothing more.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from nearsurf.core.errors import InputError
from nearsurf.project import codec
from nearsurf.project.edit import Edit, entry_from_row, row_of
from nearsurf.project.entries import Entry
from nearsurf.project.integrity import DamagedError, digest_of, is_intact, is_whole
from nearsurf.project.store import Patch, Row, Store

# Notes lie in the table of chunks, under these in place of an entry's id; copies lie under their fingerprints.
LISTINGS, EDITS = "listing", "edits"


@dataclass(frozen=True)
class Listed:
    """An entry as a step left it."""

    kind: str
    name: str
    digest: str
    """Of its content and provenance."""

    @classmethod
    def of(cls, entry: Entry) -> "Listed":
        state = json.dumps([entry.fingerprint, asdict(entry.provenance)])
        return cls(entry.kind.value, entry.name, hashlib.sha256(state.encode()).hexdigest()[:16])


@dataclass(frozen=True)
class HandEdits:
    """The net effect of any number of edits. Entries are known by id, and in another project by kind and name."""

    before: dict[str, Listed]
    names_after: dict[str, str]
    """An entry that was deleted has none."""
    written: list[Entry]
    chunks: dict[str, list[Row]]
    """The array, part, digest and data of what was written, by fingerprint."""

    def repeat(self, edit: Edit) -> None:
        """Do the same to the entries of another project."""
        by_name = {(entry.kind.value, entry.name): entry for entry in edit.entries.values()}
        twins = {
            identity: twin
            for identity, listed in self.before.items()
            if (twin := by_name.get((listed.kind, listed.name)))
        }
        written = {entry.id for entry in self.written}
        renamed = []
        for identity, listed in self.before.items():
            name = self.names_after.get(identity)
            if name == listed.name and identity not in written:
                continue
            if identity not in twins:
                raise InputError(
                    f'These edits are of "{listed.name}", which the project does not have.',
                    "Run the steps before them as they were, under the same names.",
                )
            if name is None:
                edit.remove(twins[identity])
            else:
                renamed.append(replace(twins[identity], name=name))
        edit.rename_together(renamed)
        for entry in self.written:
            self._write(edit, entry, twins)

    def patch(self, key: int) -> Patch:
        """The rows that keep these edits under a number."""
        note = {
            "before": _as_json(self.before),
            "names_after": self.names_after,
            "written": [row_of(entry) for entry in self.written],
        }
        return _note(EDITS, key, note) | {
            ("chunk", (fingerprint, *row[:2])): (fingerprint, *row)
            for fingerprint, rows in self.chunks.items()
            for row in rows
        }

    def _write(self, edit: Edit, entry: Entry, twins: dict[str, Entry]) -> None:
        chunks = ((array, data) for array, _, _, data in self.chunks[entry.fingerprint])
        parts = codec.decode(entry.layout, chunks)
        inputs = {
            twins[source].id if source in twins else source: fingerprint
            for source, fingerprint in entry.provenance.inputs.items()
        }
        provenance = replace(entry.provenance, inputs=inputs)
        if entry.id in twins:
            edit.revise(twins[entry.id], parts, provenance)
        else:
            twins[entry.id] = edit.add(entry.kind, entry.name, parts, provenance, entry.wave)


def kept_edits(store: Store, key: int) -> HandEdits | None:
    if (note := _read_note(store, EDITS, key)) is None:
        return None
    written = [entry_from_row(row) for row in note["written"]]
    chunks = {entry.fingerprint: store.chunk_rows(entry.fingerprint) for entry in written}
    if not all(is_whole(entry.layout, entry.fingerprint, chunks[entry.fingerprint]) for entry in written):
        raise DamagedError.of(store.path, "Its copy of some edits by hand is not what was saved.")
    return HandEdits(_from_json(note["before"]), note["names_after"], written, chunks)


def edits_since_last_step(store: Store, entries: Mapping[str, Entry]) -> HandEdits | None:
    """None where there are none, or where that step was run by a release that noted nothing."""
    ((last_step, last),) = store.rows("SELECT max(serial * (step IS NOT NULL)), max(serial) FROM history")
    listing = _read_note(store, LISTINGS, last_step) if last_step else {}
    if last == last_step or listing is None:
        return None
    before = _from_json(listing)
    written = [
        entry
        for entry in entries.values()
        if entry.id not in before or before[entry.id].digest != Listed.of(entry).digest
    ]
    chunks = {entry.fingerprint: store.chunk_rows(entry.id) for entry in written}
    return HandEdits(before, {entry.id: entry.name for entry in entries.values()}, written, chunks)


def notes_of_step(store: Store, serial: int, found: Mapping[str, Entry], left: Mapping[str, Entry]) -> Patch:
    """For a step that is about to become this line of the history: the edits before it, and what it leaves."""
    edits = edits_since_last_step(store, found)
    listing = _as_json({identity: Listed.of(entry) for identity, entry in left.items()})
    return _note(LISTINGS, serial, listing) | (edits.patch(serial) if edits else {})


def former_names(store: Store) -> dict[str, set[str]]:
    """For each name, the ids of the entries that have borne it when a step ended."""
    bearers: dict[str, set[str]] = {}
    for listing in _read_notes(store, LISTINGS):
        for identity, listed in listing.items():
            bearers.setdefault(listed["name"], set()).add(identity)
    return bearers


def edited_by_hand(store: Store, entries: Mapping[str, Entry]) -> set[str]:
    """The ids of the entries that were ever made or changed by hand."""
    earlier = {row[0] for note in _read_notes(store, EDITS) for row in note["written"]}
    latest = edits_since_last_step(store, entries)
    return earlier | {entry.id for entry in (latest.written if latest else ())}


def _read_notes(store: Store, subject: str) -> list[Any]:
    parts = store.rows("SELECT part FROM chunk WHERE entry = ? AND array = ''", subject)
    return [_read_note(store, subject, part) for (part,) in parts]


def _note(subject: str, key: int, value: object) -> Patch:
    data = json.dumps(value).encode()
    return {("chunk", (subject, "", key)): (subject, "", key, digest_of(data), data)}


def _read_note(store: Store, subject: str, key: int) -> Any:
    rows = store.rows(
        "SELECT digest, data FROM chunk WHERE entry = ? AND array = '' AND part = ?", subject, key
    )
    if rows and not is_sound_note(*rows[0]):
        raise DamagedError.of(store.path, "Its history cannot be read.")
    return json.loads(rows[0][1]) if rows else None


def is_sound_note(digest: object, data: Any) -> bool:
    """Those of format 1 have no digest, and can only be tried."""
    try:
        return is_intact(digest, data) if digest else isinstance(json.loads(data), dict)
    except (ValueError, TypeError):
        return False


def _as_json(listing: dict[str, Listed]) -> dict[str, dict[str, str]]:
    return {identity: asdict(listed) for identity, listed in listing.items()}


def _from_json(listing: dict[str, dict[str, str]]) -> dict[str, Listed]:
    return {identity: Listed(**listed) for identity, listed in listing.items()}
