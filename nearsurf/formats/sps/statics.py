"""Reading statics and uphole times in SPS source and receiver files, of revision 0 or 2.1."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.sps.records import Record, data_records, length_unit, numbered_lines
from nearsurf.statics.by_trace import ImportedStatics, values_at
from nearsurf.statics.solution import Statics
from nearsurf.survey.survey import Survey

_LENGTHS = ("easting", "northing", "elevation", "depth", "datum")
_READ = (*_LENGTHS, "static", "uphole")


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


def read_sps(paths: Sequence[Path], monitor: Monitor | None = None) -> SpsPoints:
    files = {path: numbered_lines(path) for path in paths}
    is_source, rows = [], []
    for path, lines in files.items():
        records = data_records(lines, "SR")
        if not records:
            raise InputError(
                "The file has no S or R records.", "Choose the SPS source and receiver files.", path
            )
        is_source += [record.text.startswith("S") for record in records]
        rows += [_values(record) for record in records]
    unit = length_unit((line for lines in files.values() for line in lines), monitor or Monitor())
    columns = zip(_READ, np.array(rows).T, strict=True)
    fields = {name: unit * column if name in _LENGTHS else column for name, column in columns}
    return SpsPoints(paths[0], np.array(is_source), fields)


def _values(record: Record) -> list[float]:
    return [record.value(name, None if name in ("easting", "northing") else math.nan) for name in _READ]
