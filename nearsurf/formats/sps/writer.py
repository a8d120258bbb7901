"""Writing statics as SPS source and receiver files, of revision 0 or 2.1."""

import itertools
import re
import textwrap
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.files import write_whole
from nearsurf.formats.notes import Notes, in_ascii
from nearsurf.formats.number_lines import one_line, write_lines
from nearsurf.formats.sps.records import COLUMNS, Revision
from nearsurf.formats.tables.writer import Column, exactly, fixed
from nearsurf.statics.solution import Statics, StationStatics
from nearsurf.survey.labels import StationLabels
from nearsurf.survey.survey import Survey
from nearsurf.tabular.stations import StationRows, rows_of_statics

_WIDTH = 80
_NUMBER = re.compile(r"-?\d+(\.\d{1,2})?")


def sps_paths(path: Path) -> tuple[Path, Path]:
    """The source and the receiver file that go by this name."""
    suffixes = (".SPS", ".RPS") if path.suffix.isupper() else (".sps", ".rps")
    return path.with_suffix(suffixes[0]), path.with_suffix(suffixes[1])


def write_sps(
    path: Path,
    statics: Statics,
    notes: Notes | str,
    revision: Revision = "2.1",
    survey: Survey | None = None,
    monitor: Monitor | None = None,
) -> None:
    """Both of `sps_paths(path)`, in whole milliseconds. `survey` gives the crew's labels."""
    own = "Metres and whole milliseconds.", "Corrected time = recorded time + static.", statics.datum_note
    head = [f"H00 {'SPS format version number':28}{'SPS 2.1' if revision == '2.1' else 'SPS001'}"]
    for note in Notes.of(notes).around(*own):
        head += [f"H26 {line}" for line in textwrap.wrap(in_ascii(one_line(note)), _WIDTH - 4)]
    files = []
    sides = statics.sources, statics.receivers
    for kind, side, rows in zip("SR", sides, rows_of_statics(statics, survey), strict=True):
        rows = _all_labelled(rows)
        _warn_of_labels(rows.labels, revision, monitor or Monitor())
        files.append([line.ljust(_WIDTH) for line in (*head, *_records(kind, statics, side, rows, revision))])
    source_path, receiver_path = sps_paths(path)
    with write_whole(source_path) as scratch:
        write_lines(scratch, files[0])
        write_lines(receiver_path, files[1])


def _all_labelled(rows: StationRows) -> StationRows:
    """Points with no line, and stations with no label, each go on the first line that the crew has not used."""
    labels = rows.labels
    used = set(labels.line[labels.known].tolist())
    free = (str(number) for number in itertools.count(1) if str(number) not in used)
    line = np.where(labels.line == "", next(free), labels.line) if "" in used else labels.line
    line = np.where(labels.known, line, next(free))
    point = np.where(labels.known, labels.point, rows.station + 1)
    return replace(rows, labels=replace(labels, line=line, point=point))


def _warn_of_labels(labels: StationLabels, revision: Revision, monitor: Monitor) -> None:
    names = [line for line in labels.line.tolist() if not _NUMBER.fullmatch(line)]
    if names and revision == "2.1":
        monitor.warn(
            f'SPS 2.1 numbers its lines, and "{names[0]}" was written as text. If it is refused, export as sps0.'
        )
    keys = list(zip(*(column.tolist() for column in vars(labels).values()), strict=True))
    if repeats := len(keys) - len(set(keys)):
        monitor.warn(
            f"{repeats} SPS records repeat the line, point and index of a station that stands elsewhere. "
            "Match those by their coordinates."
        )


def _records(
    kind: str, statics: Statics, side: StationStatics, rows: StationRows, revision: Revision
) -> Iterator[str]:
    stations = side.stations.take(rows.station)
    columns = _label_fields(rows.labels, revision) | {
        "static": fixed(1e3 * side.total[rows.station], 0),
        "depth": fixed(stations.depth, 1),
        "datum": fixed(statics.datum_at(side)[rows.station], 0),
        "easting": fixed(stations.easting, 1),
        "northing": fixed(stations.northing, 1),
        "elevation": fixed(stations.z, 1),
    }
    for row in range(len(stations)):
        line = kind
        for name, column in columns.items():
            (first, last), text = COLUMNS[revision][name], column[row]
            if len(text) > last - first + 1:
                raise InputError(
                    f"The {name} of {text} at x = {stations.x[row]:g} m does not fit SPS columns {first} to {last}.",
                    "Check that value; if it is right, export a table instead.",
                )
            is_name = name == "code" or (revision == "0" and name == "line")  # and so stands at the left
            line = line.ljust(first - 1) + (text if is_name else text.rjust(last - first + 1))
        yield line


def _label_fields(labels: StationLabels, revision: Revision) -> dict[str, Column]:
    line, code = ([in_ascii(one_line(word)) for word in text.tolist()] for text in (labels.line, labels.code))
    if revision == "2.1":
        line = [f"{float(name):.2f}" if _NUMBER.fullmatch(name) else name for name in line]
    return {
        "line": line,
        "point": fixed(labels.point, 2) if revision == "2.1" else exactly(labels.point),
        "index": fixed(labels.index, 0),
        # A table may describe a geophone at length, and the code is not part of a point's identity.
        "code": [word if len(word) <= 2 else "" for word in code],
    }
