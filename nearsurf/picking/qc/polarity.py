"""Finding traces that were recorded with reversed polarity."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.ndimage import gaussian_filter1d, percentile_filter

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.picking.arrivals.windows import lag_columns, normalised_windows
from nearsurf.picking.automatic.wavelet import estimate_period
from nearsurf.picking.preprocessing.gather import PreparedGather
from nearsurf.survey.gather import ReadGather
from nearsurf.survey.survey import Survey

# All by trial, and strict: flipping a good trace is worse than missing a reversed one.
_COMPARED = lag_columns(-0.6, 0.7)  # periods round the pick; ends before later arrivals interfere
_PILOT_WIDTH = 10.0  # traces; wide, so that a few reversed ones side by side do not outvote the rest
_MIN_CORRELATION, _MIN_LONE_CORRELATION = 0.8, 0.9  # a lone trace has no others to confirm it
_BESIDE_SOURCE = 1.5  # stations; nearer traces are often clipped, and unlike the rest
_MIN_TRACES = 5  # picked in a shot; fewer make no pilot
_MAJORITY = 0.7  # of a receiver's or a channel's traces; below 1, since a mispick can hide a reversal


class PolarityPattern(StrEnum):
    """What a set of reversed traces has in common."""

    RECEIVER = "receiver"
    CHANNEL = "channel"
    SCATTERED = "scattered"


@dataclass(frozen=True, eq=False)
class ReversedPolarity:
    """Traces to flip: all of one receiver, all of one recorder channel, or those with no such pattern."""

    pattern: PolarityPattern
    label: int | None
    """The index in `survey.receivers`, or the channel's number; None for scattered traces."""
    traces: Ints


def find_reversed_polarity(
    survey: Survey, time: Floats, read: ReadGather, monitor: Monitor
) -> tuple[ReversedPolarity, ...]:
    """Traces that anticorrelate, at their picks, with a pilot stacked from their shot.

    `time` is in seconds by trace. They are grouped by receiver (a miswired geophone), then by channel (a
    miswired cable or recorder); what is left is scattered.
    """
    correlation = _pilot_correlation(survey, time, read, monitor)
    judged, reversed_ = np.abs(correlation) > _MIN_CORRELATION, correlation < -_MIN_CORRELATION
    ungrouped = np.ones(len(survey), bool)
    found = []
    for pattern, labels in (
        (PolarityPattern.RECEIVER, survey.receiver),
        (PolarityPattern.CHANNEL, survey.traces.channel),
    ):
        for label in np.unique(labels[reversed_ & ungrouped]):
            monitor.check()
            traces = np.flatnonzero((labels == label) & ungrouped)
            votes = correlation[traces[judged[traces]]]
            if (votes < 0).sum() >= max(_MAJORITY * len(votes), 2):
                found.append(ReversedPolarity(pattern, int(label), traces))
                ungrouped[traces] = False
    if (traces := np.flatnonzero((correlation < -_MIN_LONE_CORRELATION) & ungrouped)).size:
        found.append(ReversedPolarity(PolarityPattern.SCATTERED, None, traces))
    return tuple(found)


def _pilot_correlation(survey: Survey, time: Floats, read: ReadGather, monitor: Monitor) -> Floats:
    """The correlation of each trace, at its pick, with a stack of its shot's others; 0 if not known."""
    correlation = np.zeros(len(survey))
    period = estimate_period(survey, read, monitor)
    if period is None:
        return correlation

    def compare(traces: Ints) -> None:
        prepared = PreparedGather.of(read(traces), period)
        if len(prepared) >= _MIN_TRACES:
            live = traces[prepared.rows]
            windows = _unit(normalised_windows(prepared, time[live])[0][:, _COMPARED])
            pilot = gaussian_filter1d(windows, _PILOT_WIDTH, axis=0, mode="constant")
            pilot -= windows / (np.sqrt(2 * np.pi) * _PILOT_WIDTH)  # a trace must not vote for itself
            found = (windows * _unit(pilot)).sum(1)
            # Where the waveform changes from trace to trace, as beside the source, a correlation is chance.
            coherent = percentile_filter(np.abs(found), 30, 7, mode="mirror") > _MIN_CORRELATION
            correlation[live] = found * coherent * (survey.distance[live] > _BESIDE_SOURCE * survey.spacing)

    picked = [traces[np.isfinite(time[traces])] for traces in survey.shots]
    parallel_map(
        compare, [traces for traces in picked if len(traces) >= _MIN_TRACES], monitor, "Comparing polarities"
    )
    return correlation


def _unit(rows: Floats) -> Floats:
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300)
