"""Whether a waveform inversion has improved on its start."""

from nearsurf.core.checks import Check, Failure
from nearsurf.core.monitor import Monitor

# The misfit of the shots left out, over the start's. A smaller gain than the first is within what a few shots
# scatter by; beyond the second the run has done harm.
_NO_GAIN, _HARM = 0.97, 1.1
# Per cent. A source filter and a gain for each trace explain a good part of any records, whatever the model.
_MOST_UNEXPLAINED = 50.0
_WORSE_FIT, _FAR_WORSE_FIT, _NEGLIGIBLE_MS = 2.0, 5.0, 0.2


def check_gain(before: float, after: float, monitor: Monitor) -> None:
    """From the misfits of the start and of the result, on shots that the inversion never saw."""
    failure = Failure(
        f"The result does not beat its start on the shots left out: {100 * after:.3g}% of their energy is "
        f"unexplained, against {100 * before:.3g}%. The run has fitted noise, or waves that acoustics cannot model.",
        "Keep the start, or try a shorter window, another band or more smoothing.",
    )
    ratio = after / before if before else 1.0
    monitor.judge(
        Check.at_most("Misfit of shots left out, over the start's", ratio, _NO_GAIN, failure, bad=_HARM)
    )


def check_unexplained(misfit: float, monitor: Monitor) -> None:
    failure = Failure(
        f"The model leaves {100 * misfit:.0f}% of the early arrivals' energy unexplained, so they say little of it.",
        "Compare the traces under Early arrivals. Shorten the window, or leave out noisy offsets and bands.",
    )
    monitor.judge(Check.at_most("Early arrivals unexplained", 100 * misfit, _MOST_UNEXPLAINED, failure, "%"))


def check_drift(before: float, after: float, monitor: Monitor) -> None:
    """From the RMS residuals of the picks in ms, for the start and for the result."""
    failure = Failure(
        f"The result fits the picks worse than its start: {after:.3g} ms RMS against {before:.3g} ms, and its "
        "statics may be off by as much.",
        "Raise the pick weight, or use a smaller cell if the start has thin layers.",
    )
    limit, bad = (factor * before + _NEGLIGIBLE_MS for factor in (_WORSE_FIT, _FAR_WORSE_FIT))
    monitor.judge(Check.at_most("Drift from the picks", after, limit, failure, "ms", bad))
