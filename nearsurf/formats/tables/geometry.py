"""The geometry table: where each trace's source and receiver stood."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables.reader import read_table
from nearsurf.formats.tables.station_labels import labels_of
from nearsurf.formats.tables.table import Table
from nearsurf.survey.components import Component, component_on_axis
from nearsurf.survey.labels import StationLabels
from nearsurf.survey.traces import LABEL_COLUMNS, POSITION_COLUMNS, TraceTable

REQUIRED = ("source_x", "receiver_x")
UNITS_NOTE = "Metres and seconds. z is elevation (positive up). Traces count from 1 in their file."


@dataclass(frozen=True, eq=False)
class Channels:
    record: Ints
    channel: Ints


@dataclass(frozen=True, eq=False)
class GeometryRows:
    path: Path
    columns: dict[str, Floats]
    """Those columns of a TraceTable that the table gives."""
    files: list[str] | None = None
    numbers: Ints | None = None
    """Each row's trace in its file, from 0; -1 where the cell is empty."""
    channels: Channels | None = None
    labels: dict[str, StationLabels] = field(default_factory=dict)
    """The crew's, by the column of a TraceTable."""
    components: Ints | None = None

    def __len__(self) -> int:
        return len(self.columns["source_x"])

    def as_traces(self) -> TraceTable:
        channels = vars(self.channels) if self.channels else {}
        kinds = {} if self.components is None else {"kind": self.components}
        traces = TraceTable.of(len(self), **self.columns, **channels, **kinds)
        return traces.updated(np.arange(len(self)), self.labels)


def read_geometry(path: Path, monitor: Monitor | None = None) -> GeometryRows:
    table, monitor = read_table(path, REQUIRED), monitor or Monitor()
    rows = replace(geometry_rows(table, monitor), components=_components(table, monitor))
    by_channel = rows.numbers is None and "channel" in table and ("record" in table or "shot" in table)
    return replace(rows, channels=channels_of(table)) if by_channel else rows


def channels_of(table: Table) -> Channels:
    columns = []
    for name in ("record" if "record" in table else "shot", "channel"):
        numbers = table.numbers(name)
        wrong = (np.abs(numbers) >= 2**31) | (numbers % 1 > 0)
        table.refuse(wrong, name + " is {:g}.", "Give whole numbers.", numbers)
        columns.append(numbers.astype(np.int64))
    return Channels(*columns)


def geometry_rows(table: Table, monitor: Monitor) -> GeometryRows:
    for axis in "yz":
        if (f"source_{axis}" in table) != (f"receiver_{axis}" in table):
            raise InputError(
                f"The table has only one of source_{axis} and receiver_{axis}.", "Give both.", table.path
            )
    columns = {name: table.numbers(name) for name in POSITION_COLUMNS if name in table}
    if "source_depth" in table:
        columns["source_depth"] = np.nan_to_num(table.numbers("source_depth", gaps=True))
        table.refuse(
            columns["source_depth"] < 0, "source_depth is negative.", "Give depths as positive, downward."
        )
    if "first_sample_time" in table:
        if table.unit("first_sample_time") is None:
            raise InputError(
                "The first sample time has no unit.", "Head it first_sample_time_s or _ms.", table.path
            )
        columns["first_sample_time"] = table.numbers("first_sample_time")
    files = table.text("file") if "file" in table else None
    numbers = _trace_numbers(table) if "trace" in table else None
    labels = {
        name: each
        for name in LABEL_COLUMNS
        if (each := labels_of(table, name.removesuffix("labels"), monitor))
    }
    return GeometryRows(table.path, columns, files, numbers, labels=labels)


def _components(table: Table, monitor: Monitor) -> Ints | None:
    if "component" not in table:
        return None
    words = table.text("component")
    meanings = {word: component_on_axis(word) for word in dict.fromkeys(words)}
    for word, meaning in meanings.items():
        if meaning is None and word.lower() not in ("", Component.UNLABELLED.word):
            monitor.warn(
                f'The components in {table.path.name} were not taken, since "{word[:40]}" names none. '
                "Say what the channels hold (--components)."
            )
            return None
    return np.array([meanings[word] or Component.UNLABELLED for word in words])


def _trace_numbers(table: Table) -> Ints:
    numbers = table.numbers("trace", gaps=True)
    wrong = (numbers < 1) | (numbers > 2**31) | (numbers % 1 > 0)
    table.refuse(wrong, "trace is {:g}.", "Count the traces of each file from 1.", numbers)
    return np.nan_to_num(numbers).astype(np.int64) - 1
