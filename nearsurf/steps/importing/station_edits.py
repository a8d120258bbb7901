"""Correcting the positions, elevations and numbers of receivers and shots by hand."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.spatial import KDTree

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.project.contents import geometry_entry, load_survey
from nearsurf.project.entries import Kind, Provenance
from nearsurf.project.project import Project
from nearsurf.steps.importing.checks import check_geometry
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.position_checks import refuse_far_stations
from nearsurf.steps.verdicts import judged, placed_on_map
from nearsurf.survey.areal import survey_of
from nearsurf.survey.corrections import Corrections
from nearsurf.survey.labels import StationLabels
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable

Role = Literal["receiver", "source"]
_AXES = ("x", "y", "z")
_FARTHEST = 1e8  # m: no map coordinate or elevation on Earth is larger


@dataclass(frozen=True, eq=False)
class StationEdit:
    """New values for some receivers or shots. Each is named by one of its traces, whose number never changes."""

    role: Role
    traces: Ints
    values: Mapping[str, Floats]
    """Under x, y, z, depth or point: one for each, in metres; NaN leaves it as it is."""


def first_traces(survey: Survey, role: Role) -> Ints:
    """One trace of each receiver or shot, in order along the line."""
    return survey.shots.first_rows if role == "source" else survey.receiver_gathers.first_rows


def sources_on_surface(survey: Survey) -> StationEdit:
    """Each shot at the elevation of the receivers: between its two neighbours, or in 3D that of the nearest."""
    traces, receivers = first_traces(survey, "source"), survey.receivers
    if survey.is_areal:
        z = receivers.z[KDTree(receivers.on_map).query(survey.sources.on_map[survey.source[traces]])[1]]
    else:
        z = np.interp(survey.source_chainage[traces], receivers.x, receivers.z)
    return StationEdit("source", traces, {"z": z})


def edit_stations(project: Project, change: StationEdit, action: str, monitor: Monitor) -> None:
    """One edit, which undo takes back. The geometry is checked as on import; picks stay on their traces."""
    before, draft = load_survey(project), Draft.of(project)
    corrections = project.load(geometry_entry(project), Corrections)
    _refuse_impossible(change)
    for column, values in _by_trace(before, change).items():
        draft.traces, corrections = _written(draft.traces, corrections, change.role, column, values)
    draft.as_line = not before.is_areal
    try:
        refuse_far_stations(draft)
    except InputError as error:
        raise InputError(error.cause, "Check that coordinate. Nothing was changed.") from error
    stored = draft.survey()
    line = None if stored.is_areal else stored.line
    after = survey_of(corrections.applied_to(stored.traces), line)
    for noun in ("receivers", "shots"):
        if len(getattr(after, noun)) < len(getattr(before, noun)):
            raise InputError(
                f"Two {noun} would stand in one place, and could not be told apart again.",
                "To shift them all, paste all their new positions at once. Nothing was changed.",
            )
    check_geometry(replace(draft, traces=after.traces), after, monitor)
    verdict = judged(placed_on_map(after, monitor.take_checks()))
    monitor.check()
    with project.edit(action) as edit:
        edit.put(
            Kind.GEOMETRY, [stored.traces, *filter(None, [line]), corrections], Provenance(summary=verdict)
        )


def _refuse_impossible(change: StationEdit) -> None:
    for column, values in change.values.items():
        if (np.abs(values) > _FARTHEST).any():
            raise InputError(f"{np.nanmax(np.abs(values)):g} is too large for a station.", "Check that cell.")
        if column == "depth" and (values < 0).any():
            raise InputError(
                "A source's depth is negative.", "Give it below the surface, as a positive number."
            )


def _by_trace(survey: Survey, change: StationEdit) -> dict[str, Floats]:
    """NaN for traces that keep their value. Shots that stay at one station share its elevation and number."""
    own = survey.shot if change.role == "source" else survey.receiver
    by_trace = {column: _spread(own, change.traces, values) for column, values in change.values.items()}
    if change.role == "source":
        moves = np.zeros(len(survey), bool)
        for column in by_trace.keys() & {"x", "y", "depth"}:
            moves |= np.abs(by_trace[column] - getattr(survey.traces, f"source_{column}")) > 0
        stays = ~moves[change.traces]
        for column in by_trace.keys() & {"z", "point"}:
            shared = _spread(survey.source, change.traces[stays], change.values[column][stays])
            by_trace[column] = np.where(moves, by_trace[column], shared)
    return by_trace


def _spread(group: Ints, traces: Ints, values: Floats) -> Floats:
    by_group, given = np.full(group.max() + 1, np.nan), ~np.isnan(values)
    by_group[group[traces[given]]] = values[given]
    return by_group[group]


def _written(
    table: TraceTable, corrections: Corrections, role: Role, column: str, values: Floats
) -> tuple[TraceTable, Corrections]:
    """Each value goes where its trace reads it from: the imported table, or the correction that overrides that."""
    given, items = ~np.isnan(values), list(corrections.items)
    row, overridden_by = _origins(len(table), corrections, role)
    if column in _AXES:
        for at in np.unique(overridden_by[given & (overridden_by >= 0)]):
            place = list(getattr(items[at], role))
            place[_AXES.index(column)] = float(values[given & (overridden_by == at)][0])
            x, y, z = place
            moved = (
                replace(items[at], source=(x, y, z))
                if role == "source"
                else replace(items[at], receiver=(x, y, z))
            )
            items[at] = moved
        given &= overridden_by < 0
    new = _numbered(table, role, row[given], values[given]) if column == "point" else values[given]
    name = f"{role}_{'labels' if column == 'point' else column}"
    return table.updated(row[given], {name: new}), Corrections(tuple(items))


def _origins(count: int, corrections: Corrections, role: Role) -> tuple[Ints, Ints]:
    """For each trace: the imported row that has its station, and the correction that places it, or -1."""
    row, overridden_by = np.arange(count), np.full(count, -1)
    for at, correction in enumerate(corrections.items):
        if getattr(correction, role):
            overridden_by[correction.traces] = at
        if correction.reverse_spread and role == "receiver":
            for each in (row, overridden_by):
                each[correction.traces] = each[np.flip(correction.traces)]
    return row, overridden_by


def _numbered(table: TraceTable, role: Role, rows: Ints | Bools, points: Floats) -> StationLabels:
    labels = getattr(table, f"{role}_labels") or StationLabels.none(len(table))
    return replace(labels.take(rows), point=points)
