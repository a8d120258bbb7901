"""Reading picks as pyGIMLi, SeisImager and Rayinvr keep them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.number_lines import NumberLines, columns_of
from nearsurf.formats.pick_files import VS_MARK
from nearsurf.formats.tables import places
from nearsurf.formats.tables.cells import Cells
from nearsurf.formats.tables.columns import Measure, keys_of, read_heading
from nearsurf.formats.tables.geometry import GeometryRows, located, with_buried_receivers
from nearsurf.formats.tables.picks import PickRows
from nearsurf.formats.tables.reader import with_stated_units
from nearsurf.formats.tables.reading import TableReading
from nearsurf.formats.tables.table import Table
from nearsurf.formats.tables.text import read_lines
from nearsurf.formats.units import UNITS, implausible, is_plausible
from nearsurf.survey.groups import label_rows
from nearsurf.survey.picks import Origin, Picks

_SGT_NAMES = {"source": "s", "receiver": "g"}


def read_sgt(path: Path, monitor: Monitor, reading: TableReading | None = None) -> PickRows:
    """Metres and seconds, unless a heading such as t/ms, a comment or the user says otherwise."""
    lines, reading = NumberLines(path, "pyGIMLi"), reading or TableReading()
    comments = [line.partition("#")[2] for line in read_lines(path, start_only=True) if "#" in line]
    points, data = (
        with_stated_units(_block(path, lines, needed, usual), comments).with_units(reading.units)
        for needed, usual in (({"x"}, ("x", "y", "z")), ({"s", "g", "time"}, ("s", "g", "t")))
    )
    place, depth = _places(points, reading)
    index = np.array([data.numbers("s"), data.numbers("g")])
    if ((index < 1) | (index > len(points)) | (index % 1 != 0)).any():
        raise InputError(
            f"The picks name points {index.min():g} to {index.max():g}, and the file lists {len(points)}.",
            "Count the points from 1.",
            path,
        )
    source, receiver = index.astype(np.int64) - 1
    columns = {
        f"{role}_{axis}": values[at]
        for role, at in (("source", source), ("receiver", receiver))
        for axis, values in place.items()
    }
    if depth is not None:
        columns = with_buried_receivers(points, columns | {"source_depth": depth[source]}, depth[receiver])
    time = data.numbers("time")
    error = _errors(data, time)
    if "valid" in data:
        time[data.numbers("valid") == 0] = np.nan
    for table in (points, data):
        table.report(monitor, "name it in the comment above its rows")
    return _pick_rows(GeometryRows(path, columns), time, error, reading, monitor)


def read_vs(path: Path, monitor: Monitor, reading: TableReading | None = None) -> PickRows:
    lines, reading = NumberLines(path, "SeisImager"), reading or TableReading()
    if lines.row(1)[0] != VS_MARK:
        raise lines.error(f"the first number is not {VS_MARK}")
    rows = []
    for _ in range(int(lines.row(2)[1])):
        source, count = lines.row(2)[:2]
        rows += [(source, *row) for row in lines.rows(count, 3)]
    source_x, receiver_x, time, valid = np.reshape(rows, (-1, 4)).T
    length, second = _factor(reading, "horizontal", "m"), _factor(reading, "time", "ms")
    geometry = GeometryRows(path, {"source_x": length * source_x, "receiver_x": length * receiver_x})
    return _pick_rows(geometry, np.where(valid != 0, second * time, np.nan), None, reading, monitor)


def read_rayinvr_picks(path: Path, monitor: Monitor, reading: TableReading | None = None) -> PickRows:
    """Of several phases at one receiver, the earliest."""
    lines, rows, source = NumberLines(path, "Rayinvr tx.in"), [], None
    while True:
        text = lines.text()
        x, time, error, phase = lines.numbers(
            text.split() if len(text.split()) == 4 else columns_of(text, 0, 10), 4
        )[:4]
        if phase == -1:
            break
        if phase == 0:
            source = x
        elif source is None:
            raise lines.error("a pick comes before any shot")
        else:
            rows.append((source, x, time, error))
    source_x, receiver_x, times, errors = np.reshape(sorted(rows), (-1, 4)).T
    first, reading = label_rows(source_x, receiver_x)[1], reading or TableReading()
    if later := len(rows) - len(first):
        monitor.warn(f"{path.name} holds {later} later arrivals, which were left out.")
    length, second = _factor(reading, "horizontal", "km"), _factor(reading, "time", "s")
    columns = {
        "source_x": (length * source_x[first]).round(6),
        "receiver_x": (length * receiver_x[first]).round(6),
    }
    return _pick_rows(
        GeometryRows(path, columns), second * times[first], second * errors[first], reading, monitor
    )


def _factor(reading: TableReading, measure: Measure, usual: str) -> float:
    return reading.units.get(measure, UNITS[usual]).factor


def _block(path: Path, lines: NumberLines, needed: set[str], usual: Sequence[str]) -> Table:
    """A count, perhaps a comment that names the columns, and the rows."""
    count = lines.row(1)[0]
    if count < 1 or count % 1:
        raise lines.error(f"{count:g} is not a count")
    comments = [_names_in(comment) for comment in lines.comments()]
    named = [names for names in comments if needed <= set(keys_of(names))]
    rows: list[list[float]] = []
    numbers = []
    for _ in range(int(count)):
        rows.append(lines.row(max(len(needed), len(rows[0]) if rows else 1)))
        numbers.append(lines.number)
    width = len(rows[0])
    # A sentence may mention x too, but has more words than there are columns.
    names = min(reversed(named), key=lambda names: abs(len(names) - width), default=usual[:width])
    if len(names) > width:
        raise InputError(
            f"Line {numbers[0]} has {width} numbers under the {len(names)} headings {' '.join(names)[:60]}.",
            "Mend the comment above it, or the rows.",
            path,
        )
    headings = [*names, *(f"column {at + 1}" for at in range(len(names), width))]
    notes = [
        f'The heading "{" ".join(unknown)[:60]}" of {path.name} was not understood; the columns were read as '
        f"{' '.join(names)}."
        for unknown in comments[-1:]
        if not named and len(unknown) == width
    ]
    return Table(
        path,
        headings,
        Cells.of(([repr(value) for value in row] for row in rows), width),
        numbers,
        notes=notes,
    )


def _names_in(comment: str) -> list[str]:
    """With their units. Some scripts write a literal \\s or \\t between them."""
    text = re.sub(r"/%", "(%)", re.sub(r"\\[st]", " ", comment))
    names = re.findall(r"\w[\w/]*(?:\s*[(\[][^)\]]*[)\]])?", text)
    return [_SGT_NAMES.get(read_heading(name).key, name) for name in names]


def _places(points: Table, reading: TableReading) -> tuple[dict[str, Floats], Floats | None]:
    """x, and y and z if there are any; and the depths below those. A section keeps its elevations under y."""
    points, name = places.on_map(points, ("",), reading), points.path.name
    if "z" in points and "y" in points and not points.numbers("z").any():
        points = points.renamed("z", "")
    x = points.numbers("x")
    if "y" in points and "z" not in points and points.title("y").lower().startswith("y"):
        if np.median(np.abs(points.numbers("y"))) > places.HIGHEST:
            points.notes.append(f"The y of {name} are too large for elevations, and were read as northings.")
        else:
            points = points.renamed("y", "z")
    place = {axis: points.numbers(axis) for axis in "xyz" if axis in points}
    if "z" in place and (what := places.false_elevation(place["z"], x, place.get("y"))):
        raise InputError(
            f"The points' column of elevations {what}.",
            "Mend the comment above the points, as in # x z; or give the picks as a table, and say what its "
            "columns hold (--columns).",
            points.path,
        )
    depth = points.numbers("depth") if "depth" in points else None
    if depth is None or "z" in place:
        return place, depth
    points.notes.append(
        f'The points of {name} are headed "{points.title("depth")}", so they were put that far below zero. '
        "If they are elevations, head them z."
    )
    return place | {"z": -depth}, None


def _errors(data: Table, time: Floats) -> Floats | None:
    """In the unit of the times, unless they have their own."""
    if "uncertainty" not in data:
        return None
    if data.heading("uncertainty").unknown_unit == "%":
        return (
            time / 100 * replace(data, headings=[h.replace("(%)", "") for h in data.headings]).numbers("err")
        )
    return data.numbers("uncertainty") * (1 if data.unit("uncertainty") else data.unit("time") or 1)


def _pick_rows(
    geometry: GeometryRows, time: Floats, error: Floats | None, reading: TableReading, monitor: Monitor
) -> PickRows:
    picked, path = time > 0, geometry.path
    if reading.columns:
        raise InputError(
            "This format fixes the order of its columns.",
            "Give only units (--length-unit, --time-unit).",
            path,
        )
    if not picked.any():
        raise InputError("The file holds no times.", "Check that the picks were saved.", path)
    if not picked.all():
        monitor.warn(
            f"{np.sum(~picked)} times in {path.name} are zero, negative or marked invalid, and are no picks."
        )
    geometry = located(geometry, reading)
    traces = geometry.as_traces()
    distance = np.hypot(traces.map_distance, traces.source_z - traces.source_depth - traces.receiver_z)
    velocity = float(np.median(distance[picked] / time[picked]))
    if not is_plausible(velocity):
        mend = "State their units (--time-unit, --length-unit), and check that the times are not reduced."
        raise implausible(velocity, mend, path)
    uncertainty = np.nan if error is None else np.where(error > 0, error, np.nan)[picked]
    return PickRows(
        geometry, Picks.none(len(time)).updated(picked, time[picked], uncertainty, Origin.IMPORTED)
    )
