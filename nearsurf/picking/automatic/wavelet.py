"""Finding the first arrivals' period, and the kind of source, from a few shots."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from nearsurf.core.arrays import Ints
from nearsurf.core.checks import Check, Failure
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.picking.automatic.shot import Arrivals, ArrivalWavelet, Expectation, Shot, scan_shot
from nearsurf.picking.options import Phase, PickOptions, Source
from nearsurf.picking.preprocessing.gather import MIN_PERIOD_SAMPLES, dominant_period, live_rows
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.survey import Survey

_SHOTS, _TRACES = 5, 48  # enough for a median, at a cost that does not grow with the line
_ITERATIONS = 5  # the first guess is the period of the strongest waves, often ground roll, and far too long
_SETTLED = 0.1  # a change in the log of the period that the network does not notice
_DECISIVE = 1e-3  # no one trace is surer of the source than this
_ZERO_PHASE = 0.5  # the probability above which the records are taken for vibroseis
_ZERO_PHASE_IF_MARKED = 0.02  # and where the headers say so; they are overruled only by plain onsets


def unconstrained(survey: Survey, period: float) -> Expectation:
    """For every trace, with nothing known but a period."""
    earliest, latest, moveout, time, sd = np.full((5, len(survey)), np.nan)
    periods = np.full(len(survey), period)
    x = survey.offset if survey.is_areal else survey.receiver_chainage
    place = survey.receivers.on_map[survey.receiver] if survey.is_areal else np.column_stack([x, 0 * x])
    return Expectation(x, place, survey.offset, periods, earliest, latest, moveout, time, sd)


def estimate_period(survey: Survey, read: ReadGather, monitor: Monitor) -> float | None:
    """Seconds; None where every trace is dead.

    Finding the arrivals needs a period, and measuring the period needs the arrivals, so the two alternate.
    """
    gathers = _some_shots(survey, read, monitor)
    if not gathers:
        return None
    period = float(
        np.median(
            [dominant_period(each.samples[live_rows(each.samples)]) * each.interval for each in gathers]
        )
    )
    geometry = unconstrained(survey, period)

    def measure(gather: Gather) -> list[float]:
        shot = Shot.of(
            gather, replace(geometry.take(gather.traces), period=np.full(len(gather.traces), period))
        )
        found = scan_shot(shot, ArrivalWavelet(period)).period if shot else np.empty(0)
        return found[np.isfinite(found)].tolist()

    for _ in range(_ITERATIONS):
        periods = np.concatenate(parallel_map(measure, gathers, monitor))
        last = period
        period = max(
            float(np.median(periods)) if periods.size else last / 2, MIN_PERIOD_SAMPLES * gathers[0].interval
        )
        if abs(np.log(period / last)) < _SETTLED:
            break
    return period


def identify_wavelet(found: Arrivals, options: PickOptions, monitor: Monitor) -> ArrivalWavelet:
    """The kind of source and the polarity that some picks show, and the phase to suit them."""
    # A mean of log odds on the clearer traces, since noisy ones could be either.
    clearer = found.certainty >= np.nanmedian(found.certainty)
    evidence = float(expit(np.mean(logit(found.zero_phase[clearer].clip(_DECISIVE, 1 - _DECISIVE)))))
    limit = _ZERO_PHASE_IF_MARKED if options.marked_correlated else _ZERO_PHASE
    zero_phase = options.source is Source.VIBROSEIS if options.source else evidence > limit
    wavelet = ArrivalWavelet(float(np.median(found.period[clearer])), zero_phase)
    if options.phase is Phase.ONSET and options.source is not Source.IMPULSIVE:
        failure = Failure(
            "The records are zero-phase, as correlated vibroseis is, so their onsets lie ahead of the true times.",
            "Leave the phase out to pick the main lobe, or state an impulsive source (--source impulsive).",
        )
        value = 1.0 if options.source else evidence
        monitor.judge(Check.at_most("Onsets of zero-phase records", 100 * value, 100 * limit, failure, "%"))
    elif zero_phase and not options.phase and not options.source:
        monitor.warn(
            "The records are zero-phase, as correlated vibroseis is, so the main lobe is picked, not the onset."
        )
    return wavelet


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
