"""Surface-consistent residual statics from reflections: both sides for P waves, receivers for converted ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.signal.windows import tukey

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import fill_gaps, smooth
from nearsurf.statics.by_trace import on_survey
from nearsurf.statics.datum import long_wavelength
from nearsurf.statics.moveout import TimeAxis
from nearsurf.statics.reflections import Reflections
from nearsurf.statics.solution import Statics
from nearsurf.statics.stack import bins_of, moved_out_gathers, stack
from nearsurf.statics.stack_power import Ascent, Band, Shifts
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.statics.velocity_picking import find_velocities
from nearsurf.survey.groups import Groups
from nearsurf.survey.survey import Survey

_PASSES = 2  # the second has the better velocities, and moveout that was applied at the right times
_CONVERTED_PERIODS = 4.0
_MIX = (2, 12)  # bins: the least and the most
_RECEIVERS_MIXED = 12
_TAPER = 0.1
_SHORTEST_WINDOW = 4  # periods


@dataclass(frozen=True)
class ResidualOptions:
    vp_vs: float = 1.0
    """Above 1 for converted waves. Velocities that are given have the last word."""
    largest_shift: float | None = None
    """Seconds for one station in one pass; by default a period, and four for converted waves."""
    first_time: float = -np.inf
    last_time: float = np.inf
    """The window, in the stack's time."""
    long_wavelength: float | None = None
    """A running mean this wide is taken out: by default the longest offset; a straight line for converted waves."""
    memory: float = 4e8
    """Bytes of spectra to hold. A line that needs more is solved in overlapping pieces."""


@dataclass(frozen=True, eq=False)
class Residuals:
    """Seconds to add, for each of the survey's stations."""

    sources: Floats
    receivers: Floats

    def by_trace(self, survey: Survey) -> Floats:
        return self.sources[survey.source] + self.receivers[survey.receiver]

    def added_to(self, statics: Statics, survey: Survey) -> Statics:
        placed = on_survey(statics, survey)
        return replace(
            placed,
            sources=replace(placed.sources, residual=placed.sources.residual + self.sources),
            receivers=replace(placed.receivers, residual=placed.receivers.residual + self.receivers),
        ).split(statics.long_wavelength or long_wavelength(survey))


@dataclass(frozen=True, eq=False)
class ResidualResult:
    residuals: Residuals
    velocities: VelocityField
    """Those given, or those found for the last pass."""
    largest_shift: float


def residual_statics(
    data: Reflections, velocities: VelocityField | None, options: ResidualOptions, monitor: Monitor
) -> ResidualResult:
    """With no velocities given, each pass finds its own."""
    survey, converted = data.survey, (options if velocities is None else velocities).vp_vs > 1
    largest = options.largest_shift or data.period * (_CONVERTED_PERIODS if converted else 1)
    width = options.long_wavelength or (np.inf if converted else long_wavelength(survey))
    axis = _window(data, options)
    length = fft.next_fast_len(axis.count + round(4 * largest / axis.interval), real=True)
    band = Band(length, axis.interval, data.period, largest)
    total = Residuals(np.zeros(len(survey.sources)), np.zeros(len(survey.receivers)))
    for _ in range(_PASSES):
        current = replace(data, statics=data.statics + total.by_trace(survey))
        field = velocities or find_velocities(current, monitor, options.vp_vs)
        if converted:
            sources, receivers = None, _by_receiver_stacks(current, field, axis, band, monitor)
        else:
            sources, receivers = _by_midpoints(current, field, axis, band, options.memory, monitor)
        _check(receivers)
        total = Residuals(
            total.sources if sources is None else _summed(survey.sources.x, total.sources, sources, width),
            _summed(survey.receivers.x, total.receivers, receivers, width),
        )
    for kind, x, shifts in (
        ("source", survey.sources.x, sources),
        ("receiver", survey.receivers.x, receivers),
    ):
        if shifts is not None:
            _report(kind, x, shifts, monitor)
    return ResidualResult(total, field, largest)


def short_wavelengths(x: Floats, values: Floats, width: float) -> Floats:
    """Less their running mean, or less a straight line where its width is infinite. NaNs become zero."""
    known = np.isfinite(values)
    if np.unique(x[known]).size < 2:
        return np.zeros(len(x))
    values = values - np.polynomial.Polynomial.fit(x[known], values[known], 1)(x)
    if np.isfinite(width):
        values[known] -= smooth(x[known], values[known], width)
    return np.where(known, values, 0)


def _summed(x: Floats, earlier: Floats, shifts: Shifts, width: float) -> Floats:
    total = np.where(shifts.measured, earlier + shifts.static, np.nan)
    # Where long wavelengths are kept, a station with no signal has to move with its neighbours.
    return short_wavelengths(x, total if np.isfinite(width) else fill_gaps(x, total), width)


