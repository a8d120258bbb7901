"""Turning-ray tomography: the smoothest change to a start that fits the picks."""

from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.refraction.tomography.gauss_newton import Tomography, gauss_newton, warn_if_poor
from nearsurf.refraction.tomography.grid_problem import GridProblem
from nearsurf.refraction.tomography.inversion_grid import InversionGrid
from nearsurf.refraction.tomography.observations import ObservedTimes
from nearsurf.refraction.tomography.velocity_profile import VelocityProfile
from nearsurf.survey.arrivals import Arrivals

_CELLS_IN_SPACING = 3  # a station's own delay needs cells of its own
_CELLS_IN_REACH = 200  # the most, so that the cost of a ray is bounded
_MOST_CROSSINGS = 6e6  # of columns by rays, which the derivatives' memory follows
_LOSS_WIDTH = 6.0  # wide, since the largest residuals are often small structure that a grid can take up
_LAYER_GAIN = 1.0  # of a layer's velocity, in a depth of one longest offset
_ABOVE_START = 1.5  # the factor by which any node may speed up, so that a start keeps its outcrops
_AT_CEILING = 0.9
_SLOWEST, _FASTEST = 80.0, 7000.0  # m/s, from loose soil to fresh rock


@dataclass(frozen=True)
class GridOptions:
    """None stands for a value to be derived from the data."""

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


def invert_grid(
    arrivals: Arrivals, start: Model | None, options: GridOptions, monitor: Monitor
) -> Tomography[GridModel]:
    """With no `start`, from a curve of velocity against depth that is fitted to the picks."""
    observations = replace(ObservedTimes.of(arrivals, options.pick_error, monitor), loss_width=_LOSS_WIDTH)
    profile, paths = VelocityProfile.fitted(observations), observations.paths
    cell_size = options.cell_size or _cell_size(observations, arrivals.survey.spacing)
    depth = options.depth or _depth(profile, paths.reach, float(arrivals.survey.sources.depth.max()))
    lattice = InversionGrid.under(paths, cell_size, depth, _bounds(options, profile))
    if isinstance(start, LayeredModel):
        initial = lattice.average(_with_turning_rays(start, paths.reach))
    else:
        initial = lattice.sample(start or profile.under(lattice.x))
    if options.greatest_velocity is None:
        allowed = _ABOVE_START * np.exp(-initial).reshape(lattice.shape)
        lattice = replace(lattice, ceiling=np.maximum(profile.ceiling(lattice.depth, paths.reach), allowed))
    stated = options.horizontal_smoothing, options.vertical_smoothing
    problem = GridProblem(observations, lattice, initial, stated, monitor)
    run = gauss_newton(problem, np.zeros(len(initial)), options.iterations, monitor)
    _warn_of_outcrops(run.model, lattice, monitor)
    warn_if_poor(run.last, "loosen the smoothing and the velocity bounds", monitor)
    return run


def _warn_of_outcrops(model: GridModel, lattice: InversionGrid, monitor: Monitor) -> None:
    """A shot whose times are all early is fitted by a pillar of the fastest ground that is allowed."""
    shallow = model.velocity_below(np.full(len(model.x), lattice.depth[1]))
    share = shallow / np.broadcast_to(lattice.ceiling, lattice.shape)[:, 1]
    if share.max() > _AT_CEILING:
        monitor.warn(
            f"The model reaches {shallow[share.argmax()]:.0f} m/s just under the surface at "
            f"{model.x[share.argmax()]:.0f} m, and was held there. Check the timing of the shots nearby. "
            "If rock does crop out, give a greatest velocity, which lifts this limit."
        )


def _with_turning_rays(start: LayeredModel, reach: float) -> LayeredModel:
    """Head waves cling to the top of a uniform layer, and would leave the rest of it unseen."""
    return replace(start, gradient=np.maximum(start.gradient_or_zero, _LAYER_GAIN / reach * start.velocity))


def _cell_size(observations: ObservedTimes, spacing: float) -> float:
    """A whole fraction or multiple of the station spacing, so that stations fall on nodes."""
    paths = observations.paths
    crossed = float(np.abs(paths.receiver_x - paths.source_x).sum())
    least = max(spacing / _CELLS_IN_SPACING, paths.reach / _CELLS_IN_REACH, crossed / _MOST_CROSSINGS)
    return spacing / round(spacing / least) if least < spacing else spacing * round(least / spacing)


def _depth(profile: VelocityProfile, reach: float, deepest_source: float) -> float:
    """Room for rays that go deeper than the line's average ones."""
    return max(
        float(np.clip(1.5 * profile.turning_depth(reach), reach / 6, reach / 2.5)), 1.5 * deepest_source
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
