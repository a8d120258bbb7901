"""The waveform goal of one band, summed over the shots, and the preconditioner of its gradient."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.waveform.fwi.misfit import Match
from nearsurf.waveform.fwi.options import modelled_depth
from nearsurf.waveform.fwi.problem import FwiProblem
from nearsurf.waveform.preprocessing.sampling import Band, taper
from nearsurf.waveform.propagation.domain import CLEARANCE

_SKIPPED_SHARE = 0.2
_SKIP_REACH = 3  # periods
_FADING = 0.2  # of the modelled depth


class WaveformObjective:
    """The share of the windowed records' energy that a model leaves unexplained, each trace counting equally."""

    def __init__(self, problem: FwiProblem, band: Band) -> None:
        self._problem, self._band, self._budget = problem, band, problem.budget(band)
        self._stage = problem.stage(band)
        self._pieces = [self._stage.piece(traces) for traces in problem.shots]
        self.fits = problem.fits(self._stage, band)
        self._live_traces = sum(int(fit.observed.any(1).sum()) for fit in self.fits)
        if not self._live_traces:
            raise InputError(
                "The records are silent in every early-arrival window.",
                "Check the picks, time zero and the starting model.",
            )

    def __call__(self, slowness: Floats) -> tuple[float, Floats]:
        problem, courant = self._problem, self._stage.courant(slowness)
        shots = zip(self.fits, self._pieces, strict=True)
        jobs = (partial(fit.gradient, courant[piece], self._budget) for fit, piece in shots)
        misfit, gradient = 0.0, np.zeros(slowness.shape)
        for (part, slope), piece in zip(
            problem.resources.run(jobs, problem.monitor), self._pieces, strict=True
        ):
            misfit += part
            gradient[piece] += slope
        return misfit / self._live_traces, gradient / (slowness * self._live_traces)

    def matches(self, slowness: Floats) -> list[Match]:
        courant = self._stage.courant(slowness)
        jobs = (
            partial(fit.compare, courant[piece]) for fit, piece in zip(self.fits, self._pieces, strict=True)
        )
        return list(self._problem.resources.run(jobs, self._problem.monitor))

    def misfit(self, matches: list[Match]) -> float:
        return sum(match.misfit for match in matches) / self._live_traces

    def warn_of_cycle_skips(self, matches: list[Match]) -> None:
        """Where the best match of a trace needs a shift of over half a period, a local search goes astray."""
        period, shots = self._band.period, zip(self.fits, matches, strict=True)
        skipped = sum(
            int((fit.mistiming(match, _SKIP_REACH * period) > period / 2).sum()) for fit, match in shots
        )
        if skipped > _SKIPPED_SHARE * self._live_traces:
            self._problem.monitor.warn(
                f"The start is cycle-skipped: {skipped / self._live_traces:.0%} of the traces are modelled more than "
                f"half a period ({500 * period:.3g} ms) early or late at {self._band.low:g} to {self._band.high:g} "
                "Hz. Begin with a lower band or shorter offsets, or improve the start by tomography."
            )


def preconditioner(problem: FwiProblem) -> Callable[[Floats], Floats]:
    """Smooths, and makes up for the fading of waves with depth. Changes go in proportion to slowness."""
    lattice = problem.lattice
    sigma = (problem.options.smoothing or 0) / lattice.cell / np.sqrt(2) * np.array([0.5, 1])
    depth = np.maximum(lattice.depth, 0) / lattice.cell
    scale = problem.start * np.sqrt(depth + 1) * (lattice.fold_air(np.ones(depth.shape)) > 0)
    # A shot's bottom row stands for all the ground below it, and would take that ground's whole update as a stripe.
    floor = max(modelled_depth(problem.options) / lattice.cell, 2 * CLEARANCE) - 1
    scale = scale * taper(depth, -np.inf, floor, _FADING * floor)
    return lambda gradient: scale * gaussian_filter(gaussian_filter(scale * gradient, sigma), sigma)
