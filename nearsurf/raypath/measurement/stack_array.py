"""The stack array: cancelling the ground roll that a receiver gather aliases.

Shots a distance D apart sample a wave of wavelength D as if it were flat, and no filter within the gather can
tell it from a reflection. Receivers usually stand closer. Their mean under a taper that is built of triangles of
half-width D, shot by shot, has a notch at that wavelength and at D/2, D/3 and so on.
"""

from collections.abc import Callable

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.raypath.measurement.gather import good_traces
from nearsurf.survey.gather import Gather
from nearsurf.survey.survey import Survey

# Receiver spacings between shots. Closer shots alias nothing that the receivers could cancel, and a longer
# array would cancel the reflections too.
_SHOT_STEPS = 1.4, 4.5
_NEGLIGIBLE = 0.01  # of the middle trace's weight
_OFF_CENTRE = 0.1  # receiver spacings; an array whose centre lies farther off would delay the reflections


def has_stack_array(survey: Survey) -> bool:
    return _SHOT_STEPS[0] <= survey.sources.spacing / survey.receivers.spacing <= _SHOT_STEPS[1]


def stack_array(survey: Survey, receiver: int, own: Gather, read: Callable[[int], Gather | None]) -> Samples:
    """The samples of a receiver's gather, each trace mixed with its shot's traces at the receivers nearby.

    `read` gives another receiver's gather. A trace that lacks neighbours on one side stays as it is.
    """
    distance: Floats = survey.receivers.x - survey.receivers.x[receiver]
    taper = _taper(distance / survey.receivers.spacing, survey.sources.spacing / survey.receivers.spacing)
    total, weight, moment = own.samples.copy(), np.ones(len(own.traces)), np.zeros(len(own.traces))
    for j in np.flatnonzero(taper > _NEGLIGIBLE).tolist():
        other = None if j == receiver else read(j)
        if other is None or other.interval != own.interval:
            continue
        rows, theirs = _same_shots(survey, own, other)
        count = min(total.shape[1], other.samples.shape[1])
        total[rows, :count] += np.float32(taper[j]) * other.samples[theirs, :count]
        weight[rows] += taper[j]
        moment[rows] += taper[j] * distance[j]
    centred = np.abs(moment) <= _OFF_CENTRE * survey.receivers.spacing * weight
    return np.where(centred[:, None], total / weight[:, None].astype(np.float32), own.samples)


def _taper(distance: Floats, step: float) -> Floats:
    """A triangle of half-width `step`, applied twice; 1 in the middle. Both count in receiver spacings.

    Ground roll can be 45 dB above the reflections, and one triangle leaves too much beside its notches.
    """
    reach = int(np.ceil(step))
    triangle = (1 - np.abs(np.arange(-reach, reach + 1)) / step).clip(0)
    twice = np.convolve(triangle, triangle)
    return np.interp(distance, np.arange(-2 * reach, 2 * reach + 1), twice / twice.max())


def _same_shots(survey: Survey, own: Gather, other: Gather) -> tuple[Ints, Ints]:
    """The rows in each gather that are of one shot and start together. Bad traces of the other have none."""
    good = np.flatnonzero(good_traces(other.samples))
    _, rows, theirs = np.intersect1d(
        survey.source[own.traces], survey.source[other.traces[good]], return_indices=True
    )
    together = own.first_sample_time[rows] == other.first_sample_time[good[theirs]]
    return rows[together], good[theirs][together]
