"""Learning from a few shots what a line's first arrivals look like. Every default follows from that."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.picking.automatic.shot import Guide, Target, find_arrival, pick_shot
from nearsurf.picking.options import Phase
from nearsurf.picking.preprocessing.gather import SHORTEST, Panel, live_rows, rough_period
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.survey import Survey

_SHOTS, _TRACES = 5, 120
_ROUNDS = 4
_STEP = 0.05
_LAGS = _STEP * np.arange(-30, 40)  # periods after the rise in energy
_SYMMETRIC = 0.92  # correlation of a wavelet with its mirror image


def find_target(survey: Survey, read: ReadGather, phase: Phase, monitor: Monitor) -> Target | None:
    """None where every trace is dead."""
    gathers = _some_shots(survey, read, monitor)
    if not gathers:
        return None
    period = float(np.median([rough_period(_louder_third(each)) * each.interval for each in gathers]))
    for _ in range(_ROUNDS):
        shots = parallel_map(partial(_prepared, survey, period), gathers, monitor)
        period = _first_cycle(_cleaner_half(shots, monitor), shots[0][0])
    target = _shape(shots, Target(period, phase), monitor)
    lags = [pick_shot(*shot, target).time - find_arrival(*shot, target) for shot in shots]
    known = np.concatenate(lags)[np.isfinite(np.concatenate(lags))]
    return replace(target, lag=float(np.median(known)) if known.size else 0.0)


def _some_shots(survey: Survey, read: ReadGather, monitor: Monitor) -> list[Gather]:
    """The traces nearest the source, of a live shot from each stretch of the line."""
    gathers = []
    for stretch in np.array_split(np.arange(len(survey.shots)), _SHOTS):
        for shot in np.roll(stretch, len(stretch) // 2):
            monitor.check()
            gather = read(_nearest(survey, survey.shots[shot]))
            if live_rows(gather.samples).size:
                gathers.append(gather)
                break
    return gathers


def _nearest(survey: Survey, traces: Ints) -> Ints:
    return traces[np.sort(np.argsort(survey.distance[traces])[:_TRACES])]


def _prepared(survey: Survey, period: float, gather: Gather) -> tuple[Panel, Guide]:
    panel = Panel.of(gather, survey.offset[gather.traces], period)
    return panel, Guide.free(survey, gather.traces[panel.rows])


def _louder_third(gather: Gather) -> Floats:
    samples = gather.samples[live_rows(gather.samples)]
    return samples[np.argsort(-np.ptp(samples, axis=1))[: len(samples) // 3 + 1]]


def _cleaner_half(shots: Sequence[tuple[Panel, Guide]], monitor: Monitor, zero_phase: bool = False) -> Floats:
    """The arrivals, sampled at _LAGS, that stand out best."""
    target = Target(shots[0][0].period, zero_phase=zero_phase)
    windows = np.vstack(
        parallel_map(lambda shot: shot[0].windows(find_arrival(*shot, target), _LAGS), shots, monitor)
    )
    before, after = windows[:, _LAGS < -0.45], windows[:, (_LAGS >= 0) & (_LAGS <= 1)]
    contrast = (after**2).sum(1) / ((before**2).sum(1) + 1e-12)
    return windows[contrast >= np.median(contrast)]


def _first_cycle(windows: Floats, panel: Panel) -> float:
    """The period of a sinusoid that is as steep as the arrivals."""
    cycle = windows[:, (_LAGS >= 0) & (_LAGS <= 1)]
    slope = np.sqrt((np.diff(cycle) ** 2).sum(1) / ((cycle[:, 1:] ** 2).sum(1) + 1e-300))
    periods = 2 * np.pi * _STEP / max(float(np.median(slope)), _STEP)
    return max(periods * panel.period, SHORTEST * panel.interval)


def _shape(shots: Sequence[tuple[Panel, Guide]], target: Target, monitor: Monitor) -> Target:
    """The target with its polarity, and with whether its wavelet is symmetric about the largest lobe."""
    windows = _cleaner_half(shots, monitor, zero_phase=True)
    searched = np.flatnonzero((_LAGS >= 0) & (_LAGS < 0.5))
    centre = searched[np.abs(windows[:, searched]).argmax(1), None]
    ahead, behind = (np.take_along_axis(windows, centre + way * np.arange(25), axis=1) for way in (-1, 1))
    symmetry = 2 * (ahead * behind).sum(1) / ((ahead**2 + behind**2).sum(1) + 1e-300)
    if np.median(symmetry) > _SYMMETRIC:
        if target.phase is not Phase.ONSET:
            return replace(target, polarity=1.0 if np.sign(ahead[:, 0]).sum() >= 0 else -1.0, zero_phase=True)
        monitor.warn(
            "The first arrivals look zero-phase, as on correlated vibroseis records, so their onsets lie ahead "
            "of the true times. Pick the peak instead, or the trough if the central lobe is negative."
        )
    motion = sum(pick_shot(*shot, target).first_motion.sum() for shot in shots)
    return replace(target, polarity=1.0 if motion >= 0 else -1.0)
