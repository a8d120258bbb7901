"""The calculation that anneals time differences between receivers, and ties their changes of depth."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.formats.files import about, refuse_to_overwrite
from nearsurf.formats.recognition import S_WAVE_NOTE
from nearsurf.formats.tables.dtau import RayTimes, read_ray_times
from nearsurf.formats.tables.layered_model import write_layered_model
from nearsurf.models.layered import LayeredModel
from nearsurf.project.entries import Summary
from nearsurf.raypath.one_station.annealing import AnnealingResult, AnnealingSettings, anneal, tie_depths
from nearsurf.steps.settings import Flags, Place, Settings, Unit, spelled_with_colons
from nearsurf.steps.step import Calculation


@dataclass(frozen=True)
class DepthAtReceiver:
    x: float
    depth: float


class AnnealSettings(Settings):
    """Invert the time differences between two receivers for two velocities and a dip, by annealing."""

    table: Annotated[Path, Flags()] = Field(
        title="Table",
        description="Columns p (s/m, in the layer) and time_s: at the receiver with the greater x less at "
        "the other. For a line of pairs, a column x gives each pair's first receiver.",
    )
    spacing: Annotated[float, Unit("m")] = Field(
        gt=0, title="Spacing", description="The distance between the two receivers."
    )
    known_depths: Annotated[
        tuple[DepthAtReceiver, ...],
        Unit("m"),
        spelled_with_colons(DepthAtReceiver),
        Flags(("--known-depth",)),
    ] = Field(
        default=(),
        title="Known depths",
        description="Each X:DEPTH ties the summed changes of depth. Without a column x, the first receiver "
        "is at 0.",
    )
    polish: bool = Field(
        default=AnnealingSettings.polish,
        title="Polish",
        description="Descend from each run's best model to the nearest minimum.",
    )
    runs: Annotated[int, Place.ADVANCED] = Field(
        default=AnnealingSettings.runs,
        ge=1,
        le=10_000,
        title="Runs",
        description="How many searches, each from its own random start.",
    )
    iterations: Annotated[int, Place.ADVANCED] = Field(
        default=AnnealingSettings.iterations,
        ge=1,
        le=20_000,
        title="Iterations",
        description="Steps in each run.",
    )
    heat: Annotated[float, Place.ADVANCED] = Field(
        default=AnnealingSettings.heat,
        gt=0,
        title="Heat",
        description="More lets a run climb out of deeper minima. It is k in the schedule "
        "T = k × misfit(start) × ((N - i) / N)².",
    )
    seed: Annotated[int, Place.ADVANCED] = Field(
        default=AnnealingSettings.seed, ge=0, title="Seed", description="The same seed gives the same result."
    )
    surface_z: Annotated[float, Unit("m"), Place.ADVANCED] = Field(
        default=0.0, title="Elevation", description="Of the level surface, for the tied model."
    )
    out: Path | None = Field(
        default=None, title="Model file", description="Write the tied model as a table. Needs a known depth."
    )

    @model_validator(mode="after")
    def _can_tie(self) -> Self:
        if self.out and not self.known_depths:
            raise ValueError("a model file needs a known depth (--known-depth)")
        if not all(np.isfinite(known.x) and 0 <= known.depth < np.inf for known in self.known_depths):
            raise ValueError("a known depth must be a number, and not negative")
        return self


@dataclass(frozen=True, eq=False)
class AnnealedLine:
    x: Floats
    """Of the receivers: pair i joins i and i + 1."""
    times: tuple[RayTimes, ...]
    pairs: tuple[AnnealingResult, ...]
    model: LayeredModel | None
    """Where a depth was known."""
    file: Path | None
    """To which the model was written."""


def anneal_line(settings: AnnealSettings, monitor: Monitor) -> AnnealedLine:
    options = AnnealingSettings(**settings.model_dump(include={f.name for f in fields(AnnealingSettings)}))
    known = {each.x: each.depth for each in settings.known_depths}
    if settings.out:
        refuse_to_overwrite(settings.table, settings.out)
    with about(settings.table):
        x, times = _pairs(read_ray_times(settings.table), settings.spacing)
        pairs = tuple(anneal(each.ray, each.time, settings.spacing, options, monitor) for each in times)
        model = tie_depths(x, np.full(len(x), settings.surface_z), pairs, known, monitor) if known else None
    if settings.out and model:
        write_layered_model(settings.out, model, f"{S_WAVE_NOTE} Annealed from {settings.table.name}.")
    return AnnealedLine(x, times, pairs, model, settings.out)


def run(settings: AnnealSettings, monitor: Monitor) -> Summary:
    return anneal_summary(anneal_line(settings, monitor))


def anneal_summary(line: AnnealedLine) -> Summary:
    """Of several pairs, the medians come first."""
    pairs = [_figures(pair, times) for pair, times in zip(line.pairs, line.times, strict=True)]
    summary: Summary = {name: float(np.median([pair[name] for pair in pairs])) for name in pairs[0]}
    findings = [
        "Layer {velocity_0:.1f} ± {velocity_0_sd:.1f} m/s",
        "Half-space {velocity_1:.1f} ± {velocity_1_sd:.1f} m/s",
        "Dip {dip_1:.2f} ± {dip_1_sd:.2f}°",
        "RMS misfit {rms_ms:.3f} ms",
    ]
    summary["findings"] = [finding.format(**summary) for finding in findings]
    if len(pairs) > 1:
        summary["findings"].insert(0, f"Medians of {len(pairs)} pairs:")
        summary["pairs"] = [{"x": x} | pair for x, pair in zip(line.x.tolist(), pairs, strict=False)]
    if line.model:
        summary |= {"x": line.x.tolist(), "depth_1": line.model.depth[0].round(3).tolist()}
    if line.file:
        summary["file"] = str(line.file)
    return summary


def _figures(pair: AnnealingResult, times: RayTimes) -> dict[str, float]:
    values = {"velocity_0": pair.velocity_0, "velocity_1": pair.velocity_1, "dip_1": pair.dip}
    deviations = {f"{name}_sd": sd for name, sd in zip(values, pair.sd.tolist(), strict=True)}
    rms_ms = 1e3 * rms(pair.modelled - times.time)
    return values | deviations | {"depth_change": pair.depth_change, "rms_ms": rms_ms}


def _pairs(table: RayTimes, spacing: float) -> tuple[Floats, tuple[RayTimes, ...]]:
    if table.by_angle:
        raise InputError("The table has no column p.", "Give the differences by ray parameter, in s/m.")
    place = np.zeros(len(table.ray)) if table.x is None else table.x
    firsts = np.unique(place)
    if not np.allclose(np.diff(firsts), spacing, rtol=0.02):
        raise InputError(
            f"The pairs in the column x do not follow one another every {spacing:g} m.",
            "Give the first receiver of every pair of neighbours, and their spacing.",
        )
    times = tuple(RayTimes(table.ray[place == x], table.time[place == x], False, None) for x in firsts)
    return np.append(firsts, firsts[-1] + spacing), times


CALCULATION = Calculation(AnnealSettings, run)
