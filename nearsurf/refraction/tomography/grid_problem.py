"""One Gauss-Newton step of grid tomography, and the choice of its regularisation weights."""

from collections.abc import Callable

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.checks import Check, Failure
from nearsurf.core.monitor import Monitor
from nearsurf.models.grid import GridModel
from nearsurf.refraction.tomography.damped_solver import solve_damped
from nearsurf.refraction.tomography.gauss_newton import Linearisation, ModelUpdate
from nearsurf.refraction.tomography.grid_rays import GridRays
from nearsurf.refraction.tomography.grid_regularisation import RoughnessBasis, SmoothingWeights
from nearsurf.refraction.tomography.inversion_grid import InversionGrid
from nearsurf.refraction.tomography.left_out import check_linearised
from nearsurf.refraction.tomography.observations import ObservedTimes
from nearsurf.refraction.tomography.results import GridState
from nearsurf.refraction.traveltime.mesh import Mesh

# The values are empirical. Smoothing starts high, so that long wavelengths are fitted first.
_FIRST_SMOOTHING = SmoothingWeights(100.0, 20.0)
_COOLING = 2.5  # the most by which smoothing falls in an iteration, so that the rays keep up with the model
_BELOW_EVIDENCE = 0.3  # the most probable weights oversmooth, since early steps leave needless roughness
# Of the horizontal weight: layered ground varies faster with depth than along the line.
_VERTICAL_RANGE = (0.05, 1.0)
_LEAST_SMOOTHING = 0.6  # below this, neighbouring cells may differ severalfold, as no ground does
_STEP_DAMPING = 8.0  # steps are smoothed at least this much, however little the model is
_SETTLED = 0.8  # of the smoothing and of chi-squared before: once both fall less, the smoothing stays
_AT_CEILING = 0.9  # of the limit: a velocity this near it counts as held there
_MOST_COOLINGS = (
    10  # six take the smoothing to its least; the usual run then has iterations left to converge in
)


