"""Estimating the first arrivals' period, polarity and symmetry from a few shots.

Every window follows from them.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.checks import Check, Failure
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.picking.automatic.shot import ArrivalWavelet, PickConstraints, find_arrival, pick_shot
from nearsurf.picking.options import Phase
from nearsurf.picking.preprocessing.gather import (
    MIN_PERIOD_SAMPLES,
    PreparedGather,
    dominant_period,
    live_rows,
)
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.survey import Survey

# All by trial.
_SHOTS, _TRACES = 5, 120  # enough for medians, at a cost that does not grow with the line
_ITERATIONS = 4  # the first guess is the period of the strongest waves, often ground roll, and far too long
_STEP = 0.05  # periods; about as fine as a prepared gather
_LAGS = _STEP * np.arange(-30, 40)  # periods after the rise in energy
# Correlation with its mirror image; high, since a ringing causal wavelet is nearly symmetric.
_SYMMETRIC = 0.92


def estimate_wavelet(
    survey: Survey, read: ReadGather, phase: Phase, monitor: Monitor
) -> ArrivalWavelet | None:
    """The wavelet of a line's first arrivals, or None where every trace is dead.

    Finding the arrivals needs a period, and measuring the period needs the arrivals, so the two alternate.
    Warns if onsets are asked of zero-phase records.
    """
    gathers = _some_shots(survey, read, monitor)
    if not gathers:
        return None
    period = float(np.median([dominant_period(_strongest_third(each)) * each.interval for each in gathers]))
    for _ in range(_ITERATIONS):
        shots = parallel_map(partial(_prepared, survey, period), gathers, monitor)
        period = _first_cycle_period(_cleaner_half(shots, monitor), shots[0][0])
    wavelet = _with_polarity(shots, ArrivalWavelet(period, phase), monitor)
    lags = [pick_shot(*shot, wavelet).time - find_arrival(*shot, wavelet) for shot in shots]
    known = np.concatenate(lags)[np.isfinite(np.concatenate(lags))]
    return replace(wavelet, lag=float(np.median(known)) if known.size else 0.0)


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


def _prepared(survey: Survey, period: float, gather: Gather) -> tuple[PreparedGather, PickConstraints]:
    prepared = PreparedGather.of(gather, survey.offset[gather.traces], period)
    return prepared, PickConstraints.unconstrained(survey, gather.traces[prepared.rows])


def _strongest_third(gather: Gather) -> Floats:
    samples = gather.samples[live_rows(gather.samples)]
    return samples[np.argsort(-np.ptp(samples, axis=1))[: len(samples) // 3 + 1]]


def _cleaner_half(
    shots: Sequence[tuple[PreparedGather, PickConstraints]], monitor: Monitor, zero_phase: bool = False
) -> Floats:
    """The arrivals, sampled at _LAGS, that stand out best."""
    wavelet = ArrivalWavelet(shots[0][0].period, zero_phase=zero_phase)
    windows = np.vstack(
        parallel_map(lambda shot: shot[0].windows(find_arrival(*shot, wavelet), _LAGS), shots, monitor)
    )
    before, after = windows[:, _LAGS < -0.45], windows[:, (_LAGS >= 0) & (_LAGS <= 1)]
    contrast = (after**2).sum(1) / ((before**2).sum(1) + 1e-12)
    return windows[contrast >= np.median(contrast)]


def _first_cycle_period(windows: Floats, prepared: PreparedGather) -> float:
    """Seconds: 2π × RMS amplitude / RMS slope, the period of a sinusoid that is as steep as the arrivals."""
    cycle = windows[:, (_LAGS >= 0) & (_LAGS <= 1)]
    slope = np.sqrt((np.diff(cycle) ** 2).sum(1) / ((cycle[:, 1:] ** 2).sum(1) + 1e-300))
    periods = 2 * np.pi * _STEP / max(float(np.median(slope)), _STEP)
    return max(periods * prepared.period, MIN_PERIOD_SAMPLES * prepared.interval)


def _with_polarity(
    shots: Sequence[tuple[PreparedGather, PickConstraints]], wavelet: ArrivalWavelet, monitor: Monitor
) -> ArrivalWavelet:
    """With its polarity, and marked as zero-phase if it is symmetric about its largest lobe."""
    windows = _cleaner_half(shots, monitor, zero_phase=True)
    searched = np.flatnonzero((_LAGS >= 0) & (_LAGS < 0.5))
    centre = searched[np.abs(windows[:, searched]).argmax(1), None]
    ahead, behind = (np.take_along_axis(windows, centre + way * np.arange(25), axis=1) for way in (-1, 1))
    symmetry = 2 * (ahead * behind).sum(1) / ((ahead**2 + behind**2).sum(1) + 1e-300)
    if wavelet.phase is Phase.ONSET:
        failure = Failure(
            "The first arrivals look zero-phase, as on correlated vibroseis records, so their onsets lie ahead "
            "of the true times.",
            "Pick the peak instead, or the trough if the central lobe is negative.",
        )
        monitor.judge(
            Check.at_most("Symmetry of the wavelet", float(np.median(symmetry)), _SYMMETRIC, failure)
        )
    elif np.median(symmetry) > _SYMMETRIC:
        polarity = 1.0 if np.sign(ahead[:, 0]).sum() >= 0 else -1.0
        return replace(wavelet, polarity=polarity, zero_phase=True)
    motion = sum(pick_shot(*shot, wavelet).first_motion.sum() for shot in shots)
    return replace(wavelet, polarity=1.0 if motion >= 0 else -1.0)
