"""One Gauss-Newton step of grid tomography, and the choice of its smoothing."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.models.grid import GridModel
from nearsurf.refraction.tomography.gauss_newton import Linearisation, Update
from nearsurf.refraction.tomography.grid_regularisation import RoughnessBasis, SmoothingWeights
from nearsurf.refraction.tomography.inversion_grid import InversionGrid
from nearsurf.refraction.tomography.observations import ObservedTimes
from nearsurf.refraction.traveltime.ray_tracing import trace_derivatives

_FIRST = SmoothingWeights(100.0, 20.0)
_COOLING = 2.5  # the most by which smoothing falls in an iteration, so that the rays keep up with the model
_BELOW_EVIDENCE = 0.3  # the most probable weights oversmooth, since early steps leave needless roughness
_VERTICAL_RANGE = (0.05, 1.0)  # of the horizontal weight
_LEAST_SMOOTHING = 0.6  # below this, neighbouring cells may differ severalfold, as no ground does
_STEP_DAMPING = 8.0  # steps are smoothed at least this much, however little the model is
_SETTLED = 0.8  # of the smoothing before
_MOST_SOLVER_STEPS = 100


class GridProblem:
    """The parameters are the spectrum of the change in log slowness from the start."""

    tolerance = 0.003

    def __init__(
        self,
        observations: ObservedTimes,
        lattice: InversionGrid,
        start: Floats,
        stated: tuple[float | None, float | None],
        monitor: Monitor,
    ) -> None:
        """`stated` holds the horizontal and vertical smoothing, where the user gave them."""
        self._observations, self._lattice, self._start, self._monitor = observations, lattice, start, monitor
        self._stated = stated
        self._spectrum = RoughnessBasis(lattice, observations.paths.reach)
        self._smoothing = SmoothingWeights(
            max(_FIRST.horizontal, stated[0] or 0), max(_FIRST.vertical, stated[1] or 0)
        )

    def evaluate(self, values: Floats) -> Linearisation:
        mesh, chain = self._lattice.mesh(self._start + self._spectrum.expand(values))
        times, jacobian = trace_derivatives(mesh, self._observations.paths, chain, self._monitor)
        return Linearisation(values, self._observations.misfit(times), jacobian)

    def model(self, state: Linearisation) -> GridModel:
        return self._lattice.grid(self._start + self._spectrum.expand(state.values), state.jacobian.sum(0))

    def derived(self) -> dict[str, float]:
        return {
            "cell_size": self._lattice.cell_size,
            "depth": self._lattice.wanted_depth,
            "horizontal_smoothing": self._smoothing.horizontal,
            "vertical_smoothing": self._smoothing.vertical,
            "least_velocity": self._lattice.bounds[0],
            "greatest_velocity": self._lattice.bounds[1],
        }

    def propose(self, state: Linearisation, caution: float) -> Update:
        before = self._smoothing
        if state.values.any():
            self._smoothing = self._cooled(state)
        stiffness = self._spectrum.stiffness(self._smoothing)
        # Smoothing the model and damping the step add up to one damping, about a point between the two.
        damping = 1 + caution * max(_STEP_DAMPING / self._smoothing.horizontal, 1)
        gain, centre = stiffness**-0.5, state.values / damping
        operator = self._operator(state, gain)
        right = np.sqrt(state.misfit.weights) * state.misfit.residual + operator @ (centre / gain)
        step = gain * _solve(operator, right, damping, 1e-3) - centre
        kept = min(self._smoothing.horizontal / before.horizontal, self._smoothing.vertical / before.vertical)
        return Update(step, lambda values: float(stiffness @ values**2), settled=kept > _SETTLED)

    def _cooled(self, state: Linearisation) -> SmoothingWeights:
        """Less smoothing while the picks are not fitted to their error, but never much less than is most
        probable: picks that are worse than their stated error would otherwise be fitted by speckle."""
        probable, determined = self._most_probable(state)
        # A right model's residuals fall short of the pick error by up to twice the share of the picks that it used up.
        goal = max(1 - 2 * determined / len(state.misfit.residual), 0.5)
        old, fit = self._smoothing, (goal / max(state.misfit.chi_squared, 1e-3)) ** 3
        horizontal = self._stated[0] or max(
            fit * old.horizontal, _BELOW_EVIDENCE * probable.horizontal, _LEAST_SMOOTHING
        )
        horizontal = float(np.clip(horizontal, old.horizontal / _COOLING, old.horizontal))
        ratio = np.sqrt(probable.vertical / probable.horizontal * old.vertical / old.horizontal)
        vertical = self._stated[1] or horizontal * float(np.clip(ratio, *_VERTICAL_RANGE))
        return SmoothingWeights(horizontal, max(vertical, old.vertical / _COOLING**2))

    def _most_probable(self, state: Linearisation) -> tuple[SmoothingWeights, float]:
        """MacKay's weights, and how many things the picks determine. One random probe gives the traces."""
        spectrum, stiffness = self._spectrum, self._spectrum.stiffness(self._smoothing)
        operator = self._operator(state, stiffness**-0.5)
        probe = np.random.default_rng(0).choice([-1.0, 1.0], operator.shape[0])
        resolved = (operator.T @ probe) * _solve(operator, probe, 1.0, 1e-2)
        horizontal, vertical = (
            max(float(resolved @ (weight * part / stiffness)), 1.0)
            / max(float(part @ state.values**2), 1e-30)
            for weight, part in (
                (self._smoothing.horizontal, spectrum.horizontal),
                (self._smoothing.vertical, spectrum.vertical),
            )
        )
        return SmoothingWeights(horizontal, vertical), float(resolved.sum())

    def _operator(self, state: Linearisation, gain: Floats) -> LinearOperator:
        """From coefficients over their `gain` to weighted times."""
        root, jacobian, transposed = np.sqrt(state.misfit.weights), state.jacobian, state.jacobian.T

        def forward(scaled: Floats) -> Floats:
            self._monitor.check()
            return root * (jacobian @ self._spectrum.expand(gain * scaled))

        def adjoint(times: Floats) -> Floats:
            return gain * self._spectrum.adjoint(transposed @ (root * times))

        return LinearOperator((len(root), len(gain)), forward, adjoint, dtype=float)


def _solve(operator: LinearOperator, right: Floats, damping: float, tolerance: float) -> Floats:
    return lsqr(operator, right, np.sqrt(damping), tolerance, tolerance, iter_lim=_MOST_SOLVER_STEPS)[0]
