"""Locations at which the S-wave layers are known: a LayeredModel with one column for each."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import nearest_index
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.layers.plane_waves import LayerColumns
from nearsurf.survey.stations import Stations

# Receiver spacings; a reference farther from any receiver is likelier a mistyped position.
_MAX_DISTANCE = 2.0
# Defaults where a reference states no standard deviation: conventions, not measured accuracies.
RELATIVE_SD = 0.003  # of depths and velocities; nearly exact, since the references alone fix the level
DIP_SD = 1.0  # degrees, for a stated dip
UNKNOWN_DIP_SD = 30.0  # degrees; leaves a dip that is not stated free
_MIN_SD = 1e-4  # relative, or radians; an exact value would make the equations singular


@dataclass(frozen=True, eq=False)
class KnownColumns:
    """The references, each moved to its nearest receiver."""

    station: Ints
    x: Floats
    columns: LayerColumns
    sd: Floats
    """Rows for the depths, the layers' slownesses and the dips in radians."""

    @classmethod
    def at(cls, receivers: Stations, references: LayeredModel | None, monitor: Monitor) -> Self:
        """Check the references, and give them one half-space and the elevations of their receivers."""
        references = require_references(references)
        station = reference_stations(references, receivers)
        slowness = 1 / references.velocity
        slowness[-1] = half_space_slowness(references)
        if np.ptp(references.velocity[-1]) > 0.01 / slowness[-1, 0]:
            monitor.warn(
                "The references differ in the half-space's velocity. The method needs one for the whole "
                f"line, and uses {1 / slowness[-1, 0]:.0f} m/s."
            )
        misplaced = np.abs(references.surface_z - receivers.z[station])
        if (misplaced > 0.1 * references.depth[-1]).any():
            monitor.warn(
                f"A reference's elevation is {misplaced.max():.1f} m from its receiver's. "
                "Its depths are taken from the receiver down."
            )
        dip = np.zeros_like(references.depth) if references.dip is None else np.radians(references.dip)
        columns = LayerColumns(receivers.z[station], references.depth, slowness, dip)
        return cls(station, receivers.x[station], columns, _standard_deviations(references))

    def interpolated_to(self, receivers: Stations) -> LayerColumns:
        """Level layers under every receiver, changing evenly from one reference to the next."""
        known = LayeredModel(self.x, self.columns.surface_z, self.columns.depth, 1 / self.columns.slowness)
        columns = LayerColumns.under(replace(known, dip=np.zeros_like(known.depth)), receivers.x)
        return replace(columns, surface_z=receivers.z)


def require_references(references: LayeredModel | None) -> LayeredModel:
    """The references as given; an InputError if there are none."""
    if references is None or not len(references.x):
        raise InputError(
            "There is no reference location, and Δτ gives only differences from one.",
            "Import or place a reference: a point on the line where the S-wave layers are known.",
        )
    return references


def reference_stations(references: LayeredModel, receivers: Stations) -> Ints:
    """The receiver at each reference, once the references are found to be usable."""
    station = nearest_index(receivers.x, references.x)
    thickness = np.diff(references.depth, axis=0, prepend=0)
    columns = np.vstack([thickness, references.velocity]).T
    for x, receiver_x, sizes in zip(references.x, receivers.x[station], columns, strict=True):
        if not abs(x - receiver_x) <= _MAX_DISTANCE * receivers.spacing:
            raise InputError(
                f"The reference at {x:g} m is off the line: the nearest receiver is at {receiver_x:g} m.",
                f"Give its distance along the line, at a receiver from {receivers.x[0]:g} to "
                f"{receivers.x[-1]:g} m.",
            )
        if not references.layers or not (np.isfinite(sizes) & (sizes > 0)).all():
            raise InputError(
                f"The reference at {x:g} m has no layer, or one without a positive thickness and velocity.",
                "Give it depths that increase downward, and a velocity for each layer and the half-space.",
            )
    if (np.diff(station) <= 0).any():
        raise InputError(
            "Two references share a receiver, or they are not in order along the line.",
            "Keep one reference for each receiver, by rising x.",
        )
    return station


def stations_at(x: Floats, receivers: Stations) -> Ints:
    """The index of the receiver at each x; an InputError where none is within half a spacing."""
    station = nearest_index(receivers.x, x)
    off_station = np.abs(receivers.x[station] - x) > receivers.spacing / 2 + 1e-3
    if off_station.any():
        raise InputError(
            f"The line has no receiver at x = {x[off_station][0]:g} m.",
            f"Give a receiver's distance along the line, from {receivers.x[0]:g} to {receivers.x[-1]:g} m.",
        )
    return station


def half_space_slowness(references: LayeredModel) -> float:
    """In s/m: the mean over the references, since the method needs one value for the line."""
    return float(np.mean(1 / references.velocity[-1]))


def with_defaults(references: LayeredModel) -> LayeredModel:
    """With every dip and standard deviation that is not stated as an inversion would take it."""

    def stated(sd: Floats | None, default: Floats) -> Floats:
        return default if sd is None else np.where(np.isfinite(sd), sd, default)

    depth, velocity, dip = references.depth, references.velocity, references.dip
    return LayeredModel(
        references.x,
        references.surface_z,
        depth,
        velocity,
        np.zeros_like(depth) if dip is None else dip,
        stated(references.dip_sd, np.full(depth.shape, UNKNOWN_DIP_SD if dip is None else DIP_SD)),
        stated(references.depth_sd, RELATIVE_SD * depth),
        stated(references.velocity_sd, RELATIVE_SD * velocity),
    )


def _standard_deviations(references: LayeredModel) -> Floats:
    depth, velocity, stated = references.depth, references.velocity, vars(with_defaults(references))
    relative = [
        stated["depth_sd"] / depth,
        (stated["velocity_sd"] / velocity)[:-1],
        np.radians(stated["dip_sd"]),
    ]
    return np.vstack(relative).clip(_MIN_SD) * np.vstack([depth, 1 / velocity[:-1], np.ones_like(depth)])
