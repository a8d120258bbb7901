"""The step that checks a model by migrating a deep reflection through it, shot by shot."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.formats.tables.wavelet import read_wavelet
from nearsurf.project.choosing import load_model
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.steps.modelling.stored_models import find_model, model_of
from nearsurf.steps.settings import NewName, PModelName, ResultName, Seconds, Settings, Velocity
from nearsurf.steps.step import Result, Step
from nearsurf.steps.waveform.common import (
    MEMORY,
    Cell,
    Gigabytes,
    Records,
    Scheduler,
    TimeStep,
    p_wave_survey,
    record_entries,
    resources,
)
from nearsurf.steps.waveform.runs import Run
from nearsurf.waveform.fwi.inversion import Inversion
from nearsurf.waveform.modelling.physics import Physics
from nearsurf.waveform.rrsd.measurement import Reflection, Rrsd
from nearsurf.waveform.rtm import migration


class MigrateSettings(Settings):
    """Migrate a deep reflection shot by shot, and measure how far its depth varies between the shots."""

    model: PModelName = None
    deep: Annotated[str | None, ResultName(Kind.MODEL, newest_by_default=False, wave=Wave.P)] = Field(
        default=None,
        title="Deep model",
        description="The background below the model; by default a gradient that fits the reflection.",
    )
    time: Seconds = Field(
        default=None,
        gt=0,
        title="Time",
        description="The reflection's zero-offset time; by default the newest RRSD's.",
    )
    velocity: Velocity = Field(
        default=None,
        ge=50,
        le=20_000,
        title="Velocity",
        description="Its moveout velocity; by default the newest RRSD's.",
    )
    wavelet: Path | None = Field(
        default=None,
        title="Wavelet",
        description="A table of time_s and amplitude; by default the newest inversion's, or a zero-phase one.",
    )
    top: Literal["free", "absorbing"] | None = Field(
        default=None,
        title="Top",
        description="A free surface or one that absorbs; by default the newest inversion's, or else free.",
    )
    name: NewName = None
    records: Records = None
    cell: Cell = None
    time_step: TimeStep = None
    memory: Gigabytes = MEMORY
    scheduler: Scheduler = None


def migrate(project: Project, settings: MigrateSettings, monitor: Monitor) -> Summary:
    entry = find_model(project, settings.model, Wave.P)
    deep = find_model(project, settings.deep, Wave.P) if settings.deep else None
    inputs, options = [*record_entries(project), entry, deep], _options(project, settings, deep)
    with TraceReader(project) as read, resources(settings.scheduler, settings.memory) as machine:
        image = migration.migrate(
            load_model(project, entry), p_wave_survey(project), read, options, monitor, machine
        )
    summary = {"model": entry.name} | _summary(options, image)
    result = Result(Kind.IMAGE, settings.name or f"through {entry.name}", [image], inputs, summary)
    return STEP.file(project, settings, result, monitor)


def _options(project: Project, settings: MigrateSettings, deep: Entry | None) -> migration.MigrationOptions:
    # The newest inversion and not the model's own, so that a start and its result are migrated alike.
    run = Run.of(project, project.newest(Kind.MODEL, Inversion))
    usual = run.inversion.options.physics if run and not settings.top else Physics(settings.top or "free")
    wavelet = run.wavelet if run else None
    return migration.MigrationOptions(
        _reflection(project, settings),
        model_of(project, deep),
        read_wavelet(settings.wavelet) if settings.wavelet else wavelet,
        Physics(usual.top, settings.records or usual.records, settings.cell, settings.time_step),
    )


def _summary(options: migration.MigrationOptions, image: migration.Migration) -> Summary:
    spread = image.depth_spread
    return {
        "time": options.reflection.time,
        "velocity": options.reflection.velocity,
        "top": options.physics.top,
        "cell": round(float(image.x[1] - image.x[0]), 3),
        "reflector_z": round(image.reflector_z, 2),
        "depth_spread_m": None if spread is None else round(spread, 3),
        "findings": [
            f"Reflector's elevation: {image.reflector_z:.0f} m",
            "No two shots light the same place." if spread is None else f"Depth spread: {spread:.3g} m",
        ],
    }


def _reflection(project: Project, settings: MigrateSettings) -> Reflection:
    if settings.time and settings.velocity:
        return Reflection(settings.time, settings.velocity)
    measured = project.part(project.newest(Kind.RRSD), Rrsd)
    if measured is None:
        raise InputError(
            "There is no reflection to migrate.",
            "Give its time and velocity (--time, --velocity), or measure RRSD on it first.",
            project.path,
        )
    known = measured.reflection
    return Reflection(settings.time or known.time, settings.velocity or known.velocity, known.length)


STEP = Step("migrate", "Migrate", MigrateSettings, migrate)
