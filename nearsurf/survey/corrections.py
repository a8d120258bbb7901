"""Corrections of field errors, kept apart from the imported geometry so that each can be taken back."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.survey.labels import StationLabels
from nearsurf.survey.traces import TraceTable


@dataclass(frozen=True, eq=False)
class Correction:
    """A change to the traces of one shot, receiver or channel."""

    description: str
    traces: Ints
    """In order along the line."""
    time_shift: float = 0.0
    """Added to every time on the traces."""
    source: tuple[float, float, float] | None = None
    """The true easting, northing and elevation."""
    reverse_spread: bool = False
    flip_polarity: bool = False
    """The flips themselves are among the trace edits."""
    receiver: tuple[float, float, float] | None = None
    """The true easting, northing and elevation."""

    def applied_to(self, table: TraceTable) -> TraceTable:
        values: dict[str, Floats | float | StationLabels] = {
            "first_sample_time": table.first_sample_time[self.traces] + self.time_shift
        }
        for index, axis in enumerate("xyz"):
            if self.source:
                values[f"source_{axis}"] = self.source[index]
            if self.receiver:
                values[f"receiver_{axis}"] = self.receiver[index]
            if self.reverse_spread:
                values[f"receiver_{axis}"] = getattr(table, f"receiver_{axis}")[np.flip(self.traces)]
        if self.reverse_spread and table.receiver_labels:
            values["receiver_labels"] = table.receiver_labels.take(np.flip(self.traces))
        return table.updated(self.traces, values)


@dataclass(frozen=True, eq=False)
class Corrections:
    items: tuple[Correction, ...] = ()

    def applied_to(self, table: TraceTable) -> TraceTable:
        for correction in self.items:
            table = correction.applied_to(table)
        return table
