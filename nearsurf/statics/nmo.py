"""Normal moveout (NMO) of P and converted waves, with a stretch mute."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.kernel import kernel
from nearsurf.signal.shift import shift_traces
from nearsurf.statics.reflections import ReflectionData
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.survey.gather import Gather

_TAPS = 16  # the length of the windowed sinc in `signal.shift`
_FRACTIONS = 256  # of a sample in the sinc table, so that times err by at most 1/512 of one
_ROUNDING = 1e-6  # of a sample
# Samples between the times at which the field is evaluated; it is smooth, and this saves memory.
_VELOCITY_STEP = 4


@dataclass(frozen=True)
class TimeAxis:
    """Regular samples of output time, in seconds from the flat datum."""

    start: float
    interval: float
    count: int

    @classmethod
    def covering(cls, data: ReflectionData) -> "TimeAxis":
        """Every time that the records reach after statics, on whole multiples of the interval."""
        first = int(np.floor(data.datum_shift.min() / data.interval + _ROUNDING))
        last = int(np.ceil((data.end_time + data.datum_shift.max()) / data.interval - _ROUNDING))
        return cls(first * data.interval, data.interval, last - first + 1)

    @property
    def times(self) -> Floats:
        """Of each sample, in seconds."""
        return self.start + self.interval * np.arange(self.count)


def nmo_correct(data: ReflectionData, traces: Ints, velocities: VelocityField, axis: TimeAxis) -> Gather:
    """Apply statics and NMO to these traces, in one sinc interpolation.

    The output at zero-offset time t0 is read at t = √(t0² + (offset / v(t0))²), with a further term for
    converted waves that `nmo_time` gives. t0 counts from a floating datum; the rest of the static follows
    NMO, so that `axis` counts from the flat one. The gather is shaped (traces, axis.count). The stretch mute
    sets samples to exactly zero where t / t0 - 1 exceeds the conditioning's limit.
    """
    gather = data.conditioned(traces, converted=velocities.vp_vs > 1)
    step = _VELOCITY_STEP * axis.interval
    velocity = velocities.at(data.midpoint[traces], np.arange(0, max(data.end_time, 0) + 2 * step, step))
    moveout_squared = (data.survey.offset[traces, None] / velocity) ** 2
    place = np.empty((len(traces), axis.count), np.float32)
    zero_offset = axis.start - data.datum_shift[traces]
    _recorded_times(
        zero_offset, axis.interval, moveout_squared, velocities.vp_vs, data.conditioning.stretch, place
    )
    place -= gather.first_sample_time[:, None]
    place /= gather.interval
    samples = np.zeros(place.shape, np.float32)
    padded = np.pad(gather.samples, ((0, 0), (_TAPS // 2 - 1, _TAPS // 2)))
    _interpolate(padded, place, _sinc_table(), samples)
    return Gather(traces, samples, axis.interval, np.full(len(traces), axis.start))


@kernel
def nmo_time(zero_offset: float, moveout_squared: float, vp_vs: float) -> float:
    """A reflection's recorded time. `moveout_squared` is (offset / velocity)²; Vp/Vs = 1 gives the hyperbola.

    The quartic term is that of a converted wave in one layer, bent so that the far slope is the P wave's.
    """
    quartic = (
        (vp_vs - 1) ** 2
        / (4 * vp_vs)
        * moveout_squared**2
        / (zero_offset**2 + (vp_vs - 1) / 4 * moveout_squared)
    )
    return np.sqrt(zero_offset**2 + moveout_squared - quartic)


@cache
def _sinc_table() -> Samples:
    """A row of weights for each fraction of a sample."""
    impulses = np.zeros((_FRACTIONS + 1, _TAPS), np.float32)
    impulses[:, _TAPS // 2 - 1] = 1
    return shift_traces(impulses, 1.0, np.linspace(0, 1, _FRACTIONS + 1))


@kernel
def _recorded_times(
    start: Floats, interval: float, moveout_squared: Floats, vp_vs: float, stretch: float, times: Samples
) -> None:
    """NaN where muted."""
    for row in range(len(times)):
        for i in range(times.shape[1]):
            zero_offset = start[row] + i * interval
            place = min(max(zero_offset / (_VELOCITY_STEP * interval), 0.0), moveout_squared.shape[1] - 1.001)
            below = int(place)
            here = moveout_squared[row, below] + (place - below) * (
                moveout_squared[row, below + 1] - moveout_squared[row, below]
            )
            time = nmo_time(zero_offset, here, vp_vs)
            times[row, i] = time if time <= (1 + stretch) * zero_offset else np.nan


@kernel
def _interpolate(padded: Samples, place: Samples, table: Samples, samples: Samples) -> None:
    last = padded.shape[1] - _TAPS
    for row in range(len(place)):
        trace = padded[row]
        for i in range(place.shape[1]):
            if 0 <= place[row, i] <= last:
                # Unsigned indices spare the test for negative ones, which would keep the sum from vectorising.
                below = np.uint64(place[row, i])
                fraction = np.uint64((place[row, i] - below) * _FRACTIONS + 0.5)
                total = np.float32(0)
                for tap in range(_TAPS):
                    total += table[fraction, tap] * trace[below + np.uint64(tap)]
                samples[row, i] = total
