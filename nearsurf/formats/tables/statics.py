"""The statics table: a row for each source and each receiver."""

from pathlib import Path

import numpy as np

from nearsurf.formats.tables.writer import Column, fixed, write_table
from nearsurf.statics.solution import Statics, StationStatics


def write_statics(path: Path, statics: Statics, origin: str) -> None:
    sources, receivers = _columns("source", statics.sources), _columns("receiver", statics.receivers)
    comments = [
        origin,
        "Metres and milliseconds. Corrected time = recorded time + static.",
        f"Datum {statics.datum:g} m. Replacement velocity {statics.replacement_velocity:g} m/s.",
        "static_ms = elevation_ms + weathering_ms + residual_ms = long_ms + short_ms.",
    ]
    write_table(path, comments, {name: [*sources[name], *receivers[name]] for name in sources})


def _columns(kind: str, statics: StationStatics) -> dict[str, Column]:
    stations = statics.stations
    parts = ("elevation", "weathering", "residual", "long", "short")
    return {
        "kind": [kind] * len(stations),
        "station": fixed(np.arange(len(stations)) + 1, 0),
        **{name: fixed(getattr(stations, name), 3) for name in ("x", "easting", "northing", "z")},
        "static_ms": fixed(1e3 * statics.total, 3),
        **{f"{part}_ms": fixed(1e3 * getattr(statics, part), 3) for part in parts},
        "depth": fixed(stations.depth, 3),
    }
