"""First breaks on one shot record."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.ndimage import median_filter

from nearsurf.core.arrays import Bools, Floats, Ints, Samples
from nearsurf.picking.arrivals.alignment import Alignment, align
from nearsurf.picking.arrivals.energy_ratio import onset_score
from nearsurf.picking.arrivals.lobes import Lobes
from nearsurf.picking.arrivals.path import best_path, follow_arrival
from nearsurf.picking.arrivals.weak_head_wave import find_weak_head_wave
from nearsurf.picking.options import Phase
from nearsurf.picking.preprocessing.gather import PreparedGather
from nearsurf.picking.preprocessing.noise import block_energy
from nearsurf.survey.survey import Survey

# All by trial. Noise is an RMS amplitude, as a share of the arrival's.
_LIMIT_MARGIN = 0.15  # periods by which the rise in energy, which is only rough, may lie outside the limits
_MIN_CORRIDOR = 0.3  # periods; the least width round an expected time, since the fit smooths over real detail
# The highest onset score, so that no event far from the fit wins on strength alone.
_MAX_CORRIDOR_PENALTY = 2.0
_SEARCHED = 5.0  # periods on each side of an expected time; holds the energy ratio's long noise window
_MEDIAN_TRACES = 7  # outvotes three bad traces in a row
_MAX_LAG_DEPARTURE = 0.1  # periods from the neighbours' lag; well short of the half period to another lobe
_CLEAN_NOISE = 0.02  # below this a trace is believed even against its neighbours
_NOISE_TIME = 0.1  # periods by which noise as strong as the arrival moves a pick; scales the uncertainties
# These trade missing picks against picks on noise.
# With less noise and more correlation, an arrival is there.
_COHERENT_NOISE, _COHERENT_CORRELATION = 0.5, 0.88
_BURIED_NOISE, _BURIED_CORRELATION = 0.8, 0.7  # with more noise and less correlation, it cannot be timed
_MIN_PEAK_ENERGY = 10.0  # times a trace's noise floor; stationary noise stays below it
# Periods by which a pick may differ from what a manual pick implies: its hold fades within a few traces.
_AT_ANCHOR, _PER_TRACE = 0.1, 0.15


@dataclass(frozen=True, eq=False)
class PickConstraints:
    """What is known of each trace before it is picked. Times are seconds to the picked phase, or NaN."""

    x: Floats
    """The receiver's distance along the line."""
    offset: Floats
    earliest: Floats
    latest: Floats
    """Hard limits."""
    manual: Floats
    expected: Floats
    """From the surface-consistent fit, on the second pass."""
    expected_sd: Floats
    """How far the pick may well be from the expected time."""

    @classmethod
    def unconstrained(cls, survey: Survey, traces: Ints) -> Self:
        """The geometry of the given traces, with nothing known of their times."""
        return cls(
            survey.receiver_chainage[traces], survey.offset[traces], *np.full((5, len(traces)), np.nan)
        )

    def take(self, rows: Ints) -> Self:
        """For only these rows, in their order."""
        return type(self)(*(values[rows] for values in vars(self).values()))

    def anchored(self, period: float) -> Self:
        """For one shot: bent to pass through the manual picks, and held close to them on nearby traces."""
        anchors = np.flatnonzero(np.isfinite(self.manual - self.expected))
        if not anchors.size:
            return self
        rows = np.arange(len(self.x))
        expected = self.expected + np.interp(rows, anchors, (self.manual - self.expected)[anchors])
        room = period * (_AT_ANCHOR + _PER_TRACE * np.abs(rows[:, None] - anchors).min(1))
        earliest, latest = np.fmax(self.earliest, expected - room), np.fmin(self.latest, expected + room)
        return replace(self, earliest=earliest, latest=latest, expected=expected)


@dataclass(frozen=True)
class ArrivalWavelet:
    """What a line's first arrivals look like, and which phase of them is picked."""

    period: float
    """Of the first arrival, in seconds."""
    phase: Phase = Phase.ONSET
    polarity: float = 0.0
    """The sign of the first motion, or of the central lobe of a zero-phase wavelet; 0 if not known."""
    zero_phase: bool = False
    lag: float = 0.0
    """The usual time from the rise in energy to the phase."""


