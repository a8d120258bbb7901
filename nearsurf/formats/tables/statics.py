"""The statics table, with a row for each source and each receiver, and its plain form in columns."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.notes import FAILED_CHECK, Notes
from nearsurf.formats.number_lines import one_line, write_lines
from nearsurf.formats.tables.reader import read_table
from nearsurf.formats.tables.station_labels import labels_of
from nearsurf.formats.tables.table import Table
from nearsurf.formats.tables.text import read_lines
from nearsurf.formats.tables.writer import exactly, fixed, write_columns
from nearsurf.statics.by_trace import ImportedStatics
from nearsurf.statics.solution import Statics, StationStatics
from nearsurf.survey.survey import Survey
from nearsurf.tabular.stations import STATIC_PARTS, statics_columns
from nearsurf.tabular.table import Columns

_KINDS = dict.fromkeys(("s", "source", "shot", "src", "sp"), True)
_KINDS |= dict.fromkeys(("r", "g", "receiver", "rec", "rcv", "geophone", "group"), False)
_NOT_IN_A_CELL = r'[\s"#,;|]'
_FAR = 1e6  # m
_SIGNS = {1: "+", -1: "-"}


class _ExactTable(Table):
    """Here x is not easting, nor z elevation_ms, so a heading that is spelled as asked wins."""

    @classmethod
    def of(cls, table: Table) -> "_ExactTable":
        return cls(table.path, table.headings, table.rows, table.lines, table.units, table.unknown_unit)

    def has(self, name: str) -> bool:
        return name in self._plain_headings()

    def exactly(self, name: str, default: Floats) -> Floats:
        return self.numbers(name) if self.has(name) else default

    def _index(self, name: str) -> int:
        return self._plain_headings().index(name) if self.has(name) else super()._index(name)

    def _plain_headings(self) -> list[str]:
        return [heading.strip().lower() for heading in self.headings]


def write_statics(path: Path, statics: Statics, notes: Notes | str, survey: Survey | None = None) -> None:
    """`survey` gives the crew's labels."""
    columns = statics_columns(statics, survey)
    parts = " + ".join(f"{part}_ms" for part in (*STATIC_PARTS, "imported") if f"{part}_ms" in columns)
    own = _sign_note(1), statics.datum_note, f"static_ms = {parts} = long_ms + short_ms."
    write_columns(path, Notes.of(notes).before(*own), columns, {})


def write_station_columns(
    path: Path, statics: Statics, notes: Notes | str, sign: int = 1, survey: Survey | None = None
) -> None:
    """With a `sign` of -1 the statics are to be subtracted, as Seismic Unix's sustatic does.

    A station that the crew has labelled goes by its point; its line and index follow the static.
    """
    cells = _station_cells(statics_columns(statics, survey), sign)
    comments = Notes.of(notes).before(_sign_note(sign), statics.datum_note, " ".join(cells))
    rows = (" ".join(row) for row in zip(*cells.values(), strict=True))
    write_lines(path, [*(f"# {one_line(comment)}" for comment in comments), *rows])


def read_statics(path: Path, survey: Survey, monitor: Monitor, sign: int | None = None) -> Statics:
    """Either form, or anyone's table with a kind, a position and a static. By default the file states the sign."""
    table = _ExactTable.of(
        read_table(path, ("kind", "static") if survey.is_areal else ("kind", "x", "static"))
    )
    if table.unit("static") is None:
        raise InputError("The statics have no unit.", "Head their column static_ms or static_s.", path)
    comments = (line for line in read_lines(table.path) if line.startswith("#"))
    # A check may speak of a datum that is not theirs.
    notes = " ".join(line for line in comments if not line.startswith(f"# {FAILED_CHECK}"))
    sign = sign or _stated_sign(path, notes, monitor)
    is_source = _kinds(table)
    z, depth = (table.exactly(name, np.zeros(len(table))) for name in ("z", "depth"))
    total = sign * table.numbers("static", gaps=True)
    rows = ImportedStatics(is_source, *_places(table, survey, is_source), z, depth * is_source, total)
    statics = rows.as_statics(survey, _stated("[Dd]atum", notes), _stated("Replacement velocity", notes))
    if not all(table.has(f"{part}_ms") for part in (*STATIC_PARTS, "long")):
        return statics
    sources = _with_parts(statics.sources, table, rows.order(survey, True), sign)
    receivers = _with_parts(statics.receivers, table, rows.order(survey, False), sign)
    return replace(statics, sources=sources, receivers=receivers)


def _with_parts(side: StationStatics, table: _ExactTable, order: Ints, sign: int) -> StationStatics:
    """`order` holds each station's row in the table."""
    elevation, weathering, residual, long = (
        sign * table.numbers(f"{part}_ms")[order] for part in (*STATIC_PARTS, "long")
    )
    # What the parts leave of the total is rounding, someone else's static, or a user's edit.
    rest = sign * table.numbers("static", gaps=True)[order] - elevation - weathering - residual
    floating = table.numbers("floating_datum")[order] if table.has("floating_datum") else None
    return StationStatics(side.stations, elevation, weathering, residual, long, rest, floating)


def _station_cells(columns: Columns, sign: int) -> dict[str, list[str]]:
    """A cell is never empty, since spaces are all that separates them."""
    station = columns["station"].astype(float)
    point = columns.get("point", np.full(len(station), np.nan))
    cells = {
        "kind": [kind[0].upper() for kind in columns["kind"].tolist()],
        "station": [f"{name:>7}" for name in exactly(np.where(np.isfinite(point), point, station))],
        "x": [f"{x or 'nan':>12}" for x in fixed(columns["x"], 3)],
        "static_ms": [f"{static:>10}" for static in fixed(sign * columns["static_ms"], 2)],
    }
    if "line" in columns:
        cells["line"] = [
            f"{re.sub(_NOT_IN_A_CELL, '_', line) or '-':>10}" for line in columns["line"].tolist()
        ]
        cells["index"] = [f"{index:2d}" for index in columns["index"].tolist()]
    return cells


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
    if survey.is_areal:
        return _places_by_label(table, survey, is_source)
    # Distance alone does not say how far aside a station stands, so it stands as far as the nearest of its kind.
    x = table.numbers("x")
    easting, northing = survey.line.locate(x)
    for rows, stations in ((is_source, survey.sources), (~is_source, survey.receivers)):
        nearest = [stations.nearest(at) for at in x[rows]]
        foot = survey.line.locate(stations.x[nearest])
        easting[rows] += stations.easting[nearest] - foot[0]
        northing[rows] += stations.northing[nearest] - foot[1]
    return easting, northing


def _places_by_label(table: Table, survey: Survey, is_source: Bools) -> tuple[Floats, Floats]:
    """By the crew's line and point. A row that names no station of the survey lies far from all of them."""
    named = labels_of(table, "", Monitor()) if "line" in table else None
    if not (named and survey.sources.labels and survey.receivers.labels):
        raise InputError(
            "The survey is 3D, and the table does not say where its stations stand on the map.",
            "Give easting and northing; or line and point, if the survey was imported with those.",
            table.path,
        )
    places: dict[tuple[bool, str, float, int], Floats] = {}
    for kind, stations in ((True, survey.sources), (False, survey.receivers)):
        if own := stations.labels:
            keys = zip([kind] * len(own), own.line, own.point, own.index, strict=True)
            places |= zip(keys, stations.on_map, strict=True)
    nowhere = survey.receivers.on_map.max(0) + _FAR
    keys = zip(is_source.tolist(), named.line, named.point, named.index, strict=True)
    easting, northing = np.array([places.get(key, nowhere) for key in keys]).T
    return easting, northing
