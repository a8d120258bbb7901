"""The step that imports records and tables."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.formats.containers import container_of
from nearsurf.formats.recognition import read_any_model
from nearsurf.formats.sps.geometry import read_sps_geometry, with_companions
from nearsurf.formats.sps.records import is_sps
from nearsurf.formats.surfaces import is_map_layers, read_map_layers
from nearsurf.formats.tables.geometry import GeometryRows, read_geometry
from nearsurf.formats.tables.stations import StationTable, read_stations
from nearsurf.formats.volumes import is_volume_table, read_volume_table
from nearsurf.project.edit import Edit
from nearsurf.project.entries import Kind, Provenance, Summary
from nearsurf.project.project import Project
from nearsurf.steps.importing import no_data, positions, records, stations
from nearsurf.steps.importing.boreholes import take_boreholes
from nearsurf.steps.importing.channels import choose_channels
from nearsurf.steps.importing.checks import check_geometry
from nearsurf.steps.importing.components import keep_component, warn_of_lone_components
from nearsurf.steps.importing.contents import with_contents
from nearsurf.steps.importing.converted import converted_results
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.geometry_tables import apply_geometry
from nearsurf.steps.importing.info import survey_summary
from nearsurf.steps.importing.notation import parse_components
from nearsurf.steps.importing.one_line import take_one_line
from nearsurf.steps.importing.pick_tables import import_picks
from nearsurf.steps.importing.position_checks import refuse_far_stations
from nearsurf.steps.importing.readings import reading_of, warn_of_idle_units
from nearsurf.steps.importing.record_checks import warn_of_bad_samples
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.importing.sharing import place_other_components
from nearsurf.steps.importing.spread import apply_spread
from nearsurf.steps.importing.station_labels import settle_labels
from nearsurf.steps.importing.station_numbers import apply_stations, locate_rows
from nearsurf.steps.importing.surface import raise_to_surface
from nearsurf.steps.importing.waves import wave_stated_for
from nearsurf.steps.step import Result, Step
from nearsurf.steps.verdicts import judged, placed_on_map, wave_summary
from nearsurf.survey.components import Component
from nearsurf.survey.corrections import Corrections
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import NO_FILE


def prepare(draft: Draft, settings: ImportSettings, monitor: Monitor) -> Survey | None:
    """Read everything into the draft, and give the survey that results; a model alone makes none."""
    draft.as_line = not draft.before.is_areal if draft.before else settings.receiver_line is not None
    settings = with_contents(settings, monitor)
    if settings.distances == "slope" and draft.files.taped:
        stations.restore_taped(draft)
    records.add_records(draft, settings, monitor)
    _place_traces(draft, settings, monitor)
    station_table = (
        _place_stations(draft, settings.stations, settings, monitor) if settings.stations else None
    )
    records.join_records_to_picks(draft, monitor)
    if settings.picks:
        wave = wave_stated_for(settings.picks, settings) or Wave.P
        reading = reading_of("picks", draft, settings)
        reading.locate = partial(locate_rows, draft, station_table, settings.track_start, monitor)
        draft.picks = import_picks(draft, settings.picks, reading, wave, settings, monitor)
    for doubt in draft.time_zero_doubts.values():
        monitor.warn(doubt)
    if settings.model:
        draft.results.append(_model(draft, settings.model, settings, monitor))
    for table in (*settings.tables, *filter(None, map(container_of, settings.files))):
        draft.remember_table(table)
    if draft.results and not len(draft.traces) and not (settings.topography or settings.stations):
        warn_of_idle_units(draft, settings, monitor)
        return None
    positions.require_positions(draft)
    if not settings.keep_far_stations:
        refuse_far_stations(draft)
    take_one_line(draft, settings.receiver_line, monitor)
    take_boreholes(draft, settings.downhole, monitor)
    raise_to_surface(draft, settings, monitor)
    draft.files = replace(draft.files, utm_zone=draft.utm_zone)
    warn_of_idle_units(draft, settings, monitor)
    no_data.fill_elevations(draft, monitor)
    no_data.void_marked_times(draft, monitor)
    settle_labels(draft, monitor)
    if settings.picks and (picks := draft.picks):
        summary = {"picks": int(picks.picked.sum())}
        draft.results.insert(0, Result(Kind.PICKS, settings.picks.stem, [picks], [], summary, wave))
    survey = draft.survey()
    positions.warn_of_odd_geometry(survey, monitor)
    if settings.components:
        warn_of_lone_components(survey, parse_components(settings.components), monitor)
    check_geometry(draft, survey, monitor)
    draft.results += converted_results(settings, survey, monitor)
    return survey


def _model(draft: Draft, path: Path, settings: ImportSettings, monitor: Monitor) -> Result:
    is_areal = len(draft.traces) > 0 and draft.placed.all() and draft.survey().is_areal
    is_volume = is_areal and is_volume_table(path)
    if is_areal and not (is_volume or is_map_layers(path)):
        raise InputError(
            "The survey is 3D, and this is not a table of layers on the map or of nodes.",
            "Give easting and northing; and surface_z, depth_1, velocity_0 and velocity_1, or z and velocity.",
            path,
        )
    draft.model = None if is_areal else read_any_model(path, monitor)
    model = draft.model or (read_volume_table(path) if is_volume else read_map_layers(path))
    stated = wave_stated_for(path, settings)
    wave = stated or Wave.P
    if settings.picks and (picked := wave_stated_for(settings.picks, settings) or Wave.P) is not wave:
        monitor.warn(
            f"{path.name} is {wave.with_article} model and {settings.picks.name} holds {picked.adjective} picks, "
            "so neither will be fitted to the other."
        )
    return Result(Kind.MODEL, path.stem, [model], [], {"wave_stated": stated is not None}, wave)


def _place_traces(draft: Draft, settings: ImportSettings, monitor: Monitor) -> None:
    named = partial(records.traces_of, draft, settings.files)
    unwanted = choose_channels(draft, settings, named(), monitor)
    if rows := _geometry(draft, settings, monitor):
        unwanted = np.append(unwanted, apply_geometry(draft, rows, named(), unwanted, settings, monitor))
    draft.drop(unwanted)
    if settings.first_sample_time is not None:
        draft.traces = draft.traces.updated(named(), {"first_sample_time": settings.first_sample_time})
        draft.settle_time_zero(named())
    records.drop_auxiliary_traces(draft, monitor)
    if settings.has_spread:
        apply_spread(draft, settings, named(), monitor)
    place_other_components(draft, records.seismic_traces(draft), monitor)
    if settings.keep_component:
        keep_component(draft, Component.named(settings.keep_component), _named_or_all(draft, settings))
    records.drop_placeless_traces(draft, monitor)


def _geometry(draft: Draft, settings: ImportSettings, monitor: Monitor) -> GeometryRows | None:
    sps_as_geometry = [settings.geometry] if settings.geometry and is_sps(settings.geometry) else []
    if sps := with_companions(settings.sps or sps_as_geometry):
        for path in sps:
            draft.remember_table(path)
        return read_sps_geometry(sps, monitor)
    if not settings.geometry:
        return None
    reading = reading_of("geometry", draft, settings)
    # A station table comes later, and turns the numbers into places.
    reading.locate = (
        partial(replace, numbered=False)
        if settings.stations
        else partial(locate_rows, draft, None, None, monitor)
    )
    return read_geometry(settings.geometry, monitor, reading)


def _place_stations(draft: Draft, path: Path, settings: ImportSettings, monitor: Monitor) -> StationTable:
    table = read_stations(path, monitor, reading_of("stations", draft, settings))
    table = no_data.fill_station_table(table, monitor)
    if table.taped and settings.distances not in ("slope", "horizontal"):
        raise InputError(
            "The table gives slope distances.", "Set the distances to slope (--distances).", path
        )
    if len(draft.traces):
        apply_stations(draft, table, _named_or_all(draft, settings), settings.track_start, monitor)
    return table


def _named_or_all(draft: Draft, settings: ImportSettings) -> Ints:
    return records.traces_of(draft, settings.files) if draft.files.records else np.arange(len(draft.traces))


def import_files(project: Project, settings: ImportSettings, monitor: Monitor) -> Summary:
    draft = Draft.of(project)
    survey = prepare(draft, settings, monitor)
    warn_of_bad_samples(draft, monitor)
    summary = {"files": len(draft.files.records)} | (survey_summary(survey) if survey else {})
    monitor.check()
    provenance, verdict = (
        STEP.provenance(project, settings),
        judged(placed_on_map(survey, monitor.take_checks())),
    )
    with project.edit(STEP.title, provenance) as edit:
        edit.put(Kind.FILES, [draft.files])
        if survey:
            corrections = project.part(project.newest(Kind.GEOMETRY), Corrections) or Corrections()
            line = [] if survey.is_areal else [survey.line]
            edit.put(Kind.GEOMETRY, [survey.traces, *line, corrections], Provenance(summary=verdict))
            _follow_time_zero(project, edit, draft)
        for result in draft.results:
            # They inherit no checks: never being outdated, they would keep them after the geometry is mended.
            made_by = replace(provenance, summary=wave_summary(result.wave or Wave.P) | result.summary)
            entry = edit.add(result.kind, settings.name or result.name, result.parts, made_by, result.wave)
            summary |= result.summary | {f"{result.kind}_name": entry.name}
    return summary | _waves(draft) | verdict | {"warnings": monitor.take_new_warnings()}


def _waves(draft: Draft) -> Summary:
    """That of the picks, or else of the model; and the model's beside it where they differ."""
    waves = [each.wave.value for each in draft.results if each.wave and each.kind in (Kind.PICKS, Kind.MODEL)]
    return dict(zip(("wave", "model_wave"), dict.fromkeys(waves), strict=False))


def _follow_time_zero(project: Project, edit: Edit, draft: Draft) -> None:
    """Picks made on the samples stay on them when time zero is restated. Imported ones count from the shot."""
    if draft.before is None:
        return
    before = draft.before.traces
    shift = np.where(
        before.file != NO_FILE, draft.traces.first_sample_time[: len(before)] - before.first_sample_time, 0
    )
    for entry in project.entries(Kind.PICKS) if shift.any() else ():
        picks = project.load(entry, Picks).padded(len(before))
        edit.revise(entry, [replace(picks, time=picks.time + shift * (picks.origin != Origin.IMPORTED))])


STEP = Step("import", "Import", ImportSettings, import_files)
