"""Receiver residual-statics differences: how much later a deep reflection reaches the next receiver."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.checks import Check, Failure
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.signal.correlation import correlation_coefficients, refine_peaks
from nearsurf.signal.shift import shift_traces
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.survey import Survey
from nearsurf.waveform.preprocessing.sampling import mean_frequency, some_shots, taper, typical_frequency

_WINDOW_PERIODS = 6  # empirical: a longer window averages more noise, and takes in other events
_MAX_LAG_PERIODS = 0.7  # under one, so that the next cycle's peak is out of the search
_SHOTS_FOR_SPECTRUM = 8  # enough for a median that ignores bad shots
_MARGIN = 8  # samples that a fractional shift spoils at each end
_POOR_QUALITY = 0.6  # median correlation coefficient below which outliers are to be expected. Empirical
_LAG_FREQUENCY = 1.35  # times the mean: a correlation's peak leans on the high frequencies. Empirical


@dataclass(frozen=True)
class Reflection:
    """A deep reflection with hyperbolic moveout. Times are in seconds."""

    time: float
    """At zero offset, as recorded."""
    velocity: float
    """Its NMO velocity, in m/s."""
    length: float | None = None
    """Of the window centred on it, in seconds; by default six of its periods."""

    def __post_init__(self) -> None:
        if not all(0 < value < math.inf for value in (self.time, self.velocity, self.length or 1)):
            raise InputError(
                "The reflection's time, velocity or window is not a positive number.",
                "Give its zero-offset time and window in seconds, and its moveout velocity in m/s.",
            )

    def time_at(self, offset: Floats) -> Floats:
        """The NMO hyperbola, √(t0² + (offset / velocity)²), for offsets in metres."""
        return np.hypot(self.time, offset / self.velocity)

    def window(self, period: float) -> float:
        """The window's length in seconds: as stated, or from the reflection's dominant period."""
        return self.length or _WINDOW_PERIODS * period


@dataclass(frozen=True, eq=False)
class Rrsd:
    """A row for each pair of neighbouring live traces in a shot."""

    reflection: Reflection
    frequency: float
    """The one that the shifts are measured at, in effect."""
    trace: Ints
    next_trace: Ints
    """Further along the line."""
    shift: Floats
    """Seconds by which the reflection is later on the next trace, after moveout."""
    quality: Floats
    """The correlation coefficient of the two windows, up to 1."""

    def take(self, rows: Ints) -> Self:
        """The measurements of these pairs only."""
        return replace(
            self,
            trace=self.trace[rows],
            next_trace=self.next_trace[rows],
            shift=self.shift[rows],
            quality=self.quality[rows],
        )


class _Pairs(NamedTuple):
    trace: Ints
    next_trace: Ints
    shift: Floats
    quality: Floats


def measure_rrsd(survey: Survey, read: ReadGather, reflection: Reflection, monitor: Monitor) -> Rrsd:
    """Receiver residual-statics differences (RRSD) from a deep reflection, after Shen.

    Each trace is shifted by the reflection's NMO, without stretch. Neighbouring live traces of a shot are
    then crosscorrelated in a window on the reflection, and the peak gives

        shift = (t - t_NMO) at the next receiver along the line - (t - t_NMO) at this one

    in seconds, to a fraction of a sample. The source's static cancels. There is a row for each pair in each
    shot, so every shot measures a pair anew; pairs with no peak within 0.7 periods are left out.
    """
    period = reflection_period(survey, read, reflection)
    reflection = replace(reflection, length=reflection.window(period))
    shots = parallel_map(
        lambda traces: _measure(survey, read(traces), reflection, period),
        list(survey.shots),
        monitor,
        "Measuring RRSD",
    )
    pairs = _Pairs(*map(np.concatenate, zip(*shots, strict=True)))
    found = Rrsd(reflection, _LAG_FREQUENCY / period, *pairs)
    if not len(found.shift):
        raise InputError(
            f"No two neighbouring traces resemble each other around {reflection.time:g} s.",
            "Choose a reflection that shows on the shot gathers.",
        )
    quality = float(np.median(found.quality))
    failure = Failure(
        f"Neighbouring traces correlate by only {quality:.2f} around {reflection.time:g} s.",
        "Choose a stronger reflection, or fit the RRSD in the L1 norm.",
    )
    monitor.judge(Check.at_least("Correlation of neighbouring traces", quality, _POOR_QUALITY, failure))
    return found


def reflection_period(survey: Survey, read: ReadGather, reflection: Reflection) -> float:
    """The reflection's dominant period in seconds, as the median over a few shots."""
    half = (reflection.length or reflection.time / 5) / 2
    frequencies = []
    for gather in map(read, some_shots(survey, _SHOTS_FOR_SPECTRUM)):
        reach = max(round(half / gather.interval), 2 * _MARGIN)
        windows = _flatten(survey, gather, reflection, reach) * np.hanning(2 * reach + 1)
        frequencies.append(mean_frequency(windows, gather.interval))
    frequency = typical_frequency(frequencies)
    if not frequency or reflection.time > gather.end_time:
        raise InputError(
            f"The records hold nothing at {reflection.time:g} s; they end at {gather.end_time:g} s.",
            "Give the zero-offset time of a reflection in seconds.",
        )
    return 1 / frequency


def _flatten(survey: Survey, gather: Gather, reflection: Reflection, reach: int) -> Samples:
    """`reach` samples either side of the reflection. Each trace moves as a whole, so nothing is stretched."""
    centre = (reflection.time_at(survey.offset[gather.traces]) - gather.first_sample_time) / gather.interval
    index = np.floor(centre).astype(np.int64)[:, None] + np.arange(-reach - _MARGIN, reach + _MARGIN + 1)
    recorded = (index >= 0) & (index < gather.samples.shape[1])
    cut = (
        np.take_along_axis(gather.samples, index * recorded, axis=1)
        * recorded
        * recorded[:, [reach + _MARGIN]]
    )
    return shift_traces(np.nan_to_num(cut, posinf=0, neginf=0), 1, -(centre % 1))[:, _MARGIN:-_MARGIN]


def _measure(survey: Survey, gather: Gather, reflection: Reflection, period: float) -> _Pairs:
    half = max(round(reflection.window(period) / 2 / gather.interval), 2)
    reach = max(round(_MAX_LAG_PERIODS * period / gather.interval), 2)
    flat = _flatten(survey, gather, reflection, half + reach)
    live = flat.any(1)
    flat, traces = flat[live] / np.abs(flat[live]).max(1, keepdims=True), gather.traces[live]
    window = taper(np.arange(-half - reach, half + reach + 1.0), -half, half, half / 2)
    # Each trace serves once as the reference, which cancels the pull of the window.
    correlation = correlation_coefficients(flat[1:], flat[:-1], window, reach)
    correlation += correlation_coefficients(flat[:-1], flat[1:], window, reach)[:, ::-1]
    lag, quality = refine_peaks(correlation, correlation.argmax(1))
    good = np.isfinite(lag) & (np.diff(survey.receiver_chainage[traces]) > 0)
    return _Pairs(
        traces[:-1][good],
        traces[1:][good],
        (lag[good] - reach) * gather.interval,
        np.minimum(quality[good] / 2, 1),
    )
