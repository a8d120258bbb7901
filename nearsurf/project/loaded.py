"""The parts of a project's entries that are in memory, and how they follow its changes."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

from nearsurf.project import codec
from nearsurf.project.codec import CHUNK_BYTES
from nearsurf.project.entries import Entry, Kind
from nearsurf.project.store import Patch

# These change a few rows at a time and can be long, so a change is written into the arrays that are loaded.
_CHANGED_IN_PLACE = (Kind.PICKS, Kind.TRACE_EDITS)


@dataclass(frozen=True)
class _Content:
    entry: Entry
    parts: tuple[object, ...]
    buffers: Mapping[str, bytearray] | None = None
    """Those under the parts' arrays, where they were read from the file."""


class LoadedParts:
    """Callers lock, except for `get`."""

    def __init__(self) -> None:
        self._contents: dict[str, _Content] = {}

    def get(self, entry: Entry) -> tuple[object, ...] | None:
        content = self._contents.get(entry.id)
        return content.parts if content and content.entry.fingerprint == entry.fingerprint else None

    def add(self, entry: Entry, buffers: Mapping[str, bytearray]) -> tuple[object, ...]:
        self._contents[entry.id] = _Content(entry, codec.decode_buffers(entry.layout, buffers), buffers)
        return self._contents[entry.id].parts

    def follow(
        self, entries: Mapping[str, Entry], patch: Patch | None, written: Mapping[str, tuple[object, ...]]
    ) -> None:
        """Take in a change of the project. With no patch, the change is another program's."""
        contents = ((identity, self._after(entry, patch, written)) for identity, entry in entries.items())
        self._contents = {identity: content for identity, content in contents if content}

    def _after(
        self, entry: Entry, patch: Patch | None, written: Mapping[str, tuple[object, ...]]
    ) -> _Content | None:
        """None where it must be read again."""
        before = self._contents.get(entry.id)
        if before and before.entry.fingerprint == entry.fingerprint:
            return before
        if patch is None:
            return None
        if entry.kind in _CHANGED_IN_PLACE:
            if not (before and before.buffers and before.entry.layout == entry.layout):
                return None
            for path, part, data in _chunks_written(patch, entry):
                before.buffers[path][part * CHUNK_BYTES : part * CHUNK_BYTES + len(data)] = data
            return _Content(entry, codec.decode_buffers(entry.layout, before.buffers), before.buffers)
        # A part that was not written is as it was, unless some of its rows have been set.
        given = {codec.tag_of(type(part)): part for part in written.get(entry.id, ())}
        touched = {path.partition(".")[0] for path, _, _ in _chunks_written(patch, entry)}
        layout, parts = json.loads(entry.layout), given
        if before:
            old = zip(json.loads(before.entry.layout).items(), before.parts, strict=True)
            parts = {
                tag: part for (tag, node), part in old if tag not in touched and layout.get(tag) == node
            } | given
        return _Content(entry, tuple(parts[tag] for tag in layout)) if layout.keys() <= parts.keys() else None


def _chunks_written(patch: Patch, entry: Entry) -> list[tuple[str, int, bytes]]:
    rows = (row for (table, key), row in patch.items() if table == "chunk" and key[0] == entry.id)
    return [(row[1], row[2], row[4]) for row in rows if row]
