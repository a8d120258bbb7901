"""Statics and uphole times in SPS source and receiver files, of revision 0 or 2.1."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.files import write_whole
from nearsurf.formats.number_lines import one_line, write_lines
from nearsurf.formats.sps.records import COLUMNS, Record, Revision, length_unit, numbered_lines
from nearsurf.statics.by_trace import ImportedStatics, values_at
from nearsurf.statics.solution import Statics, StationStatics
from nearsurf.survey.survey import Survey

_LENGTHS = ("easting", "northing", "elevation", "depth", "datum")
_READ = (*_LENGTHS, "static", "uphole")
_IN_TENTHS = {"easting": 1, "northing": 1, "elevation": 1, "depth": 1}
_DECIMALS = {"0": _IN_TENTHS, "2.1": {"line": 2, "point": 2, **_IN_TENTHS}}


@dataclass(frozen=True, eq=False)
class SpsPoints:
    """The S and R records of some files, by field, in metres and milliseconds; NaN where one is blank."""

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

    def _rows(self, values: Floats) -> ImportedStatics:
        easting, northing, z, depth = (self.fields[name] for name in _LENGTHS[:4])
        return ImportedStatics(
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
    files = {path: numbered_lines(path) for path in paths}
    is_source, rows = [], []
    for path, lines in files.items():
        records = [line for line in lines if line.text.startswith(("S", "R"))]
        if not records:
            raise InputError(
                "The file has no S or R records.", "Choose the SPS source and receiver files.", path
            )
        revision = _revision(records[0].text)
        is_source += [record.text.startswith("S") for record in records]
        rows += [_values(replace(record, revision=revision)) for record in records]
    unit = length_unit(line for lines in files.values() for line in lines)
    columns = zip(_READ, np.array(rows).T, strict=True)
    fields = {name: unit * column if name in _LENGTHS else column for name, column in columns}
    return SpsPoints(paths[0], np.array(is_source), fields)


def _revision(record: str) -> Revision:
    """By the point number, which ends in column 25 or 21."""
    return "0" if record[24:25].isdigit() and record[25:26].strip() and record[18:19] != "." else "2.1"


def _values(record: Record) -> list[float]:
    return [record.value(name, None if name in ("easting", "northing") else math.nan) for name in _READ]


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
            (first, last), decimals = COLUMNS[revision][name], _DECIMALS[revision].get(name, 0)
            text = f"{round(column[row], decimals) + 0.0:.{decimals}f}".replace("nan", "")
            if len(text) > last - first + 1:
                raise InputError(
                    f"The {name} of {text} at x = {stations.x[row]:g} m does not fit SPS columns {first} to {last}.",
                    "Check that value; if it is right, export a table instead.",
                )
            is_name = revision == "0" and name == "line"  # and so stands at the left of its field
            line = line.ljust(first - 1) + (text if is_name else text.rjust(last - first + 1))
        yield line
