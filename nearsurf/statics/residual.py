"""Surface-consistent residual statics from reflections: both sides for P waves, receivers for converted ones."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import fill_gaps
from nearsurf.statics.by_trace import on_survey
from nearsurf.statics.datum import long_wavelength
from nearsurf.statics.drift import find_drift
from nearsurf.statics.nmo import TimeAxis
from nearsurf.statics.places import places_of, short_wavelengths, split_statics
from nearsurf.statics.reflections import ReflectionData
from nearsurf.statics.solution import Statics
from nearsurf.statics.stack_power import CorrelationBand, Shifts
from nearsurf.statics.stack_power_pass import StackPowerPass
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.statics.velocity_picking import find_velocities
from nearsurf.survey.survey import Survey

# The first pass has poor velocities, so it keeps only wavelengths too short for residual NMO to have bent:
# this share of the longest offset, and at least so many stations. Both are empirical.
_FIRST_PASS_SHARE, _FIRST_PASS_STATIONS = 0.15, 12
# Default largest shift: S-wave statics are several times those of P waves. Empirical.
_CONVERTED_PERIODS = 4.0
_LEAST_MEASURED = 1 / 3  # of the stations; with fewer, the pilots are mostly noise. Empirical
_SHORTEST_WINDOW = 4  # periods: in less, a correlation's side lobes rival its peak
_PADDING = 4  # largest shifts: a source's and a receiver's, either way
_PLACES_NAMED = 8  # keeps a warning to a line or two


@dataclass(frozen=True)
class ResidualOptions:
    """The correlation window and the limits on the shifts, in seconds and metres."""

    vp_vs: float = 1.0
    """Above 1 for converted waves. Velocities that are given have the last word."""
    largest_shift: float | None = None
    """Seconds at a station, by default a period; for converted waves between neighbours, by default four."""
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
        """Each trace's source static plus its receiver static, in seconds."""
        return self.sources[survey.source] + self.receivers[survey.receiver]

    def added_to(self, statics: Statics, survey: Survey) -> Statics:
        """The solution with these added to its residual part, and its long wavelengths found anew."""
        placed = on_survey(statics, survey)
        added = replace(
            placed,
            sources=replace(placed.sources, residual=placed.sources.residual + self.sources),
            receivers=replace(placed.receivers, residual=placed.receivers.residual + self.receivers),
        )
        width = statics.long_wavelength or long_wavelength(survey)
        return split_statics(added, survey, width)


@dataclass(frozen=True, eq=False)
class ResidualResult:
    """Residual statics, with the velocities and the largest shift in seconds that they were found with."""

    residuals: Residuals
    velocities: VelocityField
    """Those given, or those found for the last pass."""
    largest_shift: float


def residual_statics(
    data: ReflectionData, velocities: VelocityField | None, options: ResidualOptions, monitor: Monitor
) -> ResidualResult:
    """Surface-consistent residual statics by stack-power maximisation.

    Each station in turn is shifted to the peak of its NMO-corrected traces' crosscorrelation with CMP pilot
    traces that leave it out. That raises

        power = sum over CMPs and times t of (sum over traces of u(t - source static - receiver static))²

    The statics are seconds to add, on top of those in `data`; a station with no clear peak gets none.
    Wavelengths longer than the spread cannot be told from structure, and are removed. For converted waves
    only receivers move, aligned on common-receiver stacks, and long wavelengths stay.

    There are two passes. With no velocities given, each runs its own velocity analysis.
    """
    survey, converted = data.survey, (options if velocities is None else velocities).vp_vs > 1
    largest = options.largest_shift or data.period * (_CONVERTED_PERIODS if converted else 1)
    axis = _window(data, options)
    length = fft.next_fast_len(axis.count + round(_PADDING * largest / axis.interval), real=True)
    band = CorrelationBand(length, axis.interval, data.period, largest)
    total = Residuals(np.zeros(len(survey.sources)), np.zeros(len(survey.receivers)))
    longest = options.long_wavelength or long_wavelength(survey)
    for width in (max(_FIRST_PASS_SHARE * longest, _FIRST_PASS_STATIONS * survey.spacing), longest):
        current = replace(data, statics=data.statics + total.by_trace(survey))
        field = velocities or find_velocities(current, monitor, options.vp_vs)
        alignment = StackPowerPass(current, field, axis, band)
        if converted:
            sides = [alignment.by_receiver_stacks(monitor)]
            total = _with_receiver_shifts(survey, total, sides[0], options.long_wavelength or np.inf)
        else:
            sides, live = alignment.by_cmp(options.memory, monitor)
            sides = [_within(sides[0], total.sources, largest), _within(sides[1], total.receivers, largest)]
            total = _with_shifts(survey, total, sides, live, width)
    _report("receiver", places_of(survey, survey.receivers), sides[-1], monitor)
    if not converted:
        _report("source", places_of(survey, survey.sources), sides[0], monitor)
    return ResidualResult(total, field, largest)


