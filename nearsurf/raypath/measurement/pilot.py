"""The pilot: what a receiver's gather would hold if it had the reference's static, and no noise.

Gathers are flattened by NMO and averaged over nearby offsets, which leaves the converted reflections and
takes out whatever has another moveout. Neighbours, each advanced by its delay on the receiver stack, are
averaged too. The pilot is then read at the receiver's own offsets, so that gaps and the ends of the spread
affect both slant stacks alike.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.raypath.measurement.gather import ReceiverGather
from nearsurf.raypath.measurement.moveout import Moveout
from nearsurf.raypath.measurement.receiver_stack import Section
from nearsurf.raypath.measurement.settings import PilotKind

# The standard deviation of the average over offset, in wavelengths (NMO velocity times period). It passes a
# slope of a tenth of 1/V, as from a dip, at 90%, and one of a half, as of an S-S reflection, at 10%.
_SMOOTHING = 0.7
_MEMBERS = 16  # gathers to a pilot; its noise is then a quarter of a gather's, and no longer matters
_FEWEST_MEMBERS = 3  # with fewer, little is left of a pilot once a gather is taken out of its own
_COVERED = 0.2  # of the median weight; an offset with less lies in a gap or past the end of the spread


@dataclass(frozen=True, eq=False)
class FlatSum:
    """Weighted sums of flattened traces, with a row for each offset of an OffsetBins."""

    samples: Samples
    by_source: Samples
    """The weight of each source in each row."""

    def times(self, factor: float) -> Self:
        return type(self)(np.float32(factor) * self.samples, np.float32(factor) * self.by_source)

    @classmethod
    def total(cls, sums: Iterable[Self]) -> Self:
        first, *rest = sums
        samples, by_source = first.samples.copy(), first.by_source.copy()
        for each in rest:
            samples += each.samples
            by_source += each.by_source
        return cls(samples, by_source)


class OffsetBins:
    """Carries gathers into a FlatSum, and back to any offsets."""

    def __init__(self, offset: Floats, source: Ints, spacing: float, moveout: Moveout, period: float) -> None:
        """`offset` and `source` are by trace of the survey; `spacing` is the usual one within a gather."""
        self._source, self._moveout = source, moveout
        self._width = max(_SMOOTHING * period * float(np.median(moveout.velocity)), spacing / 2)
        self.offset = np.linspace(offset.min(), offset.max(), int(1.5 * np.ptp(offset) / self._width) + 2)

    def summed(self, gather: ReceiverGather, delay: float) -> FlatSum:
        """Of one gather, advanced by its delay in seconds."""
        distance = (self.offset[:, None] - gather.offset) / self._width
        weights = (np.exp(-(distance**2) / 2) * (np.abs(distance) < 3)).astype(np.float32)
        by_source = np.zeros((len(self.offset), self._source.max() + 1), np.float32)
        np.add.at(by_source.T, self._source[gather.traces], weights.T)
        return FlatSum(weights @ self._moveout.flatten(gather.samples, gather.offset, delay), by_source)

    def covers(self, flat: FlatSum, offset: Floats) -> Bools:
        """At which of these offsets it has traces."""
        weight = flat.by_source.sum(1)
        present = weight[weight > 1e-3]
        return np.interp(offset, self.offset, weight) > _COVERED * (
            np.median(present) if present.size else np.inf
        )

    def gather(
        self, flat: FlatSum, like: ReceiverGather, delay: float = 0.0
    ) -> tuple[ReceiverGather, Samples]:
        """The mean traces at the offsets of `like`, late by `delay`; and each source's share in each of them."""
        step = self.offset[1] - self.offset[0]
        weights = np.maximum(1 - np.abs(like.offset[:, None] - self.offset) / step, 0).astype(np.float32)
        weights /= np.maximum(weights @ flat.by_source.sum(1), 1e-3)[:, None]
        samples = self._moveout.restore(weights @ flat.samples, like.offset, delay)
        return replace(like, samples=samples), weights @ flat.by_source


@dataclass(frozen=True, eq=False)
class PilotLine:
    """Pilots at even steps along the line. A receiver's own is a blend of the two on either side of it."""

    sums: tuple[FlatSum, ...]
    shares: Floats
    """By receiver and pilot: of the pilot in the receiver's blend."""
    members: Floats
    """By receiver and pilot: of the receiver's gather in the pilot. Zero throughout for a lone gather."""

    @classmethod
    def of(
        cls,
        stack: Section,
        aperture: float,
        kind: PilotKind,
        flattened: Callable[[int], FlatSum | None],
        monitor: Monitor,
    ) -> Self:
        """From the receivers that the stack could follow, or from the reference's gather alone.

        Pilots stand about half a spread apart: reflections change little over that, and ground roll a lot.
        """
        x, followed = stack.x, np.flatnonzero(stack.alignment.followed)
        if kind == "reference" or len(followed) < _FEWEST_MEMBERS:
            lone = flattened(stack.reference)
            assert lone
            return cls((lone,), np.ones((len(x), 1)), np.zeros((len(x), 1)))
        steps = min(int(2 * np.ptp(x[followed]) / aperture), len(followed) // _MEMBERS)
        places = np.quantile(x[followed], np.linspace(0, 1, steps + 1))
        shares = np.array([np.interp(x, places, row) for row in np.eye(steps + 1)]).T
        chosen = followed[
            np.unique(np.linspace(0, len(followed) - 1, _MEMBERS * (steps + 1)).round().astype(int))
        ]
        members = np.zeros_like(shares)
        members[chosen] = shares[chosen] / shares[chosen].sum(0)
        parts: list[list[FlatSum]] = [[] for _ in places]
        # In batches, since the gathers of a long line would not fit into memory together.
        for done, batch in enumerate(np.array_split(chosen, steps + 1), 1):
            for receiver, flat in zip(batch, parallel_map(flattened, batch.tolist(), monitor), strict=True):
                assert flat
                for i in np.flatnonzero(members[receiver]):
                    parts[i] = [FlatSum.total([*parts[i], flat.times(members[receiver, i])])]
            monitor.progress("Building the pilot", done, steps + 1)
        return cls(tuple(part[0] for part in parts), shares, members)

    def at(self, receiver: int, without: FlatSum | None = None) -> FlatSum:
        """`without` is the receiver's own gather, whose noise would otherwise correlate with itself."""
        shares = self.shares[receiver]
        parts = [self.sums[i].times(shares[i]) for i in np.flatnonzero(shares)]
        own = [without.times(-shares @ self.members[receiver])] if without else []
        return FlatSum.total([*parts, *own])
