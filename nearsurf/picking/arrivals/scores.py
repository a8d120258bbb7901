"""The probability that each sample is the first arrival, from the network's scores."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats, Samples
from nearsurf.picking.arrivals.attributes import SAMPLES_PER_PERIOD, window_attributes
from nearsurf.picking.arrivals.network import BLOCK, run_network
from nearsurf.picking.arrivals.plausibility import plausibility
from nearsurf.picking.preprocessing.gather import PreparedGather

_LOG_ODDS = -25.0, 25.0  # keeps sums of odds within single precision
_REVERSED = 0.03  # the share of traces that are expected to have the wrong polarity
_ONE_ARRIVAL = 2 * SAMPLES_PER_PERIOD  # scores nearer than this are rival timings of the same wave


@dataclass(frozen=True, eq=False)
class ArrivalScores:
    """A window on each trace of a prepared gather."""

    start: Floats
    period: Floats
    """Both in seconds by trace."""
    odds: Samples
    """By source (impulsive, zero-phase), sign (up, down), trace and sample: against no arrival in the window."""
    plausible: Samples
    """By source, trace and sample: a factor on the odds."""
    stretch: Samples
    """By trace and sample: the log of the period that an arrival there has, over the window's."""

    @classmethod
    def of(
        cls, prepared: PreparedGather, start: Floats, period: Floats, distance: Floats, periods: float
    ) -> Self:
        """Score at least so many `periods` from each trace's `start`. `distance` is from the source, in metres."""
        count = BLOCK * max(int(np.ceil(periods * SAMPLES_PER_PERIOD / BLOCK)), 1)
        attributes = window_attributes(prepared, start, period, distance, count)
        outputs = np.ascontiguousarray(run_network(attributes).transpose(2, 0, 1))
        odds = np.exp(outputs[:-1].clip(*_LOG_ODDS)).reshape(2, 2, -1, count)
        return cls(start, period, odds, plausibility(attributes, bool(np.ptp(start) > 0)), outputs[-1])

    @cached_property
    def times(self) -> Floats:
        """Of every sample."""
        return (
            self.start[:, None] + self.period[:, None] * np.arange(self.odds.shape[-1]) / SAMPLES_PER_PERIOD
        )

    def within(self, earliest: Floats, latest: Floats) -> Self:
        """With no chance outside these times, by trace. NaN is no limit."""
        times = self.times
        return replace(self, odds=self.odds * ~((times < earliest[:, None]) | (times > latest[:, None])))

    def signed_odds(self, zero_phase: bool | None, polarity: Floats | None = None) -> Samples:
        """By sign, trace and sample, once the source and each trace's likely polarity are known.

        Knowing them says which lobe is meant, not whether there is an arrival, so each trace keeps its total.
        """
        if zero_phase is None:
            return (self.odds * self.plausible[:, None]).sum(0)
        odds = self.odds[1] * self.plausible[1] if zero_phase else self.odds[0]
        if polarity is not None:
            odds = odds * np.where([polarity < 0, polarity > 0], _REVERSED, 1).astype(np.float32)[..., None]
        scale = self.odds.sum((0, 1, 3)) / odds.sum((0, 2)).clip(1e-20)
        return odds * (scale[:, None] * self.plausible[int(zero_phase)])


def first_arrival_probability(odds: Samples) -> Samples:
    """By trace and sample. Of two waves that each look like a first arrival, the earlier is taken.

        p = odds / (1 + Σ odds within two periods) / (1 + b² / (1 + b)),  b = Σ odds before that

    The square keeps a long stretch of noise, whose small odds add up, from counting as an earlier wave.
    """
    total = np.cumsum(odds, axis=1, dtype=float)
    columns = np.arange(odds.shape[1])
    through = total[:, np.minimum(columns + _ONE_ARRIVAL, columns[-1])]
    before = total[:, np.maximum(columns - _ONE_ARRIVAL, 0)] * (columns >= _ONE_ARRIVAL)
    probability = odds / ((1 + through - before) * (1 + before**2 / (1 + before)))
    return (probability / probability.sum(1, keepdims=True).clip(1)).astype(np.float32)
