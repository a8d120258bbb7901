"""One Gauss-Newton step of grid tomography, and the choice of its regularisation weights."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr

from nearsurf.core.arrays import Floats
from nearsurf.core.checks import Check, Failure
from nearsurf.core.monitor import Monitor
from nearsurf.models.grid import GridModel
from nearsurf.refraction.tomography.gauss_newton import Linearisation, ModelUpdate
from nearsurf.refraction.tomography.grid_regularisation import RoughnessBasis, SmoothingWeights
from nearsurf.refraction.tomography.inversion_grid import InversionGrid
from nearsurf.refraction.tomography.left_out import check_linearised
from nearsurf.refraction.tomography.observations import ObservedTimes
from nearsurf.refraction.traveltime.ray_tracing import trace_derivatives

# The values are empirical. Smoothing starts high, so that long wavelengths are fitted first.
_FIRST_SMOOTHING = SmoothingWeights(100.0, 20.0)
_COOLING = 2.5  # the most by which smoothing falls in an iteration, so that the rays keep up with the model
_BELOW_EVIDENCE = 0.3  # the most probable weights oversmooth, since early steps leave needless roughness
# Of the horizontal weight: layered ground varies faster with depth than along the line.
_VERTICAL_RANGE = (0.05, 1.0)
_LEAST_SMOOTHING = 0.6  # below this, neighbouring cells may differ severalfold, as no ground does
_STEP_DAMPING = 8.0  # steps are smoothed at least this much, however little the model is
_SETTLED = 0.8  # of the smoothing before: a smaller fall than this lets the inversion end
_AT_CEILING = 0.9  # of the limit: a velocity this near it counts as held there
_LSQR_ITERATIONS = 100  # bounds the cost of a step, which need not be exact


class GridProblem:
    """The parameters are the change in log slowness from the start, as coefficients of a `RoughnessBasis`."""

    tolerance = 0.003  # empirical: smaller gains are not worth tracing every ray again

    def __init__(
        self,
        observations: ObservedTimes,
        grid: InversionGrid,
        start: Floats,
        stated: tuple[float | None, float | None],
        monitor: Monitor,
    ) -> None:
        """`stated` holds the horizontal and vertical smoothing, where the user gave them."""
        self._observations, self._grid, self._start, self.monitor = observations, grid, start, monitor
        self._stated = stated
        self._basis = RoughnessBasis(grid, observations.paths.max_offset)
        self._smoothing = SmoothingWeights(
            max(_FIRST_SMOOTHING.horizontal, stated[0] or 0), max(_FIRST_SMOOTHING.vertical, stated[1] or 0)
        )

    def evaluate(self, values: Floats) -> Linearisation:
        """Trace the rays. The Jacobian is by log slowness at the nodes, and not by the coefficients."""
        mesh, chain = self._grid.mesh(self._start + self._basis.expand(values))
        times, jacobian = trace_derivatives(mesh, self._observations.paths, chain, self.monitor)
        return Linearisation(values, self._observations.misfit(times), jacobian)

    def model(self, state: Linearisation) -> GridModel:
        """The velocities on level rows, with the coverage of this state's rays."""
        return self._grid.model(self._start + self._basis.expand(state.values), state.jacobian.sum(0))

    def derived(self) -> dict[str, float]:
        """The grid, the bounds and the present regularisation weights, by their names in `GridOptions`."""
        return {
            "cell_size": self._grid.cell_size,
            "depth": self._grid.wanted_depth,
            "horizontal_smoothing": self._smoothing.horizontal,
            "vertical_smoothing": self._smoothing.vertical,
            "least_velocity": self._grid.bounds[0],
            "greatest_velocity": self._grid.bounds[1],
        }

    def propose(self, state: Linearisation, damping_factor: float) -> ModelUpdate:
        """Lower the regularisation weights if the fit asks for it, and solve for a damped step by LSQR."""
        before = self._smoothing
        if state.values.any():
            self._smoothing = self._cooled(state)
        penalty_weights = self._basis.penalty_weights(self._smoothing)
        # Smoothing the model and damping the step add up to one damping, about a point between the two.
        damping = 1 + damping_factor * max(_STEP_DAMPING / self._smoothing.horizontal, 1)
        step = self._step(state, damping)
        kept = min(self._smoothing.horizontal / before.horizontal, self._smoothing.vertical / before.vertical)
        return ModelUpdate(step, lambda values: float(penalty_weights @ values**2), settled=kept > _SETTLED)

    def judge(self, state: Linearisation) -> None:
        """Look for false outcrops, and predict picks that are left out."""
        if np.isfinite(self._grid.ceiling).all():
            _check_outcrops(self.model(state), self._grid, self.monitor)
        check_linearised(self._observations.arrivals, state, self._full_step, self.monitor)

    def _full_step(self, state: Linearisation) -> Floats:
        """The change in the times that a step with the smoothing alone would make, along these rays."""
        return state.jacobian @ self._basis.expand(self._step(state, 1.0))

    def _step(self, state: Linearisation, damping: float) -> Floats:
        scaling, centre = self._basis.penalty_weights(self._smoothing) ** -0.5, state.values / damping
        operator = self._operator(state, scaling)
        right = state.misfit.terms.whiten(state.misfit.unexplained) + operator @ (centre / scaling)
        return scaling * _solve(operator, right, damping, 1e-3) - centre

    def _cooled(self, state: Linearisation) -> SmoothingWeights:
        """Less smoothing while the picks are not fitted to their error, but never much less than is most
        probable: picks that are worse than their stated error would otherwise be fitted by speckle."""
        probable, resolved_count = self._evidence_weights(state)
        # A right model's residuals fall short of the pick error by up to twice the share of the picks that it used up.
        target = max(1 - 2 * resolved_count / len(state.misfit.residual), 0.5)
        old, fit = self._smoothing, (target / max(state.misfit.chi_squared, 1e-3)) ** 3
        horizontal = self._stated[0] or max(
            fit * old.horizontal, _BELOW_EVIDENCE * probable.horizontal, _LEAST_SMOOTHING
        )
        horizontal = float(np.clip(horizontal, old.horizontal / _COOLING, old.horizontal))
        ratio = np.sqrt(probable.vertical / probable.horizontal * old.vertical / old.horizontal)
        vertical = self._stated[1] or horizontal * float(np.clip(ratio, *_VERTICAL_RANGE))
        return SmoothingWeights(horizontal, max(vertical, old.vertical / _COOLING**2))

    def _evidence_weights(self, state: Linearisation) -> tuple[SmoothingWeights, float]:
        """MacKay's weights, and the trace of the resolution matrix, estimated with one random probe."""
        basis, penalty_weights = self._basis, self._basis.penalty_weights(self._smoothing)
        operator = self._operator(state, penalty_weights**-0.5)
        probe = np.random.default_rng(0).choice([-1.0, 1.0], operator.shape[0])
        resolved = (operator.T @ probe) * _solve(operator, probe, 1.0, 1e-2)
        horizontal, vertical = (
            max(float(resolved @ (weight * part / penalty_weights)), 1.0)
            / max(float(part @ state.values**2), 1e-30)
            for weight, part in (
                (self._smoothing.horizontal, basis.horizontal),
                (self._smoothing.vertical, basis.vertical),
            )
        )
        return SmoothingWeights(horizontal, vertical), float(resolved.sum())

    def _operator(self, state: Linearisation, scaling: Floats) -> LinearOperator:
        """From coefficients over their `scaling` to weighted times."""
        terms, jacobian, transposed = state.misfit.terms, state.jacobian, state.jacobian.T

        def forward(scaled: Floats) -> Floats:
            self.monitor.check()
            return terms.whiten(jacobian @ self._basis.expand(scaling * scaled))

        def adjoint(times: Floats) -> Floats:
            return scaling * self._basis.adjoint(transposed @ terms.whiten_adjoint(times))

        return LinearOperator(
            (len(terms.source) + len(terms.free), len(scaling)), forward, adjoint, dtype=float
        )


def _solve(operator: LinearOperator, right: Floats, damping: float, tolerance: float) -> Floats:
    return lsqr(operator, right, np.sqrt(damping), tolerance, tolerance, iter_lim=_LSQR_ITERATIONS)[0]


def _check_outcrops(model: GridModel, grid: InversionGrid, monitor: Monitor) -> None:
    """An early shot with no trigger delay of its own is fitted by a pillar of the fastest ground allowed."""
    shallow = model.velocity_below(np.full(len(model.x), grid.depth[1]))
    share = shallow / np.broadcast_to(grid.ceiling, grid.shape)[:, 1]
    worst = int(share.argmax())
    failure = Failure.at(
        model.x[worst],
        f"The model reaches {shallow[worst]:.0f} m/s just under the surface at {model.x[worst]:.0f} m, and was "
        "held there.",
        "Check the timing of the shots nearby. If rock does crop out, give a greatest velocity, which lifts this "
        "limit.",
    )
    limit = _AT_CEILING * shallow[worst] / share[worst]
    monitor.judge(Check.at_most("Velocity just under the surface", shallow[worst], limit, failure, "m/s"))
