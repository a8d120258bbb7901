"""Turning-ray tomography: the smoothest change to a start that fits the picks."""

from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.refraction.tomography.gauss_newton import Tomography, gauss_newton
from nearsurf.refraction.tomography.grid_problem import GridProblem
from nearsurf.refraction.tomography.inversion_grid import InversionGrid
from nearsurf.refraction.tomography.observations import ObservedTimes
from nearsurf.refraction.tomography.results import GridState
from nearsurf.refraction.tomography.velocity_profile import VelocityProfile
from nearsurf.survey.arrivals import Arrivals

_CELLS_IN_SPACING = 3  # a station's own delay needs cells of its own
_CELLS_IN_OFFSET = 200  # the most, so that the cost of a ray is bounded
_MOST_CROSSINGS = 6e7  # of columns by rays, which the time to trace the final rays follows
_MOST_PICKS = 2_000_000  # beyond this the rays outgrow a laptop's memory, and add little
# Standard deviations. Empirical: wide, since the largest residuals are often small structure that a grid can
# take up.
_LOSS_WIDTH = 6.0
# Of a layer's velocity, in a depth of one longest offset. Empirical: just enough for rays to dive.
_LAYER_GRADIENT = 1.0
_ABOVE_START = 1.5  # the factor by which any node may speed up, so that a start keeps its outcrops
_SLOWEST, _FASTEST = 80.0, 7000.0  # m/s, from loose soil to fresh rock


@dataclass(frozen=True)
class GridOptions:
    """Seconds, metres and m/s. None is derived from the data."""

    pick_error: float | None = None
    cell_size: float | None = None
    """The width of the cells. They are half as high at the surface, and grow with depth."""
    depth: float | None = None
    horizontal_smoothing: float | None = None
    vertical_smoothing: float | None = None
    """Weights on the squared gradients of log velocity, against the picks' chi-squared sum."""
    least_velocity: float | None = None
    greatest_velocity: float | None = None
    iterations: int = 16
    trigger_delays: bool = True
    smoothing: float = 1.0
    """A factor on both smoothing weights, applied once they have been found."""


def invert_grid(
    arrivals: Arrivals, start: Model | None, options: GridOptions, monitor: Monitor
) -> Tomography[GridModel]:
    """Turning-ray (diving-wave) traveltime tomography on a grid that hangs from the surface.

    The unknown m is the change in log slowness from the start. Gauss-Newton steps, solved by LSQR, minimise

        Cauchy loss of (picked - modelled) / pick error  +  a |dm/dx|² + b |dm/dz|²

    This is first-order Tikhonov regularisation, stronger with depth. Unless they are stated, the weights a
    and b fall until the picks are fitted to their error, or the evidence says that only noise is left.
    The modelled times include a damped trigger delay for each shot within the spread.

    Each iteration's model has m/s and ray coverage, shaped (elevations, positions). With no `start`, it
    begins from a curve of velocity against depth that is fitted to the picks.
    """
    observations = _observations(arrivals, options, monitor)
    profile, paths = VelocityProfile.fitted(observations), observations.paths
    cell_size = options.cell_size or _cell_size(observations, arrivals.survey.spacing)
    depth = options.depth or _depth(profile, paths.max_offset, float(arrivals.survey.sources.depth.max()))
    grid = InversionGrid.under(paths, cell_size, depth, _bounds(options, profile))
    if isinstance(start, LayeredModel):
        initial = grid.average(_with_turning_rays(start, paths.max_offset))
    else:
        initial = grid.sample(start or profile.under(grid.x))
    if options.greatest_velocity is None:
        allowed = _ABOVE_START * np.exp(-initial).reshape(grid.shape)
        grid = replace(grid, ceiling=np.maximum(profile.ceiling(grid.depth, paths.max_offset), allowed))
    problem = GridProblem(observations, grid, initial, _smoothing(options), monitor)
    return gauss_newton(problem, problem.initial, options.iterations, monitor)


def continue_grid(
    arrivals: Arrivals, earlier: GridState, options: GridOptions, monitor: Monitor
) -> Tomography[GridModel]:
    """Go on from where `invert_grid` ended, with picks or a smoothing that may have changed since.

    The grid, the bounds and the start that the smoothing refers to stay the earlier run's. So the answer is nearly that
    of a whole run with the same weights, and does not grow rougher each time, as one started from a tomogram does.
    """
    observations = _observations(arrivals, options, monitor)
    bounds = earlier.least_velocity, earlier.greatest_velocity
    grid = InversionGrid(
        earlier.x, earlier.surface_z, earlier.depth, bounds, earlier.ceiling, earlier.wanted_depth
    )
    (first, last), slack = observations.paths.span, 1e-3 * grid.cell_size
    moved = np.abs(np.interp(grid.x, *observations.paths.surface) - grid.surface_z).max()
    if max(grid.x[0] - first, last - grid.x[-1], moved) > slack:
        raise InputError(
            "The stations no longer lie on the grid of the tomogram to go on from.",
            "Run the tomography again without going on.",
        )
    problem = GridProblem(observations, grid, earlier.start, _smoothing(options), monitor)
    problem.go_on_from(earlier)
    return gauss_newton(problem, problem.initial, options.iterations, monitor)


def _observations(arrivals: Arrivals, options: GridOptions, monitor: Monitor) -> ObservedTimes:
    observations = ObservedTimes.of(
        arrivals, options.pick_error, monitor, options.trigger_delays, most=_MOST_PICKS
    )
    return replace(observations, loss_width=_LOSS_WIDTH)


def _smoothing(options: GridOptions) -> tuple[float | None, float | None, float]:
    return options.horizontal_smoothing, options.vertical_smoothing, options.smoothing


def _with_turning_rays(start: LayeredModel, max_offset: float) -> LayeredModel:
    """Head waves cling to the top of a uniform layer, and would leave the rest of it unseen."""
    return replace(
        start, gradient=np.maximum(start.gradient_or_zero, _LAYER_GRADIENT / max_offset * start.velocity)
    )


def _cell_size(observations: ObservedTimes, spacing: float) -> float:
    """A whole fraction or multiple of the station spacing, so that stations fall on nodes."""
    paths = observations.paths
    crossed = float(np.abs(paths.receiver_chainage - paths.source_chainage).sum())
    least = max(spacing / _CELLS_IN_SPACING, paths.max_offset / _CELLS_IN_OFFSET, crossed / _MOST_CROSSINGS)
    return spacing / round(spacing / least) if least < spacing else spacing * round(least / spacing)


def _depth(profile: VelocityProfile, max_offset: float, deepest_source: float) -> float:
    """Room for rays that go deeper than the line's average ones."""
    return max(
        float(np.clip(1.5 * profile.turning_depth(max_offset), max_offset / 6, max_offset / 2.5)),
        1.5 * deepest_source,
    )


def _bounds(options: GridOptions, profile: VelocityProfile) -> tuple[float, float]:
    least = options.least_velocity or min(_SLOWEST, float(profile.velocity[0]) / 2)
    greatest = options.greatest_velocity or max(_FASTEST, 2 * float(profile.velocity[0]))
    if not 0 < least < greatest:
        raise InputError(
            f"No velocity lies between the bounds of {least:g} and {greatest:g} m/s.",
            "Give a positive least velocity, and a greatest one above it.",
        )
    return least, greatest
