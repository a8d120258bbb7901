"""Settings that are kept with a project but belong to no result: how it is displayed, and what forms held."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from copy import deepcopy
from threading import RLock
from typing import Any

from nearsurf.core.errors import InputError
from nearsurf.project.integrity import Row, digest_of, is_intact
from nearsurf.project.store import Patch, Store

KEPT = "kept"
"""They lie in the table of chunks, under this in place of an entry's id, where earlier releases do not look."""
KEPT_ROWS = f"SELECT * FROM chunk WHERE entry = '{KEPT}'"


class KeptSettings:
    """Named groups of JSON values. They are no part of the history or of undo, and outdate nothing.

    `get` and `put` touch no file and wait for no job, so a view may call them at every turn of a knob.
    """

    def __init__(self, store: Store, lock: RLock) -> None:
        self._store, self._lock = store, lock
        self._saved: dict[str, dict[str, Any]] = {}
        self._unsaved: dict[str, dict[str, Any]] = {}
        self.read()

    def get(self, name: str) -> dict[str, Any]:
        """Empty where nothing is kept under the name."""
        return deepcopy(self._unsaved.get(name, self._saved.get(name, {})))

    def put(self, name: str, values: Mapping[str, Any]) -> None:
        """Replaces the group. It reaches the file with `save`, or when the project is closed."""
        if (plain := json.loads(json.dumps(dict(values)))) != self.get(name):
            self._unsaved[name] = plain

    def save(self) -> None:
        """Where the file is read-only or busy, the values hold while it is open, and the next save tries again."""
        with self._lock, suppress(InputError):
            if groups := dict(self._unsaved):
                with self._store.transaction():
                    self._store.apply(_patch(groups))
                self._saved |= groups
                for name, values in groups.items():
                    if self._unsaved[name] is values:
                        del self._unsaved[name]

    def read(self) -> None:
        """A group that is damaged counts as not kept: no result rests on it."""
        with self._lock:
            self._saved = {row[1]: json.loads(row[4]) for row in intact(self._store.rows(KEPT_ROWS))}


def intact(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if is_intact(*row[3:])]


def _patch(groups: Mapping[str, Mapping[str, Any]]) -> Patch:
    texts = {(KEPT, name, 0): json.dumps(values).encode() for name, values in groups.items()}
    return {("chunk", key): (*key, digest_of(data), data) for key, data in texts.items()}
