"""What a waveform inversion is given."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import round_to_digits
from nearsurf.models.convert import Model
from nearsurf.refraction.traveltime.forward import predict
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.survey import Survey
from nearsurf.waveform.modelling.grid import velocity_range
from nearsurf.waveform.modelling.physics import Physics, choose_cell
from nearsurf.waveform.preprocessing.sampling import (
    Band,
    mean_frequency,
    on_common_axis,
    some_shots,
    taper,
    typical_frequency,
)
from nearsurf.waveform.preprocessing.wavelets import Wavelet
from nearsurf.waveform.rrsd.measurement import Rrsd
from nearsurf.waveform.rrsd.objective import near_surface_base

TOP_OF_BAND = 1.6
"""Times a band's upper corner: where its filter has fallen to 6%."""
_OFFSET_TO_DEPTH = 3  # the rule of thumb for diving waves; modelling deeper costs time and changes little
# Corners over the first arrivals' mean frequency. Empirical: low against cycle skipping, yet where the
# records still have energy.
_BANDS = ((0.25, 0.45), (0.35, 0.7))
# Times the start's extreme velocities. Empirical: tomography smooths away slow ground, so that side is wide,
# while the upper bound shortens the time step.
_LOWER_BOUND, _UPPER_BOUND = 0.6, 1.25
_NEAR_FIELD = 0.25  # wavelengths of offset left out, where the source's size and coupling dominate. Empirical
_SMOOTHING = 0.1  # wavelengths. Empirical: damps the marks of single stations, well below FWI's resolution
# Enough for a median that ignores a bad shot, and for a usable spectrum.
_SHOTS_FOR_SPECTRUM, _FEWEST_SAMPLES = 5, 16
# Periods; empirical. Where the source is unknown the records are from the field, and ground roll follows
# closely.
_WINDOW, _SHORT_WINDOW = 4.0, 1.5
_FEWEST_CYCLES = 2  # of the highest band, along the longest path
# The factor by which that may raise the bands; higher ones would leave the source's spectrum.
_MOST_RAISED = 2.0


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


def derive_options(data: FwiData, options: InversionOptions, monitor: Monitor) -> InversionOptions:
    """The options with every default filled in, but for those that vary by stage: time step and RRSD weight."""
    survey = data.survey
    _check(data, options)
    options = replace(
        options,
        bands=options.bands or _bands(data, monitor),
        max_offset=options.max_offset or float(np.abs(survey.offset).max()),
    )
    slowest, fastest = velocity_range(data.start, survey, survey.surface[1].min() - modelled_depth(options))
    least, most = _bounds(options, slowest, fastest)
    slowest, highest = float(np.clip(slowest, least, most)), max(band.high for band in options.bands)
    wavelength = slowest / highest
    return replace(
        options,
        physics=replace(
            options.physics, cell=choose_cell(options.physics, slowest, TOP_OF_BAND * highest, monitor)
        ),
        window_periods=options.window_periods or (_WINDOW if data.wavelet else _SHORT_WINDOW),
        min_offset=_given(options.min_offset, round_to_digits(_NEAR_FIELD * wavelength)),
        min_velocity=least,
        max_velocity=most,
        smoothing=_given(options.smoothing, round_to_digits(_SMOOTHING * wavelength)),
        point_source=data.wavelet is None if options.point_source is None else options.point_source,
        rrsd_base_z=_given(options.rrsd_base_z, near_surface_base(data.start)),
    )


def modelled_depth(options: InversionOptions) -> float:
    """Early arrivals seldom dive deeper."""
    return (options.max_offset or 0) / _OFFSET_TO_DEPTH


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


def _bands(data: FwiData, monitor: Monitor) -> tuple[Band, ...]:
    """From the early arrivals on the farther half of a few shots."""
    survey, frequencies, latest = data.survey, [], 0.0
    for traces in some_shots(survey, _SHOTS_FOR_SPECTRUM):
        offset = np.abs(survey.offset[traces])
        gather = data.read(traces[offset >= np.median(offset)])
        arrival = predict(data.start, survey, gather.traces, monitor)
        latest = max(latest, float(arrival.max()))
        frequencies.append(_early_frequency(gather, arrival))
    frequency = typical_frequency(frequencies)
    if not frequency:
        raise InputError(
            "The records are silent where the starting model has its first arrivals.",
            "Check the geometry, time zero and the model.",
        )
    # On a short line, low frequencies have waves longer than the spread, which say nothing of the ground.
    frequency = float(np.clip(_FEWEST_CYCLES / latest / _BANDS[-1][1], frequency, _MOST_RAISED * frequency))
    return tuple(
        Band(round_to_digits(low * frequency), round_to_digits(high * frequency)) for low, high in _BANDS
    )


def _early_frequency(gather: Gather, arrival: Floats) -> float:
    """Between the first arrival and about twice its time."""
    length = max(float(np.median(arrival)), _FEWEST_SAMPLES * gather.interval)
    samples, first = on_common_axis(gather, arrival.max() + length)
    time, ramp = first + gather.interval * np.arange(samples.shape[1]), length / 4
    window = taper(time, arrival[:, None] - ramp, arrival[:, None] + length, ramp)
    return mean_frequency(samples * window, gather.interval)
