"""Stacking a gather along the moveout of reflections, and finding that moveout from the stack's power."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.profiles import nearest_index
from nearsurf.raypath.measurement.gather import ReceiverGather
from nearsurf.raypath.measurement.moveout import Moveout
from nearsurf.raypath.measurement.resampling import read_at
from nearsurf.signal.taup import cosine_ramp

# Steps from a velocity to the two rivals that it is compared with, which change the moveout by about 40%. Waves
# that go down as S too are 25 to 45% slower, and often the strongest events; they stack better with the slower
# rival. A straight guided wave touches a flatter curve for longer, and stacks better with the faster one.
_SLOWER, _FASTER = 4, 5
# Times the expected velocity, from 0.88 to 1.7 and on to the rivals. Rock gets faster with depth.
_FACTORS = 0.88 * 1.045 ** np.arange(-_SLOWER, 16 + _FASTER)
# The greatest factor at time zero, and its gain with each period. Shallow rock is little faster than the
# refractor, and at early times guided waves would pass for fast reflections.
_FASTEST = 1.1, 0.025
# Early on, a few near traces of reverberations stack as well as any reflection. So events start to count two
# periods after twice the time through the layers, and count fully from four.
_REVERBERATION, _CLEAR = 2.0, (2.0, 4.0)
_FOCUS = 1.0, 1.3  # power over the rivals': from the first an event starts to count, and at the second fully
# Of V t0, the offset by which a converted wave has its full amplitude; nearer traces hold mostly noise.
_FULL_AMPLITUDE = 0.25
_LEAST_WEIGHT = 0.05  # where nothing focuses, the strongest events are still the best guess
_LEAST_FOLD = 4.0  # added to the fold, so that a few near traces at early times cannot pass for a stack


def stack_weights(moveout: Moveout, offset: Floats, recorded: Floats) -> Samples:
    """By trace and zero-offset time. With them, noise of unit power stacks to unit power at any fold."""
    weights = moveout.stretch_mute(recorded)
    if moveout.heterogeneity > 1:
        full = _FULL_AMPLITUDE * moveout.velocity * (moveout.times + moveout.interval)
        weights *= np.minimum(np.outer(np.abs(offset), 1 / full), 1)
    return weights / np.sqrt(np.square(weights).sum(0) + np.float32(_LEAST_FOLD))


def side_stacks(gather: ReceiverGather, moveout: Moveout) -> Samples:
    """Two rows: the stack of the negative offsets and that of the others, whose polarities may differ."""
    recorded = moveout.recorded(gather.offset)
    flat = read_at(gather.samples, recorded / gather.interval) * stack_weights(
        moveout, gather.offset, recorded
    )
    return np.array([gather.offset < 0, gather.offset >= 0], np.float32) @ flat


@dataclass(frozen=True, eq=False)
class VelocityScan:
    moveout: Moveout
    focus: Floats
    """By zero-offset time: the stack's power over that with a slower or a faster moveout, whichever is more."""

    @property
    def weight(self) -> Floats:
        """By zero-offset time, from 0 to 1: how surely what stacks there has the moveout."""
        return np.maximum(cosine_ramp((self.focus - _FOCUS[0]) / (_FOCUS[1] - _FOCUS[0])), _LEAST_WEIGHT)


def scan_velocities(
    groups: Sequence[Sequence[ReceiverGather]], expected: Moveout, period: float
) -> VelocityScan:
    """The expected moveout times the factor, never falling with time, that best focuses some stacks.

    Each group is of adjacent gathers, and is stacked as one, which cancels ground roll that each aliases.
    The two sides of a spread are stacked apart, so neither their polarity nor a dip matters.
    """
    width = period / expected.interval
    power = np.array(
        [
            sum(
                np.square(sum(side_stacks(each, expected.scaled(factor)) for each in group)).sum(0)
                for group in groups
            )
            for factor in _FACTORS
        ],
        float,
    )
    power = gaussian_filter1d(power, width / 2, axis=1) + 1e-6 * power.max()
    own, factors = power[_SLOWER:-_FASTER], _FACTORS[_SLOWER:-_FASTER]
    rival = np.maximum(power[: len(own)], power[-len(own) :])
    # Only peaks count, and not the flank of another event. Squared, one outweighs a long stretch of noise.
    valley = np.maximum(np.minimum.accumulate(power), np.minimum.accumulate(power[::-1])[::-1])[
        _SLOWER:-_FASTER
    ]
    within_reach = factors[:, None] <= _FASTEST[0] + _FASTEST[1] * expected.times / period
    late = (expected.times - _REVERBERATION * expected.layer_time) / period
    clear = cosine_ramp((late - _CLEAR[0]) / (_CLEAR[1] - _CLEAR[0]))
    score = (own - valley) ** 2 * within_reach * clear
    total = score.copy()
    for i in range(1, total.shape[1]):
        total[:, i] += np.maximum.accumulate(total[:, i - 1])
    path, top = np.empty(total.shape[1], np.int64), len(factors)
    for i in reversed(range(len(path))):
        path[i] = total[:top, i].argmax()
        top = path[i] + 1
    # Between events the path is arbitrary: there the factor is carried over from those on either side.
    weight = score[path, np.arange(len(path))] / (score.max() or 1) + 1e-6
    sums = [
        gaussian_filter1d(values, 2 * width) + 0.03 * gaussian_filter1d(values, len(path) / 6)
        for values in (weight * factors[path], weight)
    ]
    factor = sums[0] / sums[1]
    at = nearest_index(factors, factor), np.arange(len(path))
    focus = own[at] / rival[at]
    return VelocityScan(expected.scaled(factor), np.minimum(focus, 1 + clear * np.abs(focus - 1)))
