"""Automatic first breaks."""

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import spread
from nearsurf.picking.options import PickOptions
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import Survey


def pick_first_breaks(
    survey: Survey,
    read: ReadGather,
    options: PickOptions,
    monitor: Monitor,
    existing: Picks | None = None,
    traces: Ints | None = None,
) -> Picks:
    """Pick the given traces, or all. Manual picks, and the picks of other traces, stay as in `existing`."""
    picks = existing or Picks.none(len(survey))
    wanted = np.ones(len(survey), bool) if traces is None else np.isin(np.arange(len(survey)), traces)
    wanted &= picks.origin != Origin.MANUAL
    wanted &= np.abs(survey.offset) >= (options.min_offset or 0)
    wanted &= np.abs(survey.offset) <= (options.max_offset or np.inf)
    time = np.full(len(survey), np.nan)
    shots = [survey.shots[shot] for shot in np.unique(survey.shot[wanted])]
    for rows, found in zip(shots, spread(lambda t: _onsets(read(t)), shots, monitor, "Picking"), strict=True):
        time[rows] = found
    origin = np.where(np.isfinite(time), Origin.AUTOMATIC, Origin.NONE)
    return picks.updated(wanted, time[wanted], np.nan, origin[wanted])


def _onsets(gather: Gather) -> Floats:
    time = np.full(len(gather.traces), np.nan)
    for row, trace in enumerate(gather.samples.astype(float)):
        end = int(np.argmax(np.abs(trace) > 0.5 * np.abs(trace).max())) + 3
        if 5 < end < len(trace):
            energy, count = np.cumsum(trace[:end] ** 2), np.arange(1, end)
            floor = 1e-6 * energy[-1] / end
            cost = count * np.log(energy[:-1] / count + floor)
            cost += (end - count) * np.log((energy[-1] - energy[:-1]) / (end - count) + floor)
            time[row] = gather.first_sample_time[row] + cost.argmin() * gather.interval
    return time
