"""Inverting the Δτ of a whole line at once.

The picks are modelled as R(p) - C(p), where R belongs to the reference gather and is left free. That gather's
noise, which every receiver's picks share, thus never enters the model; the references fix the level instead.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.raypath.inversion.banded import BandedSystem, lower_band
from nearsurf.raypath.inversion.parameters import Prior, Section, block_diagonal
from nearsurf.raypath.inversion.settings import USUAL_THICKNESS_CHANGE, Estimate, InversionSettings, as_model
from nearsurf.raypath.inversion.weights import residual_noise, screened_noise
from nearsurf.raypath.layers.plane_waves import LayerColumns, PlaneWaves, lateral_resolution
from nearsurf.raypath.observations import Observations
from nearsurf.raypath.results import LateralVariation

_SCREENED_ITERATIONS = 4  # until the model is near enough for its residuals to show the outliers
_TUNED_ITERATIONS = (5, 7)
_FIRST_SMOOTHING = 15  # receiver spacings, until it is tuned
_FIRST_LOCAL_CHANGE = 0.01
_SETTLED = 1e-3
_LONGEST_STEP = 1.0
_CURVE_TERMS = 6  # of R(p) that a change of model could imitate


@dataclass(frozen=True, eq=False)
class _Equations:
    """For the next unknowns x: (band + prior - border borderᵀ) x = right."""

    band: Floats
    border: Floats
    right: Floats


def invert_jointly(
    observed: Observations, settings: InversionSettings, monitor: Monitor, start_factor: float = 1.0
) -> Estimate:
    """Reweighted Gauss-Newton. The start has the references' thicknesses and velocities times the factor."""
    problem = _Problem(observed, settings)
    unknowns = np.zeros(problem.section.shape)
    unknowns[:, :-1] = np.log(start_factor) * np.repeat([1, -1], problem.section.layers)
    columns = problem.section.columns(unknowns)
    history = [problem.rms_residual(columns)]
    for iteration in range(settings.iterations):
        if iteration >= _SCREENED_ITERATIONS:
            problem.reweight(columns)
        equations = problem.linearise(unknowns)
        if iteration in _TUNED_ITERATIONS:
            problem.tune(equations, monitor)
        system = problem.system(equations, problem.variation)
        step = problem.shortened(unknowns, system.solve(equations.right).reshape(unknowns.shape) - unknowns)
        unknowns = unknowns + step
        columns = problem.section.columns(unknowns)
        history.append(problem.rms_residual(columns))
        monitor.progress("Inverting Δτ", iteration + 1, settings.iterations)
        monitor.preview(as_model(observed.receivers.x, columns))
        if iteration >= _TUNED_ITERATIONS[-1] and np.abs(step).max() < _SETTLED:
            break
    sd = np.sqrt(system.variances(problem.section.jacobian(columns))).reshape(len(unknowns), -1).T
    return Estimate(columns, sd, problem.noise.deviation, np.array(history), problem.variation)


