"""Hanging a starting volume under the stations: from layers, or from another volume."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import KDTree, QhullError

from nearsurf.core.arrays import Floats
from nearsurf.models.volume import Plan, VolumeModel
from nearsurf.refraction.volume.profile import Layers

_INTERVALS = 4  # in each layer
# Of a layer's thickness, on either side of an interface. A wider ramp would bias the statics: for the same delay
# of a head wave, it holds less vertical time.
_RAMP = 0.01
_THINNEST = 0.02  # of the usual depth of an interface: where a layer pinches out, its levels must stay apart
_FIRST_BENEATH, _GROWTH = 0.15, 1.5  # of the weathering's depth, and from level to level under it
_STEEPEST = 3.0  # times its velocity at the top: the half-space's gradient is not carried on beyond this


def ground_surface(stations: Floats, easting: Floats, northing: Floats) -> Floats:
    """Elevations from rows of easting, northing and elevation: linear between them, and the nearest beyond."""
    centre = stations[:, :2].mean(0)
    places, wanted = stations[:, :2] - centre, np.stack([easting, northing], -1) - centre
    nearest = stations[KDTree(places).query(wanted)[1], 2]
    try:
        between = LinearNDInterpolator(places, stations[:, 2])(wanted)
    except QhullError:  # they stand in one straight row
        return nearest
    return np.where(np.isnan(between), nearest, between)


def level_count(interfaces: int, weathering: float, depth: float) -> int:
    """How many levels `from_layers` gives, for the usual depth of the last interface."""
    return (_INTERVALS + 1) * interfaces + len(_beneath(weathering, depth))


def from_layers(plan: Plan, surface: Floats, layers: Layers, depth: float) -> VolumeModel:
    """With two close levels on each interface, and about `depth` metres in all."""
    interface, top, gradient = (
        np.broadcast_to(each if each.ndim > 1 else each[:, None, None], (len(each), *plan.shape))[..., None]
        for each in (layers.depth, layers.top, layers.gradient)
    )
    depths, velocities, above = [], [], np.zeros((*plan.shape, 1))
    for n, base in enumerate(interface):
        thickness = np.maximum(base - above, max(_THINNEST * float(np.median(base)), 1e-3))
        within = thickness * np.linspace(_RAMP if n else 0, 1 - _RAMP, _INTERVALS + 1)
        depths.append(above + within)
        velocities.append(top[n] + gradient[n] * within)
        above = above + thickness
    within = _RAMP * thickness + _beneath(float(np.median(above)), depth)
    depths.append(above + within)
    velocities.append(np.minimum(top[-1] + gradient[-1] * within, _STEEPEST * top[-1]))
    z = surface[..., None] - np.concatenate(depths, -1)
    return VolumeModel(plan, z, np.concatenate(velocities, -1), (_INTERVALS + 1) * len(interface))


def from_volume(plan: Plan, surface: Floats, start: VolumeModel, depth: float | None) -> VolumeModel:
    """Its levels under this surface; those under the weathering are stretched to reach a stated `depth`."""
    depths, slowness = (start.plan.sample(each, *plan.places) for each in (start.depth, 1 / start.velocity))
    model = VolumeModel(plan, surface[..., None] - depths, 1 / slowness, start.base_level)
    base = depths[..., start.base_level, None]
    if depth is None or start.base_level == depths.shape[-1] - 1:
        return model
    usual = float(np.median(base))
    stretch = max(depth - usual, _FIRST_BENEATH * usual) / float(np.median(depths[..., -1:] - base))
    z = surface[..., None] - np.minimum(depths, base) - stretch * np.maximum(depths - base, 0)
    velocity = np.stack([model.velocity_at(*plan.places, level) for level in np.moveaxis(z, -1, 0)], -1)
    return replace(model, z=z, velocity=velocity)


def _beneath(weathering: float, depth: float) -> Floats:
    """Depths below the last interface."""
    first = _FIRST_BENEATH * max(weathering, 1e-3)
    room = max(depth - weathering, first)
    count = int(np.ceil(np.log1p(room / first * (_GROWTH - 1)) / np.log(_GROWTH)))
    steps = _GROWTH ** np.arange(max(count, 2) + 1) - 1
    return room * steps / steps[-1]
