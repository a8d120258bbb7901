"""The midpoint bins of a 3D survey."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.groups import label_rows

_SAMPLED = 20_000


@dataclass(frozen=True, eq=False)
class MidpointBins:
    """Rectangles along and across the receiver lines. Only those that hold a midpoint are counted."""

    origin: complex
    """The middle of the bin of inline 0 and crossline 0, as easting + i northing."""
    direction: complex
    """Of the inlines, which run along the receiver lines; of unit length."""
    size: tuple[float, float]
    """Metres along and across."""
    inline: Ints
    crossline: Ints
    """For each bin: which inline and which crossline it lies on, from 0."""
    of_trace: Ints

    @classmethod
    def of(cls, survey: ArealSurvey) -> Self:
        """Half the receiver spacing by half the source spacing: the natural bins of crossing lines."""
        lines, traces = survey.receiver_lines, survey.traces
        direction = complex(np.exp(1j * lines.bearing[np.bincount(lines.line).argmax()]))
        midpoint = (traces.source_x + traces.receiver_x + 1j * (traces.source_y + traces.receiver_y)) / 2
        centre = complex(midpoint.mean())
        local = (midpoint - centre) / direction
        size = (
            survey.spacing / 2,
            float(np.clip(survey.source_spacing, survey.spacing, 2 * survey.spacing)) / 2,
        )
        (along, crossline), (across, inline) = _binned(local.real, size[0]), _binned(local.imag, size[1])
        of_trace, first = label_rows(inline, crossline)
        origin = centre + complex(along, across) * direction
        return cls(origin, direction, size, inline[first], crossline[first], of_trace)

    def __len__(self) -> int:
        return len(self.inline)

    @cached_property
    def centres(self) -> Floats:
        """A row of easting and northing for each bin."""
        place = (
            self.origin + (self.crossline * self.size[0] + 1j * self.inline * self.size[1]) * self.direction
        )
        return np.column_stack([place.real, place.imag])


def _binned(position: Floats, size: float) -> tuple[float, Ints]:
    """The middle of the first bin, and each position's bin. Bins are centred on where midpoints crowd."""
    turns = np.exp(2j * np.pi * position[:: 1 + len(position) // _SAMPLED] / size)
    shift = float(np.angle(turns.sum())) / (2 * np.pi)
    number = np.round(position / size - shift).astype(np.int64)
    return float((number.min() + shift) * size), number - number.min()
