"""The calculation that inverts a multi-offset uphole."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from nearsurf.core.monitor import Monitor
from nearsurf.formats.files import about, refuse_to_overwrite
from nearsurf.formats.recognition import S_WAVE_NOTE
from nearsurf.formats.tables.dtau import RayTimes, read_ray_times
from nearsurf.formats.tables.layered_model import write_layered_model
from nearsurf.project.entries import Summary
from nearsurf.raypath.one_station.uphole import UpholeResult, invert_uphole
from nearsurf.steps.settings import Flags, Metres, Place, Settings, Unit, Velocity
from nearsurf.steps.step import Calculation


class UpholeSettings(Settings):
    """Invert uphole times at one station for the depth, velocity and dip of one slow layer."""

    table: Annotated[Path, Flags()] = Field(
        title="Table", description="Columns p (s/m, in the layer) or angle (degrees), and time_s."
    )
    start_depth: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Starting depth",
        description="Where the search starts, with the starting velocity; by default the best of a scan.",
    )
    start_velocity: Annotated[Velocity, Place.ADVANCED] = Field(
        default=None,
        ge=20,
        title="Starting velocity",
        description="Where the search starts, with the starting depth; by default the best of a scan.",
    )
    start_dip: Annotated[float | None, Unit("deg"), Place.ADVANCED] = Field(
        default=None,
        gt=-90,
        lt=90,
        title="Starting dip",
        description="For a start with a given depth and velocity; by default level.",
    )
    out: Annotated[Path | None, Place.IN_A_VIEW] = Field(
        default=None,
        title="Reference file",
        description="Write the result as a table for import --references. Needs the position, the elevation "
        "and the half-space's velocity.",
    )
    x: Annotated[Metres, Place.IN_A_VIEW] = Field(
        default=None, title="Position", description="The uphole's distance along the line."
    )
    surface_z: Annotated[Metres, Place.IN_A_VIEW] = Field(
        default=None, title="Elevation", description="Of the surface at the uphole."
    )
    half_space_velocity: Velocity = Field(
        default=None,
        ge=20,
        title="Half-space velocity",
        description="Of S waves under the layer. An uphole does not measure it, and a reference needs it. "
        "In the window it is by default that of the other references.",
    )

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        start = self.start_depth, self.start_velocity
        if None in start and (any(start) or self.start_dip is not None):
            raise ValueError("a start needs both a depth and a velocity")
        if self.out and None in (self.x, self.surface_z, self.half_space_velocity):
            raise ValueError("a reference file needs --x, --surface-z and --half-space-velocity")
        return self


@dataclass(frozen=True, eq=False)
class UpholeFit:
    times: RayTimes
    found: UpholeResult


def fit_uphole(settings: UpholeSettings, monitor: Monitor) -> UpholeFit:
    times, start = read_ray_times(settings.table), None
    if settings.start_depth:
        start = np.array([settings.start_depth, settings.start_velocity, settings.start_dip or 0.0])
    with about(settings.table):
        return UpholeFit(times, invert_uphole(times.ray, times.time, monitor, times.by_angle, start))


def uphole(settings: UpholeSettings, monitor: Monitor) -> Summary:
    found = fit_uphole(settings, monitor).found
    summary = uphole_summary(found)
    if settings.out is None:
        return summary
    assert settings.x is not None
    assert settings.surface_z is not None
    assert settings.half_space_velocity
    refuse_to_overwrite(settings.table, settings.out)
    with about(settings.table):
        reference = found.as_reference(settings.x, settings.surface_z, settings.half_space_velocity)
    write_layered_model(
        settings.out, reference, f"{S_WAVE_NOTE} A reference from the uphole {settings.table.name}."
    )
    return summary | {"file": str(settings.out)}


def uphole_summary(found: UpholeResult) -> Summary:
    findings = [
        f"Dip {found.dip:.2f} ± {found.dip_sd:.2f}°",
        f"RMS misfit {1e3 * found.misfit_history[-1]:.3f} ms",
    ]
    if found.depth is None:
        findings.insert(0, f"Depth / velocity {1e3 * found.vertical_time:.2f} ms; angles give neither alone")
    else:
        findings[:0] = [
            f"Depth {found.depth:.2f} ± {found.depth_sd:.2f} m",
            f"Velocity {found.velocity:.1f} ± {found.velocity_sd:.1f} m/s",
        ]
    return {
        "depth_1": found.depth,
        "velocity_0": found.velocity,
        "dip_1": found.dip,
        "depth_1_sd": found.depth_sd,
        "velocity_0_sd": found.velocity_sd,
        "dip_1_sd": found.dip_sd,
        "vertical_time_s": found.vertical_time,
        "rms_ms": 1e3 * float(found.misfit_history[-1]),
        "iterations": len(found.history) - 1,
        "findings": findings,
    }


CALCULATION = Calculation(UpholeSettings, uphole)
