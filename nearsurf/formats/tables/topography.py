"""The topography table: elevations along the line, or on the map."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.interpolate import make_interp_spline

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables import places
from nearsurf.formats.tables.finding import find_table, lacking, name_columns
from nearsurf.formats.tables.reading import SAY_THE_ROLES, UNUSED, ColumnsError, TableReading
from nearsurf.formats.tables.station_labels import numbers_of_one_series
from nearsurf.formats.tables.table import Table
from nearsurf.formats.units import UNITS
from nearsurf.survey.survey import Survey

HEADINGS = (("x", "z"), ("latitude", "longitude", "z"), ("station", "z"))
# What a table with no headings may hold, the most usual first. A point's name may come before any of them.
_LAYOUTS = (("x", "y", "z"), ("northing", "easting", "z"), ("x", "z"))
_COVERED = 0.5  # of the line, which a reading of the columns must span to count as fitting it
_BESIDE = 0.1  # of the line's length: how far aside its points may then lie


@dataclass(frozen=True, eq=False)
class Topography:
    path: Path
    x: Floats
    y: Floats | None
    """None where `x` is distance along the line."""
    z: Floats
    taped: bool
    """Whether the heading calls x a slope distance."""


def read_topography(
    path: Path, survey: Survey, monitor: Monitor, reading: TableReading | None = None
) -> Topography:
    """The `survey` tells which columns are which, where they have no headings."""
    reading = reading or TableReading()
    table = find_table(path, HEADINGS, reading)
    if table.is_bare:
        table = name_columns(table, _bare_names(table, survey), reading, monitor)
    table = places.on_map(table, ("",), reading)
    if "x" not in table:
        table = table.with_column("x (m)", _chainages(table, survey))
    x, y = table.numbers("x"), table.numbers("y") if "y" in table else None
    if (z := places.elevations(table, "z", x, y)) is None:
        raise InputError("The table holds no elevations.", "Export the points with their heights.", path)
    known, y = np.isfinite(z), None if _says_nothing(y, survey) else y
    if not known.all():
        places.note_gaps(table, int(np.sum(~known)))
    table.report(monitor)
    return Topography(path, x[known], None if y is None else y[known], z[known], table.is_slope_distance("x"))


def _chainages(table: Table, survey: Survey) -> Floats:
    """For levels by station. Where the line's stations have no numbers, they are distances, as on a road."""
    number, labels = numbers_of_one_series(table, "station"), survey.receivers.labels
    # A column that we do not know may be the distance.
    if "y" in table or any(
        table.is_numeric(at) for at in table.unread if table.headings[at].strip() != table.title("z")
    ):
        raise lacking(table, HEADINGS[:1])
    if labels and len(np.unique(labels.point[labels.known])) > 1 and not table.heading("station").unit:
        points, first = np.unique(labels.point[labels.known], return_index=True)
        return make_interp_spline(points, survey.receivers.x[labels.known][first], 1)(number)
    table.notes.append(f"The stations of {table.path.name} were taken for distances along the line.")
    return (
        number if table.heading("station").unit else number * table.units.get("horizontal", UNITS["m"]).factor
    )


def _bare_names(table: Table, survey: Survey) -> tuple[str, ...]:
    """The one reading whose points lie along the line, and whose elevations can be that."""
    numeric = [table.is_numeric(at) for at in range(table.width)]
    if numeric[:2] == [True, True] and sum(numeric) == 2:
        return "x", "z"
    readings = [
        (*[UNUSED] * skipped, *names)
        for names in _LAYOUTS
        for skipped in (0, 1)
        if sum(numeric[skipped : skipped + len(names)]) == len(names) and sum(numeric) <= len(names) + 1
    ]
    fitting = [
        names
        for names in readings
        if _fits(table.headed([*names, *UNUSED * table.width][: table.width]), survey)
    ]
    # A second coordinate that keeps to the line is no chance; a distance that does may be a count of points.
    on_map = [names for names in fitting if len(names) - names.count(UNUSED) == 3]
    if len(on_map or fitting) == 1:
        return (on_map or fitting)[0]
    if not readings:
        raise lacking(table, HEADINGS[:1])
    raise ColumnsError(
        f"The table has no headings, and {'several readings' if fitting else 'no reading'} of its {table.width} "
        f"columns {'fit' if fitting else 'fits'} the line: which is the elevation?",
        f"Head them x and z, or x, y and z; or {SAY_THE_ROLES}.",
        table.path,
    )


def _says_nothing(y: Floats | None, survey: Survey) -> bool:
    """Any constant is a northing for a line that has none."""
    return y is None or not (np.ptp(y) or survey.receivers.northing.any())


def _fits(table: Table, survey: Survey) -> bool:
    x, z, stations = table.numbers("x"), table.numbers("z", gaps=True), survey.surface[0]
    y = table.numbers("y") if "y" in table else None
    along, aside = (x, 0 * x) if y is None or _says_nothing(y, survey) else survey.line.project(x, y)
    # A further column that could be the elevation leaves it open which is.
    if len(x) > 1 and table.headings[:2] == ["x", "z"] and table.is_numeric(2):
        third = table.headed(["x", UNUSED, "z", *table.headings[3:]]).numbers("z", gaps=True)
        if np.ptp(np.diff(third)) and not places.false_elevation(third, x):
            return False
    covered = min(along.max(), stations[-1]) - max(along.min(), stations[0])
    near = np.median(aside) <= max(_BESIDE * float(np.ptp(stations)), survey.spacing)
    return bool(covered >= _COVERED * np.ptp(stations) and near and not places.false_elevation(z, x, y))
