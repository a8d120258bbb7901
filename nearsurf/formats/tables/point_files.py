"""Surveyed points in formats of their own, as tables: GPX, KML, SEG-P1, and SPS without its relations."""

import re
from collections.abc import Iterator, Sequence
from operator import itemgetter
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats import geographic
from nearsurf.formats.sps.records import data_records, is_sps, length_unit, numbered_lines
from nearsurf.formats.tables.cells import Cells
from nearsurf.formats.tables.stated_units import units_stated_in
from nearsurf.formats.tables.table import Table
from nearsurf.formats.tables.text import read_lines

_XML = re.compile(r"\s*(?:<[?!][^>]*>\s*)*<(?:\w+:)?(gpx|kml)\b")
# Line, point, reshoot code, latitude, longitude, easting, northing and elevation, in columns 2 to 66.
_SEG_P1 = re.compile(
    r"[^H](.{16})([ \d.-]{7}\d)(.)([ \d.]{7}\d[NS]| {9})([ \d.]{8}\d[EW]| {10})([ \d.-]{8})([ \d.-]{8})([ \d.-]{5})"
)
_GEOGRAPHIC = ("station", "longitude", "latitude", "elevation (m)")
_SAME_SCALE = 0.2  # grids differ from true distances by far less, and their units from each other by more


def point_format(path: Path) -> str | None:
    """Of a text file; None where it is none of these."""
    lines = read_lines(path, start_only=True)
    if found := _XML.match("\n".join(lines)):
        return found[1].upper()
    if is_sps(path):
        return "SPS"
    return "SEG-P1" if len(_seg_p1_records(lines, lettered=True)) > 1 else None


def read_points(path: Path, found: str) -> Table:
    """Points that have no names, as on a track, make a table with no column of stations."""
    if found == "SPS":
        return _read_sps(path)
    if found == "SEG-P1":
        return _read_seg_p1(path)
    root = _parsed(path, found)
    rows = list(_gpx_rows(root) if found == "GPX" else _kml_rows(root, path))
    if len(rows) < 2:
        raise InputError(f"The {found} file holds fewer than two points.", "Export the line's points.", path)
    if found == "KML" and not any(row[3].strip("0.-") for row in rows):
        rows = [[*row[:3], ""] for row in rows]  # drawn on the ground, with no heights
    first = 0 if any(row[0] for row in rows) else 1
    numbers = list(range(1, len(rows) + 1))
    headings = list(_GEOGRAPHIC[first:])
    return Table(
        path, headings, Cells.of((row[first:] for row in rows), len(headings)), numbers, row_noun="Point"
    )


def _parsed(path: Path, name: str) -> Element:
    text = "\n".join(read_lines(path)).strip()
    try:
        if "<!ENTITY" in text:
            raise ElementTree.ParseError("it declares entities, which can expand without bound")
        root = ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"The {name} file cannot be read ({error}).", "Export it again.", path) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _gpx_rows(root: Element) -> Iterator[list[str]]:
    """Waypoints are the stations; a route or a track serves where there are none, or only a marker."""
    kinds = [list(root.iter(tag)) for tag in ("wpt", "rtept", "trkpt")]
    for point in next((points for points in kinds if len(points) > 1), []):
        name = point.findtext("name", "") if point.tag != "trkpt" else ""
        yield [name.strip(), point.get("lon", ""), point.get("lat", ""), point.findtext("ele", "")]


def _kml_rows(root: Element, path: Path) -> Iterator[list[str]]:
    marks = [
        (mark.findtext("name", ""), point) for mark in root.iter("Placemark") for point in mark.iter("Point")
    ]
    if len(marks) < 2:
        marks = [("", line) for line in root.iter("LineString")]
        if len(marks) > 1:
            raise InputError(f"The KML file holds {len(marks)} paths.", "Save the line's path alone.", path)
    for name, shape in marks:
        # Heights above the ground are no elevations.
        has_heights = not shape.findtext("altitudeMode", "").strip().startswith("relative")
        for triple in re.sub(r"\s*,\s*", ",", shape.findtext("coordinates", "")).split():
            longitude, latitude, height = [*triple.split(","), "", ""][:3]
            yield [name.strip(), longitude, latitude, height if has_heights else ""]


