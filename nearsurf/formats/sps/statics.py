"""Statics and uphole times in SPS source and receiver files, of revision 0 or 2.1."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.files import write_whole
from nearsurf.formats.number_lines import one_line, write_lines
from nearsurf.formats.tables.text import read_lines
from nearsurf.statics.by_trace import StatedStatics, values_at
from nearsurf.statics.solution import Statics, StationStatics
from nearsurf.survey.survey import Survey

Revision: TypeAlias = Literal["0", "2.1"]

# First column, last column and decimals.
_PLACE = {"easting": (47, 55, 1), "northing": (56, 65, 1), "elevation": (66, 71, 1)}
_FIELDS: dict[Revision, dict[str, tuple[int, int, int]]] = {
    "2.1": {
        "line": (2, 11, 2), "point": (12, 21, 2), "index": (24, 24, 0), "static": (27, 30, 0),
        "depth": (31, 34, 1), "datum": (35, 38, 0), "uphole": (39, 40, 0), **_PLACE,
    },
    "0": {
        "line": (2, 2, 0), "point": (18, 25, 0), "index": (26, 26, 0), "static": (29, 32, 0),
        "depth": (33, 36, 1), "datum": (37, 40, 0), "uphole": (41, 42, 0), **_PLACE,
    },
}  # fmt: skip
_READ = ("easting", "northing", "elevation", "depth", "static", "datum", "uphole")


@dataclass(frozen=True, eq=False)
class SpsPoints:
    """The S and R records of some files, by field; NaN where one is blank."""

    path: Path
    is_source: Bools
    fields: dict[str, Floats]

    def statics(self, survey: Survey, monitor: Monitor, sign: int = 1) -> Statics:
        """A `sign` of -1 is for statics that are subtracted from recorded times."""
        if not np.nan_to_num(self.fields["static"]).any():
            raise InputError(
                "The SPS records hold no statics.", "Choose the files that have them.", self.path
            )
        monitor.warn(
            f"SPS gives statics no sign; they were {'added to' if sign > 0 else 'taken from'} recorded times."
        )
        datums = np.unique(self.fields["datum"])
        datum = float(datums[0]) if len(datums) == 1 else math.nan
        return self._rows(sign * self.fields["static"] / 1e3).as_statics(survey, datum, math.nan)

    def upholes(self, survey: Survey) -> Floats:
        """Seconds for each of the survey's sources; NaN where there is none."""
        time = np.where(self.fields["uphole"] > 0, self.fields["uphole"] / 1e3, np.nan)
        return values_at(self._rows(time).side(survey, sources=True), survey.sources, survey.spacing)

    def _rows(self, values: Floats) -> StatedStatics:
        easting, northing, z, depth = (self.fields[name] for name in _READ[:4])
        return StatedStatics(
            self.is_source, easting, northing, z, np.nan_to_num(depth) * self.is_source, values
        )


def sps_paths(path: Path) -> tuple[Path, Path]:
    """The source and the receiver file that go by this name."""
    suffixes = (".SPS", ".RPS") if path.suffix.isupper() else (".sps", ".rps")
    return path.with_suffix(suffixes[0]), path.with_suffix(suffixes[1])


def write_sps(path: Path, statics: Statics, origin: str, revision: Revision = "2.1") -> None:
    """Both of `sps_paths(path)`. The format holds whole milliseconds only."""
    notes = [
        "Metres and whole milliseconds.",
        "Corrected time = recorded time + static.",
        statics.datum_note,
        origin,
    ]
    head = [f"H00 {'SPS format version number':28}{'SPS 2.1' if revision == '2.1' else 'SPS001'}"]
    head += [f"H26 {one_line(note)}"[:80] for note in notes]
    sources = [*head, *_records("S", statics, statics.sources, revision)]
    receivers = [*head, *_records("R", statics, statics.receivers, revision)]
    source_path, receiver_path = sps_paths(path)
    with write_whole(source_path) as scratch:
        write_lines(scratch, (line.ljust(80) for line in sources))
        write_lines(receiver_path, (line.ljust(80) for line in receivers))


def read_sps(paths: Sequence[Path]) -> SpsPoints:
    is_source, rows = [], []
    for path in paths:
        lines = read_lines(path)
        records = [(number, line) for number, line in enumerate(lines, 1) if line.startswith(("S", "R"))]
        if not records:
            raise InputError(
                "The file has no S or R records.", "Choose the SPS source and receiver files.", path
            )
        fields = _FIELDS[_revision(records[0][1])]
        is_source += [line[0] == "S" for _, line in records]
        rows += [[_number(path, *record, name, fields[name]) for name in _READ] for record in records]
    return SpsPoints(paths[0], np.array(is_source), dict(zip(_READ, np.array(rows).T, strict=True)))


def _revision(record: str) -> Revision:
    """By the point number, which ends in column 25 or 21; files often carry the wrong header, or none."""
    return "0" if record[24:25].isdigit() and record[25:26].strip() and record[18:19] != "." else "2.1"


def _number(path: Path, number: int, line: str, name: str, field: tuple[int, int, int]) -> float:
    text = line[field[0] - 1 : field[1]].strip()
    try:
        return float(text) if text or name in ("easting", "northing") else math.nan
    except ValueError:
        raise InputError(
            f'Line {number}: the {name} in columns {field[0]} to {field[1]} is "{text}".',
            "Mend that line, and check that no editor has changed the spaces.",
            path,
        ) from None


def _records(kind: str, statics: Statics, side: StationStatics, revision: Revision) -> Iterator[str]:
    stations, ones = side.stations, np.ones(len(side.stations))
    columns = {
        "line": ones, "point": ones.cumsum(), "index": ones, "static": 1e3 * side.total, "depth": stations.depth,
        "datum": statics.datum_at(side), "easting": stations.easting, "northing": stations.northing,
        "elevation": stations.z,
    }  # fmt: skip
    for row in range(len(stations)):
        line = kind
        for name, column in columns.items():
            first, last, decimals = _FIELDS[revision][name]
            text = f"{round(column[row], decimals) + 0.0:.{decimals}f}".replace("nan", "")
            if len(text) > last - first + 1:
                raise InputError(
                    f"The {name} of {text} at x = {stations.x[row]:g} m does not fit SPS columns {first} to {last}.",
                    "Check that value; if it is right, export a table instead.",
                )
            line = line.ljust(first - 1) + text.rjust(last - first + 1)
        yield line
