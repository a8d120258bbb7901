"""The step that shoots a model into SEG-Y."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from segyio import TraceField

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import round_to_digits
from nearsurf.core.waves import Wave
from nearsurf.formats.files import refuse_to_overwrite
from nearsurf.formats.segy import writer as segy_writer
from nearsurf.formats.tables.wavelet import read_wavelet
from nearsurf.models.convert import Model, to_grid
from nearsurf.project.choosing import load_model
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.refraction.traveltime.forward import predict
from nearsurf.steps.modelling.stored_models import default_model, find_model
from nearsurf.steps.overwriting import refuse_to_overwrite_input
from nearsurf.steps.settings import ModelName, ResultName, Seconds, Settings, Unit
from nearsurf.steps.step import Step
from nearsurf.steps.waveform.common import (
    MEMORY,
    Cell,
    Gigabytes,
    Records,
    Scheduler,
    TimeStep,
    Top,
    p_wave_survey,
    resources,
)
from nearsurf.survey.components import Component
from nearsurf.survey.gather import Gather
from nearsurf.survey.survey import Survey
from nearsurf.waveform.elastic.earth import Earth, slowed
from nearsurf.waveform.elastic.forward import ElasticOptions, simulate_elastic
from nearsurf.waveform.modelling import forward
from nearsurf.waveform.modelling.grid import velocity_range
from nearsurf.waveform.modelling.physics import Physics
from nearsurf.waveform.preprocessing.wavelets import Wavelet

_SHAPES = {"ricker": Wavelet.ricker, "gaussian-derivative": Wavelet.gaussian_derivative}
ELASTIC_SETTINGS, ACOUSTIC_SETTINGS = ("s_model", "vp_vs", "qp", "qs"), ("top", "records")
_AFTER_FIRST_ARRIVAL = 1.5
_SAMPLES_PER_PERIOD = 8  # of the wavelet's highest frequency
_LONGEST_INTERVAL = 0.004


class ShootingSettings(Settings):
    """What a shot needs, whether for records or for a movie."""

    model: ModelName = None
    elastic: bool = Field(
        default=False,
        title="Elastic",
        description="Model P, S and surface waves from a P and an S model, into vertical and in-line geophones.",
    )
    s_model: Annotated[str | None, ResultName(Kind.MODEL, wave=Wave.S)] = Field(
        default=None, title="S model", description="For elastic waves; by default the newest."
    )
    vp_vs: float | None = Field(
        default=None,
        ge=1.42,
        le=20,
        title="Vp/Vs",
        description="For elastic waves, in place of an S model: the same ratio of velocities everywhere.",
    )
    qp: float = Field(
        default=40,
        ge=3,
        le=1e6,
        title="Qp",
        description="For elastic waves: the quality factor of P in the slowest ground. It rises with velocity.",
    )
    qs: float = Field(default=20, ge=3, le=1e6, title="Qs", description="The same for S.")
    wavelet: Path | None = Field(
        default=None, title="Wavelet", description="A table of time_s and amplitude, in place of a shape."
    )
    shape: Literal["ricker", "gaussian-derivative"] = Field(
        default="ricker", title="Shape", description="The source's shape, where no wavelet is given."
    )
    frequency: Annotated[float | None, Unit("Hz")] = Field(
        default=None,
        ge=0.1,
        le=1e5,
        title="Frequency",
        description="The shape's peak frequency; by default that of a slowest wave two stations long.",
    )
    duration: Seconds = Field(
        default=None,
        ge=1e-4,
        le=60,
        title="Duration",
        description="Of the records; by default 1.5 times the latest first arrival, of S if elastic, plus the wavelet.",
    )
    top: Top = "free"
    records: Records = None
    cell: Cell = None
    time_step: TimeStep = None


class SimulateSettings(ShootingSettings):
    """Shoot a model at the project's stations by finite differences, into SEG-Y."""

    interval: Seconds = Field(
        default=None,
        ge=1e-6,
        le=0.032,
        title="Sample interval",
        description="Of the records; by default about eight samples to the wavelet's shortest period.",
    )
    out: Path = Field(title="Write to", description="The SEG-Y file to write.")
    memory: Gigabytes = MEMORY
    scheduler: Scheduler = None


def simulate(project: Project, settings: SimulateSettings, monitor: Monitor) -> Summary:
    out = settings.out
    refuse_to_overwrite_input(project, out)
    entry = (
        find_model(project, settings.model, Wave.P)
        if settings.elastic
        else default_model(project, settings.model, None)
    )
    survey, model, s_entry = (
        p_wave_survey(project),
        load_model(project, entry),
        s_model_entry(project, settings),
    )
    earth = earth_for(project, model, s_entry, settings)
    slowest = earth.s if earth else model
    shooting = shooting_for(slowest, survey, settings, monitor)
    if settings.wavelet:
        refuse_to_overwrite(settings.wavelet, out, "wavelet")
    fitting = round_to_digits(1 / (_SAMPLES_PER_PERIOD * shooting.wavelet.highest_frequency), 1)
    interval = segy_writer.storable_interval(settings.interval or min(fitting, _LONGEST_INTERVAL))
    count = round(shooting.duration / interval) + 1
    total = int(survey.included.sum()) * (2 if earth else 1)
    with (
        segy_writer.new_segy(out, total, count, interval, _text(entry, s_entry, settings, shooting)) as file,
        resources(settings.scheduler, settings.memory) as machine,
    ):
        if earth:
            pairs = simulate_elastic(earth, survey, elastic_options(shooting), interval, monitor, machine)
            _write(file, survey, pairs, (Component.VERTICAL, Component.IN_LINE))
        else:
            gathers = forward.simulate(model, survey, shooting, interval, monitor, machine)
            _write(file, survey, ([gather] for gather in gathers), (Component.UNLABELLED,))
    return {
        "file": str(out),
        "model": entry.name,
        **({"s_model": s_entry.name} if s_entry else {}),
        "shots": len(survey.shots),
        "traces": total,
        "samples": count,
        "interval": interval,
        "duration": shooting.duration,
        "frequency": None if settings.wavelet else settings.frequency or _frequency(slowest, survey),
    }


