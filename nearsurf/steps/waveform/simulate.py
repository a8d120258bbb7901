"""The step that shoots a model into SEG-Y."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from segyio import TraceField

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import round_to_digits
from nearsurf.formats.files import refuse_to_overwrite
from nearsurf.formats.segy import writer as segy_writer
from nearsurf.formats.tables.wavelet import read_wavelet
from nearsurf.models.convert import Model, to_grid
from nearsurf.project.choosing import load_model
from nearsurf.project.entries import Summary
from nearsurf.project.project import Project
from nearsurf.refraction.traveltime.forward import predict
from nearsurf.steps.modelling.stored_models import default_model
from nearsurf.steps.overwriting import refuse_to_overwrite_input
from nearsurf.steps.settings import ModelName, Seconds, Settings, Unit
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
from nearsurf.survey.gather import Gather
from nearsurf.survey.survey import Survey
from nearsurf.waveform.modelling import forward
from nearsurf.waveform.modelling.grid import velocity_range
from nearsurf.waveform.modelling.physics import Physics
from nearsurf.waveform.preprocessing.wavelets import Wavelet

_SHAPES = {"ricker": Wavelet.ricker, "gaussian-derivative": Wavelet.gaussian_derivative}
_AFTER_FIRST_ARRIVAL = 1.5
_SAMPLES_PER_PERIOD = 8  # of the wavelet's highest frequency
_LONGEST_INTERVAL = 0.004


class ShootingSettings(Settings):
    """What a shot needs, whether for records or for a movie."""

    model: ModelName = None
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
        description="Of the records; by default 1.5 times the latest first arrival, plus the wavelet.",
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
    entry = default_model(project, settings.model, None)
    survey, model = p_wave_survey(project), load_model(project, entry)
    shooting = shooting_for(model, survey, settings, monitor)
    if settings.wavelet:
        refuse_to_overwrite(settings.wavelet, out, "wavelet")
    fitting = round_to_digits(1 / (_SAMPLES_PER_PERIOD * shooting.wavelet.highest_frequency), 1)
    interval = segy_writer.storable_interval(settings.interval or min(fitting, _LONGEST_INTERVAL))
    count = round(shooting.duration / interval) + 1
    recorded = "vertical velocity, positive down" if shooting.physics.records_velocity else "pressure"
    text = [
        f"NearSurf acoustic finite differences through {entry.name}",
        f"Top: {settings.top}. Records: {recorded}.",
    ]
    with (
        segy_writer.new_segy(out, int(survey.included.sum()), count, interval, text) as file,
        resources(settings.scheduler, settings.memory) as machine,
    ):
        _write(file, survey, forward.simulate(model, survey, shooting, interval, monitor, machine))
    return {
        "file": str(out),
        "model": entry.name,
        "shots": len(survey.shots),
        "traces": int(survey.included.sum()),
        "samples": count,
        "interval": interval,
        "duration": shooting.duration,
        "frequency": None if settings.wavelet else settings.frequency or _frequency(model, survey),
    }


def shooting_for(
    model: Model, survey: Survey, settings: ShootingSettings, monitor: Monitor
) -> forward.ModellingOptions:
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


def _write(file: segy_writer.NewSegy, survey: Survey, shots: Iterable[Gather]) -> None:
    """A shot at a time, so that a line of any length fits in memory."""
    for record, shot in enumerate(shots, 1):
        rows = np.arange(len(shot.traces))
        traces = survey.traces.take(shot.traces).updated(
            rows, {"record": record, "kind": 1, "first_sample_time": 0.0}
        )
        headers = segy_writer.new_headers(traces)
        headers[TraceField.TRACE_SEQUENCE_LINE] = file.written + rows + 1
        file.append(headers, shot.samples)


STEP = Step("simulate", "Simulate records", SimulateSettings, simulate)