@dataclass(frozen=True, eq=False)
class ShotPicks:
    """For each trace of a prepared gather, from its waveforms alone. Times are in seconds."""

    time: Floats
    """NaN where no arrival shows."""
    noise_sd: Floats
    """The standard deviation that noise gives the time."""
    first_motion: Floats
    """The sign of the lobe that was timed, as recorded."""


def pick_shot(prepared: PreparedGather, constraints: PickConstraints, wavelet: ArrivalWavelet) -> ShotPicks:
    """Find the arrival, align the traces on it, and time the phase on their enhanced waveforms."""
    alignment = align(prepared, find_arrival(prepared, constraints, wavelet))
    if wavelet.zero_phase:
        lobes = Lobes.central(alignment.enhanced(), wavelet.polarity)
    else:
        # Near the source, where waveforms differ, a trace may have been flipped wrongly.
        lobes = Lobes.first(alignment.enhanced(), wavelet.polarity * (alignment.sign > 0))
    lag = _on_one_lobe(lobes.lag(wavelet.phase, wavelet.polarity), alignment)
    time = alignment.times + prepared.period * lag
    time[_unpickable(prepared, alignment)] = np.nan
    return ShotPicks(time, _NOISE_TIME * prepared.period * alignment.noise, lobes.sign * alignment.sign)


def find_arrival(prepared: PreparedGather, constraints: PickConstraints, wavelet: ArrivalWavelet) -> Floats:
    """Seconds by trace: where the first arrival's energy rises, to within a fraction of a period.

    With expected times the search keeps near them. Without, the moveout comes from the gather itself.
    """
    margin = _LIMIT_MARGIN * prepared.period
    earliest, latest = constraints.earliest - wavelet.lag - margin, constraints.latest - wavelet.lag + margin
    if np.isfinite(constraints.expected).all():
        expected = np.fmin(np.fmax(constraints.expected - wavelet.lag, earliest), latest)
        near = prepared.around(expected, _SEARCHED + 10 * constraints.expected_sd.max() / prepared.period)
        score = onset_score(near, earliest, latest, wavelet.zero_phase)
        score -= _corridor_penalty(near, expected, constraints.expected_sd)
        return best_path(near, score, np.diff(expected), constraints.expected_sd[1:])
    score = onset_score(prepared, earliest, latest, wavelet.zero_phase)
    times = follow_arrival(prepared, score, constraints.x)
    if wavelet.zero_phase:  # its side lobes would stack into a faint arrival
        return times
    return np.fmax(find_weak_head_wave(prepared, times, constraints.x), earliest)


def _corridor_penalty(prepared: PreparedGather, expected: Floats, expected_sd: Floats) -> Samples:
    """By trace and sample: quadratic in the distance from the expected time, up to a cap."""
    centre = ((expected - prepared.start) / prepared.interval).astype(np.float32)
    seconds = np.hypot(_MIN_CORRIDOR * prepared.period, 2 * expected_sd)
    width = (seconds / prepared.interval).astype(np.float32)
    miss = (np.arange(prepared.samples.shape[1], dtype=np.float32) - centre[:, None]) / width[:, None]
    return np.minimum(miss**2 / 2, _MAX_CORRIDOR_PENALTY)


def _on_one_lobe(lag: Floats, alignment: Alignment) -> Floats:
    """Aligned traces share their lag.

    On a noisy one that does not, a lobe of noise was taken for the first.
    """
    usual = median_filter(lag, _MEDIAN_TRACES, mode="mirror")
    return np.where((np.abs(lag - usual) > _MAX_LAG_DEPARTURE) & (alignment.noise > _CLEAN_NOISE), usual, lag)


def _unpickable(prepared: PreparedGather, alignment: Alignment) -> Bools:
    """Traces that hold only noise, and those on which the arrival is buried in it."""
    peak_energy = block_energy(prepared.samples, prepared.samples_in(2)).max(1)
    stationary = peak_energy < _MIN_PEAK_ENERGY * prepared.noise_energy
    # A weak arrival, or one after AGC, leaves a trace stationary too; but it does so on its neighbours.
    coherent = (alignment.noise < _COHERENT_NOISE) & (alignment.correlation > _COHERENT_CORRELATION)
    among_coherent = median_filter(coherent, _MEDIAN_TRACES, mode="mirror")
    among_coherent &= median_filter(stationary, 3, mode="mirror")
    buried = (alignment.noise > _BURIED_NOISE) & (alignment.correlation < _BURIED_CORRELATION)
    return (stationary & ~among_coherent) | buried
