"""The steps from each released format to the next. They spell out the names of their day, which must not follow
later changes to the code.
"""

import json
import sqlite3
from collections.abc import Sequence
from typing import Any

_WAVE_OF_KIND = {
    "files": None, "geometry": None, "trace-edits": None, "references": "s", "dtau": "ps", "raypath-statics": "ps",
}  # fmt: skip


def add_waves(connection: sqlite3.Connection) -> None:
    """Format 1 to 2: each result gets the wave that format 1 told from its parts and from how it was made."""
    rows = connection.execute("SELECT * FROM entry ORDER BY serial").fetchall()
    connection.execute("ALTER TABLE entry ADD COLUMN wave TEXT")
    waves = _Waves(rows)
    connection.executemany(
        "UPDATE entry SET wave = ? WHERE id = ?", [(waves.of(row), row[0]) for row in rows]
    )
    # Edits by hand are kept with a copy of each row that they wrote.
    for number, data in connection.execute("SELECT part, data FROM chunk WHERE entry = 'edits'").fetchall():
        note = json.loads(data)
        note["written"] = [[*row, waves.of(row)] for row in note["written"]]
        connection.execute(
            "UPDATE chunk SET data = ? WHERE entry = 'edits' AND part = ?",
            (json.dumps(note).encode(), number),
        )


class _Waves:
    def __init__(self, rows: Sequence[Sequence[Any]]) -> None:
        self._rows = {row[0]: row for row in rows}
        self._under_raypath_statics = {
            source for row in rows if row[2] == "raypath-statics" for source in json.loads(row[5])["inputs"]
        }

    def of(self, row: Sequence[Any]) -> str | None:
        identity, _, kind, _, _, provenance, layout, _ = row
        if kind in _WAVE_OF_KIND:
            return _WAVE_OF_KIND[kind]
        made, parts = json.loads(provenance), json.loads(layout)
        if kind == "model":
            stated = "dtau-inversion" in parts or made["summary"].get("wave") == "S"
            return "s" if stated or identity in self._under_raypath_statics else "p"
        if kind == "velocities":
            return "ps" if parts["velocity-field"]["fields"]["vp_vs"] > 1 else "p"
        if made["summary"].get("vp_vs", 1) > 1:
            return "ps"
        if kind == "statics":
            # Format 1 took the sources through an S-wave model as well, so such statics are S at both ends.
            behind = (self._rows[source] for source in made["inputs"] if source in self._rows)
            return next((self.of(each) for each in behind if each[2] in ("model", "statics")), "p")
        return "p"
