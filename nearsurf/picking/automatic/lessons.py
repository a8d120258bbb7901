"""Following the user: their phase and their event, from their picks to the rest of the line.

The manual picks say how far from the automatic time the user picks at each offset, and what the waveform looks
like there. Each trace is timed by crosscorrelation with that waveform, near the time so predicted.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.picking.automatic.shot import Arrivals
from nearsurf.picking.offset_trends import median_by_offset
from nearsurf.picking.preprocessing.gather import PreparedGather
from nearsurf.survey.gather import ReadGather
from nearsurf.survey.survey import Survey

_TEACHING_PICKS = 6  # fewer on a shot mend single traces, and say nothing of the line
_TEACHING_SHOTS = 2  # one alone may be a local fault
_HOLD, _BRIDGE = 3, 12  # traces beside a manual pick that follow it, and the widest gap between two that does
_MEDIAN = 7  # picks or traces; outvotes three stray ones
_SAME_ARRIVAL = 1.5  # periods; a shift within this is a phase, which holds at all offsets, not another event
_STEPS = 24  # in a period
_LAGS = np.arange(-_STEPS, _STEPS * 3 // 4 + 1) / _STEPS  # what comes before tells one cycle from the next
_REACH = 0.25  # periods, plus this share of the shift: another event does not run parallel to the first
_ALIKE = 0.7  # the least correlation at which the user's waveform is taken to be there
_BETTER = 0.15  # correlation by which the automatic time must match better, to be kept against the lesson
_TEMPLATES = 400  # the most manual picks whose waveforms are kept


def teaching_shots(survey: Survey, manual: Floats) -> Ints:
    """Those with enough manual picks to show a habit; none unless there are several."""
    counts = np.bincount(survey.shot[np.isfinite(manual) & survey.included], minlength=1)
    shots = np.flatnonzero(counts >= _TEACHING_PICKS)
    return shots if len(shots) >= _TEACHING_SHOTS else shots[:0]


def follow_manual_picks(
    survey: Survey,
    read: ReadGather,
    manual: Floats,
    found: Arrivals,
    predicted: Floats,
    period: float,
    monitor: Monitor,
) -> tuple[Floats, Bools]:
    """The automatic times as the user would have them, and which of them that changed.

    Times are in seconds by trace, NaN for none. `predicted` is what the line's automatic picks predict.
    """
    time, led = found.time + found.lag, np.zeros(len(survey), bool)
    if np.isnan(manual).all():
        return time, led
    # Against a stray automatic pick, a correction would look like a lesson.
    base = np.where(np.abs(time - predicted) < period / 2, time, predicted)
    shift = _line_shift(survey, _unless_mended(survey, manual, time, manual - base, period), manual, period)
    leads = np.zeros(len(survey), bool)
    sign = np.where(found.sign < 0, -1.0, 1.0)
    sign[np.isnan(found.sign)] = 1.0 if np.nansum(found.sign) >= 0 else -1.0
    for shot in np.unique(survey.shot[np.isfinite(manual)]).tolist():
        traces = survey.shots[shot]
        own = _shot_shift((manual - base)[traces])
        shift[traces] = np.where(np.isnan(own), shift[traces], own)
        leads[traces] = np.isfinite(own)
    templates = _Templates.of(survey, read, manual, sign, period, monitor)

    def follow(traces: Ints) -> None:
        prepared = PreparedGather.of(read(traces), period)
        rows = np.flatnonzero(np.isfinite(shift[traces[prepared.rows]]))
        if rows.size:
            live = traces[prepared.rows[rows]]
            pilots = templates.for_traces(survey, live) * sign[live, None]
            rival = np.where(leads[live] & (np.abs(shift[live]) > period / 2), np.nan, time[live])
            time[live], led[live] = _matched(prepared.take(rows), pilots, base[live], shift[live], rival)

    if templates.traces.size:
        shots = [traces for traces in survey.shots if np.isfinite(shift[traces]).any()]
        parallel_map(follow, shots, monitor, "Following the manual picks")
    return np.where(np.isnan(manual), time, manual), led


def _unless_mended(survey: Survey, manual: Floats, automatic: Floats, shift: Floats, period: float) -> Floats:
    """The shifts, but zero on a shot whose manual picks only bring it into line with its neighbours."""
    shift, distance, teaching = shift.copy(), np.abs(survey.offset), teaching_shots(survey, manual)
    others = np.setdiff1d(survey.shot[np.isfinite(automatic)], teaching)
    for shot in teaching.tolist() if others.size else ():
        nearest = others[np.argsort(np.abs(others - shot), kind="stable")[:2]]
        theirs = np.where(np.isin(survey.shot, nearest), automatic, np.nan)
        rows = survey.shots[shot][np.isfinite(manual[survey.shots[shot]])]
        against = np.median((manual - median_by_offset(distance, theirs, survey.spacing))[rows])
        if abs(np.median(shift[rows])) > max(period / 2, 2 * abs(against)):
            shift[rows] = 0
    return shift


def _line_shift(survey: Survey, shift: Floats, manual: Floats, period: float) -> Floats:
    """By trace, the running median of the teaching shots' shifts against offset; NaN where they say nothing."""
    rows = np.flatnonzero(np.isin(survey.shot, teaching_shots(survey, manual)) & np.isfinite(shift))
    if not rows.size:
        return np.full(len(survey), np.nan)
    distance = np.abs(survey.offset)
    rows = rows[np.argsort(distance[rows])]
    smooth = median_filter(shift[rows], _MEDIAN, mode="nearest")
    ends = [end if abs(end) < _SAME_ARRIVAL * period else np.nan for end in smooth[[0, -1]]]
    return np.interp(distance, distance[rows], smooth, ends[0], ends[1])


