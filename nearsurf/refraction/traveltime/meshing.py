"""Meshes that fit layered and gridded models."""

from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.refraction.traveltime.mesh import Mesh
from nearsurf.refraction.traveltime.paths import Paths

_FEWEST_COLUMNS, _MOST_COLUMNS = 40, 600  # in the longest offset, which bounds the cost of a ray
_COLUMNS_IN_DEPTH = 5  # a ray leaves an interface at a node, which errs by the square of width over depth
_UNIFORM_ROWS, _GRADIENT_ROWS = 4, 9  # in a layer. Empirical: straight rays need few, and curved ones more
# Of a column's width: keeps the cells of an interface or a pinch-out from having no height.
_ROW_SEPARATION = 1e-5
# Of the depth; finer than the inversion's rows, so that tracing adds little error to a model.
_ROW_GROWTH = 0.04


@dataclass(frozen=True, eq=False)
class LayeredMesh(Mesh):
    """A mesh whose rows share out each layer's thickness."""

    layer: Ints
    fraction: Floats
    """For each row, its layer and how far down that it lies; 0 throughout the half-space."""
    below_top: Floats
    """Each node's depth below the top of its layer."""


def mesh_of(model: Model, paths: Paths) -> Mesh:
    """A mesh of the model wherever the paths go."""
    return layered_mesh(model, paths) if isinstance(model, LayeredModel) else _grid_mesh(model, paths)


def layered_mesh(model: LayeredModel, paths: Paths) -> LayeredMesh:
    """A mesh with rows on both sides of each interface, so that head waves run exactly along it."""
    thickness = float(np.median(model.depth[0])) if model.layers else np.inf
    width = np.clip(
        thickness / _COLUMNS_IN_DEPTH, paths.max_offset / _MOST_COLUMNS, paths.max_offset / _FEWEST_COLUMNS
    )
    x = _columns(model.x, paths, width)
    model = replace(model.at(x), surface_z=_surface(model, paths, x))
    layer, fraction = _layer_rows(model)
    thicknesses = np.vstack([np.diff(model.tops, axis=0), np.zeros(len(x))])
    below_top = thicknesses[layer].T * fraction
    below_top[:, layer == model.layers] = _half_space_rows(model, paths.max_offset, width)
    depth = model.tops[layer].T + below_top + _ROW_SEPARATION * width * np.arange(len(layer))
    at_top = _without_channels(model.velocity, thicknesses)[layer].T
    velocity = np.maximum(at_top + model.gradient_or_zero[layer].T * below_top, at_top / 10)
    return LayeredMesh(x, model.surface_z[:, None] - depth, 1 / velocity, layer, fraction, below_top)


def graded_depths(first: float, growth: float, deepest: float) -> Floats:
    """From 0 to at least `deepest`, in steps that start at `first` and gain `growth` times the depth."""
    count = int(np.ceil(np.log1p(growth * deepest / first) / np.log1p(growth)))
    return first / growth * ((1 + growth) ** np.arange(max(count, 2) + 1) - 1)


def _grid_mesh(model: GridModel, paths: Paths) -> Mesh:
    x = _columns(model.x, paths, max(float(np.median(np.diff(model.x))), paths.max_offset / _MOST_COLUMNS))
    sampled, first = model.at(x), float(np.abs(np.diff(model.z)).min())
    buried = float((np.interp(paths.source_chainage, x, sampled.surface_z) - paths.source_z).max())
    depth = graded_depths(first, _ROW_GROWTH, max(sampled.surface_z.max() - model.z[-1], buried))[:, None]
    velocity = sampled.velocity_below(np.broadcast_to(depth, (len(depth), len(x))))
    return Mesh(x, (_surface(model, paths, x) - depth).T, 1 / velocity.T)


def _columns(known_x: Floats, paths: Paths, width: float) -> Floats:
    """The model's own positions around the paths, then the stations' beyond it, no more than `width` apart."""
    start, end = paths.span[0] - 4 * width, paths.span[1] + 4 * width
    stations = paths.surface[0]
    x = np.concatenate([stations[stations < known_x[0]], known_x, stations[stations > known_x[-1]]])
    x = np.concatenate([[start], x[(x > start) & (x < end)], [end]])
    x = x[np.diff(x, prepend=-np.inf) > width / 100]
    pieces = np.concatenate([[0], np.cumsum(np.ceil(np.diff(x) / width - 0.01).clip(min=1))])
    return np.interp(np.arange(pieces[-1] + 1), pieces, x)


def _surface(model: Model, paths: Paths, x: Floats) -> Floats:
    """The model's surface, which beyond its ends rises and falls as the stations do."""
    stations_x, stations_z = paths.surface
    before, after = stations_x < model.x[0], stations_x > model.x[-1]
    return np.interp(
        x,
        np.concatenate([stations_x[before], model.x, stations_x[after]]),
        np.concatenate([stations_z[before], model.surface_z, stations_z[after]]),
    )


def _layer_rows(model: LayeredModel) -> tuple[Ints, Floats]:
    counts = np.where(model.gradient_or_zero[:-1].any(1), _GRADIENT_ROWS, _UNIFORM_ROWS)
    fractions = [np.linspace(0, 1, count) for count in counts] + [np.zeros(_GRADIENT_ROWS)]
    return np.repeat(np.arange(len(fractions)), [len(rows) for rows in fractions]), np.concatenate(fractions)


def _half_space_rows(model: LayeredModel, max_offset: float, width: float) -> Floats:
    """Deep enough for the chords under the last interface's highs, and for the rays that its gradient turns."""
    bend = max(float((model.gradient_or_zero[-1] / model.velocity[-1]).max()), 0)
    sag = bend * (max_offset / 2) ** 2 / (1 + np.hypot(1, bend * max_offset / 2))
    relief = min(float(np.ptp(model.surface_z - model.tops[-1])), max_offset / 2)
    return (relief + 1.2 * sag + 4 * width) * np.linspace(0, 1, _GRADIENT_ROWS) ** 2


def _without_channels(velocity: Floats, thickness: Floats) -> Floats:
    """A fast layer must not guide waves along its hair's breadth where it has pinched out."""
    velocity = velocity.astype(float)
    for layer in range(len(velocity) - 2, -1, -1):
        absent = thickness[layer] <= 0
        velocity[layer, absent] = np.minimum(velocity[layer], velocity[layer + 1])[absent]
    return velocity
