"""The waveform objective of one band, summed over the shots."""

from functools import partial

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.checks import Check, Failure
from nearsurf.core.errors import InputError
from nearsurf.waveform.fwi.misfit import MatchedTraces, ShotFit
from nearsurf.waveform.fwi.problem import FwiProblem
from nearsurf.waveform.preprocessing.sampling import Band

_SKIPPED_SHARE = 0.2  # of the traces; noise alone mismatches a few, so only more draw a warning. Empirical
_SKIP_SEARCH = 3  # periods of lag searched either way, so that skips of more than one cycle are found too


class WaveformObjective:
    """The share of the windowed records' energy that a model leaves unexplained, each trace counting equally."""

    def __init__(self, problem: FwiProblem, band: Band) -> None:
        self._problem, self._band, self._budget = problem, band, problem.budget(band)
        self._simulation = problem.simulation(band)
        self._subgrids = [self._simulation.subgrid(traces) for traces in problem.shots]
        self.fits = self._anchored(problem.fits(self._simulation, band))
        self._live_traces = sum(int(fit.observed.any(1).sum()) for fit in self.fits)
        if not self._live_traces:
            raise InputError(
                "The records are silent in every early-arrival window.",
                "Check the picks, time zero and the starting model.",
            )

    def __call__(self, slowness: Floats) -> tuple[float, Floats, float]:
        """The loss, its gradient and the misfit, for slowness in s/m on the grid."""
        problem, courant = self._problem, self._simulation.courant(slowness)
        shots = zip(self.fits, self._subgrids, strict=True)
        jobs = (partial(fit.gradient, courant[subgrid], self._budget) for fit, subgrid in shots)
        loss, misfit, gradient = 0.0, 0.0, np.zeros(slowness.shape)
        for parts, subgrid in zip(problem.resources.run(jobs, problem.monitor), self._subgrids, strict=True):
            loss, misfit = loss + parts[0], misfit + parts[1]
            gradient[subgrid] += parts[2]
        return loss / self._live_traces, gradient / (slowness * self._live_traces), misfit / self._live_traces

    def _anchored(self, fits: list[ShotFit]) -> list[ShotFit]:
        problem, robust = self._problem, self._problem.options.norm == "cauchy"
        # Picks hold the delay better than the start's source does: they leave the waveform's phase free.
        hold_delay = not problem.data.wavelet and not len(problem.picked)
        if not (robust or hold_delay):
            return fits
        courant = self._simulation.courant(problem.start)
        jobs = (
            partial(fit.anchored, courant[subgrid], robust, hold_delay)
            for fit, subgrid in zip(fits, self._subgrids, strict=True)
        )
        return list(problem.resources.run(jobs, problem.monitor))

    def matches(self, slowness: Floats) -> list[MatchedTraces]:
        """Each shot modelled and matched to its records, without the cost of a gradient."""
        courant = self._simulation.courant(slowness)
        jobs = (
            partial(fit.compare, courant[subgrid])
            for fit, subgrid in zip(self.fits, self._subgrids, strict=True)
        )
        return list(self._problem.resources.run(jobs, self._problem.monitor))

    def misfit(self, matches: list[MatchedTraces]) -> float:
        """The normalised misfit: 0 for a perfect fit, and 1 where nothing is explained."""
        return sum(match.misfit for match in matches) / self._live_traces

    def loss(self, matches: list[MatchedTraces]) -> float:
        """What is minimised, on the scale of the misfit."""
        return sum(match.loss for match in matches) / self._live_traces

    def check_cycle_skips(self, matches: list[MatchedTraces]) -> None:
        """Where the best match of a trace needs a shift of over half a period, a local search goes astray."""
        period, shots = self._band.period, zip(self.fits, matches, strict=True)
        skipped = sum(
            int((fit.time_lags(match, _SKIP_SEARCH * period) > period / 2).sum()) for fit, match in shots
        )
        share = 100 * skipped / self._live_traces
        failure = Failure(
            f"The start is cycle-skipped: {share:.0f}% of the traces are modelled more than half a period "
            f"({500 * period:.3g} ms) early or late at {self._band.low:g} to {self._band.high:g} Hz.",
            "Begin with a lower band or shorter offsets, or improve the start by tomography.",
        )
        name = f"Traces cycle-skipped at {self._band.low:g} to {self._band.high:g} Hz"
        self._problem.monitor.judge(Check.at_most(name, share, 100 * _SKIPPED_SHARE, failure, "%"))