def s_model_entry(project: Project, settings: ShootingSettings) -> Entry | None:
    """None for acoustic waves, and where a ratio stands in for it. Settings of the other physics are refused."""
    others = ACOUSTIC_SETTINGS if settings.elastic else ELASTIC_SETTINGS
    if given := ", ".join(settings.model_dump(include=set(others), exclude_defaults=True)):
        if settings.elastic:
            raise InputError(
                f"Elastic waves are recorded by geophones on a free surface, so these cannot be given: {given}.",
                "Leave them out.",
            )
        raise InputError(
            f"These are settings of elastic waves: {given}.", "Add --elastic, or leave them out."
        )
    if settings.s_model and settings.vp_vs:
        raise InputError("An S model has its own velocities.", "Give the S model or Vp/Vs, and not both.")
    if not settings.elastic or settings.vp_vs:
        return None
    if not (settings.s_model or project.newest(Kind.MODEL, wave=Wave.S)):
        raise InputError(
            "Elastic waves need S velocities, and the project has no S-wave model.",
            "Build or import one, or give a ratio as Vp/Vs (--vp-vs).",
            project.path,
        )
    return find_model(project, settings.s_model, Wave.S)


def earth_for(
    project: Project, model: Model, s_entry: Entry | None, settings: ShootingSettings
) -> Earth | None:
    """None for acoustic waves."""
    if not settings.elastic:
        return None
    s_model = load_model(project, s_entry) if s_entry else slowed(model, settings.vp_vs or 0)
    return Earth(model, s_model, settings.qp, settings.qs)


def elastic_options(shooting: forward.ModellingOptions) -> ElasticOptions:
    physics = shooting.physics
    return ElasticOptions(shooting.wavelet, shooting.duration, cell=physics.cell, time_step=physics.time_step)


def shooting_for(
    model: Model, survey: Survey, settings: ShootingSettings, monitor: Monitor
) -> forward.ModellingOptions:
    """The defaults follow `model`, which is that of the slowest wave."""
    if settings.wavelet and settings.frequency:
        raise InputError(
            "A wavelet from a file has its own frequency.", "Give one or the other.", settings.wavelet
        )
    wavelet = (
        read_wavelet(settings.wavelet)
        if settings.wavelet
        else _SHAPES[settings.shape](settings.frequency or _frequency(model, survey))
    )
    physics = Physics(settings.top, settings.records, settings.cell, settings.time_step)
    return forward.ModellingOptions(
        wavelet, settings.duration or _duration(model, survey, wavelet, monitor), physics
    )


def _frequency(model: Model, survey: Survey) -> float:
    slowest = velocity_range(model, survey, float(to_grid(model).z[-1]))[0]
    return round_to_digits(slowest / (2 * survey.spacing))


def _duration(model: Model, survey: Survey, wavelet: Wavelet, monitor: Monitor) -> float:
    farthest = np.array([survey.offset.argmin(), survey.offset.argmax()])
    latest = float(predict(model, survey, farthest, monitor).max())
    return round_to_digits(_AFTER_FIRST_ARRIVAL * latest + 2 * max(wavelet.delay, wavelet.interval))


def _text(
    entry: Entry, s_entry: Entry | None, settings: ShootingSettings, shooting: forward.ModellingOptions
) -> list[str]:
    if settings.elastic:
        return [
            f"NearSurf elastic finite differences through {entry.name}",
            f"S model: {s_entry.name}" if s_entry else f"Vp/Vs: {settings.vp_vs:g}",
            f"Qp {settings.qp:g} and Qs {settings.qs:g} in the slowest ground. Free surface.",
            "Records: velocity in m/s. Vertical (code 12) is positive down,",
            "and in-line (code 14) toward rising distance along the line.",
        ]
    recorded = "vertical velocity, positive down" if shooting.physics.records_velocity else "pressure"
    return [
        f"NearSurf acoustic finite differences through {entry.name}",
        f"Top: {settings.top}. Records: {recorded}.",
    ]


def _write(
    file: segy_writer.NewSegy,
    survey: Survey,
    shots: Iterable[Sequence[Gather]],
    components: tuple[Component, ...],
) -> None:
    """A shot at a time, so that a line of any length fits in memory. A second component's channels follow on."""
    channels = int(survey.traces.channel[survey.included].max())
    for record, gathers in enumerate(shots, 1):
        for index, (shot, component) in enumerate(zip(gathers, components, strict=True)):
            rows, channel = np.arange(len(shot.traces)), survey.traces.channel[shot.traces] + index * channels
            traces = survey.traces.take(shot.traces).updated(
                rows, {"record": record, "channel": channel, "kind": int(component), "first_sample_time": 0.0}
            )
            headers = segy_writer.new_headers(traces)
            headers[TraceField.TRACE_SEQUENCE_LINE] = file.written + rows + 1
            file.append(headers, shot.samples)


STEP = Step("simulate", "Simulate records", SimulateSettings, simulate)
