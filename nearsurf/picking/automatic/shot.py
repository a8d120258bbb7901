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
from nearsurf.picking.arrivals.weak_head_wave import prefer_faint_arrival
from nearsurf.picking.options import Phase
from nearsurf.picking.preprocessing.gather import Panel
from nearsurf.picking.preprocessing.noise import block_energy
from nearsurf.survey.survey import Survey

_MARGIN = 0.15  # periods by which the rise in energy may lie outside the guide's limits
_NARROWEST = 0.3  # periods; the least width of the corridor round an expected time
_STRAYING = 2.0  # the most that it costs to leave that corridor
_SEARCHED = 5.0  # periods on each side of an expected time
_NEIGHBOURS = 7
_ASTRAY = 0.1  # periods
_CLEAN = 0.02  # noise, against the arrival
_NOISE_TIME = 0.1  # periods by which noise as strong as the arrival moves a pick
_PLAIN, _DROWNED = (0.5, 0.88), (0.8, 0.7)  # noise, and correlation with the neighbours
_EVENTFUL = 10.0  # a trace's greatest energy over its quiet energy; steady noise stays below it
_AT_ANCHOR, _PER_TRACE = 0.1, 0.15  # periods by which a pick may differ from what a manual pick implies


@dataclass(frozen=True, eq=False)
class Guide:
    """By trace. Times are those of the phase that is picked, and NaN where nothing is known."""

    x: Floats
    """The receiver's distance along the line."""
    offset: Floats
    earliest: Floats
    latest: Floats
    manual: Floats
    expected: Floats
    spread: Floats
    """How far the pick may well be from the expected time."""

    @classmethod
    def free(cls, survey: Survey, traces: Ints) -> Self:
        return cls(survey.receiver_x[traces], survey.offset[traces], *np.full((5, len(traces)), np.nan))

    def take(self, rows: Ints) -> Self:
        return type(self)(*(values[rows] for values in vars(self).values()))

    def anchored(self, period: float) -> Self:
        """For one shot: bent to pass through the manual picks, and held close to them on the traces nearby."""
        anchors = np.flatnonzero(np.isfinite(self.manual - self.expected))
        if not anchors.size:
            return self
        rows = np.arange(len(self.x))
        expected = self.expected + np.interp(rows, anchors, (self.manual - self.expected)[anchors])
        room = period * (_AT_ANCHOR + _PER_TRACE * np.abs(rows[:, None] - anchors).min(1))
        earliest, latest = np.fmax(self.earliest, expected - room), np.fmin(self.latest, expected + room)
        return replace(self, earliest=earliest, latest=latest, expected=expected)


@dataclass(frozen=True)
class Target:
    """What to look for on a line's records."""

    period: float
    """Of the first arrival, in seconds."""
    phase: Phase = Phase.ONSET
    polarity: float = 0.0
    """The sign of the first motion, or of the central lobe of a zero-phase wavelet; 0 where it is not known."""
    zero_phase: bool = False
    lag: float = 0.0
    """The usual time from the rise in energy to the phase."""


@dataclass(frozen=True, eq=False)
class Breaks:
    """What the waveforms say, for each trace of a panel."""

    time: Floats
    """NaN where no arrival shows."""
    scatter: Floats
    """The standard deviation that noise gives the time."""
    first_motion: Floats


def pick_shot(panel: Panel, guide: Guide, target: Target) -> Breaks:
    """Find the arrival, align the traces on it, and time the phase on their enhanced waveforms."""
    alignment = align(panel, find_arrival(panel, guide, target))
    if target.zero_phase:
        lobes = Lobes.central(alignment.enhanced(), target.polarity)
    else:
        # Near the source, where waveforms differ, a trace may have been turned over wrongly.
        lobes = Lobes.first(alignment.enhanced(), target.polarity * (alignment.sign > 0))
    time = alignment.times + panel.period * _on_one_lobe(lobes.lag(target.phase, target.polarity), alignment)
    time[_hopeless(panel, alignment)] = np.nan
    return Breaks(time, _NOISE_TIME * panel.period * alignment.noise, lobes.sign * alignment.sign)


def find_arrival(panel: Panel, guide: Guide, target: Target) -> Floats:
    """Where the first arrival's energy rises, to within a fraction of a period."""
    margin = _MARGIN * panel.period
    earliest, latest = guide.earliest - target.lag - margin, guide.latest - target.lag + margin
    if np.isfinite(guide.expected).all():
        expected = np.fmin(np.fmax(guide.expected - target.lag, earliest), latest)
        near = panel.around(expected, _SEARCHED + 10 * guide.spread.max() / panel.period)
        score = onset_score(near, earliest, latest, target.zero_phase)
        score -= _straying(near, expected, guide.spread)
        return best_path(near, score, np.diff(expected), guide.spread[1:])
    times = follow_arrival(panel, onset_score(panel, earliest, latest, target.zero_phase), guide.x)
    if target.zero_phase:  # its side lobes would stack into a faint arrival
        return times
    return np.fmax(prefer_faint_arrival(panel, times, guide.x), earliest)


def _straying(panel: Panel, expected: Floats, spread: Floats) -> Samples:
    centre = ((expected - panel.start) / panel.interval).astype(np.float32)
    width = (np.hypot(_NARROWEST * panel.period, 2 * spread) / panel.interval).astype(np.float32)
    miss = (np.arange(panel.samples.shape[1], dtype=np.float32) - centre[:, None]) / width[:, None]
    return np.minimum(miss**2 / 2, _STRAYING)


def _on_one_lobe(lag: Floats, alignment: Alignment) -> Floats:
    """Aligned traces share their lag. On a noisy one that does not, a lobe of noise was taken for the first."""
    usual = median_filter(lag, _NEIGHBOURS, mode="mirror")
    return np.where((np.abs(lag - usual) > _ASTRAY) & (alignment.noise > _CLEAN), usual, lag)


def _hopeless(panel: Panel, alignment: Alignment) -> Bools:
    """Traces that hold only noise, and those on which noise drowns the arrival."""
    steady = block_energy(panel.samples, panel.count(2)).max(1) < _EVENTFUL * panel.quiet
    # A faint arrival, or one after gain control, leaves a trace steady too; but it does so on its neighbours.
    plain = (alignment.noise < _PLAIN[0]) & (alignment.likeness > _PLAIN[1])
    among_plain = median_filter(plain, _NEIGHBOURS, mode="mirror") & median_filter(steady, 3, mode="mirror")
    drowned = (alignment.noise > _DROWNED[0]) & (alignment.likeness < _DROWNED[1])
    return (steady & ~among_plain) | drowned
