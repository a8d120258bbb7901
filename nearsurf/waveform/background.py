"""A near-surface model on top of a smooth deep one, for migration."""

import numpy as np
from scipy.ndimage import gaussian_filter

from nearsurf.models.convert import Model, to_grid
from nearsurf.models.grid import GridModel
from nearsurf.waveform.rrsd import Reflection

_ROOM_BELOW = 3  # wavelengths under the reflector
_DEEP_ROWS = 200
_SMOOTHING = 2.0  # rows: sharp contrasts in the background would scatter back into the image


def over_background(model: Model, deep: Model | None, reflection: Reflection, period: float) -> GridModel:
    """`model` down to its floor, and under it `deep`, down to a little past the reflector.

    With no deep model, the velocity rises evenly from the floor's to fit the reflection's time and moveout.
    """
    near = model if isinstance(model, GridModel) else to_grid(model)
    floor, at_floor = float(near.z[-1]), float(np.median(near.velocity[-1]))
    spent = float(np.median(near.vertical_time(near.surface_z - floor)))
    remaining = reflection.time / 2 - spent
    if remaining + _ROOM_BELOW * period <= 0:
        return near
    thickness = 2 * max(reflection.velocity, at_floor) * (remaining + _ROOM_BELOW * period)
    below = np.linspace(0, thickness, _DEEP_ROWS + 1)[1:]
    if deep is None:
        gradient = _gradient(near, reflection, spent) if remaining > 0 else 0.0
        velocity = np.repeat((at_floor + gradient * below)[:, None], len(near.x), axis=1)
    else:
        velocity = 1 / gaussian_filter(
            1 / to_grid(deep, near.x, floor - below).velocity, (_SMOOTHING, 0), mode="nearest"
        )
    time = np.cumsum(np.median(1 / velocity, axis=1)) * below[0]
    rows = int(np.searchsorted(time, remaining + _ROOM_BELOW * period)) + 1
    return GridModel(
        near.x,
        np.append(near.z, floor - below[:rows]),
        np.vstack([near.velocity, velocity[:rows]]),
        near.surface_z,
    )


def _gradient(near: GridModel, reflection: Reflection, spent: float) -> float:
    """The gain of velocity with depth, never negative, that gives the moveout velocity as the RMS one."""
    above = np.median(-np.trapezoid(near.velocity * near.in_ground, near.z, axis=0))
    remaining, first = reflection.time / 2 - spent, float(np.median(near.velocity[-1]))
    # Velocity that is linear in depth is exponential in time.
    growth = np.linspace(1e-6, 3, 300)
    mean_square = first**2 * np.expm1(growth) / growth
    wanted = (reflection.velocity**2 * reflection.time / 2 - above) / remaining
    return float(np.interp(wanted, mean_square, growth)) / (2 * remaining)
