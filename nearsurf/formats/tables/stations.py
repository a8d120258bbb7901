"""The station table: where each numbered station stands."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables import places
from nearsurf.formats.tables.finding import find_table, lacking, name_columns
from nearsurf.formats.tables.reading import TableReading
from nearsurf.formats.tables.station_labels import labels_of, station_numbers
from nearsurf.formats.tables.table import Table
from nearsurf.survey.labels import StationLabels

HEADINGS = (("station", "x"), ("station", "latitude", "longitude"), ("x", "y"), ("latitude", "longitude"))
"""The last two are those of a track."""
_SHOT_NAMES = ("S", "SP", "SH", "SHOT", "SRC", "SOURCE", "VP")
_UTM_EASTINGS = (1e5, 9e5)  # m


@dataclass(frozen=True, eq=False)
class StationTable:
    path: Path
    number: Floats
    """Rising. Along a track, metres from its first point."""
    axes: dict[str, Floats]
    """x, and y and z where the table gives them."""
    taped: bool
    """Whether the heading calls x a slope distance."""
    labels: StationLabels | None
    """None for a track, whose points have no numbers."""
    shots: "StationTable | None" = None
    """The points that are named as shots, such as S1, where receivers are listed too."""


def read_stations(path: Path, monitor: Monitor, reading: TableReading | None = None) -> StationTable:
    reading = reading or TableReading()
    table = find_table(path, HEADINGS, reading)
    if table.is_bare:
        table = name_columns(table, _bare_names(table), reading, monitor)
    table = places.on_map(table, ("",), reading)
    stations = _numbered(table, monitor) if "station" in table else _track(table)
    table.report(monitor)
    return stations


def _numbered(table: Table, monitor: Monitor) -> StationTable:
    number, prefixes = station_numbers(table, "station")
    is_shot = np.isin(prefixes, _SHOT_NAMES)
    for name in ("kind", "type"):
        is_shot |= np.isin(np.char.upper(table.text(name)), _SHOT_NAMES) if name in table else False
    is_shot &= not is_shot[np.isfinite(number)].all()
    # Base stations, benchmarks and the like have other letters than most pegs.
    named = np.isfinite(number) & ~is_shot
    if not named.any():
        raise table.error(
            0, f'station is "{table.text("station")[0][:40]}".', "Give numbers, or names such as G12."
        )
    is_peg = named & (prefixes == Counter(prefixes[named].tolist()).most_common(1)[0][0])
    is_shot &= np.isfinite(number)
    if (other := ~is_peg & ~is_shot).any():
        example = table.text("station")[int(other.argmax())][:40]
        monitor.warn(
            f'{other.sum()} points of {table.path.name}, such as "{example}", are not named like its stations, '
            "and were left out."
        )
    pegs = _stations(table, is_peg, number, monitor)
    return replace(pegs, shots=_stations(table, is_shot, number, monitor)) if is_shot.any() else pegs


def _stations(table: Table, rows: Bools, number: Floats, monitor: Monitor) -> StationTable:
    unplaced = rows & np.isnan(sum(table.numbers(axis, gaps=True) for axis in "xy" if axis in table))
    if unplaced.any() and not unplaced[rows].all():
        monitor.warn(
            f"{unplaced.sum()} stations of {table.path.name} have no position; they were interpolated."
        )
        rows = rows & ~unplaced
    table, number = table.take(rows), number[rows]
    table.refuse_repeats(
        number, "station {:.10g} stands twice.", "Keep one row for each station, of one line."
    )
    order = np.argsort(number)
    axes = {axis: values[order] for axis, values in _axes(table, number).items()}
    labels = labels_of(table, "", monitor) or StationLabels.of_points(number)
    return StationTable(table.path, number[order], axes, table.is_slope_distance("x"), labels.take(order))


def _track(table: Table) -> StationTable:
    x, y = table.numbers("x"), table.numbers("y")
    along = np.append(0, np.hypot(np.diff(x), np.diff(y)).cumsum())
    axes, moved = _axes(table, along), np.diff(along, prepend=-1) > 0
    # A column that we do not know may be the station numbers.
    if any(table.is_numeric(at) for at in table.unread):
        raise lacking(table, HEADINGS[:2])
    return StationTable(
        table.path, along[moved], {axis: each[moved] for axis, each in axes.items()}, False, None
    )


def _axes(table: Table, along: Floats) -> dict[str, Floats]:
    axes = {axis: table.numbers(axis) for axis in "xy" if axis in table}
    z = places.elevations(table, "z", axes["x"], axes.get("y"))
    return axes if z is None else axes | {"z": places.fill_gaps(table, z, along)}


def _bare_names(table: Table) -> tuple[str, ...]:
    """A point's name and its coordinates, and perhaps a description, as total stations write them."""
    width = next((at for at in range(1, table.width) if not table.is_numeric(at)), table.width)
    if width not in (3, 4):
        raise lacking(table, HEADINGS[:1])
    with suppress(InputError):
        first, second = (table.numbers(f"column {at}", gaps=True) for at in (2, 3))
        if width == 3 and not np.nanmedian(np.abs(second)) > places.HIGHEST:
            return "station", "x", "z"
        is_easting = [_UTM_EASTINGS[0] < np.nanmedian(each) < _UTM_EASTINGS[1] for each in (first, second)]
        # Where their sizes do not tell, a description marks the surveyors' order: point, northing, easting.
        northing_first = (
            is_easting[1] if sum(is_easting) == 1 and max(*first, *second) > 1e6 else width < table.width
        )
        return ("station", *(("northing", "easting") if northing_first else ("x", "y")), "z")[:width]
    raise lacking(table, HEADINGS[:1])
