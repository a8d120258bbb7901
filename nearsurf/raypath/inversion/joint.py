"""Inverting the Δτ of a whole line at once.

The picks are modelled as R(p) - C(p), where R belongs to the reference gather and is left free. That gather's
noise, which every receiver's picks share, thus never enters the model; the references fix the level instead.

Wrong source statics and other waves add an error E(x, p) that is smooth along the line and in p, and that no
number of picks averages out. Its part that is odd in p shows, since layers can hardly make one. Its level and
its curvature do not, and are taken to be as large: so the misfit that is seen widens the error bars.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from nearsurf.core.arrays import Floats
from nearsurf.core.line_search import line_search
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.raypath.inversion.banded import BandedSystem, lower_band
from nearsurf.raypath.inversion.expected_change import (
    expected_velocity_change,
    negative_log_hyperprior,
    with_hidden_change,
)
from nearsurf.raypath.inversion.parameters import LayerParameterisation, MaternPrior, block_diagonal
from nearsurf.raypath.inversion.settings import (
    DEFAULT_THICKNESS_CHANGE,
    InversionSettings,
    LayerEstimate,
    as_model,
)
from nearsurf.raypath.inversion.weights import initial_noise, residual_noise
from nearsurf.raypath.layers.plane_waves import LayerColumns, PlaneWaves, lateral_resolution
from nearsurf.raypath.observations import Observations
from nearsurf.raypath.results import LateralVariation

# All by trial.
# The iteration by which the model is near enough for its residuals to show the outliers.
_FIRST_REWEIGHTING = 4
_EVIDENCE_ITERATIONS = (5, 7)  # choosing the regularisation is costly, and needs the reweighted picks
# The regularisation until then: smooth, so that early steps do not fit outliers.
_FIRST_SMOOTHING = 15  # receiver spacings
_FIRST_LOCAL_CHANGE = 0.01
# Of the layer time. Generous, or the first reweighting would take a shared error for noise, and hide it.
_FIRST_SHARED_ERROR = 0.02
# The unknowns are relative changes of thickness and slowness.
_CONVERGED_STEP = 1e-3  # a change of 0.1%
_MIN_STEP = _CONVERGED_STEP / 10  # the line search gives up here
_MAX_STEP = 1.0  # keeps a step where the linearisation holds
_SHARED_TERMS = 3  # Legendre terms of E(x, p) in p
_SHARED_ERRORS = 0.0005, 0.3  # of the layer time: the range in which its size is sought
_SHORTEST_SHARED = 4  # receiver spacings; a shorter error is among the picks' own
_CURVE_TERMS = 6  # Legendre terms of R(p); C(p) is smooth, so a change of model cannot imitate higher ones


@dataclass(frozen=True, eq=False)
class _NormalEquations:
    """For the next unknowns x: (band + prior - border borderᵀ) x = right."""

    band: Floats
    border: Floats
    right: Floats


def invert_jointly(
    observed: Observations, settings: InversionSettings, monitor: Monitor, start_factor: float = 1.0
) -> LayerEstimate:
    """Minimise, by iteratively reweighted Gauss-Newton, the objective

        Σ precision × (Δτ - R(p) + C(p) - E)² + Σ ((layers - references) / sd)² + uᵀ Q u

    over the unknowns u of a LayerParameterisation. Q, the regularisation, is a MaternPrior's inverse
    covariance; what the settings leave open of it is chosen by maximum evidence (marginal likelihood). The
    start has the references' thicknesses and velocities times about `start_factor`.
    """
    problem = _Problem(observed, settings)
    unknowns = np.zeros(problem.parameterisation.shape)
    layers = problem.parameterisation.layers
    unknowns[:, : 2 * layers] = np.log(start_factor) * np.repeat([1, -1], layers)
    columns = problem.parameterisation.columns(unknowns)
    history = [problem.rms_residual(columns)]
    for iteration in range(settings.iterations):
        if iteration >= _FIRST_REWEIGHTING:
            problem.reweight(unknowns)
        equations = problem.linearise(unknowns)
        if iteration in _EVIDENCE_ITERATIONS:
            problem.maximise_evidence(equations, monitor)
        system = problem.system(equations, problem.variation)
        solution = system.solve(equations.right).reshape(unknowns.shape)
        step = problem.line_searched(unknowns, solution - unknowns)
        unknowns = unknowns + step
        columns = problem.parameterisation.columns(unknowns)
        history.append(problem.rms_residual(columns))
        monitor.progress("Inverting Δτ", iteration + 1, settings.iterations)
        monitor.preview(as_model(observed.receivers.x, columns))
        if iteration >= _EVIDENCE_ITERATIONS[-1] and np.abs(step).max() < _CONVERGED_STEP:
            break
    sd = np.sqrt(system.variances(problem.parameterisation.jacobian(columns))).reshape(len(unknowns), -1).T
    return LayerEstimate(
        columns, sd[: 3 * layers], problem.noise.deviation, np.array(history), problem.variation
    )


class _Problem:
    """The objective, with the data weights and the regularisation that change between iterations."""

    def __init__(self, observed: Observations, settings: InversionSettings) -> None:
        self._observed, self._settings = observed, settings
        x, expected = observed.receivers.x, observed.known.interpolated_to(observed.receivers)
        width = float(np.median(lateral_resolution(expected, np.abs(observed.p).max())))
        self.parameterisation = LayerParameterisation(x, expected, width, _SHARED_TERMS)
        self._prior = MaternPrior(x, self.parameterisation.layers, _SHARED_TERMS)
        terms = np.polynomial.legendre.legvander(observed.scaled_p, _SHARED_TERMS - 1).T
        self._shared_terms = terms * np.sqrt(2 * np.arange(_SHARED_TERMS) + 1)[:, None]
        self.noise = initial_noise(observed)
        spacing, longest = self._prior.length_range
        self.variation = self._likeliest = LateralVariation(
            settings.thickness_change or DEFAULT_THICKNESS_CHANGE,
            settings.smoothing_length or min(_FIRST_SMOOTHING * spacing, longest),
            settings.local_change or _FIRST_LOCAL_CHANGE,
            settings.velocity_change or expected_velocity_change(observed.known),
            settings.shared_error or _FIRST_SHARED_ERROR * observed.layer_time,
            settings.shared_length or min(_FIRST_SMOOTHING * spacing, longest),
        )

    def rms_residual(self, columns: LayerColumns) -> float:
        """In seconds, unweighted, and with no R(p) fitted."""
        return rms(self._observed.residuals(columns)[self._observed.weight > 0])

    def reweight(self, unknowns: Floats) -> None:
        """Estimate the picks' precision again, from the residuals of these unknowns."""
        self.noise = residual_noise(self._observed, self._residuals(unknowns))

    def linearise(self, unknowns: Floats) -> _NormalEquations:
        """The Gauss-Newton normal equations about these unknowns, without the regularisation."""
        observed, known, precision = self._observed, self._observed.known, self.noise.precision
        columns = self.parameterisation.columns(unknowns)
        waves = PlaneWaves.through(columns.take(observed.station), observed.p)
        shared = np.broadcast_to(-self._shared_terms, (len(observed.station), *self._shared_terms.shape))
        derivatives = np.hstack([waves.derivatives().swapaxes(0, 1), shared])
        weighted = derivatives * precision[:, None]
        normal = observed.by_receiver(weighted @ derivatives.swapaxes(1, 2))
        gradient = observed.by_receiver((weighted * self._residuals(unknowns)[:, None]).sum(2))
        diagonal = np.arange(len(known.sd))
        normal[known.station[:, None], diagonal, diagonal] += known.sd.T**-2
        gradient[known.station, : len(known.sd)] += (self._reference_misfit(columns) / known.sd).T
        free = self._shared_curves(weighted)
        if evidence := self._settings.evidence:
            free = np.hstack([free, evidence.add_to(normal, gradient, columns)])
        chain = self.parameterisation.jacobian(columns)
        matrix = chain.T @ block_diagonal(normal) @ chain
        border = chain.T @ free
        flat = unknowns.ravel()
        right = matrix @ flat - border @ (flat @ border) - chain.T @ gradient.ravel()
        return _NormalEquations(lower_band(matrix, self.parameterisation.band_width), border, right)

    def system(self, equations: _NormalEquations, variation: LateralVariation) -> BandedSystem:
        """The equations with the regularisation added, and factored."""
        prior = self._prior.band(variation, len(equations.band))
        return BandedSystem(equations.band + prior, equations.border)

    def maximise_evidence(self, equations: _NormalEquations, monitor: Monitor) -> None:
        """Set what the user left open of the regularisation so as to make the picks most probable."""
        # By trial: from nearly even layers to deep channels, and from no local term to a dominant one.
        spacing, longest = self._prior.length_range
        ranges = {
            "thickness_change": (0.1, 1.5),
            "smoothing_length": self._prior.length_range,
            "local_change": (0.002, 0.5),
            "shared_error": tuple(share * self._observed.layer_time for share in _SHARED_ERRORS),
            "shared_length": (min(_SHORTEST_SHARED * spacing, longest / 2), longest),
        }
        free = [name for name in ranges if getattr(self._settings, name) is None]
        if not free:
            return

        def varied(logs: Floats) -> LateralVariation:
            return replace(self.variation, **dict(zip(free, np.exp(logs).tolist(), strict=True)))

        def negative_log_evidence(logs: Floats) -> float:
            """Twice that of the linearised problem, up to a constant."""
            monitor.check()
            variation = varied(logs)
            system = self.system(equations, variation)
            fit = float(equations.right @ system.solve(equations.right))
            belief = negative_log_hyperprior(variation.thickness_change, self._observed.known)
            return system.log_determinant - self._prior.log_determinant(variation) - fit + belief

        bounds = np.log([ranges[name] for name in free])
        start = np.log([getattr(self._likeliest, name) for name in free]).clip(*bounds.T)
        # The evidence is flat near its top: start with steps of a factor 2, and stop at 10%.
        inward = np.where(start > bounds.mean(1), -0.7, 0.7)
        simplex = np.vstack([start, start + np.diag(inward)])
        options = {"initial_simplex": simplex, "xatol": 0.1, "fatol": 0.3, "maxfev": 120}
        best = minimize(negative_log_evidence, start, method="Nelder-Mead", bounds=bounds, options=options)
        self.variation = self._likeliest = found = varied(best.x)
        if "thickness_change" in free:
            change = with_hidden_change(found.thickness_change, found.velocity_change)
            self.variation = replace(found, thickness_change=change)

    def line_searched(self, unknowns: Floats, step: Floats) -> Floats:
        """The step, capped and then halved until it lowers the objective or is negligible."""
        step = step / max(np.abs(step).max() / _MAX_STEP, 1)
        halvings = int(np.ceil(np.log2(max(np.abs(step).max() / _MIN_STEP, 1))))
        accepted = line_search(
            lambda length: (self._objective(unknowns + length * step), None),
            self._objective(unknowns),
            [0.5**i for i in range(halvings)],
        )
        return step * (accepted.length if accepted else 0.5**halvings)

    def _objective(self, unknowns: Floats) -> float:
        columns = self.parameterisation.columns(unknowns)
        picks = (self.noise.precision * self._residuals(unknowns) ** 2).sum()
        references = np.square(self._reference_misfit(columns)).sum()
        others = self._settings.evidence.cost(columns) if self._settings.evidence else 0.0
        return float(picks + references) + others + self._prior.penalty(self.variation, unknowns)

    def _residuals(self, unknowns: Floats) -> Floats:
        """With the shared error, and the best R(p) for each reference gather."""
        observed, precision = self._observed, self.noise.precision
        residuals = observed.residuals(self.parameterisation.columns(unknowns))
        residuals -= unknowns[observed.station, -_SHARED_TERMS:] @ self._shared_terms
        for rows in self._observed.groups:
            residuals[rows] -= (residuals * precision)[rows].sum(0) / precision[rows].sum(0).clip(1e-30)
        return residuals * (observed.weight > 0)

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
