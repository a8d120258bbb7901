"""Layered tomography: velocities, gradients and interface depths together, by damped least squares."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from nearsurf.core.arrays import Floats
from nearsurf.core.checks import Check, Failure
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.models.nodes import ModelRow
from nearsurf.refraction.tomography.gauss_newton import (
    Linearisation,
    ModelUpdate,
    Tomography,
    gauss_newton,
)
from nearsurf.refraction.tomography.known_depths import DepthTies, KnownDepth
from nearsurf.refraction.tomography.left_out import check_linearised
from nearsurf.refraction.tomography.node_layout import usual_spacing, with_inversion_nodes
from nearsurf.refraction.tomography.observations import Misfit, ObservedTimes
from nearsurf.refraction.tomography.regularisation import (
    NormalEquations,
    Roughness,
    first_differences,
    second_differences,
)
from nearsurf.refraction.tomography.unknowns import RUNAWAY_FACTOR, Unknowns
from nearsurf.refraction.traveltime.meshing import layered_mesh
from nearsurf.refraction.traveltime.ray_tracing import trace_derivatives
from nearsurf.survey.arrivals import Arrivals

# Prior standard deviations over the row's mean. Empirical: loose, so that they damp only what the rays leave
# open.
_VELOCITY_UNCERTAINTY, _DEPTH_UNCERTAINTY = 0.25, 0.5
_VELOCITY_STEP, _DEPTH_BEND = 0.1, 0.3  # of the row's mean: the roughest that the data may ask for. Empirical
_FIRST_SAG = 0.02  # of the longest offset: how deep the longest ray dives in the starting gradient. Empirical
_HALF_SPACE_SEEN = 0.1  # of the longest offset: the depth over which its gradient is felt
_LEAST_DEPTH = 0.002  # of the longest offset, so that an interface that starts at the surface can leave it


@dataclass(frozen=True)
class LayeredOptions:
    """Seconds, metres and m/s. None is derived from the data. A start that has nodes keeps them."""

    pick_error: float | None = None
    depth_node_spacing: float | None = None
    velocity_node_spacing: float | None = None
    depth_uncertainty: float | None = None
    velocity_uncertainty: float | None = None
    """How far a node may be wrong. They damp each step, and bound the deviation of a node that no ray sees."""
    smoothing: float = 1.0
    """A factor on the smoothing that the data choose."""
    gradients: bool = False
    """Whether to invert for one vertical gradient in each layer. The start's are honoured either way."""
    known_depths: tuple[KnownDepth, ...] = ()
    iterations: int = 15
    trigger_delays: bool = True


def invert_layers(
    arrivals: Arrivals, start: LayeredModel, options: LayeredOptions, monitor: Monitor
) -> Tomography[LayeredModel]:
    """Layered traveltime tomography, after Zelt and Smith (1992) and Gonçalves and Garabito (2019).

    Depths (m below the surface) and velocities (m/s) at the nodes, and optionally a vertical gradient (1/s)
    in each layer, are updated together by damped least squares:

        (Jᵀ W J + D + R) step = Jᵀ W (picked - modelled) - R m

    J is the Jacobian of the times by the parameters m. W holds Cauchy weights over squared pick errors, D the
    damping, 1 / uncertainty², and R the regularisation, weighted row by row to maximise the evidence. Known
    depths are further equations. Each iteration's model carries linearised posterior standard deviations.
    The modelled times include a damped trigger delay for each shot within the spread.
    """
    observations = ObservedTimes.of(arrivals, options.pick_error, monitor, options.trigger_delays)
    start = with_inversion_nodes(
        start, arrivals.survey, options.depth_node_spacing, options.velocity_node_spacing
    )
    if options.gradients:
        start = _with_some_gradient(start, observations.paths.max_offset)
    problem = _LayeredProblem(observations, start, options, monitor)
    return gauss_newton(problem, problem.unknowns.initial, options.iterations, monitor)


