"""The base of a 3D grid model, down to which statics strip it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.errors import InputError
from nearsurf.core.profiles import round_to_digits
from nearsurf.models.surfaces import smooth_on_map
from nearsurf.models.volume import VolumeModel
from nearsurf.survey.stations import Stations

# Of the velocity at which the rays spend most of their length. Empirical: a smooth model reaches the
# refractor's own velocity well below the interface.
_SUBWEATHERING = 0.85
_UNDER_BASE = np.linspace(1.1, 1.5, 5)  # where the velocity is sampled, as multiples of the base's depth


@dataclass(frozen=True, eq=False)
class VolumeWeathering:
    """A volume, and how much of it is replaced. Smoothing is over a width in metres, or None for none."""

    model: VolumeModel
    base_z: Floats
    """An elevation under each column."""

    @classmethod
    def to_contour(cls, model: VolumeModel, velocity: float, smoothing: float | None) -> Self:
        """Down to where a velocity is first reached."""
        depth = model.contour_depth(velocity)
        if np.mean(model.velocity.max(-1) < velocity) > 0.5:
            raise InputError(
                f"Most of the model never reaches {velocity:g} m/s.",
                f"Choose a base velocity under {np.median(model.velocity.max(-1)):.0f} m/s.",
            )
        return cls(model, _smoothed(model, model.surface_z - depth, smoothing))

    @classmethod
    def to_depth(cls, model: VolumeModel, depth: float, smoothing: float | None) -> Self:
        """Down to a depth below the smoothed surface."""
        return cls._within(model, _smoothed(model, model.surface_z, smoothing) - depth)

    @classmethod
    def to_elevation(cls, model: VolumeModel, elevation: float) -> Self:
        return cls._within(model, np.full(model.plan.shape, elevation))

    @classmethod
    def _within(cls, model: VolumeModel, base_z: Floats) -> Self:
        if (beyond := float((model.z[..., -1] - base_z).max())) > 0:
            raise InputError(
                f"The base lies up to {beyond:.3g} m below the bottom of the model.",
                "Choose a higher base, or run the tomography with a greater grid depth.",
            )
        return cls(model, base_z)

    @property
    def velocity_beneath(self) -> float:
        """The usual velocity just under the base: the natural replacement velocity."""
        model = self.model
        depth, places = np.maximum(model.surface_z - self.base_z, 0), model.plan.places
        under = [
            model.velocity_at(*places, model.surface_z - multiple * depth)[_seen(model)]
            for multiple in _UNDER_BASE
        ]
        return round_to_digits(float(np.median(under)), 3)

    def base_under(self, stations: Stations) -> Floats:
        """Metres below each station. A base that stands above the ground strips nothing there."""
        return np.maximum(
            stations.z - self.model.plan.sample(self.base_z, stations.easting, stations.northing), 0
        )

    def vertical_time(self, stations: Stations, depth: Floats) -> Floats:
        """One-way seconds from each station's own elevation, which the grid's surface only comes near."""
        top, foot = (
            self.model.vertical_time(stations.easting, stations.northing, z)
            for z in (stations.z, stations.z - depth)
        )
        return foot - top


def default_contour(model: VolumeModel) -> float:
    """A little below the velocity in which the rays mostly run, once they are under the weathering."""
    velocity = model.velocity[..., model.base_level :]
    rays = None if model.coverage is None else model.coverage[..., model.base_level :]
    weights = rays if rays is not None and rays.any() else np.ones(velocity.shape)
    typical = np.quantile(velocity, 0.5, weights=weights, method="inverted_cdf")
    return round_to_digits(_SUBWEATHERING * float(typical))


def usual_depth(model: VolumeModel) -> float:
    """Of the weathering, in metres."""
    return float(np.median(model.depth[..., model.base_level][_seen(model)]))


def _seen(model: VolumeModel) -> Bools:
    rays = (
        np.ones(model.plan.shape)
        if model.coverage is None or not model.coverage.any()
        else model.coverage.sum(-1)
    )
    return rays > 0


def _smoothed(model: VolumeModel, values: Floats, width: float | None) -> Floats:
    if width is None:
        return values
    places = np.stack(model.plan.places, -1).reshape(-1, 2)
    return smooth_on_map(places, values.ravel(), width).reshape(values.shape)
