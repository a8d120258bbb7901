"""The step that refines a model by refraction tomography."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from nearsurf.core.checks import Check
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import round_to_digits
from nearsurf.core.robust import rms
from nearsurf.core.waves import Wave
from nearsurf.models.convert import Model
from nearsurf.models.layered import LayeredModel
from nearsurf.project import codec
from nearsurf.project.choosing import load_model
from nearsurf.project.contents import geometry_entry, is_areal, load_arrivals, load_survey
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.refraction.delay_time.solve import DelayTimeOptions, solve_delay_times
from nearsurf.refraction.fit import ModelledTimes, at_worst_shot, poor_fit
from nearsurf.refraction.tomography.gauss_newton import POOR_CHI_SQUARED, Tomography, TomographyIteration
from nearsurf.refraction.tomography.grid import GridOptions, continue_grid, invert_grid
from nearsurf.refraction.tomography.layered import LayeredOptions, invert_layers
from nearsurf.refraction.tomography.linear import LinearOptions, invert_linear
from nearsurf.refraction.tomography.observations import Misfit
from nearsurf.refraction.tomography.results import Convergence, GridState
from nearsurf.refraction.triggers import TriggerDelays
from nearsurf.steps.areal.tomography import areal_tomography
from nearsurf.steps.modelling.stored_models import (
    ANY_MODEL,
    find_model,
    model_and_picks_wave,
    named_for,
    with_fit,
)
from nearsurf.steps.modelling.tomography_settings import (
    GOING_ON_ITERATIONS,
    TomographySettings,
    options_from,
    unused_settings,
)
from nearsurf.steps.step import Result, Step
from nearsurf.survey.arrivals import Arrivals

_FOR_A_BETTER_FIT = {
    "layered": "try another layer, gradients or the grid",
    "grid": "loosen the smoothing and the velocity bounds",
    "linear": "use the layered method, which moves the refractor too",
}


@dataclass(frozen=True)
class TomographyInputs:
    """Settings, with the project's entries that they stood for when the run began."""

    settings: TomographySettings
    geometry: Entry
    picks: Entry
    start: Entry | None

    @classmethod
    def of(cls, project: Project, settings: TomographySettings) -> "TomographyInputs":
        start = None if settings.fresh_start or settings.picks_name else settings.start
        wave = model_and_picks_wave(project, start, settings.wave)
        geometry, picks = geometry_entry(project), project.find(Kind.PICKS, settings.picks_name, wave=wave)
        return cls(settings, geometry, picks, _find_start(project, settings, picks.wave))

    def is_current(self, project: Project) -> bool:
        return all(project.entry(each.id) == each for each in (self.geometry, self.picks, self.start) if each)


def start_kinds(kind: str) -> tuple[type, ...]:
    """The kinds of model that a kind of tomography can start from."""
    return ANY_MODEL if kind == "grid" else (LayeredModel,)


def tomography(project: Project, settings: TomographySettings, monitor: Monitor) -> Summary:
    if is_areal(project):
        return STEP.file(project, settings, areal_tomography(project, settings, monitor), monitor)
    inputs = TomographyInputs.of(project, settings)
    given = settings.model_dump(exclude_defaults=True)
    for name in sorted(
        unused_settings(settings.kind, settings.fresh_start, go_on=settings.go_on) & given.keys()
    ):
        monitor.warn(
            f"The setting {name} does not apply to this {settings.kind} tomography, and was ignored."
        )
    arrivals = load_arrivals(project, inputs.picks, inputs.geometry)
    return _file(project, inputs, inversion(project, inputs, arrivals)(monitor).iterations, monitor)


def inversion(
    project: Project, inputs: TomographyInputs, arrivals: Arrivals
) -> Callable[[Monitor], Tomography[Any]]:
    """The work of a run, which no longer needs the project and files nothing."""
    settings, start = inputs.settings, load_model(project, inputs.start) if inputs.start else None
    if not settings.go_on or "go_on" in unused_settings(settings.kind, settings.fresh_start):
        return partial(_invert, arrivals, start, settings)
    if not (inputs.start and can_go_on_from(inputs.start, settings.kind)):
        raise InputError(
            f'"{inputs.start.name}" is no {settings.kind} tomogram that can be gone on from.'
            if inputs.start
            else "There is no tomogram to go on from.",
            f"Run a whole {settings.kind} tomography first.",
            project.path,
        )
    if settings.iterations is None:
        settings = settings.model_copy(update={"iterations": GOING_ON_ITERATIONS[settings.kind]})
    if state := project.part(inputs.start, GridState):
        return partial(continue_grid, arrivals, state, options_from(dict(settings), GridOptions))
    return partial(_invert, arrivals, start, settings)


def made_by_tomography(entry: Entry, kind: str) -> bool:
    return entry.provenance.step == STEP.command and entry.provenance.summary.get("kind") == kind


def can_go_on_from(entry: Entry, kind: str) -> bool:
    """Grids that were made before their state was stored cannot be."""
    return made_by_tomography(entry, kind) and (kind == "layered" or codec.holds(entry.layout, GridState))


