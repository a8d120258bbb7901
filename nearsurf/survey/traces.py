"""What is known of each trace apart from its samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.storage import OPTIONAL
from nearsurf.survey.components import Component, components_of_codes
from nearsurf.survey.groups import label_rows
from nearsurf.survey.labels import StationLabels

NO_FILE = -1
POSITION_COLUMNS = ("source_x", "source_y", "source_z", "receiver_x", "receiver_y", "receiver_z")
MAP_COLUMNS = ("source_x", "source_y", "receiver_x", "receiver_y")
LABEL_COLUMNS = ("source_labels", "receiver_labels")

DEAD_KINDS = (2, 3)  # SEG-Y's dead and dummy traces
AUXILIARY_KINDS = (4, 5, 6, 7, 8, 9, 10, 18, 19, 20, 21, 22)


@dataclass(frozen=True, eq=False)
class TraceTable:
    """One row for each trace. Positions are map coordinates and elevations in metres.

    A row's index identifies its trace for the life of a project: rows are appended, never reordered. A pick
    that was imported without records has a row too, whose `file` is NO_FILE.
    """

    file: Ints
    number: Ints
    """Place in the file, from 0."""
    record: Ints
    channel: Ints
    kind: Ints
    """SEG-Y's trace identification code, which also holds the component."""
    source_x: Floats
    source_y: Floats
    source_z: Floats
    """Elevation of the surface above the source."""
    source_depth: Floats
    receiver_x: Floats
    receiver_y: Floats
    receiver_z: Floats
    first_sample_time: Floats
    """Seconds after the shot; negative with pre-trigger."""
    source_labels: StationLabels | None = field(default=None, metadata=OPTIONAL)
    receiver_labels: StationLabels | None = field(default=None, metadata=OPTIONAL)

    @classmethod
    def of(cls, count: int, **columns: Floats | Ints | float) -> Self:
        """A table of `count` rows with the given columns. The rest say: no file, seismic data, at zero."""
        defaults = {"file": NO_FILE, "number": np.arange(count), "channel": np.arange(count) + 1, "kind": 1}
        given = dict.fromkeys(_NUMBER_COLUMNS, 0) | defaults | columns
        integers = ("file", "number", "record", "channel", "kind")
        filled: dict[str, Any] = {
            name: np.full(count, value, np.int32 if name in integers else np.float64)
            for name, value in given.items()
        }
        return cls(**filled)

    @classmethod
    def join(cls, tables: Sequence[Self]) -> Self:
        columns: dict[str, Any] = {
            name: np.concatenate([getattr(table, name) for table in tables]) for name in _NUMBER_COLUMNS
        }
        for name in LABEL_COLUMNS:
            if any(getattr(table, name) for table in tables):
                columns[name] = StationLabels.join([table._labels(name) for table in tables])
        return cls(**columns)

    def take(self, rows: Ints | Bools) -> Self:
        columns = {name: getattr(self, name)[rows] for name in _NUMBER_COLUMNS}
        labels = {name: each.take(rows) for name in LABEL_COLUMNS if (each := getattr(self, name))}
        return type(self)(**columns, **labels)

    def updated(
        self, rows: Ints | Bools, values: Mapping[str, Floats | Ints | float | StationLabels]
    ) -> Self:
        """A copy with new values in the given rows of some columns."""
        columns: dict[str, Any] = {}
        for name, value in values.items():
            if isinstance(value, StationLabels):
                columns[name] = self._labels(name).updated(rows, value)
            else:
                columns[name] = getattr(self, name).copy()
                columns[name][rows] = value
        return replace(self, **columns)

    def _labels(self, name: str) -> StationLabels:
        return getattr(self, name) or StationLabels.none(len(self))

    def __len__(self) -> int:
        return len(self.file)

    @property
    def dead(self) -> Bools:
        """Marked by the recorder as holding no data."""
        return np.isin(self.kind, DEAD_KINDS)

    @property
    def component(self) -> Ints:
        """Each trace's Component. The code of a dead trace names none, so it has its channel's in that file."""
        component, dead = components_of_codes(self.kind), self.dead
        if dead.any() and (component != Component.UNLABELLED).any():
            live = np.flatnonzero(~dead)
            component[dead] = component[live[0]]
            # From the loosest kinship to the closest, wherever the live traces of a group agree.
            for keys in ((self.file,), (self.channel,), (self.file, self.channel)):
                group, first = label_rows(*keys)
                lowest, highest = np.full(len(first), max(Component) + 1), np.zeros(len(first), int)
                np.minimum.at(lowest, group[live], component[live])
                np.maximum.at(highest, group[live], component[live])
                told = dead & (lowest == highest)[group]
                component[told] = lowest[group[told]]
        return component

    @property
    def auxiliary(self) -> Bools:
        """Time breaks, upholes, sweeps and the like."""
        return np.isin(self.kind, AUXILIARY_KINDS)

    @property
    def map_distance(self) -> Floats:
        """From source to receiver, horizontally."""
        return np.hypot(self.receiver_x - self.source_x, self.receiver_y - self.source_y)


_NUMBER_COLUMNS = tuple(each.name for each in fields(TraceTable) if each.name not in LABEL_COLUMNS)


@dataclass(frozen=True, eq=False)
class TraceEdits:
    """Which traces the user has killed, and which flipped in polarity."""

    killed: Bools
    flipped: Bools

    @classmethod
    def none(cls, count: int) -> Self:
        return cls(np.zeros(count, bool), np.zeros(count, bool))

    def padded(self, count: int) -> Self:
        """These edits for a survey that has grown to `count` traces."""
        if count == len(self.killed):
            return self
        extra = (0, count - len(self.killed))
        return type(self)(np.pad(self.killed, extra), np.pad(self.flipped, extra))
