"""Finding the first arrivals' period, and the kind of source, from a few shots."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from nearsurf.core.arrays import Bools, Ints
from nearsurf.core.checks import Check, Failure
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.picking.automatic.shot import Arrivals, ArrivalWavelet, Expectation, Shot, scan_shot
from nearsurf.picking.options import Phase, PickOptions, Source
from nearsurf.picking.preprocessing.gather import MIN_PERIOD_SAMPLES, dominant_period, live_rows
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.survey import Survey

_SHOTS, _TRACES = 5, 48  # enough for a median, at a cost that does not grow with the line
# Of the strongest waves' period. They are often ground roll, and at its period it can pass for the first arrival.
_FIRST_GUESSES = 1.0, 0.45
_ITERATIONS = 3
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

    def measure(period: float) -> tuple[float, float]:
        """The support for all the arrivals that a scan at this period finds, and their own period."""

        def scan(gather: Gather) -> Arrivals:
            periods = np.full(len(gather.traces), period)
            shot = Shot.of(gather, replace(geometry.take(gather.traces), period=periods))
            return scan_shot(shot, ArrivalWavelet(period)) if shot else Arrivals.none(periods)

        found = parallel_map(scan, gathers, monitor)
        periods = np.concatenate([each.period for each in found])
        measured = float(np.nanmedian(periods)) if np.isfinite(periods).any() else period / 2
        return sum(float(np.nansum(each.support)) for each in found), max(measured, shortest)

    shortest = MIN_PERIOD_SAMPLES * gathers[0].interval
    trials = {each: measure(each) for each in {max(period * share, shortest) for share in _FIRST_GUESSES}}
    last = max(trials, key=trials.__getitem__)
    period = trials[last][1]
    for _ in range(_ITERATIONS):
        if abs(np.log(period / last)) < _SETTLED:
            break
        last, period = period, measure(period)[1]
    return period


def zero_phase_evidence(found: Arrivals) -> float:
    """The probability that the records are: a mean of log odds on the clearer traces, as noisy ones could be either."""
    chances = found.zero_phase[_clearer(found)]
    return float(expit(np.mean(logit(chances.clip(_DECISIVE, 1 - _DECISIVE)))))


def is_zero_phase(evidence: float, options: PickOptions) -> bool:
    return options.source is Source.VIBROSEIS if options.source else evidence > _evidence_needed(options)


def _evidence_needed(options: PickOptions) -> float:
    return _ZERO_PHASE_IF_MARKED if options.marked_correlated else _ZERO_PHASE


def identify_wavelet(
    found: Arrivals, evidence: float, options: PickOptions, monitor: Monitor
) -> ArrivalWavelet:
    """The period of some picks and the kind of source, with a check that the phase asked for suits it."""
    zero_phase, limit = is_zero_phase(evidence, options), _evidence_needed(options)
    wavelet = ArrivalWavelet(float(np.median(found.period[_clearer(found)])), zero_phase)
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


def _clearer(found: Arrivals) -> Bools:
    return found.certainty >= np.nanmedian(found.certainty)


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
