"""The multi-offset uphole: times from the base of one dipping slow layer to the surface (Cova and Innanen).

The angle and p belong to the ray inside the layer, and are positive toward rising x.
"""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.one_station.fitting import (
    MAX_RELATIVE_SD,
    MisfitMap,
    ResidualFunction,
    check_table,
    cosine,
    levenberg_marquardt,
    misfit,
    misfit_maps,
    standard_errors,
    to_physical,
)

_NAMES = ("depth", "velocity", "dip")
_ITERATIONS = 200  # a generous cap; the descent stops once no step helps
_STAND_IN_VELOCITY = 500.0  # any serves where only depth over velocity is known


@dataclass(frozen=True, eq=False)
class UpholeResult:
    """Metres, m/s, degrees and seconds. Depth and velocity are None where only angles were given."""

    depth: float | None
    velocity: float | None
    dip: float
    vertical_time: float
    """Depth over velocity."""
    depth_sd: float | None
    velocity_sd: float | None
    dip_sd: float
    modelled: Floats
    history: Floats
    """A row for each iteration: depth, velocity and dip."""
    misfit_history: Floats
    """RMS, likewise."""
    maps: tuple[MisfitMap, ...]

    def as_reference(self, x: float, surface_z: float, half_space_velocity: float) -> LayeredModel:
        """A one-layer model at `x`. The uphole does not see the half-space, so its velocity must be given."""
        if self.depth is None:
            raise InputError(
                "An uphole by angle gives only depth over velocity, which is too little for a reference.",
                "Invert times by ray parameter p instead.",
            )
        return LayeredModel(
            x=np.array([x]),
            surface_z=np.array([surface_z]),
            depth=np.array([[self.depth]]),
            velocity=np.array([[self.velocity], [half_space_velocity]]),
            dip=np.array([[self.dip]]),
            dip_sd=np.array([[self.dip_sd]]),
            depth_sd=np.array([[self.depth_sd]]),
            velocity_sd=np.array([[self.velocity_sd], [0.0]]),
        )


def uphole_times(models: Floats, ray: Floats, by_angle: bool = False) -> Floats:
    """Seconds by model and ray; NaN where there is no ray.

        t = (z / V0) cos f / cos(A - f),   sin A = p V0

    The last axis of `models` holds the depth z in metres, V0 in m/s and the dip f in degrees. `ray` holds
    p in s/m, or with `by_angle` the angle A from the vertical in degrees.
    """
    depth, velocity, dip = np.moveaxis(models[..., None], -2, 0)
    sine = np.sin(np.radians(ray)) if by_angle else ray * velocity
    denominator = cosine(sine) + sine * np.tan(np.radians(dip))
    return depth / velocity / np.where(denominator > 0, denominator, np.nan)


def invert_uphole(
    ray: Floats, time: Floats, monitor: Monitor, by_angle: bool = False, start: Floats | None = None
) -> UpholeResult:
    """Depth, velocity and dip of one layer from uphole times, by damped Gauss-Newton (Cova and Innanen).

    `time` is in seconds, one for each `ray`; see `uphole_times` for the units and the forward model. Angles
    give only the dip and depth over velocity. `start` is a depth, a velocity and a dip; by default derived.
    """
    _check(ray, time, by_angle)
    start = _derived_start(ray, time, by_angle) if start is None else start
    if start[:2].min() <= 0 or not np.isfinite(uphole_times(start, ray, by_angle)).all():
        raise InputError(
            "The starting model has no ray for some of the rows.",
            "Start from a positive depth, a lower velocity or a gentler dip, or leave the start to be derived.",
        )

    def physical_residuals(models: Floats) -> Floats:
        return uphole_times(models, ray, by_angle) - time

    def residuals(models: Floats) -> Floats:
        return physical_residuals(to_physical(models))

    starts = np.array([[*np.log(start[:2]), np.radians(start[2])]])
    path = levenberg_marquardt(residuals, starts, _ITERATIONS)[:, 0]
    depth, velocity, dip = solution = to_physical(path[-1]).tolist()
    depth_sd, velocity_sd, dip_sd = (
        standard_errors(residuals, path[-1]) * [depth, velocity, np.degrees(1)]
    ).tolist()
    if by_angle:
        monitor.warn(
            "Angles fix only the dip and depth over velocity. Ray parameters would separate the two."
        )
        dip_sd = _dip_sd_at_one_velocity(residuals, path[-1])
    elif velocity_sd > MAX_RELATIVE_SD * velocity:
        monitor.warn("These rays hardly separate depth from velocity. A wider range of p would.")
    return UpholeResult(
        depth=None if by_angle else depth,
        velocity=None if by_angle else velocity,
        dip=dip,
        vertical_time=depth / velocity,
        depth_sd=None if by_angle else depth_sd,
        velocity_sd=None if by_angle else velocity_sd,
        dip_sd=dip_sd,
        modelled=residuals(path[-1]) + time,
        history=to_physical(path),
        misfit_history=np.sqrt(misfit(residuals(path))),
        maps=misfit_maps(physical_residuals, dict(zip(_NAMES, solution, strict=True))),
    )


def _check(ray: Floats, time: Floats, by_angle: bool) -> None:
    check_table(ray, time, "angle" if by_angle else "p")
    if time.min() <= 0 or (by_angle and np.abs(ray).max() >= 90):
        raise InputError(
            "An uphole time is not positive, or an angle is not within ±90°.",
            "Give times in seconds from the shot, and angles in degrees from the vertical.",
        )


def _dip_sd_at_one_velocity(residuals: ResidualFunction, model: Floats) -> float:
    """In degrees. By angle, depth and velocity together would make the equations singular."""

    def held(depth_and_dip: Floats) -> Floats:
        return residuals(np.insert(depth_and_dip, 1, model[1], axis=-1))

    return float(np.degrees(standard_errors(held, model[[0, 2]])[1]))


def _derived_start(ray: Floats, time: Floats, by_angle: bool) -> Floats:
    """The best of many velocities. For any one of them, 1 / time is linear in the other two unknowns."""
    velocities = [_STAND_IN_VELOCITY] if by_angle else np.geomspace(0.01, 0.999, 100) / np.abs(ray).max()
    models = []
    for velocity in velocities:
        sine = np.sin(np.radians(ray)) if by_angle else ray * velocity
        level, tilt = np.linalg.lstsq(np.column_stack([cosine(sine), sine]), 1 / time)[0]
        if level > 0:
            models.append([velocity / level, velocity, np.degrees(np.arctan(tilt / level))])
        models.append([velocity * time.mean(), velocity, 0])
    return np.array(models[misfit(uphole_times(np.array(models), ray, by_angle) - time).argmin()])
