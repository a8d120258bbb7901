"""Semblance over zero-offset time and stacking velocity, at one place on the line."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.kernel import kernel
from nearsurf.statics.nmo import nmo_time
from nearsurf.statics.reflections import ReflectionData

# m/s, from S waves in soil to P waves in rock, 1.8% apart.
TRIAL_VELOCITIES = np.geomspace(100.0, 7000.0, 240)
_TRACES = 400  # in a supergather. Empirical: more lower the noise, and blur lateral changes
_FEWEST_LIVE = 8  # fewer traces agree by chance too easily
_SAMPLES_PER_PERIOD = 8  # of the panel, which is smoothed over a period anyway


@dataclass(frozen=True, eq=False)
class Semblance:
    """Panels with a row for each velocity and a column for each time from the floating datum."""

    x: float
    time: Floats
    velocity: Floats
    semblance: Samples
    """From 0 to 1."""
    power_ratio: Samples
    """The stack's power over that of as many unrelated traces: near 1 for noise, whatever the fold."""
    traces: Ints
    """Those that were analysed, in order of offset."""


def semblance_at(
    data: ReflectionData, x: float, vp_vs: float = 1.0, velocity: Floats = TRIAL_VELOCITIES
) -> Semblance:
    """A velocity spectrum of the CMP supergather nearest to `x` metres along the line.

        semblance(v, t0) = <(sum of u)²> / <N × sum of u²>

    The sums are over the N live traces along the NMO curve of v and t0, and <> smooths over about a period. N
    counts as at least 8. Panels are shaped (velocities, times), in m/s and seconds.
    """
    traces = _supergather(data, x)
    gather = data.conditioned(traces, converted=vp_vs > 1)
    live = gather.samples.any(1)
    step = data.interval * max(int(data.period / data.interval / _SAMPLES_PER_PERIOD), 1)
    time = np.arange(step, max(data.end_time, 2 * step), step)
    moveout_squared = (data.survey.offset[traces[live]] / velocity[:, None]) ** 2
    sums = np.zeros((3, len(velocity), len(time)), np.float32)
    start = gather.first_sample_time[live] / gather.interval
    scan = time / gather.interval, moveout_squared / gather.interval**2
    _scan(gather.samples[live], start, *scan, vp_vs, data.conditioning.stretch, sums)
    total, energy, fold = sums
    power, unrelated, most = (
        gaussian_filter1d(panel, data.period / step / 2)
        for panel in (total**2, energy, energy * np.maximum(fold, _FEWEST_LIVE))
    )
    tiny = np.finfo(np.float32).tiny
    return Semblance(x, time, velocity, power / (most + tiny), power / (unrelated + tiny), traces)


def _supergather(data: ReflectionData, x: float) -> Ints:
    """The traces with the nearest midpoints, from no more than a quarter of the line."""
    used = np.flatnonzero(data.used)
    count = min(_TRACES, max(len(used) // 4, _FEWEST_LIVE), len(used))
    nearest = used[np.argpartition(np.abs(data.midpoint[used] - x), count - 1)[:count]]
    return nearest[np.argsort(np.abs(data.survey.offset[nearest]), kind="stable")]


@kernel
def _scan(
    samples: Samples,
    start: Floats,
    time: Floats,
    moveout_squared: Floats,
    vp_vs: float,
    stretch: float,
    sums: Samples,
) -> None:
    """Times are in samples. Going up from the last, a trace is left at its first muted sample."""
    for trial in range(len(moveout_squared)):
        for row in range(len(samples)):
            for i in range(len(time) - 1, -1, -1):
                recorded = nmo_time(time[i], moveout_squared[trial, row], vp_vs)
                if recorded > (1 + stretch) * time[i]:
                    break
                place = recorded - start[row]
                if 0 <= place < samples.shape[1] - 1:
                    below = int(place)
                    value = samples[row, below] + (place - below) * (
                        samples[row, below + 1] - samples[row, below]
                    )
                    sums[0, trial, i] += value
                    sums[1, trial, i] += value * value
                    sums[2, trial, i] += 1
