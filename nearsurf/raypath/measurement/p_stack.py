"""The P-wave stack of the vertical component, which shows the structure free of S-wave statics."""

from dataclasses import replace

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.core.profiles import fill_gaps, nearest_index
from nearsurf.raypath.measurement.conditioning import FirstArrivals, find_reflections
from nearsurf.raypath.measurement.gather import MIN_OFFSETS, ReceiverGather
from nearsurf.raypath.measurement.moveout import Moveout
from nearsurf.raypath.measurement.receiver_stack import Section
from nearsurf.raypath.measurement.resampling import read_at
from nearsurf.raypath.measurement.settings import CorrelationSettings
from nearsurf.raypath.measurement.stacking import stack_weights
from nearsurf.signal.correlation import correlation_coefficients, refine_peaks
from nearsurf.signal.shift import shift_traces
from nearsurf.survey.components import Component
from nearsurf.survey.gather import ReadGather
from nearsurf.survey.survey import Survey

_MOST_MIDPOINTS = 120  # structure is smooth; more would only cost time
_SAMPLED_MIDPOINTS = 7  # for the band and the velocities, as with the receivers
_OFFSET_CLASSES = 12  # each a small part of a cycle of residual moveout
_PASSES = 6  # each leaves about half of a false dip


def p_wave_stack(
    survey: Survey,
    read: ReadGather,
    statics: Floats,
    expected: Moveout,
    first_arrivals: FirstArrivals,
    wanted: Floats,
    monitor: Monitor,
) -> Section | None:
    """By common midpoint (CMP). None where the line has no vertical component.

    `statics` are those of both ends, in seconds by trace. `wanted` weights the times whose events are followed.
    """
    count = len(expected.times)
    vertical = np.flatnonzero(survey.component == Component.VERTICAL)
    first, last = survey.receivers.x[[0, -1]]
    step = max(survey.receivers.spacing, survey.sources.spacing, (last - first) / _MOST_MIDPOINTS)
    x = np.arange(first, last + step / 2, step)
    midpoint = (survey.source_chainage + survey.receiver_chainage) / 2
    vertical = vertical[(midpoint[vertical] >= x[0] - step / 2) & (midpoint[vertical] <= x[-1] + step / 2)]
    place = nearest_index(x, midpoint[vertical])

    def load(index: int) -> ReceiverGather | None:
        traces: Ints = vertical[place == index]
        if len(traces) < MIN_OFFSETS:
            return None
        traces = traces[np.argsort(survey.offset[traces], kind="stable")]
        return ReceiverGather.of(read(traces), survey.offset[traces], statics[traces], count)

    chosen = np.unique(np.linspace(0, len(x) - 1, _SAMPLED_MIDPOINTS + 2).astype(int)[1:-1])
    sampled = [[gather] for index in chosen if (gather := load(index))]
    if not sampled:
        return None
    conditioning, scan = find_reflections(CorrelationSettings(), sampled, expected, first_arrivals)

    longest = float(np.abs(survey.offset[vertical]).max()) * (1 + 1e-9)

    def stacked(index: int) -> Samples:
        """The partial stacks by class of offset and time, and the sums of their weights."""
        gather = load(index)
        if gather is None:
            return np.zeros((2, _OFFSET_CLASSES, count), np.float32)
        recorded = scan.moveout.recorded(gather.offset)
        weights = stack_weights(scan.moveout, gather.offset, recorded)
        flat = read_at(conditioning(gather).samples, recorded / gather.interval)
        classes = (np.abs(gather.offset) / longest * _OFFSET_CLASSES).astype(int)
        members = (classes == np.arange(_OFFSET_CLASSES)[:, None]).astype(np.float32)
        return np.array([members @ (flat * weights), members @ weights])

    stacks = np.array(parallel_map(stacked, range(len(x)), monitor, "Stacking the P waves"))
    samples = stacks[:, 0].sum(1)
    strength = np.square(samples).sum(1)
    middle = int(np.abs(np.arange(len(x)) - len(x) // 2 + len(x) * (strength < np.median(strength))).argmin())
    section = Section.of(x, samples, scan.moveout.interval, scan.weight * wanted, conditioning.period, middle)
    return at_equal_offsets(section, stacks[:, 0], stacks[:, 1])


def at_equal_offsets(section: Section, partial: Samples, weights: Samples) -> Section:
    """With each trace's delay measured against a pilot of its own offsets.

    Toward the ends of a line the far offsets drop out, and any moveout that NMO has left would pass for a dip.
    `partial` and `weights` are by midpoint, class of offset and time.
    """
    found, interval = section.alignment, section.interval
    delay, used = found.delay, found.followed
    if not used.any():
        return section
    reach = max(round(section.period / 2 / interval), 2)
    for _ in range(_PASSES):
        aligned = np.stack([shift_traces(each, interval, -delay) for each in partial.swapaxes(0, 1)], axis=1)
        pilots = (weights * (aligned[used].sum(0) / weights[used].sum(0).clip(1e-6))).sum(1)
        scores = correlation_coefficients(aligned.sum(1), pilots, found.weight, reach)
        lag = np.nan_to_num(refine_peaks(scores, scores.argmax(1))[0] - reach)
        delay = fill_gaps(section.x, np.where(used, delay + interval * lag, np.nan))
        delay -= delay[section.reference]
    return replace(section, alignment=replace(found, delay=delay))
