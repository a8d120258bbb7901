"""What the plus-minus and the GRM steps share."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import nearest_index, round_to_digits
from nearsurf.models.layered import LayeredModel
from nearsurf.project import codec
from nearsurf.project.contents import geometry_entry, load_arrivals
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.refraction.delay_time.crossovers import Crossovers, CrossoverSets
from nearsurf.refraction.delay_time.solve import DelayTimeOptions, solve_delay_times
from nearsurf.refraction.reciprocal.solve import ReciprocalOptions, ReciprocalSolution, solve_reciprocal
from nearsurf.steps.modelling.stored_models import find_model, model_and_picks_wave, named_for, with_fit
from nearsurf.steps.settings import Metres, PicksName, ResultName, Settings, WaveChoice
from nearsurf.steps.step import Result
from nearsurf.survey.arrivals import Arrivals


class ReciprocalSettings(Settings):
    picks_name: PicksName = None
    wave: WaveChoice = None
    start: Annotated[str | None, ResultName(Kind.MODEL, holding=CrossoverSets)] = Field(
        default=None,
        title="Crossovers from",
        description="The delay-time model that gives the crossovers and the upper layers; by default the newest, or "
        "one made for the purpose.",
    )
    velocity_smoothing: Metres = Field(
        default=None,
        gt=0,
        title="Velocity smoothing",
        description="The stretch over which the refractor's velocity is measured; by default the median offset of "
        "its head waves.",
    )


def interpret(
    project: Project,
    settings: ReciprocalSettings,
    options: ReciprocalOptions,
    name: str | None,
    monitor: Monitor,
) -> Result:
    wave = model_and_picks_wave(project, None if settings.picks_name else settings.start, settings.wave)
    geometry, picks = geometry_entry(project), project.find(Kind.PICKS, settings.picks_name, wave=wave)
    arrivals, start = load_arrivals(project, picks, geometry), _find_start(project, settings.start, picks)
    layers, crossovers = _layers(project, start, arrivals, monitor)
    head_wave = crossovers.branch(arrivals) == crossovers.layers
    solution = solve_reciprocal(arrivals, head_wave, layers, options, monitor)
    parts, summary = with_fit(project, solution.model, picks, monitor)
    summary |= {"picks_name": picks.name, "source_wave": picks.wave, "start": start.name if start else None}
    summary |= _figures(solution, options.generalised)
    name = name or named_for("GRM" if options.generalised else "plus-minus", picks.wave)
    return Result(Kind.MODEL, name, [*parts, solution.curves], [geometry, picks, start], summary, picks.wave)


def _find_start(project: Project, name: str | None, picks: Entry) -> Entry | None:
    start = (
        find_model(project, name, picks.wave)
        if name
        else project.newest(Kind.MODEL, CrossoverSets, picks.wave)
    )
    if start and not codec.holds(start.layout, CrossoverSets):
        raise InputError(
            f'The model "{start.name}" has no crossovers.', "Name a delay-time model.", project.path
        )
    return start


def _layers(
    project: Project, start: Entry | None, arrivals: Arrivals, monitor: Monitor
) -> tuple[LayeredModel, Crossovers]:
    if start is None:
        with monitor.without_checks():
            solution = solve_delay_times(arrivals, DelayTimeOptions(), monitor)
        return solution.layering.model, solution.crossovers.used
    # Shots may have been added or moved since.
    used, x = project.load(start, CrossoverSets).used, arrivals.survey.sources.x
    offset = used.offset[:, :, nearest_index(used.source_chainage, x)]
    return project.load(start, LayeredModel), replace(used, source_chainage=x, offset=offset)


def _figures(solution: ReciprocalSolution, generalised: bool) -> Summary:
    times, separations = solution.curves.reciprocal_times, solution.separations
    mismatch = round(1e3 * float(np.abs(times.mismatch).max()), 2)
    findings = [f"Largest reciprocal-time mismatch: {mismatch:g} ms"]
    figures: Summary = {"velocity_smoothing": solution.velocity_smoothing, "reciprocal_mismatch_ms": mismatch}
    if generalised:
        xy, calculated, observed = (
            None if each is None else round_to_digits(float(each), 3)
            for each in (separations.tried[separations.chosen], separations.calculated, separations.observed)
        )
        figures |= {"xy": xy, "calculated_xy": calculated, "observed_xy": observed}
        seen = "none stands out" if observed is None else f"{observed:g} m"
        findings.append(f"XY: {xy:g} m (calculated {calculated:g} m; observed: {seen})")
    return figures | {"findings": findings}
