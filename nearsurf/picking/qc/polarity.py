"""Finding traces that were recorded upside down."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.ndimage import gaussian_filter1d, percentile_filter

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.picking.arrivals.alignment import normalised_windows, span
from nearsurf.picking.automatic.wavelet import find_target
from nearsurf.picking.options import Phase
from nearsurf.picking.preprocessing.gather import Panel
from nearsurf.survey.gather import ReadGather
from nearsurf.survey.survey import Survey

_COMPARED = span(-0.6, 0.7)
_NEIGHBOURS = 10.0  # traces; wide, so that a few reversed ones side by side do not outvote the rest
_ALIKE, _ALIKE_ALONE = 0.8, 0.9  # a lone trace has no others to bear it out
_BESIDE_SOURCE = 1.5  # stations
_FEWEST = 5  # picked traces in a shot
_CONSTANT = 0.7  # of a receiver's or a channel's traces


class PolarityPattern(StrEnum):
    """What a set of reversed traces has in common."""

    RECEIVER = "receiver"
    CHANNEL = "channel"
    SCATTERED = "scattered"


@dataclass(frozen=True, eq=False)
class ReversedPolarity:
    """Traces to flip: all of one receiver station, all of one recorder channel, or those with no such pattern."""

    pattern: PolarityPattern
    label: int | None
    """The index in `survey.receivers`, or the channel's number; None for scattered traces."""
    traces: Ints


def find_reversed_polarity(
    survey: Survey, time: Floats, read: ReadGather, monitor: Monitor
) -> tuple[ReversedPolarity, ...]:
    likeness = _likeness(survey, time, read, monitor)
    judged, reversed_ = np.abs(likeness) > _ALIKE, likeness < -_ALIKE
    free = np.ones(len(survey), bool)
    found = []
    for pattern, labels in (
        (PolarityPattern.RECEIVER, survey.receiver),
        (PolarityPattern.CHANNEL, survey.traces.channel),
    ):
        for label in np.unique(labels[reversed_ & free]):
            monitor.check()
            traces = np.flatnonzero((labels == label) & free)
            votes = likeness[traces[judged[traces]]]
            if (votes < 0).sum() >= max(_CONSTANT * len(votes), 2):
                found.append(ReversedPolarity(pattern, int(label), traces))
                free[traces] = False
    if (traces := np.flatnonzero((likeness < -_ALIKE_ALONE) & free)).size:
        found.append(ReversedPolarity(PolarityPattern.SCATTERED, None, traces))
    return tuple(found)


def _likeness(survey: Survey, time: Floats, read: ReadGather, monitor: Monitor) -> Floats:
    """The correlation of each trace, at its pick, with a stack of its shot's others at theirs; 0 if not known."""
    likeness = np.zeros(len(survey))
    # Any phase but the onset, for which vibroseis records would draw a warning: only the period is needed.
    target = find_target(survey, read, Phase.PEAK, monitor)
    if target is None:
        return likeness

    def compare(traces: Ints) -> None:
        panel = Panel.of(read(traces), survey.offset[traces], target.period)
        if len(panel) >= _FEWEST:
            live = traces[panel.rows]
            windows = _unit(normalised_windows(panel, time[live])[0][:, _COMPARED])
            pilot = gaussian_filter1d(windows, _NEIGHBOURS, axis=0, mode="constant")
            pilot -= windows / (np.sqrt(2 * np.pi) * _NEIGHBOURS)  # a trace must not vote for itself
            found = (windows * _unit(pilot)).sum(1)
            # Where the waveform changes from trace to trace, as beside the source, a likeness is chance.
            settled = percentile_filter(np.abs(found), 30, 7, mode="mirror") > _ALIKE
            likeness[live] = found * settled * (survey.distance[live] > _BESIDE_SOURCE * survey.spacing)

    picked = [traces[np.isfinite(time[traces])] for traces in survey.shots]
    parallel_map(
        compare, [traces for traces in picked if len(traces) >= _FEWEST], monitor, "Comparing polarities"
    )
    return likeness


def _unit(rows: Floats) -> Floats:
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300)
