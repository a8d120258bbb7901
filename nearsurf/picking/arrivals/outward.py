"""Choosing a time on each trace, from the source outward, within what the nearer picks allow.

Time grows with distance x, and the average velocity from the source does not fall:

    t(nearer) + (x - nearer) / FASTEST ≤ t(x) ≤ t(nearer) × x / nearer

So where a head wave fades, the ground roll behind it is out of reach, however clear it is.
"""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints, Samples
from nearsurf.core.kernel import kernel
from nearsurf.picking.arrivals.attributes import SAMPLES_PER_PERIOD
from nearsurf.picking.arrivals.scores import ArrivalScores

FASTEST = 8000.0  # m/s; above that of any shallow refractor
SURE = 0.6
"""The least probability at which a wave is taken for the first arrival, and a lobe of it for the right one."""
_LOBE, _WAVE = (
    SAMPLES_PER_PERIOD // 4 - 1,
    SAMPLES_PER_PERIOD,
)  # samples on each side that are the same answer
SAMPLES_PER_WAVE = 2 * _WAVE + 1
_ANCHORS = 5  # the picks whose median sets the limits; outvotes two wrong ones
_SLACK = 1.0  # periods beyond the limits, for statics
_UNSEEN = 0.1  # weight of the chance that the arrival does not show; stops a prior from making picks of noise


@dataclass(frozen=True, eq=False)
class Chosen:
    """By trace."""

    column: Ints
    time: Floats
    """Seconds; NaN where no wave is sure to be the first arrival."""
    certainty: Floats
    """The probability that the time is on the right lobe of it."""
    support: Floats
    """The same by the network alone, which has no prior, and doubts that an arrival shows at all."""
    sd: Floats
    """The standard deviation of the scores about that time."""


def choose_outward(
    scores: ArrivalScores,
    probability: Samples,
    offset: Floats,
    place: Floats,
    origin: float,
    free: Bools,
    prior: Samples | None = None,
) -> Chosen:
    """The likeliest time on each trace that the nearer picks on its side allow.

    `offset` is signed, and `place` has a row of two coordinates for each receiver. `origin` is a time no later
    than the shot. A `prior`, 1 at its top, weighs each sample by what the rest of the line predicts.
    The `free` traces are bound by no others, and bind none.
    """
    totals = np.zeros((2, len(offset), probability.shape[1] + 1))
    np.cumsum([probability, probability if prior is None else probability * prior], 2, float, totals[..., 1:])
    column, sure = np.zeros(len(offset), np.int64), np.zeros((len(offset), 2))
    limits = np.column_stack([scores.start - origin, scores.period, np.abs(offset), free, place])
    for side in (np.flatnonzero(offset >= 0), np.flatnonzero(offset < 0)[::-1]):
        _follow(
            side[np.argsort(np.abs(offset[side]), kind="stable")], limits, totals[0], totals[1], column, sure
        )
    rows = np.arange(len(offset))[:, None]
    for reach in (_LOBE, _LOBE + 1):  # the first brings the column to the top of the scores
        near = (column[:, None] + np.arange(-reach, reach + 1)).clip(0, probability.shape[1] - 1)
        weights = probability[rows, near].astype(float) + 1e-30
        mean = np.average(near, 1, weights)
        column = np.rint(mean).astype(np.int64)
    spread = np.sqrt(np.average((near - mean[:, None]) ** 2, 1, weights))
    step, (wave, lobe) = scores.period / SAMPLES_PER_PERIOD, sure.T
    time = np.where(wave >= SURE, scores.start + step * mean, np.nan)
    return Chosen(column, time, lobe, weights.sum(1), step * spread / lobe.clip(SURE))


@kernel
def _follow(side: Ints, limits: Floats, seen: Floats, weighed: Floats, column: Ints, sure: Floats) -> None:
    """`limits` has each trace's first time after the origin, period and distance, whether it is free, and its place.

    `seen` and `weighed` are running sums of the probability, without and with the prior.
    """
    picked, found, count = np.zeros((len(side), 4)), 0, seen.shape[1] - 1
    for row in side:
        start, period, distance = limits[row, 0], limits[row, 1], limits[row, 2]
        step, known, first, last = period / SAMPLES_PER_PERIOD, min(found, _ANCHORS), 0, count
        if known >= 2 and not limits[row, 3]:
            anchors = picked[_closest(picked[:found], limits[row, 4], limits[row, 5], known)]
            earliest = np.sort(anchors[:, 2])[(known - 1) // 2] + distance / FASTEST - _SLACK * period
            latest = np.sort(anchors[:, 3])[known // 2] * distance + _SLACK * period
            first = int(min(max((earliest - start) / step, 0.0), count))
            last = int(max(min((latest - start) / step + 1, count), 0.0))
        best, most = first, 0.0
        for i in range(first, last):
            support = weighed[row, min(i + _LOBE + 1, last)] - weighed[row, max(i - _LOBE, first)]
            if support > most:
                best, most = i, support
        if most == 0:
            continue
        column[row] = best
        for kind, reach in enumerate((_WAVE, _LOBE)):
            low, high = max(best - reach, first), min(best + reach + 1, last)
            unseen = _UNSEEN * max(1 - seen[row, high] + seen[row, low], 0.0)
            sure[row, kind] = (weighed[row, high] - weighed[row, low]) / (
                weighed[row, last] - weighed[row, first] + unseen
            )
        if sure[row, 0] >= SURE and not limits[row, 3]:
            time = start + step * best
            picked[found] = (
                limits[row, 4],
                limits[row, 5],
                time - distance / FASTEST,
                time / max(distance, 1e-6),
            )
            found += 1


@kernel
def _closest(picked: Floats, x: float, y: float, count: int) -> Ints:
    """On the ground. In 3D the traces of about the same offset lie all round the source, and have other statics."""
    rows, away = np.zeros(count, np.int64), np.full(count, np.inf)
    farthest = 0
    for row in range(len(picked) - 1, -1, -1):
        distance = (picked[row, 0] - x) ** 2 + (picked[row, 1] - y) ** 2
        if distance < away[farthest]:
            rows[farthest], away[farthest] = row, distance
            farthest = int(away.argmax())
    return rows
