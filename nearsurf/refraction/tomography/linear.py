"""Linear tomography, after Amorim, Hubral and Tygel (1987): straight rays, a fixed refractor, and only the
top layer's velocity, in vertical prisms. It is here for comparison: it puts errors of depth into velocity."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, kron

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.refraction.tomography.gauss_newton import (
    Linearisation,
    ModelUpdate,
    Tomography,
    gauss_newton,
)
from nearsurf.refraction.tomography.left_out import check_linearised
from nearsurf.refraction.tomography.node_layout import MOST_NODES
from nearsurf.refraction.tomography.observations import ObservedTimes
from nearsurf.refraction.tomography.regularisation import NormalEquations, Roughness, first_differences
from nearsurf.refraction.traveltime.meshing import layered_mesh
from nearsurf.refraction.traveltime.ray_tracing import trace_derivatives
from nearsurf.survey.arrivals import Arrivals

# Of the mean slowness: damping and largest roughness, as for a layered model's velocities.
_UNCERTAINTY, _STEP = 0.25, 0.1
_FURTHEST = 4.0  # the factor by which a prism may leave the mean slowness, which keeps it positive
_WALL = 1e-3  # of a prism's width: a layered model has no jumps, so a wall leans by this much


@dataclass(frozen=True)
class LinearOptions:
    """Seconds and metres. None is derived from the data."""

    pick_error: float | None = None
    prism_width: float | None = None
    iterations: int = 6
    """Each weighs the picks and the smoothing anew."""


def invert_linear(
    arrivals: Arrivals, start: LayeredModel, options: LinearOptions, monitor: Monitor
) -> Tomography[LayeredModel]:
    """The top layer's velocity in vertical prisms, after Amorim, Hubral and Tygel (1987).

    Rays are traced once, with that layer at its mean slowness s0, so times are linear in the prisms' slowness
    s:

        t = t(s0) + L (s - s0)

    L holds the metres of each ray in each prism, and s is in s/m. Depths and deeper velocities stay as in
    `start`.
    """
    if not start.layers:
        raise InputError(
            "The linear method needs a refractor.", "Start from a model with at least one layer."
        )
    observations = ObservedTimes.of(arrivals, options.pick_error, monitor)
    first, last = observations.paths.span
    width = options.prism_width or max(float(np.median(start.depth[0])), 2 * arrivals.survey.spacing)
    least = max(arrivals.survey.spacing / 2, 2 * (last - first) / MOST_NODES)
    if options.prism_width and width < least:
        raise InputError(
            f"Prisms {width:g} m wide are more than the picks on {last - first:g} m of line can tell apart.",
            f"Give a width of at least {np.ceil(10 * least) / 10:g} m (--prism-width).",
        )
    walls = np.linspace(first, last, int(np.clip(round((last - first) / width), 1, MOST_NODES / 2)) + 1)
    problem = _LinearProblem(observations, start, walls, monitor)
    return gauss_newton(problem, problem.initial, options.iterations, monitor)


class _LinearProblem:
    tolerance = 1e-4  # tight, since an iteration traces no rays

    def __init__(
        self, observations: ObservedTimes, start: LayeredModel, walls: Floats, monitor: Monitor
    ) -> None:
        self._observations, self._walls, self.monitor = observations, walls, monitor
        sides = np.add.outer(walls, np.array([-_WALL, _WALL]) * (walls[1] - walls[0]))
        self._start = LayeredModel(start.x, start.surface_z, start.depth, start.velocity).at(
            np.union1d(start.x, sides)
        )
        slowness, prisms = float(np.mean(1 / start.velocity[0])), len(walls) - 1
        self.initial = np.full(prisms, slowness)
        self._penalty = Roughness.of(slice(0, prisms), first_differences(walls[1:]), _STEP * slowness)
        mesh = layered_mesh(self._with_slowness(self.initial).at(start.x), observations.paths)
        columns = np.arange(len(mesh.x))
        in_prism = csr_array((np.ones(len(columns)), (columns, self._prism(mesh.x))), (len(columns), prisms))
        chain = kron(in_prism, np.outer(mesh.layer == 0, [1.0, 0.0]).reshape(-1, 1), format="csr")
        self._times, self._lengths = trace_derivatives(mesh, observations.paths, csr_array(chain), monitor)

    def evaluate(self, values: Floats) -> Linearisation:
        values = values.clip(self.initial / _FURTHEST, self.initial * _FURTHEST)
        times = self._times + self._lengths @ (values - self.initial)
        return Linearisation(values, self._observations.misfit(times), self._lengths)

    def model(self, state: Linearisation) -> LayeredModel:
        return self._with_slowness(state.values)

    def derived(self) -> dict[str, float]:
        return {"prism_width": float(self._walls[1] - self._walls[0])}

    def propose(self, state: Linearisation, damping_factor: float) -> ModelUpdate:
        equations = self._equations(state, damping_factor)
        self._penalty = penalty = replace(self._penalty)  # earlier iterations keep theirs
        equations.maximise_evidence([penalty], self.monitor)
        step = equations.step([penalty], 1.0)
        return ModelUpdate(step, lambda values: penalty.weight * penalty.size(values), settled=True)

    def to_go_on_from(self, state: Linearisation) -> None:
        """The rays are fixed, so there is nothing to go on with."""

    def judge(self, state: Linearisation) -> None:
        check_linearised(self._observations.arrivals, state, self._full_step, self.monitor)

    def _full_step(self, state: Linearisation) -> Floats:
        return self._lengths @ self._equations(state, 1.0).step([self._penalty], 1.0)

    def _equations(self, state: Linearisation, damping_factor: float) -> NormalEquations:
        return NormalEquations(
            state.values,
            *state.misfit.terms.normal_equations(self._lengths, state.misfit.unexplained),
            damping_factor / (_UNCERTAINTY * self.initial) ** 2,
            np.ones(len(self.initial), bool),
            self._walls[1:],
        )

    def _prism(self, x: Floats) -> Ints:
        return np.searchsorted(self._walls[1:-1], x)

    def _with_slowness(self, slowness: Floats) -> LayeredModel:
        top = 1 / slowness[self._prism(self._start.x)]
        return replace(self._start, velocity=np.vstack([top, self._start.velocity[1:]]))