def _read_sps(path: Path) -> Table:
    lines, monitor = numbered_lines(path), Monitor()
    records, unit = data_records(lines, "SR"), length_unit(lines, monitor)
    if not records:
        raise InputError("The SPS file has no S or R records.", "Give the receiver file.", path)
    both = len({record.text[0] for record in records}) > 1
    rows = [
        [record.text[0] if both else "R", *map(record.word, ("line", "point", "index", "code"))]
        + [f"{unit * record.value(name, np.nan):.4f}" for name in ("easting", "northing", "elevation")]
        for record in records
    ]
    headings = ["kind", "line", "station", "index", "code", "x (m)", "y (m)", "z (m)"]
    return Table(
        path,
        headings,
        Cells.of(rows, len(headings)),
        [record.number for record in records],
        notes=monitor.warnings,
    )


def _seg_p1_records(lines: Sequence[str], lettered: bool = False) -> dict[int, tuple[str, ...]]:
    """By line number. Only the letters of latitude and longitude, or a title, tell these from any fixed columns."""
    titled = any(re.search(r"SEG\W?P1", line, re.IGNORECASE) for line in lines[:20])
    matches = ((number, _SEG_P1.match(line.expandtabs().ljust(66))) for number, line in enumerate(lines, 1))
    return {
        number: tuple(map(str.strip, found.groups()))
        for number, found in matches
        if found and (found[4].strip() or (found[6].strip() and (titled or not lettered)))
    }


def _read_seg_p1(path: Path) -> Table:
    """Its numbers have no decimal point, and crews write metres, decimetres or feet: see `_grid_unit`."""
    lines = read_lines(path)
    records = _seg_p1_records(lines)
    for number in range(min(records), len(lines) + 1):
        if number not in records and not re.match(r"H|EOF|\s*$", lines[number - 1]):
            raise InputError(
                f"Line {number} does not keep to the columns of SEG-P1.", "Mend or delete that line.", path
            )
    cells = [
        [line, point, _spaced(north), _spaced(east), *grid]
        for line, point, _, north, east, *grid in records.values()
    ]
    headings = ["line", "station", "latitude", "longitude", "x", "y", "z"]
    table = Table(path, headings, Cells.of(cells, len(headings)), list(records))
    stated = units_stated_in(lines[: min(records) - 1])
    has_grid = all(row[4].strip("0.") for row in cells)
    unit = stated["horizontal"].symbol if "horizontal" in stated else None
    unit = unit or (_grid_unit(table) if has_grid else None)
    height = stated["vertical"].symbol if "vertical" in stated else None
    if not height and unit:
        height = "m" if unit == "dm" and any("." in row[6] for row in cells) else unit
    headings = [
        f"{name} ({each})" if each else name for name, each in zip("xyz", (unit, unit, height), strict=True)
    ]
    if len(stated.keys() & {"horizontal", "vertical"}) < 2:
        table.notes.append(
            f"{path.name} (SEG-P1) does not state its units; they were taken as {', '.join(headings)}"
            f"{'' if unit else ' in metres'}. If that is wrong, give them (--columns)."
        )
    return table.headed([*table.headings[:4], *(headings if has_grid else ["-", "-", headings[2]])])


def _grid_unit(table: Table) -> str | None:
    """From the line's length in degrees; else from an easting too large for metres in any UTM zone."""
    x, y = table.numbers("x"), table.numbers("y")
    ends = [row[2:4] for row in itemgetter(0, -1)(list(table.rows))]
    if all(map(all, ends)) and ends[0] != ends[1] and (across := np.hypot(x[-1] - x[0], y[-1] - y[0])):
        latitude, longitude = np.array([[_angle(cell) for cell in end] for end in ends]).T
        easting, northing = geographic.to_utm(
            longitude, latitude, geographic.utm_zone(longitude[0], latitude[0])
        )
        scale = np.hypot(np.ptp(easting), np.ptp(northing)) / across
        for symbol, metres in (("m", 1), ("ft", 0.3048), ("dm", 0.1)):
            if abs(scale / metres - 1) < _SAME_SCALE:
                return symbol
    return "dm" if np.abs(x).min() >= 1e6 and np.abs(y).min() >= 1e7 else None


def _spaced(packed: str) -> str:
    """From DDDMMSSss and a letter, or from decimal degrees."""
    digits, letter = packed[:-1].replace(" ", "0").zfill(7), packed[-1:]
    if not packed or "." in packed:
        return packed
    return f"{digits[:-6]} {digits[-6:-4]} {digits[-4:-2]}.{digits[-2:]} {letter}"


def _angle(spaced: str) -> float:
    parts = [float(part) for part in re.findall(r"\d+\.?\d*", spaced)]
    return sum(part / 60**at for at, part in enumerate(parts)) * (-1 if spaced[-1] in "SW" else 1)
