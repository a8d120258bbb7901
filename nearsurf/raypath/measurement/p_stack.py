"""The P-wave stack of the vertical component, which shows the structure free of S-wave statics."""

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.core.profiles import nearest_index
from nearsurf.raypath.measurement.conditioning import FirstArrivals, find_reflections
from nearsurf.raypath.measurement.gather import MIN_OFFSETS, ReceiverGather
from nearsurf.raypath.measurement.moveout import Moveout
from nearsurf.raypath.measurement.receiver_stack import Section
from nearsurf.raypath.measurement.settings import CorrelationSettings
from nearsurf.raypath.measurement.stacking import side_stacks
from nearsurf.survey.components import Component
from nearsurf.survey.gather import ReadGather
from nearsurf.survey.survey import Survey

_MOST_MIDPOINTS = 120  # structure is smooth; more would only cost time
_SAMPLED_MIDPOINTS = 7  # for the band and the velocities, as with the receivers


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

    def stacked(index: int) -> Samples:
        gather = load(index)
        return (
            side_stacks(conditioning(gather), scan.moveout).sum(0) if gather else np.zeros(count, np.float32)
        )

    samples = np.array(parallel_map(stacked, range(len(x)), monitor, "Stacking the P waves"))
    strength = np.square(samples).sum(1)
    middle = int(np.abs(np.arange(len(x)) - len(x) // 2 + len(x) * (strength < np.median(strength))).argmin())
    return Section.of(x, samples, scan.moveout.interval, scan.weight * wanted, conditioning.period, middle)
