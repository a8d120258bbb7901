"""What is known of each trace apart from its samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints

NO_FILE = -1
POSITION_COLUMNS = ("source_x", "source_y", "source_z", "receiver_x", "receiver_y", "receiver_z")
MAP_COLUMNS = ("source_x", "source_y", "receiver_x", "receiver_y")
_DEAD_KINDS = (2, 3)  # SEG-Y's dead and dummy traces
_AUXILIARY_KINDS = (4, 5, 6, 7, 8, 9, 10, 18, 19, 20, 21, 22)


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
    """SEG-Y's trace identification code."""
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

    @classmethod
    def of(cls, count: int, **columns: Floats | Ints | float) -> Self:
        """A table of `count` rows with the given columns. The rest say: no file, seismic data, at zero."""
        defaults = {"file": NO_FILE, "number": np.arange(count), "channel": np.arange(count) + 1, "kind": 1}
        given = {field.name: 0 for field in fields(cls)} | defaults | columns
        integers = ("file", "number", "record", "channel", "kind")
        filled: dict[str, Any] = {
            name: np.full(count, value, np.int32 if name in integers else np.float64)
            for name, value in given.items()
        }
        return cls(**filled)

    @classmethod
    def join(cls, tables: Sequence[Self]) -> Self:
        return cls(**{f.name: np.concatenate([getattr(t, f.name) for t in tables]) for f in fields(cls)})

    def take(self, rows: Ints | Bools) -> Self:
        return type(self)(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    def updated(self, rows: Ints | Bools, values: Mapping[str, Floats | Ints | float]) -> Self:
        """A copy with new values in the given rows of some columns."""
        columns = {name: getattr(self, name).copy() for name in values}
        for name, column in columns.items():
            column[rows] = values[name]
        return replace(self, **columns)

    def __len__(self) -> int:
        return len(self.file)

    @property
    def dead(self) -> Bools:
        """Marked by the recorder as holding no data."""
        return np.isin(self.kind, _DEAD_KINDS)

    @property
    def auxiliary(self) -> Bools:
        """Time breaks, upholes, sweeps and the like."""
        return np.isin(self.kind, _AUXILIARY_KINDS)

    @property
    def map_distance(self) -> Floats:
        """From source to receiver, horizontally."""
        return np.hypot(self.receiver_x - self.source_x, self.receiver_y - self.source_y)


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
        extra = (0, count - len(self.killed))
        return type(self)(np.pad(self.killed, extra), np.pad(self.flipped, extra))
