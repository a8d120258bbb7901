"""The options of an inversion that follow from its evidence."""

from dataclasses import replace

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import round_to_digits
from nearsurf.refraction.traveltime.forward import predict
from nearsurf.survey.gather import Gather
from nearsurf.waveform.lattice import velocity_range
from nearsurf.waveform.options import Evidence, InversionOptions
from nearsurf.waveform.physics import choose_cell
from nearsurf.waveform.rrsd_goal import near_surface_base
from nearsurf.waveform.sampling import Band, aligned, taper
from nearsurf.waveform.spectrum import mean_frequency, some_shots, typical_frequency

TOP_OF_BAND = 1.6
"""Times a band's upper corner: where its filter has fallen to 6%."""
_OFFSET_TO_DEPTH = 3
_BANDS = ((0.25, 0.45), (0.35, 0.7))  # of the first arrivals' mean frequency
_SLOWER, _FASTER = 0.6, 1.25  # the bounds, against the start's extremes
_NEAR_FIELD = 0.25  # wavelengths
_SMOOTHING = 0.1  # wavelengths
_SHOTS_FOR_SPECTRUM, _FEWEST_SAMPLES = 5, 16
# Periods. Where the source is unknown the records are from the field, and ground roll follows closely.
_WINDOW, _SHORT_WINDOW = 4.0, 1.5
_FEWEST_CYCLES = 2  # of the highest band, along the longest path
_MOST_RAISED = 2.0


def derive_options(evidence: Evidence, options: InversionOptions, monitor: Monitor) -> InversionOptions:
    """The options with every default filled in, but for those that vary by stage: time step and RRSD weight."""
    survey = evidence.survey
    _check(evidence, options)
    options = replace(
        options,
        bands=options.bands or _bands(evidence, monitor),
        max_offset=options.max_offset or float(np.abs(survey.offset).max()),
    )
    slowest, fastest = velocity_range(
        evidence.start, survey, survey.surface[1].min() - modelled_depth(options)
    )
    least, most = _bounds(options, slowest, fastest)
    slowest, highest = float(np.clip(slowest, least, most)), max(band.high for band in options.bands)
    wavelength = slowest / highest
    return replace(
        options,
        physics=replace(
            options.physics, cell=choose_cell(options.physics, slowest, TOP_OF_BAND * highest, monitor)
        ),
        window_periods=options.window_periods or (_WINDOW if evidence.wavelet else _SHORT_WINDOW),
        min_offset=_given(options.min_offset, round_to_digits(_NEAR_FIELD * wavelength)),
        min_velocity=least,
        max_velocity=most,
        smoothing=_given(options.smoothing, round_to_digits(_SMOOTHING * wavelength)),
        point_source=evidence.wavelet is None if options.point_source is None else options.point_source,
        rrsd_base_z=_given(options.rrsd_base_z, near_surface_base(evidence.start)),
    )


def modelled_depth(options: InversionOptions) -> float:
    """Early arrivals seldom dive deeper."""
    return (options.max_offset or 0) / _OFFSET_TO_DEPTH


def _bounds(options: InversionOptions, slowest: float, fastest: float) -> tuple[float, float]:
    least = options.min_velocity or round_to_digits(_SLOWER * slowest)
    most = options.max_velocity or round_to_digits(_FASTER * fastest)
    if not 0 < least < most:
        raise InputError(
            f"The bounds on velocity, {least:g} and {most:g} m/s, leave no room.",
            "Give a positive lower bound, and an upper one above it.",
        )
    return least, most


def _given(value: float | None, default: float) -> float:
    return default if value is None else value


def _check(evidence: Evidence, options: InversionOptions) -> None:
    shots = evidence.survey.shots
    if options.rrsd_use != "joint" and evidence.rrsd is None:
        raise InputError(
            "There are no RRSD to improve the start with.", "Measure them on a deep reflection first."
        )
    if any(not 0 <= shot < len(shots) for shot in options.shots):
        raise InputError(f"The line has only {len(shots)} shots.", "Choose among them.")
    if not evidence.survey.offset.any():
        raise InputError("Every trace has zero offset.", "Import the geometry of the line.")
    nyquist = 0.5 / evidence.read(shots[0][:1]).interval
    if any(band.high > nyquist for band in options.bands):
        raise InputError(f"The records hold nothing above {nyquist:g} Hz.", "Choose bands below that.")


def _bands(evidence: Evidence, monitor: Monitor) -> tuple[Band, ...]:
    """From the early arrivals on the farther half of a few shots."""
    survey, frequencies, latest = evidence.survey, [], 0.0
    for traces in some_shots(survey, _SHOTS_FOR_SPECTRUM):
        offset = np.abs(survey.offset[traces])
        gather = evidence.read(traces[offset >= np.median(offset)])
        arrival = predict(evidence.start, survey, gather.traces, monitor)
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
    samples, first = aligned(gather, arrival.max() + length)
    time, ramp = first + gather.interval * np.arange(samples.shape[1]), length / 4
    window = taper(time, arrival[:, None] - ramp, arrival[:, None] + length, ramp)
    return mean_frequency(samples * window, gather.interval)