class GridProblem:
    """The parameters are the change in log slowness from the start, as coefficients of a `RoughnessBasis`."""

    tolerance = 0.003  # empirical: smaller gains do not show in the model

    def __init__(
        self,
        observations: ObservedTimes,
        grid: InversionGrid,
        start: Floats,
        smoothing: tuple[float | None, float | None, float],
        monitor: Monitor,
    ) -> None:
        """`smoothing` holds the horizontal and vertical weights, where the user gave them, and a factor on both."""
        self._observations, self._grid, self._start, self.monitor = observations, grid, start, monitor
        *self._stated, self._factor = smoothing
        self._basis = RoughnessBasis(grid, observations.paths.max_offset)
        self._rays = GridRays.of(grid, observations.paths)
        self._chosen = self._smoothing = SmoothingWeights(
            max(_FIRST_SMOOTHING.horizontal, smoothing[0] or 0),
            max(_FIRST_SMOOTHING.vertical, smoothing[1] or 0),
        )
        self._coolings_left, self._begun, self._fit = _MOST_COOLINGS, False, np.inf
        self.initial: Floats = np.zeros(len(self._basis.horizontal))

    def go_on_from(self, earlier: GridState) -> None:
        """Begin where another run on the same grid ended, and keep to its smoothing where none is stated."""
        self.initial = self._basis.coefficients(earlier.change)
        self._chosen = SmoothingWeights(earlier.horizontal_smoothing, earlier.vertical_smoothing)
        self._end_cooling(self.initial)

    def evaluate(self, values: Floats) -> Linearisation:
        """Trace the rays. The Jacobian is by log slowness at the nodes, and not by the coefficients."""
        times, jacobian = self._rays.trace(self._mesh(values), self.monitor)
        return Linearisation(values, self._observations.misfit(times), jacobian)

    def model(self, state: Linearisation) -> GridModel:
        """The velocities on level rows, with the coverage of this state's rays."""
        values = self._start + self._basis.expand(state.values)
        time_spent = state.jacobian.rmatvec(np.ones(state.jacobian.shape[0]))
        return self._grid.model(values, time_spent / self._grid.mesh(values).slowness.ravel())

    def to_go_on_from(self, state: Linearisation) -> GridState:
        """The grid, the start and the change from it."""
        grid, chosen = self._grid, self._chosen
        ceiling = np.broadcast_to(grid.ceiling, grid.shape).copy()
        arrays = grid.x, grid.surface_z, grid.depth, self._start, self._basis.expand(state.values), ceiling
        return GridState(*arrays, *grid.bounds, grid.wanted_depth, chosen.horizontal, chosen.vertical)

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
        settled = not self._coolings_left
        if not settled and self._begun:
            before, self._coolings_left = self._smoothing, self._coolings_left - 1
            self._chosen = self._smoothing = self._cooled(state)
            kept = min(self._chosen.horizontal / before.horizontal, self._chosen.vertical / before.vertical)
            fit = max(state.misfit.chi_squared, 1e-3)
            gained, self._fit = fit / self._fit, fit
            if min(kept, gained) > _SETTLED or not self._coolings_left:
                self._end_cooling(state.values)
                state = self.evaluate(state.values)
        self._begun, penalty_weights = True, self._basis.penalty_weights(self._smoothing)
        # Smoothing the model and damping the step add up to one damping, about a point between the two.
        damping = 1 + damping_factor * max(_STEP_DAMPING / self._smoothing.horizontal, 1)
        step = self._step(state, damping)
        return ModelUpdate(
            step, lambda values: float(penalty_weights @ values**2), settled, state, bool(self._coolings_left)
        )

    def judge(self, state: Linearisation) -> None:
        """Look for false outcrops, and predict picks that are left out."""
        if np.isfinite(self._grid.ceiling).all():
            _check_outcrops(self.model(state), self._grid, self.monitor)
        check_linearised(self._observations.arrivals, state, self._full_step, self.monitor)

    def _mesh(self, values: Floats) -> Mesh:
        return self._grid.mesh(self._start + self._basis.expand(values))

    def _end_cooling(self, values: Floats) -> None:
        """From here on the objective is fixed. The rays are near their last, so their lateness can be taken off."""
        self._coolings_left, found = 0, self._chosen
        self._chosen = SmoothingWeights(
            self._stated[0] or found.horizontal, self._stated[1] or found.vertical
        )
        self._smoothing = SmoothingWeights(
            self._factor * self._chosen.horizontal, self._factor * self._chosen.vertical
        )
        self._rays = self._rays.corrected(self._mesh(values), self.monitor)

    def _full_step(self, state: Linearisation) -> Floats:
        """The change in the times that a step with the smoothing alone would make, along these rays."""
        return state.jacobian.matvec(self._basis.expand(self._step(state, 1.0)))

    def _step(self, state: Linearisation, damping: float) -> Floats:
        scaling, centre = self._basis.penalty_weights(self._smoothing) ** -0.5, state.values / damping
        forward, adjoint = self._operator(state, scaling)
        right = state.misfit.terms.whiten(state.misfit.unexplained) + forward(centre / scaling)
        return scaling * solve_damped(forward, adjoint, right, damping, 1e-3) - centre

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
        forward, adjoint = self._operator(state, penalty_weights**-0.5)
        probe = np.random.default_rng(0).choice(
            [-1.0, 1.0], len(state.misfit.source) + len(state.misfit.delayed)
        )
        resolved = adjoint(probe) * solve_damped(forward, adjoint, probe, 1.0, 1e-2)
        horizontal, vertical = (
            max(float(resolved @ (weight * part / penalty_weights)), 1.0)
            / max(float(part @ state.values**2), 1e-30)
            for weight, part in (
                (self._smoothing.horizontal, basis.horizontal),
                (self._smoothing.vertical, basis.vertical),
            )
        )
        return SmoothingWeights(horizontal, vertical), float(resolved.sum())

    def _operator(self, state: Linearisation, scaling: Floats) -> tuple[Callable[[Floats], Floats], ...]:
        """From coefficients over their `scaling` to weighted times, and its transpose."""
        terms, jacobian = state.misfit.terms, state.jacobian

        def forward(scaled: Floats) -> Floats:
            self.monitor.check()
            return terms.whiten(jacobian.matvec(self._basis.expand(scaling * scaled)))

        def adjoint(times: Floats) -> Floats:
            return scaling * self._basis.adjoint(jacobian.rmatvec(terms.whiten_adjoint(times)))

        return forward, adjoint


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
