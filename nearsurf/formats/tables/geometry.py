"""The geometry table: where each trace's source and receiver stood."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables import places, station_list
from nearsurf.formats.tables.finding import find_table, lacking, name_columns
from nearsurf.formats.tables.reading import ColumnsError, TableReading
from nearsurf.formats.tables.station_labels import labels_of, numbers_of_one_series
from nearsurf.formats.tables.table import Table
from nearsurf.survey.components import Component, component_on_axis
from nearsurf.survey.labels import StationLabels
from nearsurf.survey.traces import LABEL_COLUMNS, MAP_COLUMNS, TraceTable

REQUIRED = ("source_x", "receiver_x")
HEADINGS = (
    REQUIRED,
    ("source_latitude", "source_longitude", "receiver_latitude", "receiver_longitude"),
    ("source_station", "receiver_station"),
)
"""Any of these places a trace."""
PLANTED = 0.5  # m: a receiver no deeper than this stands on the ground, as far as first breaks can tell
_ROLES = ("source", "receiver")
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
    numbered: bool = False
    """Whether the headings say that the two x are station numbers."""

    def __len__(self) -> int:
        return len(self.columns["source_x"])

    def as_traces(self) -> TraceTable:
        channels = vars(self.channels) if self.channels else {}
        kinds = {} if self.components is None else {"kind": self.components}
        traces = TraceTable.of(len(self), **self.columns, **channels, **kinds)
        return traces.updated(np.arange(len(self)), self.labels)


def read_geometry(
    path: Path, monitor: Monitor | None = None, reading: TableReading | None = None
) -> GeometryRows:
    monitor, reading = monitor or Monitor(), reading or TableReading()
    table = find_table(path, (*HEADINGS, station_list.REQUIRED), reading)
    if table.is_bare:
        if not station_list.could_be_one(table):
            raise lacking(table, HEADINGS[:1])
        table = name_columns(table, station_list.HEADINGS, reading, monitor)
    if not gives_positions(table):
        return _rolled_out(table, monitor)
    rows = replace(geometry_rows(table, monitor, reading), components=_components(table, monitor))
    by_channel = rows.numbers is None and "channel" in table and ("record" in table or "shot" in table)
    rows = replace(rows, channels=channels_of(table)) if by_channel else rows
    table.report(monitor)
    return rows


def gives_positions(table: Table) -> bool:
    return any(all(name in table for name in names) for names in HEADINGS)


def located(rows: GeometryRows, reading: TableReading) -> GeometryRows:
    rows = reading.locate(rows) if reading.locate else rows
    if rows.numbered:
        raise InputError(
            "The table gives station numbers, and no positions.",
            "Give a table of the stations with it (--stations); or, if the numbers are metres, name the columns "
            "source_x and receiver_x (--columns).",
            rows.path,
        )
    return rows


def channels_of(table: Table) -> Channels:
    columns = []
    for name in ("record" if "record" in table else "shot", "channel"):
        numbers = table.numbers(name)
        wrong = (np.abs(numbers) >= 2**31) | (numbers % 1 > 0)
        table.refuse(wrong, name + " is {:g}.", "Give whole numbers.", numbers)
        columns.append(numbers.astype(np.int64))
    return Channels(*columns)


def geometry_rows(table: Table, monitor: Monitor, reading: TableReading | None = None) -> GeometryRows:
    reading = reading or TableReading()
    table = places.on_map(table, ("receiver_", "source_"), reading)
    numbered = not all(name in table for name in REQUIRED)
    columns = _station_numbers(table) if numbered else _map_columns(table)
    columns |= _elevations(table, columns)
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
    if "receiver_depth" in table:
        depth = np.nan_to_num(table.numbers("receiver_depth", gaps=True))
        table.refuse(depth < 0, "receiver_depth is negative.", "Give depths as positive, downward.")
        columns = with_buried_receivers(table, columns, depth)
    return located(
        GeometryRows(table.path, columns, files, numbers, labels=labels, numbered=numbered), reading
    )


def with_buried_receivers(table: Table, columns: dict[str, Floats], depth: Floats) -> dict[str, Floats]:
    """A receiver has only an elevation, so one that is more than planted gets its own."""
    if not (buried := depth > PLANTED).any():
        return columns
    table.notes.append(
        f"Receivers in {table.path.name} lie up to {depth.max():g} m deep, and were put that far down."
    )
    columns = {f"{role}_z": np.zeros(len(depth)) for role in _ROLES} | columns
    return columns | {"receiver_z": columns["receiver_z"] - depth * buried}


def _station_numbers(table: Table) -> dict[str, Floats]:
    columns = {f"{role}_x": numbers_of_one_series(table, f"{role}_station") for role in _ROLES}
    table.refuse(
        np.isnan(sum(columns.values())), "a station has no number.", "Fill the cell or delete the row."
    )
    return columns


def _map_columns(table: Table) -> dict[str, Floats]:
    _require_both(table, "y")
    return {name: table.numbers(name) for name in MAP_COLUMNS if name in table}


def _elevations(table: Table, columns: dict[str, Floats]) -> dict[str, Floats]:
    """Sources and receivers stand on one surface, so each fills the other's gaps."""
    _require_both(table, "z")
    x, y = ([columns.get(f"{role}_{axis}", np.zeros(len(table))) for role in _ROLES] for axis in "xy")
    found = [places.elevations(table, f"{role}_z", *place) for role, *place in zip(_ROLES, x, y, strict=True)]
    if all(z is None for z in found):
        return {}
    both = np.concatenate([np.full(len(table), np.nan) if z is None else z for z in found])
    both = places.fill_gaps(table, both, np.concatenate(x), np.concatenate(y))
    return {f"{role}_z": z for role, z in zip(_ROLES, np.split(both, 2), strict=True)}


def _require_both(table: Table, axis: str) -> None:
    if (f"source_{axis}" in table) != (f"receiver_{axis}" in table):
        raise ColumnsError(
            f"The table has only one of source_{axis} and receiver_{axis}.", "Give both.", table.path
        )


def _rolled_out(table: Table, monitor: Monitor) -> GeometryRows:
    source, receiver, record, channel = station_list.spreads(table)
    axes = {axis: table.numbers(axis) for axis in "xy" if axis in table}
    if (z := places.elevations(table, "z", axes["x"], axes.get("y"))) is not None:
        axes["z"] = places.fill_gaps(table, z, axes["x"], axes.get("y"))
    columns = {
        f"{role}_{axis}": values[rows]
        for role, rows in zip(_ROLES, (source, receiver), strict=True)
        for axis, values in axes.items()
    }
    table.report(monitor)
    return GeometryRows(table.path, columns, channels=Channels(record, channel))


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
