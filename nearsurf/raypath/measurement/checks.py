"""Whether Δτ was measured on converted reflections, and all along the line."""

import numpy as np

from nearsurf.core.checks import Check, Failure
from nearsurf.core.monitor import Monitor
from nearsurf.raypath.checks import against_the_stack, longest_run
from nearsurf.raypath.measurement.correlator import Correlator
from nearsurf.raypath.measurement.settings import time_weights
from nearsurf.raypath.measurement.sides import UNIFORM_CORRELATION
from nearsurf.raypath.picks import DelayPicks

# Each pair is the limit of good and that of doubtful. All by trial, on elastic lines.
_COHERENCE = 0.8, 0.6
_FOCUS = 1.15, 1.0
_WINDOW_SHARE = 10.0, 2.0  # per cent; one reflection of several is enough
_GAP = 10.0, 50.0  # per cent of the receivers, in a row
_STRUCTURE = 0.05  # periods

_DRAW = "Look at the receiver stack, and draw the τ window around its reflections."


def judge_measurement(correlator: Correlator, picks: DelayPicks, monitor: Monitor) -> None:
    for check in (*_of_reflections(correlator), *_of_picks(correlator, picks)):
        monitor.judge(check)


def _of_reflections(correlator: Correlator) -> list[Check]:
    found, stack, parameters = correlator.reflections, correlator.stack, correlator.parameters
    weights = time_weights(stack, parameters.tau_start, parameters.tau_end)
    weak = Failure(
        "The receiver stack shows no reflection that is the same along the line.",
        "Check the source statics and the references' half-space velocity, or pick a horizon on the stack.",
    )
    slow = Failure(
        "What was correlated stacks no better with the moveout of converted waves than with another. It may "
        "be S-S reflections, multiples or guided waves, whose delays are not the receivers'.",
        _DRAW,
    )
    missed = Failure(
        f"The τ window, {parameters.tau_start:.3g} to {parameters.tau_end:.3g} s, misses the converted "
        f"reflections, of which the strongest is at {stack.strongest_time:.3g} s.",
        f"{_DRAW} Or leave it to be derived.",
    )
    coherence = float(np.median(stack.alignment.coherence[stack.samples.any(1)]))
    focus = float(np.average(found.scan.focus, weights=weights))
    share = 100 * float(weights @ stack.alignment.weight / np.square(stack.alignment.weight).sum())
    checks = [
        Check.at_least("Coherence of the receiver stack", coherence, _COHERENCE[0], weak, "", _COHERENCE[1]),
        Check.at_least("Moveout of converted waves", focus, _FOCUS[0], slow, "", _FOCUS[1]),
        Check.at_least("Reflections in the τ window", share, _WINDOW_SHARE[0], missed, "%", _WINDOW_SHARE[1]),
    ]
    if found.side_correlation:
        given, other = ("reversed", "uniform") if found.reversed_polarity else ("uniform", "reversed")
        wrong = Failure(
            f"The polarity is given as {given}, but the two sides of the spread show it to be {other}.",
            "Leave the polarity to be found from the records.",
        )
        agreement = -found.side_correlation if found.reversed_polarity else found.side_correlation
        checks.append(Check.at_least("Agreement of the two sides", agreement, -UNIFORM_CORRELATION, wrong))
    return checks


def _of_picks(correlator: Correlator, picks: DelayPicks) -> list[Check]:
    x, has_picks = picks.receiver_x, picks.picked.sum(1) > 0
    gap = x[longest_run(~has_picks)]
    unpicked = Failure.along(
        gap,
        f"{len(gap)} receivers in a row have no Δτ pick.",
        "Pick them by hand, or lower the least quality.",
    )
    delay = np.full(len(x), np.nan)
    delay[has_picks] = np.nanmedian(picks.dtau[has_picks], axis=1)
    mend = "Look for a cycle skip there. Pick a horizon on the receiver stack, and measure again."
    checks = [
        Check.at_most("Longest gap in Δτ", 100 * len(gap) / len(x), _GAP[0], unpicked, "%", _GAP[1]),
        against_the_stack("Picks", delay, correlator.stack_delays, mend),
    ]
    if structure := correlator.structure:
        unsure = Failure(
            f"Dipping or folded reflectors delay the converted waves by {1e3 * structure.rms_delay:.0f} ms RMS. "
            "That was removed, but only as well as Vp/Vs and the P statics are known.",
            "Do not trust the statics' long wavelengths far from a reference; add references where the beds are "
            "highest and lowest.",
        )
        limit = 1e3 * _STRUCTURE * correlator.parameters.period
        checks.append(
            Check.at_most("Error of the structure", 1e3 * structure.uncertainty, limit, unsure, "ms")
        )
    return checks