def _window(data: ReflectionData, options: ResidualOptions) -> TimeAxis:
    whole = TimeAxis.covering(data).times
    times = whole[(whole >= options.first_time) & (whole <= options.last_time)]
    if len(times) * data.interval < _SHORTEST_WINDOW * data.period:
        raise InputError(
            f"The window holds less than {1e3 * _SHORTEST_WINDOW * data.period:.0f} ms of the records, "
            "too little to correlate reflections in.",
            f"Widen it; the stack runs from {whole[0]:.3f} to {whole[-1]:.3f} s.",
        )
    return TimeAxis(float(times[0]), data.interval, len(times))


def _with_shifts(
    survey: Survey, earlier: Residuals, sides: list[Shifts], live: Floats, width: float
) -> Residuals:
    sources, receivers = _summed(earlier.sources, sides[0]), _summed(earlier.receivers, sides[1])
    # Crossing lines tie the stations together in two directions, which leaves little free to drift.
    drift = (0.0, 0.0) if survey.is_areal else find_drift(survey, live, sources, receivers)
    return Residuals(
        short_wavelengths(places_of(survey, survey.sources), sources - drift[0], width),
        short_wavelengths(places_of(survey, survey.receivers), receivers - drift[1], width),
    )


def _with_receiver_shifts(survey: Survey, earlier: Residuals, shifts: Shifts, width: float) -> Residuals:
    """Long wavelengths are kept here, so a receiver with no signal has to move with its neighbours."""
    x = survey.receivers.x
    return replace(
        earlier, receivers=short_wavelengths(x, fill_gaps(x, _summed(earlier.receivers, shifts)), width)
    )


def _within(shifts: Shifts, earlier: Floats, largest: float) -> Shifts:
    """A station that two passes have carried beyond the largest shift has skipped a cycle."""
    return replace(shifts, measured=shifts.measured & (np.abs(earlier + shifts.static) <= largest))


def _summed(earlier: Floats, shifts: Shifts) -> Floats:
    if shifts.measured.mean() < _LEAST_MEASURED:
        raise InputError(
            f"Only {shifts.measured.sum()} of {len(earlier)} stations show reflections that correlate with "
            "their neighbours'.",
            "Check the velocities and the window, or take the residual statics from the first breaks.",
        )
    return np.where(shifts.measured, earlier + shifts.static, np.nan)


def _report(kind: str, x: Floats, shifts: Shifts, monitor: Monitor) -> None:
    if unmeasured := np.count_nonzero(~shifts.measured):
        monitor.warn(f"{unmeasured} of {len(x)} {kind}s show no reflections to measure a residual static on.")
    if (reversed_ := x[shifts.reversed & shifts.measured]).size:
        named = reversed_[:_PLACES_NAMED]
        places = (
            f"x = {', '.join(f'{at:g}' for at in named)} m"
            if x.ndim == 1
            else "; ".join(f"{east:.0f} E, {north:.0f} N" for east, north in named)
        )
        monitor.warn(f"The polarity seems reversed at {len(reversed_)} of the {kind}s, first at {places}.")