def _shot_shift(shift: Floats) -> Floats:
    """Interpolated between a shot's manual picks and held a little beyond them; NaN elsewhere."""
    rows, anchors = np.arange(len(shift)), np.flatnonzero(np.isfinite(shift))
    after = np.searchsorted(anchors, rows)
    before, behind = anchors[(after - 1).clip(0)], anchors[after.clip(max=len(anchors) - 1)]
    bridged = (before < behind) & (behind - before <= _BRIDGE)
    held = np.minimum(np.abs(rows - before), np.abs(rows - behind)) <= _HOLD
    return np.where(bridged | held, np.interp(rows, anchors, shift[anchors]), np.nan)


@dataclass(frozen=True, eq=False)
class _Templates:
    """The waveforms round the manual picks, at _LAGS, with unit length and the polarity of the line."""

    traces: Ints
    windows: Floats

    @classmethod
    def of(
        cls, survey: Survey, read: ReadGather, manual: Floats, sign: Floats, period: float, monitor: Monitor
    ) -> "_Templates":
        picked = np.flatnonzero(np.isfinite(manual))
        picked = picked[:: -(-len(picked) // _TEMPLATES)]

        def cut(shot: int) -> tuple[Ints, Floats]:
            traces = picked[survey.shot[picked] == shot]
            prepared = PreparedGather.of(read(traces), period)
            live = traces[prepared.rows]
            return live, _unit(prepared.windows(manual[live], _LAGS)) * sign[live, None]

        parts = parallel_map(cut, np.unique(survey.shot[picked]).tolist(), monitor)
        return cls(np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts]))

    def for_traces(self, survey: Survey, traces: Ints) -> Floats:
        """For each, a stack of those at like offsets."""
        stations = np.log1p(np.abs(survey.offset[np.append(traces, self.traces)]) / survey.spacing)
        apart = (stations[: len(traces), None] - stations[len(traces) :]) / np.log(1.15)
        return _unit((1 + apart**2) ** -2 @ self.windows)


def _matched(
    prepared: PreparedGather, pilots: Floats, base: Floats, shift: Floats, automatic: Floats
) -> tuple[Floats, Bools]:
    """Times on one shot, and whether each follows the lesson."""
    rows, period = np.arange(len(prepared)), prepared.period
    reach = _REACH * (1 + np.maximum(np.abs(shift) / period - _SAME_ARRIVAL, 0)).clip(max=1 / _REACH)
    steps = int(np.ceil(2 * reach.max() * _STEPS))
    lags = np.arange(-steps, steps + 1) / _STEPS
    wide = prepared.windows(base + shift, _LAGS[0] + lags[0] + np.arange(len(_LAGS) + 2 * steps) / _STEPS)
    match = np.einsum("rlt,rt->rl", _unit(sliding_window_view(wide, len(_LAGS), axis=1)), pilots)
    rough = lags[np.where(np.abs(lags) <= reach[:, None], match, -1).argmax(1)]
    usual = median_filter(rough, _MEDIAN, mode="mirror")
    best = np.where(np.abs(lags - usual[:, None]) <= _REACH, match, -1).argmax(1).clip(1, len(lags) - 2)
    before, top, after = (match[rows, best + step] for step in (-1, 0, 1))
    fraction = ((after - before) / (2 * (2 * top - before - after)).clip(1e-9)).clip(-0.5, 0.5)
    taught = base + shift + period * (lags[best] + fraction / _STEPS)
    kept = (_unit(prepared.windows(np.nan_to_num(automatic), _LAGS)) * pilots).sum(1) * np.isfinite(automatic)
    keeps = (median_filter(kept - top, _MEDIAN, mode="mirror") > _BETTER) & (kept >= _ALIKE)
    alike = (top >= _ALIKE) & (median_filter(top, _MEDIAN, mode="mirror") >= _ALIKE)
    unmatched = np.where((np.abs(shift) < _SAME_ARRIVAL * period) & (automatic == base), base + shift, np.nan)
    return np.where(keeps, automatic, np.where(alike, taught, unmatched)), ~keeps


def _unit(windows: Floats) -> Floats:
    return windows / (np.linalg.norm(windows, axis=-1, keepdims=True) + 1e-300)
