"""The step that imports records and tables."""

from dataclasses import replace

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.formats.recognition import read_any_model, read_any_picks
from nearsurf.formats.tables.geometry import read_geometry
from nearsurf.formats.tables.topography import read_topography
from nearsurf.project.edit import Edit
from nearsurf.project.entries import Kind, Summary
from nearsurf.project.project import Project
from nearsurf.steps.importing import positions, records
from nearsurf.steps.importing.converted import converted_results
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.picks import place_picks
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.info import survey_summary
from nearsurf.steps.step import Result, Step
from nearsurf.survey.corrections import Corrections
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import Survey


def prepare(draft: Draft, settings: ImportSettings, monitor: Monitor) -> Survey | None:
    """Read everything into the draft, and give the survey that results; a model alone makes none."""
    records.add_records(draft, settings.files, settings.interval, monitor)
    if settings.geometry:
        named = records.traces_of(draft, settings.files)
        positions.apply_geometry(draft, read_geometry(settings.geometry), named, monitor)
    if settings.first_sample_time is not None:
        named = records.traces_of(draft, settings.files)
        draft.traces = draft.traces.updated(named, {"first_sample_time": settings.first_sample_time})
    records.drop_auxiliary_traces(draft, monitor)
    records.join_records_to_picks(draft)
    if settings.picks:
        picks = place_picks(draft, read_any_picks(settings.picks, monitor), not settings.geometry, monitor)
        draft.results.append(
            Result(Kind.PICKS, settings.picks.stem, [picks], [], {"picks": int(picks.picked.sum())})
        )
    if settings.model:
        draft.results.append(
            Result(Kind.MODEL, settings.model.stem, [read_any_model(settings.model, monitor)], [], {})
        )
    for table in settings.tables:
        draft.remember_table(table)
    if draft.results and not len(draft.traces) and not settings.topography:
        return None
    positions.require_positions(draft)
    if settings.topography:
        positions.apply_topography(draft, read_topography(settings.topography), monitor)
    survey = draft.survey()
    positions.warn_of_odd_geometry(survey, monitor)
    draft.results += converted_results(settings, survey, monitor)
    return survey


def import_files(project: Project, settings: ImportSettings, monitor: Monitor) -> Summary:
    draft = Draft.of(project)
    survey = prepare(draft, settings, monitor)
    summary = {"files": len(draft.files.records)} | (survey_summary(survey) if survey else {})
    monitor.check()
    provenance = STEP.provenance(project, settings)
    with project.edit(STEP.title, provenance) as edit:
        edit.put(Kind.FILES, [draft.files])
        if survey:
            corrections = project.part(project.newest(Kind.GEOMETRY), Corrections) or Corrections()
            edit.put(Kind.GEOMETRY, [survey.traces, survey.line, corrections])
            _follow_time_zero(project, edit, draft)
        for result in draft.results:
            made_by = replace(provenance, summary=result.summary)
            entry = edit.add(result.kind, settings.name or result.name, result.parts, made_by)
            summary |= result.summary | {f"{result.kind}_name": entry.name}
    return summary | {"warnings": monitor.take_new_warnings()}


def _follow_time_zero(project: Project, edit: Edit, draft: Draft) -> None:
    """Picks made on the samples stay on them when time zero is restated. Imported ones count from the shot."""
    if draft.before is None:
        return
    before = draft.before.traces
    shift = np.where(
        before.file >= 0, draft.traces.first_sample_time[: len(before)] - before.first_sample_time, 0
    )
    for entry in project.entries(Kind.PICKS) if shift.any() else ():
        picks = project.load(entry, Picks).padded(len(before))
        edit.revise(entry, [replace(picks, time=picks.time + shift * (picks.origin != Origin.IMPORTED))])


STEP = Step("import", "Import", ImportSettings, import_files)