def keep_iteration(
    project: Project,
    inputs: TomographyInputs,
    iterations: Sequence[TomographyIteration[Any]],
    monitor: Monitor,
) -> Summary:
    """File the last of a run's first `iterations`, under settings with which the step stops at that model."""
    # The start is spelled out, since by now the newest model may be the run's own.
    spelled_out = {
        "iterations": iterations[-1].number,
        "picks_name": inputs.picks.name,
        "start": inputs.start.name if inputs.start else None,
        "fresh_start": inputs.start is None,
    }
    inputs = replace(inputs, settings=inputs.settings.model_copy(update=spelled_out))
    iterations[-1].judge(monitor)
    return _file(project, inputs, iterations, monitor)


def _find_start(project: Project, settings: TomographySettings, wave: Wave | None) -> Entry | None:
    if settings.fresh_start:
        return None
    kinds = start_kinds(settings.kind)
    return (
        find_model(project, settings.start, wave, kinds)
        if settings.start
        else project.newest(Kind.MODEL, kinds, wave)
    )


def _invert(
    arrivals: Arrivals, start: Model | None, settings: TomographySettings, monitor: Monitor
) -> Tomography[Any]:
    values = dict(settings)
    if settings.kind == "grid":
        return invert_grid(arrivals, start, options_from(values, GridOptions), monitor)
    if not isinstance(start, LayeredModel):
        with monitor.without_checks():
            start = solve_delay_times(arrivals, DelayTimeOptions(), monitor).layering.model
    if settings.kind == "linear":
        return invert_linear(arrivals, start, options_from(values, LinearOptions), monitor)
    return invert_layers(arrivals, start, options_from(values, LayeredOptions), monitor)


def _file(
    project: Project,
    inputs: TomographyInputs,
    iterations: Sequence[TomographyIteration[Any]],
    monitor: Monitor,
) -> Summary:
    settings, last = inputs.settings, iterations[-1]
    delays = None if last.delay is None else TriggerDelays(load_survey(project).sources.x, last.delay)
    parts, summary = with_fit(project, last.model, inputs.picks, monitor, delays)
    # The filed model is traced afresh, for all picks and on a finer mesh. Its figures are the ones to quote.
    arrivals = load_arrivals(project, inputs.picks)
    modelled = next(part for part in parts if isinstance(part, ModelledTimes)).time[arrivals.trace]
    misfit = Misfit.of(arrivals, modelled, settings.pick_error)
    last = replace(
        last, rms=summary["rms_ms"] / 1e3, chi_squared=misfit.chi_squared, outliers=int(misfit.outliers.sum())
    )
    _check_chi_squared(arrivals, misfit, settings, monitor)
    course = Convergence.of([*iterations[:-1], last])
    summary |= {name: round_to_digits(float(value), 3) for name, value in last.derived.items()}
    summary |= {
        "kind": settings.kind,
        "picks_name": inputs.picks.name,
        "source_wave": inputs.picks.wave,
        "start": inputs.start.name if inputs.start else None,
        "iterations": last.number,
        "chi_squared": round(last.chi_squared, 3),
        "outliers": last.outliers,
        "findings": [_how_it_adds_up(misfit)],
        "rms_ms_by_iteration": (1e3 * course.rms).round(3).tolist(),
        "chi_squared_by_iteration": course.chi_squared.round(3).tolist(),
    }
    name = settings.name or named_for(f"{settings.kind} tomography", inputs.picks.wave)
    result = Result(
        Kind.MODEL,
        name,
        [*parts, course, *([last.state] if last.state else [])],
        [inputs.geometry, inputs.picks],
        summary,
        inputs.picks.wave,
    )
    return STEP.file(project, settings, result, monitor)


def _how_it_adds_up(misfit: Misfit) -> str:
    """The RMS residual counts the outliers and chi-squared does not, and picks may differ in their errors."""
    count, error = int(misfit.outliers.sum()), 1e3 * misfit.error
    inner = 1e3 * rms(misfit.residual[~misfit.outliers])
    over = f"a pick error of {error[0]:.3g} ms"
    if error.min() < error.max():
        as_one = inner / (misfit.chi_squared**0.5 or 1)
        over = (
            f"pick errors of {error.min():.3g} to {error.max():.3g} ms, which act as one of {as_one:.3g} ms"
        )
    without = f" without the outlier{'s' * (count > 1)}" if count else ""
    return f"Chi-squared is the square of a ratio: the RMS residual{without}, {inner:.3g} ms, over {over}."


def _check_chi_squared(
    arrivals: Arrivals, misfit: Misfit, settings: TomographySettings, monitor: Monitor
) -> None:
    pick_error = float(np.median(misfit.error))
    failure = at_worst_shot(
        arrivals,
        misfit.residual,
        f"The model cannot fit the picks to {1e3 * pick_error:.2g} ms: chi-squared is {misfit.chi_squared:.1f}.",
        f"Look for wrong picks and shot times, raise the pick error, or {_FOR_A_BETTER_FIT[settings.kind]}.",
    )
    limit = POOR_CHI_SQUARED
    if settings.pick_error is None:
        # The estimate is of the picks' scatter alone, and real ground has detail that no model holds.
        limit = max(limit, (poor_fit(arrivals) / 2 / pick_error) ** 2)
    monitor.judge(Check.at_most("Chi-squared", misfit.chi_squared, limit, failure))


STEP = Step("tomography", "Run tomography", TomographySettings, tomography)
