"""What a waveform inversion is given."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy.integrate import cumulative_trapezoid

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import round_to_digits
from nearsurf.models.convert import Model
from nearsurf.survey.gather import ReadGather
from nearsurf.survey.survey import Survey
from nearsurf.waveform.fwi.bands import default_bands
from nearsurf.waveform.modelling.grid import velocity_range
from nearsurf.waveform.modelling.physics import Physics, choose_cell
from nearsurf.waveform.preprocessing.sampling import (
    Band,
)
from nearsurf.waveform.preprocessing.wavelets import Wavelet
from nearsurf.waveform.rrsd.measurement import Rrsd
from nearsurf.waveform.rrsd.objective import near_surface_base

TOP_OF_BAND = 1.6
"""Times a band's upper corner: where its filter has fallen to 6%."""
_OFFSET_TO_DEPTH = 3  # the rule of thumb for diving waves; modelling deeper costs time and changes little
# Times the start's extreme velocities. Empirical: tomography smooths away slow ground, so that side is wide,
# while the upper bound shortens the time step.
_LOWER_BOUND, _UPPER_BOUND = 0.6, 1.25
_NEAR_FIELD = 0.25  # wavelengths of offset left out, where the source's size and coupling dominate. Empirical
# Wavelengths; empirical. The first damps the marks of single stations, well below FWI's resolution. Where the
# source is unknown the records are from the field, and what acoustics cannot model marks the ground by each shot.
_SMOOTHING, _FIELD_SMOOTHING = 0.1, 0.75
# Periods; empirical. The causal filter takes one to bring the first arrival up. In the field, the second holds the
# waves that the weathering reflects, and the third has ground roll and conversions.
_WINDOW, _SHORT_WINDOW = 4.0, 2.0
_COLUMNS, _LEVELS = 200, 120  # at which the start is searched for its shortest wave


@dataclass(frozen=True, eq=False)
class FwiData:
    """The observed data and the starting model of an FWI. Times are in seconds after the shot."""

    survey: Survey
    read: ReadGather
    start: Model
    picks: Floats | None = None
    """A time or NaN for each trace. Where there is none, the window hangs on the start's first arrival."""
    wavelet: Wavelet | None = None
    """Without one, each shot's source is estimated."""
    rrsd: Rrsd | None = None
    """Without them, only waveforms are fitted."""


@dataclass(frozen=True)
class InversionOptions:
    """FWI settings in metres and m/s. What is None or empty is derived from the data."""

    bands: tuple[Band, ...] = ()
    """A stage for each, in this order."""
    physics: Physics = field(default_factory=Physics)
    iterations: int = 30
    """The most in each stage."""
    method: Literal["lbfgs", "cg"] = "lbfgs"
    window_periods: float | None = None
    """How long the window stays open after the first arrival, in periods of each band's centre."""
    min_offset: float | None = None
    max_offset: float | None = None
    shots: tuple[int, ...] = ()
    """Indices into the survey's shots."""
    min_velocity: float | None = None
    max_velocity: float | None = None
    smoothing: float | None = None
    """Metres along the line over which updates are smoothed, as a standard deviation; half that in depth."""
    normalise: bool = True
    """Fit the shape of each trace and not its strength."""
    point_source: bool | None = None
    """Correct records from three dimensions to two; by default where the source is estimated."""
    rrsd_weight: float | None = None
    """On the RRSD misfit, which is 1 for the start; the waveform misfit is 1 where nothing is explained."""
    rrsd_norm: Literal["l2", "l1"] = "l2"
    rrsd_use: Literal["joint", "first", "alone"] = "joint"
    """With the waveforms, or to improve the start before them, or with no waveforms at all."""
    rrsd_base_z: float | None = None
    """The elevation down to which vertical times count."""
    pick_weight: float = 0.025
    """On the traveltime term, which is 1 for the start, as a share of the waveforms' loss when a stage begins."""
    norm: Literal["l2", "cauchy"] | None = None
    """Over the traces' misfits. Cauchy's forgives those that acoustics cannot model; by default it goes with an
    estimated source."""


