"""The frequency bands of an inversion, chosen from the records and from how well the start fits."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import round_to_digits
from nearsurf.models.convert import Model
from nearsurf.refraction.traveltime.forward import predict
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.survey import Survey
from nearsurf.waveform.preprocessing.sampling import (
    Band,
    mean_frequency,
    on_common_axis,
    some_shots,
    taper,
    typical_frequency,
)

# The last band's upper corner, over the early arrivals' mean frequency; a band is an octave wide. Empirical: at
# the mean and below, a sharp base of the weathering fits elastic records no better than a tomogram's gradient.
_TOP = 2.1
# Cycles of that corner along the longest path. Longer waves say nothing of the ground, so on a short line it
# rises; shorter ones cost with the cube of frequency and skip cycles, so on a long line it falls.
_FEWEST_CYCLES, _MOST_CYCLES = 2, 16
_LOWEST_TOP, _HIGHEST_TOP = 0.7, 2.5  # how far it may move: the source has little energy beyond
_OF_NYQUIST = 0.6  # where the anti-alias filters of recorders set in
# A band can be the first if this share of the picks lie within a quarter of its period of the start's times.
_SHARE_WITHIN = 0.9
_MOST_BANDS = 3
# Enough for a median that ignores a bad shot, and for a usable spectrum.
_SHOTS_FOR_SPECTRUM, _FEWEST_SAMPLES = 5, 16


def default_bands(
    survey: Survey, read: ReadGather, start: Model, picks: Floats | None, farthest: float, monitor: Monitor
) -> tuple[Band, ...]:
    """Rising octaves, from the early arrivals on the farther half of a few shots, out to the `farthest` offset.

    Low bands serve only against cycle skips, and hold the most ground roll. So the run begins with the highest
    that the start's misfit of the picks allows; with no picks to tell, it has two.
    """
    frequencies, residuals, latest, interval = [], [], 0.0, 0.0
    for traces in some_shots(survey, _SHOTS_FOR_SPECTRUM):
        offset = np.abs(survey.offset[traces])
        near = offset <= max(farthest, offset.min())
        gather = read(traces[near & (offset >= np.median(offset[near]))])
        arrival = predict(start, survey, gather.traces, monitor)
        latest, interval = max(latest, float(arrival.max())), gather.interval
        frequencies.append(_early_frequency(gather, arrival))
        if picks is not None:
            residuals += [miss for miss in np.abs(picks[gather.traces] - arrival) if np.isfinite(miss)]
    frequency = typical_frequency(frequencies)
    if not frequency:
        raise InputError(
            "The records are silent where the starting model has its first arrivals.",
            "Check the geometry, time zero and the model.",
        )
    top = np.clip(_TOP * frequency, _FEWEST_CYCLES / latest, _MOST_CYCLES / latest)
    top = min(
        float(np.clip(top, _LOWEST_TOP * frequency, _HIGHEST_TOP * frequency)), _OF_NYQUIST / 2 / interval
    )
    bands = [
        Band(round_to_digits(top / 2 ** (k + 1)), round_to_digits(top / 2**k)) for k in range(_MOST_BANDS)
    ]
    count = 2
    if residuals:
        count = 1 + sum(np.quantile(residuals, _SHARE_WITHIN) > band.period / 4 for band in bands)
    return tuple(reversed(bands[:count]))


def _early_frequency(gather: Gather, arrival: Floats) -> float:
    """Between the first arrival and about twice its time."""
    length = max(float(np.median(arrival)), _FEWEST_SAMPLES * gather.interval)
    samples, first = on_common_axis(gather, arrival.max() + length)
    time, ramp = first + gather.interval * np.arange(samples.shape[1]), length / 4
    window = taper(time, arrival[:, None] - ramp, arrival[:, None] + length, ramp)
    return mean_frequency(samples * window, gather.interval)