def _window(data: Reflections, options: ResidualOptions) -> TimeAxis:
    whole = TimeAxis.covering(data).times
    times = whole[(whole >= options.first_time) & (whole <= options.last_time)]
    if len(times) * data.interval < _SHORTEST_WINDOW * data.period:
        raise InputError(
            f"The window holds less than {1e3 * _SHORTEST_WINDOW * data.period:.0f} ms of the records, "
            "too little to correlate reflections in.",
            f"Widen it; the stack runs from {whole[0]:.3f} to {whole[-1]:.3f} s.",
        )
    return TimeAxis(float(times[0]), data.interval, len(times))


def _by_midpoints(
    data: Reflections, field: VelocityField, axis: TimeAxis, band: Band, memory: float, monitor: Monitor
) -> list[Shifts]:
    survey, bins = data.survey, bins_of(data.survey, "midpoint").of_trace
    mix = int(np.clip(round(survey.sources.spacing / survey.spacing), *_MIX))
    stations = (survey.source, len(survey.sources)), (survey.receiver, len(survey.receivers))
    taper = tukey(axis.count, _TAPER).astype(np.float32)
    found, folds = [], []
    for piece in _pieces(data, int(memory / 8 / len(band.frequency))):
        traces = np.flatnonzero(piece)
        spectra = np.empty((len(traces), len(band.frequency)), np.complex64)
        for gather in moved_out_gathers(replace(data, chosen=piece), field, axis, monitor):
            spectra[np.searchsorted(traces, gather.traces)] = band.spectra(gather.samples * taper)
        sides = [Groups(station[traces], count, traces.astype(float)) for station, count in stations]
        found.append(Ascent(spectra, bins[traces], band, mix).climb(sides, monitor))
        folds.append([np.bincount(station[traces], minlength=count) for station, count in stations])
    return [_blended([f[side] for f in found], np.array([f[side] for f in folds], float)) for side in (0, 1)]


def _pieces(data: Reflections, most: int) -> Iterator[Bools]:
    """Runs of midpoints with at most this many traces, each overlapping the next by half or more."""
    order = np.flatnonzero(data.used)[np.argsort(data.midpoint[data.used], kind="stable")]
    spare = max(len(order) - most, 0)
    for first in np.linspace(0, spare, 1 + int(np.ceil(2 * spare / most))).astype(int):
        yield np.bincount(order[first : first + most], minlength=len(data.survey)) > 0


def _blended(pieces: list[Shifts], fold: Floats) -> Shifts:
    weight = fold**2 * [piece.measured for piece in pieces]
    weight /= np.maximum(weight.sum(0), 1)
    reversed_ = (weight * [piece.reversed for piece in pieces]).sum(0) > 0.5
    return Shifts((weight * [piece.static for piece in pieces]).sum(0), weight.sum(0) > 0, reversed_)


def _by_receiver_stacks(
    data: Reflections, field: VelocityField, axis: TimeAxis, band: Band, monitor: Monitor
) -> Shifts:
    stacked = stack(data, field, "receiver", monitor)
    first = round((axis.start - stacked.first_sample_time) / axis.interval)
    # The root of the fold gives the noise one level, so that the ends of the mute do not dominate.
    weighted = (stacked.samples * np.sqrt(stacked.fold))[:, first : first + axis.count]
    index = np.arange(len(stacked.x))
    receivers = Groups(index, len(index), stacked.x)
    ascent = Ascent(band.spectra(weighted * tukey(axis.count, _TAPER)), index, band, _RECEIVERS_MIXED)
    joined = ascent.follow(receivers)
    (polished,) = ascent.climb([receivers], monitor)
    return replace(polished, static=joined + polished.static)


def _check(receivers: Shifts) -> None:
    if receivers.measured.mean() < 0.5:
        raise InputError(
            f"Only {receivers.measured.sum()} of {len(receivers.static)} receivers show reflections that "
            "correlate with their neighbours'.",
            "Check the velocities and the window, or take the residual statics from the first breaks.",
        )


def _report(kind: str, x: Floats, shifts: Shifts, monitor: Monitor) -> None:
    if unmeasured := np.count_nonzero(~shifts.measured):
        monitor.warn(f"{unmeasured} of {len(x)} {kind}s show no reflections to measure a residual static on.")
    if (reversed_ := x[shifts.reversed & shifts.measured]).size:
        places = ", ".join(f"{at:g}" for at in reversed_[:8])
        monitor.warn(
            f"The polarity seems reversed at {len(reversed_)} of the {kind}s, first at x = {places} m."
        )
