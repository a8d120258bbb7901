"""Columns of positions: longitude and latitude, gaps in elevations, and elevations that are something else."""

import re

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.formats import geographic
from nearsurf.formats.tables.reading import SAY_THE_ROLES, ColumnsError, TableReading
from nearsurf.formats.tables.table import Table
from nearsurf.survey.line import Line

HIGHEST = 12_000.0  # m: above any mountain, and above the mine grids that add 10,000
_TAPED_SLOPE = (0.97, 1.2)  # a tape gains this much for each horizontal metre, on ground of up to 33 degrees
_FEWEST_STEPS = 3
_DEGREES = re.compile(
    r"([NSEW+-]?)\s*(\d{1,3}(?:\.\d+)?)(?:[°ºd:\s]+(\d\d?(?:\.\d+)?)(?:['\u2032’m:\s]+(\d\d?(?:\.\d+)?))?)?"
    r"[°º'\u2032’\"″”\s]*([NSEW]?)"
)
_UTM_LATITUDE = 84.0


def on_map(table: Table, prefixes: tuple[str, ...], reading: TableReading) -> Table:
    """With x and y in UTM, where the table has only longitude and latitude."""
    for prefix in prefixes:
        x, y = f"{prefix}x", f"{prefix}y"
        names = f"{prefix}longitude", f"{prefix}latitude"
        if x in table and y in table:
            if not all((unit := table.heading(name).unit) and unit.quantity == "angle" for name in (x, y)):
                continue
            table = table.renamed(x, names[0]).renamed(y, names[1])
        if all(name in table for name in names):
            easting, northing = _projected(table, *names, reading)
            table = table.renamed(x, "distance along") if x in table else table
            table = table.with_column(f"{x} (m)", easting).with_column(f"{y} (m)", northing)
    return table


def elevations(table: Table, name: str, x: Floats, y: Floats | None) -> Floats | None:
    """With NaN for empty cells; None where the table has none. What the user has not vouched for is checked."""
    if name not in table or np.isnan(z := table.numbers(name, gaps=True)).all():
        return None
    if not table.roles_are_stated and (what := false_elevation(z, x, y)):
        raise ColumnsError(
            f'"{table.title(name)}" should hold elevations, but {what}.',
            f"Mend the headings, or {SAY_THE_ROLES}.",
            table.path,
        )
    return z


def false_elevation(z: Floats, x: Floats, y: Floats | None = None) -> str:
    """Why these cannot be the elevations of those places; empty where they can."""
    y = np.zeros(len(x)) if y is None else y
    known = np.isfinite(x + y + z)
    x, y, z = x[known], y[known], z[known]
    if not z.size:
        return ""
    if (usual := np.median(np.abs(z))) > HIGHEST:
        return f"its values near {usual:.0f} m look like map coordinates"
    first = np.unique(x + 1j * y if np.ptp(x) > np.ptp(y) else y + 1j * x, return_index=True)[1]
    if len(first) <= _FEWEST_STEPS or not np.ptp(z):
        return ""
    if np.array_equal(z, y) or np.array_equal(z, x):
        return "repeats a coordinate"
    slope = np.diff(z[first]) / np.hypot(np.diff(x[first]), np.diff(y[first]))
    slope *= np.sign(np.median(slope))
    if np.mean((slope > _TAPED_SLOPE[0]) & (slope < _TAPED_SLOPE[1])) > 0.9:
        return "changes by a metre for each metre along the line, as a distance does"
    return ""


def fill_gaps(table: Table, z: Floats, x: Floats, y: Floats | None = None) -> Floats:
    """From the neighbours along the line."""
    gap = np.isnan(z)
    if not gap.any():
        return z
    along = x if y is None else Line.through(x, y).project(x, y)[0]
    order = np.argsort(along[~gap])
    note_gaps(table, len(np.unique(along[gap])))
    return np.where(gap, np.interp(along, along[~gap][order], z[~gap][order]), z)


def note_gaps(table: Table, count: int) -> None:
    table.notes.append(
        f"{count} points of {table.path.name} have no elevation; it was interpolated from their neighbours."
    )


def _projected(table: Table, east: str, north: str, reading: TableReading) -> tuple[Floats, Floats]:
    longitude, latitude = _degrees(table, east, "EW"), _degrees(table, north, "NS")
    for name, values, most in ((east, longitude, 360), (north, latitude, _UTM_LATITUDE)):
        mend = "Give degrees, or head the columns easting and northing if they are those."
        table.refuse(np.abs(values) > most, name + " is {:.10g}, which is beyond the map.", mend, values)
    known = np.isfinite(longitude + latitude)
    if known.any():
        reading.zone = reading.zone or geographic.utm_zone(
            *np.median([longitude[known], latitude[known]], axis=1)
        )
    zone = f"{abs(reading.zone)}{'S' if reading.zone < 0 else 'N'}"
    table.notes.append(
        f"{table.path.name} gives longitude and latitude, which were projected to UTM zone {zone}."
    )
    return geographic.to_utm(longitude, latitude, reading.zone)


def _degrees(table: Table, name: str, hemispheres: str) -> Floats:
    """Decimal, or with minutes and seconds, and with a sign or a letter."""
    cells = table.text(name)
    if not any(re.search(r"[NSW°º:]|^E|E$|\d\s+\d", cell) for cell in cells):
        if "dms" in table.title(name).lower():
            raise ColumnsError(
                f'"{table.title(name)}" packs degrees, minutes and seconds into one number.',
                "Export decimal degrees, or put spaces between the three.",
                table.path,
            )
        return table.numbers(name, gaps=True)
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        found = _DEGREES.fullmatch(cell.replace(",", ".").replace("−", "-"))
        parts = [float(part or 0) for part in found.groups()[1:4]] if found else []
        if found and max(parts[1:]) < 60 and set(marks := found[1] + found[5]) <= {*hemispheres, *"+-"}:
            values[row] = np.dot(parts, [1, 1 / 60, 1 / 3600]) * (-1 if set(marks) & set("SW-") else 1)
        elif cell:
            mend = f"Write degrees as 50.55 or 50°33'00\"{hemispheres[0]}."
            raise table.error(row, f'{name} is "{cell[:40]}".', mend)
    return values
