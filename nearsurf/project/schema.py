"""The tables of a project file, and the way from each older format to the present one."""

import sqlite3
from collections.abc import Callable

from nearsurf.project.migrations import add_waves

APPLICATION_ID = 0x4E535246  # "NSRF"

CREATE = (
    """CREATE TABLE entry (
        id TEXT PRIMARY KEY,
        serial INTEGER NOT NULL,
        kind TEXT NOT NULL,
        name TEXT NOT NULL,
        created TEXT NOT NULL,
        provenance TEXT NOT NULL,
        layout TEXT NOT NULL,
        fingerprint TEXT NOT NULL,
        wave TEXT
    )""",
    """CREATE TABLE chunk (
        entry TEXT NOT NULL,
        array TEXT NOT NULL,
        part INTEGER NOT NULL,
        digest BLOB NOT NULL,
        data BLOB NOT NULL,
        PRIMARY KEY (entry, array, part)
    )""",
    """CREATE TABLE history (
        serial INTEGER PRIMARY KEY,
        time TEXT NOT NULL,
        action TEXT NOT NULL,
        step TEXT,
        settings TEXT NOT NULL
    )""",
)
COLUMNS = {
    "entry": ("id", "serial", "kind", "name", "created", "provenance", "layout", "fingerprint", "wave"),
    "chunk": ("entry", "array", "part", "digest", "data"),
    "history": ("serial", "time", "action", "step", "settings"),
}
"""Format 1 has all but the wave."""
KEYS = {"entry": ("id",), "chunk": ("entry", "array", "part"), "history": ("serial",)}

MIGRATIONS: list[Callable[[sqlite3.Connection], None]] = [add_waves]
"""Item i takes a file from format i + 1 to format i + 2, inside the caller's transaction."""


def current_version() -> int:
    return len(MIGRATIONS) + 1
