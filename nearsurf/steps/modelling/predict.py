"""The step that writes a model's first-arrival times for any table of positions."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from pydantic import Field

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.files import refuse_to_overwrite
from nearsurf.formats.tables.geometry import UNITS_NOTE, GeometryRows, read_geometry
from nearsurf.formats.tables.writer import as_text, fixed, write_table
from nearsurf.models.convert import Model
from nearsurf.project.choosing import load_model
from nearsurf.project.contents import is_areal, load_survey
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.refraction.traveltime.forward import predict
from nearsurf.refraction.triggers import TriggerDelays
from nearsurf.refraction.volume.results import MapTriggerDelays
from nearsurf.steps.areal.models import areal_model_of, find_areal_model, predict_areal
from nearsurf.steps.modelling.stored_models import default_model
from nearsurf.steps.overwriting import refuse_to_overwrite_input
from nearsurf.steps.settings import ModelName, ModelWave, Settings
from nearsurf.steps.step import Step
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.line import Line
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import POSITION_COLUMNS


class PredictSettings(Settings):
    """Write the rows of a pick or geometry table again, in the same order, with modelled times."""

    picks: Path = Field(title="Picks", description="A table of source and receiver positions.")
    out: Path = Field(title="File", description="The CSV file to write.")
    model: ModelName = None
    wave: ModelWave = None
    trigger_delays: bool = Field(
        default=True,
        title="Trigger delays",
        description="Add the delay that the model found for a shot at the same place, as its picks have it.",
    )


def predict_table(project: Project, settings: PredictSettings, monitor: Monitor) -> Summary:
    find, times_of = (find_areal_model, _on_map) if is_areal(project) else (default_model, _on_line)
    entry, rows = find(project, settings.model, settings.wave), read_geometry(settings.picks)
    refuse_to_overwrite_input(project, settings.out)
    refuse_to_overwrite(settings.picks, settings.out)
    survey, times = times_of(project, entry, rows, monitor)
    notes = [f"First arrivals that the model {entry.name} predicts.", UNITS_NOTE]
    delays = project.part(entry, TriggerDelays) or project.part(entry, MapTriggerDelays)
    if settings.trigger_delays and delays:
        on_map = isinstance(delays, MapTriggerDelays)
        times += delays.at(survey.sources.on_map[survey.source] if on_map else survey.source_chainage)
        notes.append("A shot that stands where one of the model's did has that one's trigger delay added.")
    columns = {} if rows.files is None else {"file": as_text(rows.files)}
    if rows.numbers is not None:
        columns["trace"] = fixed(np.where(rows.numbers < 0, np.nan, rows.numbers + 1), 0)
    names = [
        name for name in (*POSITION_COLUMNS, "source_depth") if name in rows.columns or name.endswith("_z")
    ]
    columns |= {name: fixed(getattr(survey.traces, name), 3) for name in names} | {"time_s": fixed(times, 7)}
    write_table(settings.out, notes, columns)
    return {"model": entry.name, "wave": entry.wave, "rows": len(times), "file": str(settings.out)}


def _on_line(project: Project, entry: Entry, rows: GeometryRows, monitor: Monitor) -> tuple[Survey, Floats]:
    model = load_model(project, entry)
    line = load_survey(project).line if project.newest(Kind.GEOMETRY) else None
    survey = _survey_of(rows, line, model, monitor)
    return survey, predict(model, survey, np.arange(len(survey)), monitor)


def _on_map(project: Project, entry: Entry, rows: GeometryRows, monitor: Monitor) -> tuple[Survey, Floats]:
    model, traces = areal_model_of(project, entry), rows.as_traces()
    assert model
    if "source_y" not in rows.columns:
        raise InputError(
            "The survey is 3D, and the table has no y.", "Add source_y and receiver_y.", rows.path
        )
    if "source_z" not in rows.columns:
        monitor.warn(f"{rows.path.name} has no elevations; its stations were put on the model's surface.")
        traces = replace(
            traces,
            source_z=model.surface_at(traces.source_x, traces.source_y),
            receiver_z=model.surface_at(traces.receiver_x, traces.receiver_y),
        )
    survey = ArealSurvey(traces)
    return survey, predict_areal(model, survey, monitor)


def _survey_of(rows: GeometryRows, line: Line | None, model: Model, monitor: Monitor) -> Survey:
    """With no y the table's x is distance along the project's line; with no z its stations are on the surface."""
    traces = rows.as_traces()
    if "source_y" not in rows.columns:
        ends = np.array([0.0, 1.0])
        line = Line(ends, np.zeros(2), ends)
    survey = Survey(traces, line)
    if "source_z" in rows.columns:
        return survey
    monitor.warn(f"{rows.path.name} has no elevations; its stations were put on the model's surface.")
    source_z, receiver_z = (
        np.interp(x, model.x, model.surface_z) for x in (survey.source_chainage, survey.receiver_chainage)
    )
    return Survey(replace(traces, source_z=source_z, receiver_z=receiver_z), survey.line)


STEP = Step("predict", "Predict times", PredictSettings, predict_table)