class _Problem:
    def __init__(self, observed: Observations, settings: InversionSettings) -> None:
        self._observed, self._settings = observed, settings
        x, expected = observed.receivers.x, observed.known.spread_to(observed.receivers)
        width = float(np.median(lateral_resolution(expected, np.abs(observed.p).max())))
        self.section = Section(x, expected, width)
        self._prior = Prior(x, self.section.layers, settings.velocity_change)
        self.noise = screened_noise(observed)
        spacing, longest = self._prior.length_range
        self.variation = LateralVariation(
            settings.thickness_change or USUAL_THICKNESS_CHANGE,
            settings.smoothing_length or min(_FIRST_SMOOTHING * spacing, longest),
            settings.local_change or _FIRST_LOCAL_CHANGE,
        )

    def rms_residual(self, columns: LayerColumns) -> float:
        return rms(self._observed.residuals(columns)[self._observed.weight > 0])

    def reweight(self, columns: LayerColumns) -> None:
        self.noise = residual_noise(self._observed, self._residuals(columns))

    def linearise(self, unknowns: Floats) -> _Equations:
        observed, known, precision = self._observed, self._observed.known, self.noise.precision
        columns = self.section.columns(unknowns)
        slopes = PlaneWaves.through(columns.take(observed.station), observed.p).derivatives().swapaxes(0, 1)
        weighted = slopes * precision[:, None]
        normal = observed.by_receiver(weighted @ slopes.swapaxes(1, 2))
        gradient = observed.by_receiver((weighted * self._residuals(columns)[:, None]).sum(2))
        diagonal = np.arange(len(known.sd))
        normal[known.station[:, None], diagonal, diagonal] += known.sd.T**-2
        gradient[known.station] += (self._reference_misfit(columns) / known.sd).T
        chain = self.section.jacobian(columns)
        matrix = chain.T @ block_diagonal(normal) @ chain
        border = chain.T @ self._shared_curves(weighted)
        flat = unknowns.ravel()
        right = matrix @ flat - border @ (flat @ border) - chain.T @ gradient.ravel()
        return _Equations(lower_band(matrix, self.section.band_width), border, right)

    def system(self, equations: _Equations, variation: LateralVariation) -> BandedSystem:
        prior = self._prior.band(variation, len(equations.band))
        return BandedSystem(equations.band + prior, equations.border)

    def tune(self, equations: _Equations, monitor: Monitor) -> None:
        """Sets what the user left open of the variation to the values that make the picks most probable."""
        ranges = {
            "thickness_change": (0.1, 1.5),
            "smoothing_length": self._prior.length_range,
            "local_change": (0.002, 0.5),
        }
        free = [name for name in ranges if getattr(self._settings, name) is None]

        def varied(logs: Floats) -> LateralVariation:
            return replace(self.variation, **dict(zip(free, np.exp(logs).tolist(), strict=True)))

        def improbability(logs: Floats) -> float:
            monitor.check()
            system = self.system(equations, varied(logs))
            fit = float(equations.right @ system.solve(equations.right))
            return system.log_determinant - self._prior.log_determinant(varied(logs)) - fit

        if free:
            start = np.log([getattr(self.variation, name) for name in free])
            bounds = np.log([ranges[name] for name in free])
            inward = np.where(start > bounds.mean(1), -0.7, 0.7)
            simplex = np.vstack([start, start + np.diag(inward)])
            options = {"initial_simplex": simplex, "xatol": 0.1, "fatol": 0.3, "maxfev": 80}
            best = minimize(improbability, start, method="Nelder-Mead", bounds=bounds, options=options)
            self.variation = varied(best.x)

    def shortened(self, unknowns: Floats, step: Floats) -> Floats:
        """The step, halved until it lowers the cost."""
        step, cost = step / max(np.abs(step).max() / _LONGEST_STEP, 1), self._cost(unknowns)
        while np.abs(step).max() > _SETTLED / 10 and self._cost(unknowns + step) > cost:
            step = step / 2
        return step

    def _cost(self, unknowns: Floats) -> float:
        columns = self.section.columns(unknowns)
        picks = (self.noise.precision * self._residuals(columns) ** 2).sum()
        references = np.square(self._reference_misfit(columns)).sum()
        return float(picks + references) + self._prior.penalty(self.variation, unknowns)

    def _residuals(self, columns: LayerColumns) -> Floats:
        """With the best R(p) for each reference gather."""
        residuals, precision = self._observed.residuals(columns), self.noise.precision
        for rows in self._observed.groups:
            residuals[rows] -= (residuals * precision)[rows].sum(0) / precision[rows].sum(0).clip(1e-30)
        return residuals

    def _reference_misfit(self, columns: LayerColumns) -> Floats:
        known = self._observed.known
        here, there = (
            np.vstack([each.depth, each.slowness[:-1], each.dip])
            for each in (columns.take(known.station), known.columns)
        )
        return (here - there) / known.sd

    def _shared_curves(self, weighted: Floats) -> Floats:
        """How the layers at each receiver trade off with orthonormal smooth parts of each R(p)."""
        observed = self._observed
        terms = np.polynomial.legendre.legvander(observed.scaled_p, _CURVE_TERMS - 1)
        parts = []
        for rows in observed.groups:
            sizes, mixtures = np.linalg.eigh(terms.T * self.noise.precision[rows].sum(0) @ terms)
            distinct = sizes > 1e-9 * sizes[-1]
            part = np.zeros((*weighted.shape[:2], distinct.sum()))
            part[rows] = weighted[rows] @ (terms @ mixtures[:, distinct] / np.sqrt(sizes[distinct]))
            parts.append(observed.by_receiver(part).reshape(-1, part.shape[2]))
        return np.hstack(parts)