class _LayeredProblem:
    tolerance = 2e-4  # empirical; tight, since depth trades against velocity along a flat valley

    def __init__(
        self, observations: ObservedTimes, start: LayeredModel, options: LayeredOptions, monitor: Monitor
    ) -> None:
        self._observations, self._start, self._options, self.monitor = observations, start, options, monitor
        self.unknowns = Unknowns(start, options.gradients)
        self._penalties = [self._roughness(row) for row in self.unknowns.nodes]
        self._ties = DepthTies.of(options.known_depths, start, self.unknowns)
        self._damping = self._uncertainties() ** -2
        self._formed = WeakKeyDictionary[Misfit, NormalEquations]()

    def evaluate(self, values: Floats) -> Linearisation:
        values = self.unknowns.bounded(values)
        model, paths = self.unknowns.model(values), self._observations.paths
        mesh = layered_mesh(model, paths)
        times, jacobian = trace_derivatives(mesh, paths, self.unknowns.chain(model, mesh), self.monitor)
        return Linearisation(values, self._observations.misfit(times), jacobian)

    def model(self, state: Linearisation) -> LayeredModel:
        deviations = self._equations(state).deviations(self._penalties, self._options.smoothing)
        return self.unknowns.with_deviations(self.unknowns.model(state.values), deviations)

    def derived(self) -> dict[str, float]:
        """Those of the top layer stand for all."""
        values = {}
        for row, nodes in self.unknowns.nodes.items():
            if row.index == 0:
                values[f"{row.kind}_node_spacing"] = usual_spacing(nodes)
                values[f"{row.kind}_uncertainty"] = self._uncertainty(row)
        return values

    def propose(self, state: Linearisation, damping_factor: float) -> ModelUpdate:
        equations, before = self._equations(state), self._smoothness(state.values)
        self._penalties = [replace(each) for each in self._penalties]  # earlier iterations keep theirs
        equations.maximise_evidence(self._penalties, self.monitor)
        damped = replace(equations, damping=self._damping * max(damping_factor, 1) ** 2)
        step = damped.step(self._penalties, self._options.smoothing)
        change = abs(self._smoothness(state.values) - before)
        return ModelUpdate(
            self.unknowns.limited_step(state.values, step), self._penalty, settled=change < 0.1 * before + 1
        )

    def to_go_on_from(self, state: Linearisation) -> None:
        """A layered model holds its nodes, and the smoothing is found again."""

    def judge(self, state: Linearisation) -> None:
        model = self.unknowns.model(state.values)
        for layer, factor in enumerate(self.unknowns.velocity_factors(model)):
            failure = Failure.at(
                model.x[factor.argmax()],
                f"The velocity V{layer} ran far from its start and was held, so the depths beside it are unsure.",
                "Pick more near offsets, give a known depth, lock its nodes, or start nearer the truth.",
            )
            self.monitor.judge(
                Check.at_most(f"Factor between V{layer} and its start", factor.max(), RUNAWAY_FACTOR, failure)
            )
        check_linearised(self._observations.arrivals, state, self._full_step, self.monitor)

    def _full_step(self, state: Linearisation) -> Floats:
        """The change in the times that a step with the present smoothing would make, along these rays."""
        return state.jacobian @ self._equations(state).step(self._penalties, self._options.smoothing)

    def _equations(self, state: Linearisation) -> NormalEquations:
        """Kept, since a state's are wanted for its deviations and again for the step from it."""
        if state.misfit not in self._formed:
            matrix, common, right = state.misfit.terms.normal_equations(
                state.jacobian, state.misfit.unexplained
            )
            ties = csr_array(self._ties.matrix)
            matrix, right = (
                csr_array(matrix + ties.T @ ties),
                right + ties.T @ self._ties.residual(state.values),
            )
            free, positions = self.unknowns.free, self.unknowns.positions
            self._formed[state.misfit] = NormalEquations(
                state.values, matrix, common, right, self._damping, free, positions
            )
        return self._formed[state.misfit]

    def _smoothness(self, values: Floats) -> float:
        return self._options.smoothing * sum(each.weight * each.size(values) for each in self._penalties)

    def _penalty(self, values: Floats) -> float:
        return self._smoothness(values) + float(np.sum(self._ties.residual(values) ** 2))

    def _uncertainties(self) -> Floats:
        start, uncertainty = self._start, np.empty(len(self.unknowns.initial))
        for row, place in self.unknowns.places.items():
            uncertainty[place] = self._uncertainty(row)
        if self._options.gradients:
            half_space = _HALF_SPACE_SEEN * self._observations.paths.max_offset
            thickness = np.append(np.diff(start.tops.mean(1)), half_space).clip(min=1e-3)
            uncertainty[self.unknowns.gradient_changes] = (
                _VELOCITY_UNCERTAINTY * start.velocity.mean(1) / thickness
            )
        return uncertainty

    def _uncertainty(self, row: ModelRow) -> float:
        if row.kind == "depth":
            return self._options.depth_uncertainty or _DEPTH_UNCERTAINTY * self._scale(row)
        return self._options.velocity_uncertainty or _VELOCITY_UNCERTAINTY * self._scale(row)

    def _scale(self, row: ModelRow) -> float:
        mean = float(getattr(self._start, row.kind)[row.index].mean())
        return max(mean, _LEAST_DEPTH * self._observations.paths.max_offset) if row.kind == "depth" else mean

    def _roughness(self, row: ModelRow) -> Roughness:
        place, x = self.unknowns.places[row], self.unknowns.nodes[row].x
        if row.kind == "velocity":
            return Roughness.of(place, first_differences(x), _VELOCITY_STEP * self._scale(row))
        # Bends in step with the surface's are free, so the data say whether the interface drapes or lies level.
        surface = np.interp(x, self._start.x, self._start.surface_z)
        return Roughness.of(place, second_differences(x), _DEPTH_BEND * self._scale(row), surface)


def _with_some_gradient(model: LayeredModel, max_offset: float) -> LayeredModel:
    """A head wave says nothing of the gradient beneath it, so the rays must dive a little to begin with."""
    least = 8 * _FIRST_SAG / max_offset * model.velocity.mean(1, keepdims=True)
    return replace(model, gradient=np.maximum(model.gradient_or_zero, least))
