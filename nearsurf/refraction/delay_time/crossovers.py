"""Crossover distances: where the first arrival changes from one branch to the next."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.profiles import fill_gaps
from nearsurf.core.storage import stored_as
from nearsurf.survey.arrivals import Arrivals
from nearsurf.survey.groups import Groups


@dataclass(frozen=True)
class ManualCrossover:
    """A crossover that the user has set, for the source nearest to `source_chainage`."""

    source_chainage: float
    refractor: int
    """Counted from 1: the branch that begins here."""
    offset: float
    """Signed: negative on the side of smaller x."""

    @property
    def side(self) -> int:
        """The index into `Crossovers.offset`: 0 toward smaller x, 1 toward larger."""
        return int(self.offset > 0)


@dataclass(frozen=True, eq=False)
class Crossovers:
    """`offset[k, side, source]` is the distance at which refractor k + 1 takes over. Side 0 is toward -x."""

    source_chainage: Floats = field(metadata=stored_as("source_x"))
    offset: Floats

    @classmethod
    def filled(cls, source_chainage: Floats, offset: Floats) -> Self:
        """NaNs take their values from neighbouring sources, or else from the other side."""
        offset = np.array([[fill_gaps(source_chainage, side) for side in sides] for sides in offset])
        offset = np.where(np.isnan(offset), offset[:, ::-1], offset)
        return cls(source_chainage, np.maximum.accumulate(offset))

    @property
    def layers(self) -> int:
        """How many lie above the half-space: one for each refractor."""
        return len(self.offset)

    def branch(self, arrivals: Arrivals) -> Ints:
        """0 for each arrival of the direct wave, k for the head wave of refractor k."""
        limits = self.offset[:, (arrivals.offset > 0).astype(int), arrivals.source]
        return (np.abs(arrivals.offset) >= limits).sum(0)

    def source_nearest(self, x: float) -> int:
        """The index of the source nearest to `x` metres along the line."""
        return int(np.abs(self.source_chainage - x).argmin())

    def pinned(self, pins: Sequence[ManualCrossover], interpolate: bool) -> Self:
        """With the user's crossovers, and where asked, straight lines between those of one side."""
        offset = self.offset.copy()
        for pin in pins:
            if pin.refractor > self.layers:
                raise InputError(
                    f"A crossover is set for refractor {pin.refractor}, but the model has {self.layers}.",
                    "Ask for more layers, or remove that crossover.",
                )
        for refractor, side in sorted({(pin.refractor, pin.side) for pin in pins}):
            row = np.full(len(self.source_chainage), np.nan)
            for pin in pins:
                if (pin.refractor, pin.side) == (refractor, side):
                    row[self.source_nearest(pin.source_chainage)] = abs(pin.offset)
            chosen = np.flatnonzero(np.isfinite(row))
            if interpolate:
                chosen = np.arange(chosen[0], chosen[-1] + 1)
            row = fill_gaps(self.source_chainage, row)[chosen]
            offset[refractor - 1, side, chosen] = row
            # A crossover that is dragged past a shallower one pushes it along.
            offset[: refractor - 1, side, chosen] = np.minimum(offset[: refractor - 1, side, chosen], row)
        return type(self)(self.source_chainage, np.maximum.accumulate(offset))


@dataclass(frozen=True, eq=False)
class CrossoverSets:
    """Crossovers before and after the user's edits, kept apart so that an edit needs no new search."""

    automatic: Crossovers
    used: Crossovers
    """The same with the user's pins."""


def each_side(arrivals: Arrivals) -> Iterator[tuple[int, int, Ints]]:
    """Side, source and rows, outward from the source, for each side of a source that has arrivals."""
    labels = 2 * arrivals.source + (arrivals.offset > 0)
    for label, rows in enumerate(Groups(labels, 2 * len(arrivals.survey.sources), np.abs(arrivals.offset))):
        if rows.size:
            yield label % 2, label // 2, rows


def crossovers_of_branches(arrivals: Arrivals, times: Floats, expected: Floats) -> Crossovers:
    """Where the modelled branches, a row of `times` each, cross on each side of each source.

    `expected[k, source]` stands in where they cross before the first receiver or beyond the last.
    """
    offset = np.repeat(expected[:, None], 2, axis=1)
    earliest_above = np.minimum.accumulate(times)[:-1]
    earliest_below = np.minimum.accumulate(times[::-1])[::-1][1:]
    for side, source, rows in each_side(arrivals):
        distance = np.abs(arrivals.offset[rows])
        for k, lead in enumerate(earliest_below[:, rows] - earliest_above[:, rows]):
            offset[k, side, source] = _crossing(distance, lead, expected[k, source])
    return Crossovers.filled(arrivals.survey.sources.x, offset)


def _crossing(distance: Floats, lead: Floats, expected: float) -> float:
    """Where the upper branch's `lead` turns negative; of several such places, the best."""
    split = int(np.concatenate([[0], np.cumsum(lead)]).argmax())
    if split == 0:
        return min(expected, 0.99 * distance[0])
    if split == len(lead):
        return max(expected, 1.01 * distance[-1])
    fraction = lead[split - 1] / (lead[split - 1] - lead[split])
    return distance[split - 1] + max(fraction, 0.01) * (distance[split] - distance[split - 1])