def derive_options(data: FwiData, options: InversionOptions, monitor: Monitor) -> InversionOptions:
    """The options with every default filled in, but for those that vary by stage: time step and RRSD weight."""
    survey = data.survey
    _check(data, options)
    farthest = options.max_offset or float(np.abs(survey.offset).max())
    bands = options.bands or default_bands(survey, data.read, data.start, data.picks, farthest, monitor)
    options = replace(options, bands=bands, max_offset=farthest)
    slowest, fastest = velocity_range(data.start, survey, survey.surface[1].min() - modelled_depth(options))
    least, most = _bounds(options, slowest, fastest)
    highest = max(band.high for band in options.bands)
    felt = _slowest_felt(data, modelled_depth(options), TOP_OF_BAND * highest)
    slowest = float(np.clip(felt, least, most))
    wavelength = slowest / highest
    smoothing = _SMOOTHING * wavelength if data.wavelet else _field_smoothing(survey, wavelength)
    return replace(
        options,
        physics=replace(
            options.physics, cell=choose_cell(options.physics, slowest, TOP_OF_BAND * highest, monitor)
        ),
        window_periods=options.window_periods or (_WINDOW if data.wavelet else _SHORT_WINDOW),
        min_offset=_given(options.min_offset, round_to_digits(_NEAR_FIELD * wavelength)),
        min_velocity=least,
        max_velocity=most,
        smoothing=_given(options.smoothing, round_to_digits(smoothing)),
        point_source=data.wavelet is None if options.point_source is None else options.point_source,
        norm=options.norm or ("l2" if data.wavelet else "cauchy"),
        rrsd_base_z=_given(options.rrsd_base_z, near_surface_base(data.start)),
    )


def modelled_depth(options: InversionOptions) -> float:
    """Early arrivals seldom dive deeper."""
    return (options.max_offset or 0) / _OFFSET_TO_DEPTH


def _field_smoothing(survey: Survey, wavelength: float) -> float:
    """Each shot leaves its own mark, so features narrower than the gaps between shots cannot be trusted."""
    gaps = np.diff(np.unique(survey.source_chainage))
    return _FIELD_SMOOTHING * max(wavelength, float(np.median(gaps)) if len(gaps) else 0)


def _slowest_felt(data: FwiData, deepest: float, frequency: float) -> float:
    """The least mean velocity over half a period of vertical travel. A wave does not feel a thinner skin."""
    x = data.survey.surface[0]
    model, depth = (
        data.start.at(np.linspace(x[0], x[-1], _COLUMNS)),
        deepest * np.linspace(0, 1, _LEVELS) ** 2,
    )
    slowness = 1 / model.velocity_below(np.broadcast_to(depth[:, None], (_LEVELS, _COLUMNS)))
    slowest = np.inf
    for time in cumulative_trapezoid(slowness, depth, axis=0, initial=0).T:
        span = min(0.5 / frequency, time[-1])
        crossed = np.interp(time + span, time, depth, right=np.inf) - depth
        slowest = min(slowest, float(crossed.min()) / span)
    return slowest


def _bounds(options: InversionOptions, slowest: float, fastest: float) -> tuple[float, float]:
    least = options.min_velocity or round_to_digits(_LOWER_BOUND * slowest)
    most = options.max_velocity or round_to_digits(_UPPER_BOUND * fastest)
    if not 0 < least < most:
        raise InputError(
            f"The bounds on velocity, {least:g} and {most:g} m/s, leave no room.",
            "Give a positive lower bound, and an upper one above it.",
        )
    return least, most


def _given(value: float | None, default: float) -> float:
    return default if value is None else value


def _check(data: FwiData, options: InversionOptions) -> None:
    shots = data.survey.shots
    if options.rrsd_use != "joint" and data.rrsd is None:
        raise InputError(
            "There are no RRSD to improve the start with.", "Measure them on a deep reflection first."
        )
    if any(not 0 <= shot < len(shots) for shot in options.shots):
        raise InputError(f"The line has only {len(shots)} shots.", "Choose among them.")
    if not data.survey.offset.any():
        raise InputError("Every trace has zero offset.", "Import the geometry of the line.")
    nyquist = 0.5 / data.read(shots[0][:1]).interval
    if any(band.high > nyquist for band in options.bands):
        raise InputError(f"The records hold nothing above {nyquist:g} Hz.", "Choose bands below that.")
