"""The statics table, with a row for each source and each receiver, and its plain form in columns."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.number_lines import one_line, write_lines
from nearsurf.formats.tables.reader import read_table
from nearsurf.formats.tables.table import Table
from nearsurf.formats.tables.text import read_lines
from nearsurf.formats.tables.writer import Column, fixed, write_table
from nearsurf.statics.by_trace import ImportedStatics
from nearsurf.statics.solution import Statics, StationStatics
from nearsurf.survey.survey import Survey

_KINDS = dict.fromkeys(("s", "source", "shot", "src", "sp"), True)
_KINDS |= dict.fromkeys(("r", "g", "receiver", "rec", "rcv", "geophone", "group"), False)
_PARTS = ("elevation", "weathering", "residual")
_SIGNS = {1: "+", -1: "-"}


class _ExactTable(Table):
    """Here x is not easting, nor z elevation_ms, so a heading that is spelled as asked wins."""

    @classmethod
    def of(cls, table: Table) -> "_ExactTable":
        return cls(table.path, table.headings, table.rows, table.lines)

    def has(self, name: str) -> bool:
        return name in self._plain_headings()

    def exactly(self, name: str, default: Floats) -> Floats:
        return self.numbers(name) if self.has(name) else default

    def _index(self, name: str) -> int:
        return self._plain_headings().index(name) if self.has(name) else super()._index(name)

    def _plain_headings(self) -> list[str]:
        return [heading.strip().lower() for heading in self.headings]


def write_statics(path: Path, statics: Statics, origin: str) -> None:
    sources, receivers = _columns("source", statics.sources), _columns("receiver", statics.receivers)
    parts = " + ".join(f"{part}_ms" for part in (*_PARTS, "imported") if f"{part}_ms" in sources)
    comments = [origin, _sign_note(1), statics.datum_note, f"static_ms = {parts} = long_ms + short_ms."]
    write_table(path, comments, {name: [*sources[name], *receivers[name]] for name in sources})


def write_station_columns(path: Path, statics: Statics, origin: str, sign: int = 1) -> None:
    """With a `sign` of -1 the statics are to be subtracted, as Seismic Unix's sustatic does."""
    lines = [f"# {one_line(note)}" for note in (origin, _sign_note(sign), statics.datum_note)]
    lines.append("# kind station x static_ms")
    for kind, side in (("S", statics.sources), ("R", statics.receivers)):
        rows = enumerate(zip(fixed(side.stations.x, 3), fixed(1e3 * sign * side.total, 2), strict=True), 1)
        lines += [f"{kind} {station:7d} {x:>12} {static:>10}" for station, (x, static) in rows]
    write_lines(path, lines)


def read_statics(path: Path, survey: Survey, monitor: Monitor, sign: int | None = None) -> Statics:
    """Either form, or anyone's table with a kind, a position and a static. By default the file states the sign."""
    table = _ExactTable.of(read_table(path, ("kind", "x", "static")))
    if table.unit("static") is None:
        raise InputError("The statics have no unit.", "Head their column static_ms or static_s.", path)
    notes = " ".join(line for line in read_lines(path) if line.startswith("#"))
    sign = sign or _stated_sign(path, notes, monitor)
    is_source = _kinds(table)
    z, depth = (table.exactly(name, np.zeros(len(table))) for name in ("z", "depth"))
    total = sign * table.numbers("static", gaps=True)
    rows = ImportedStatics(is_source, *_places(table, survey, is_source), z, depth * is_source, total)
    statics = rows.as_statics(survey, _stated("[Dd]atum", notes), _stated("Replacement velocity", notes))
    if not all(table.has(f"{part}_ms") for part in (*_PARTS, "long")):
        return statics
    sources = _with_parts(statics.sources, table, rows.order(survey, True), sign)
    receivers = _with_parts(statics.receivers, table, rows.order(survey, False), sign)
    return replace(statics, sources=sources, receivers=receivers)


def _with_parts(side: StationStatics, table: _ExactTable, order: Ints, sign: int) -> StationStatics:
    """`order` holds each station's row in the table."""
    elevation, weathering, residual, long = (
        sign * table.numbers(f"{part}_ms")[order] for part in (*_PARTS, "long")
    )
    # What the parts leave of the total is rounding, someone else's static, or a user's edit.
    rest = sign * table.numbers("static", gaps=True)[order] - elevation - weathering - residual
    floating = table.numbers("floating_datum")[order] if table.has("floating_datum") else None
    return StationStatics(side.stations, elevation, weathering, residual, long, rest, floating)


def _columns(kind: str, statics: StationStatics) -> dict[str, Column]:
    stations = statics.stations
    columns = {
        "kind": [kind] * len(stations),
        "station": fixed(np.arange(len(stations)) + 1, 0),
        **{name: fixed(getattr(stations, name), 3) for name in ("x", "easting", "northing", "z")},
        "static_ms": fixed(1e3 * statics.total, 3),
        **{f"{part}_ms": fixed(1e3 * getattr(statics, part), 3) for part in (*_PARTS, "long", "short")},
        "depth": fixed(stations.depth, 3),
    }
    if statics.imported is not None:
        columns["imported_ms"] = fixed(1e3 * statics.imported, 3)
    if statics.floating_datum is not None:
        columns["floating_datum"] = fixed(statics.floating_datum, 3)
    return columns


def _sign_note(sign: int) -> str:
    return f"Metres and milliseconds. Corrected time = recorded time {_SIGNS[sign]} static."


def _stated_sign(path: Path, notes: str, monitor: Monitor) -> int:
    for sign, mark in _SIGNS.items():
        if f"recorded time {mark} static" in notes:
            return sign
    monitor.warn(f"{path.name} does not state the sign of its statics; they were added to recorded times.")
    return 1


def _stated(name: str, notes: str) -> float:
    found = re.findall(rf"{name} (-?\d+\.?\d*) m", notes)
    return float(found[-1]) if found else math.nan


def _kinds(table: Table) -> Bools:
    words = [word.lower() for word in table.text("kind")]
    for row, word in enumerate(words):
        if word not in _KINDS:
            raise table.error(row, f'the kind is "{word[:40]}".', "Write source or receiver.")
    return np.array([_KINDS[word] for word in words])


def _places(table: Table, survey: Survey, is_source: Bools) -> tuple[Floats, Floats]:
    if "northing" in table:
        return table.numbers("easting"), table.numbers("northing")
    # Distance alone does not say how far aside a station stands, so it stands as far as the nearest of its kind.
    x = table.numbers("x")
    easting, northing = survey.line.locate(x)
    for rows, stations in ((is_source, survey.sources), (~is_source, survey.receivers)):
        nearest = [stations.nearest(at) for at in x[rows]]
        foot = survey.line.locate(stations.x[nearest])
        easting[rows] += stations.easting[nearest] - foot[0]
        northing[rows] += stations.northing[nearest] - foot[1]
    return easting, northing
