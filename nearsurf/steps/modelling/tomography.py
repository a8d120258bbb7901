"""The step that refines a model by refraction tomography."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import round_to_digits
from nearsurf.models.convert import Model
from nearsurf.models.layered import LayeredModel
from nearsurf.project.contents import geometry_entry, load_picks, load_survey
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.refraction.delay_time.solve import DelayTimeOptions, solve_delay_times
from nearsurf.refraction.tomography.gauss_newton import Tomography, TomographyIteration
from nearsurf.refraction.tomography.grid import GridOptions, invert_grid
from nearsurf.refraction.tomography.layered import LayeredOptions, invert_layers
from nearsurf.refraction.tomography.linear import LinearOptions, invert_linear
from nearsurf.refraction.tomography.results import Convergence
from nearsurf.steps.modelling.p_models import ANY_MODEL, find_p_model, load_model, newest_p_model, with_fit
from nearsurf.steps.modelling.tomography_settings import TomographySettings, options_from, unused_settings
from nearsurf.steps.step import Result, Step
from nearsurf.survey.arrivals import Arrivals


@dataclass(frozen=True)
class Request:
    """Settings, with the project's entries that they stood for when the run began."""

    settings: TomographySettings
    geometry: Entry
    picks: Entry
    start: Entry | None

    @classmethod
    def of(cls, project: Project, settings: TomographySettings) -> "Request":
        geometry, picks = geometry_entry(project), project.find(Kind.PICKS, settings.picks_name)
        return cls(settings, geometry, picks, _find_start(project, settings))

    def is_current(self, project: Project) -> bool:
        return all(project.entry(each.id) == each for each in (self.geometry, self.picks, self.start) if each)


def start_kinds(kind: str) -> tuple[type, ...]:
    """The kinds of model that a kind of tomography can start from."""
    return ANY_MODEL if kind == "grid" else (LayeredModel,)


def tomography(project: Project, settings: TomographySettings, monitor: Monitor) -> Summary:
    request = Request.of(project, settings)
    given = settings.model_dump(exclude_defaults=True)
    for name in sorted(unused_settings(settings.kind, settings.fresh_start) & given.keys()):
        monitor.warn(
            f"The setting {name} does not apply to this {settings.kind} tomography, and was ignored."
        )
    arrivals = Arrivals.of(load_survey(project, request.geometry), load_picks(project, request.picks))
    start = load_model(project, request.start) if request.start else None
    return _file(project, request, _invert(arrivals, start, settings, monitor).iterations, monitor)


def keep_iteration(
    project: Project, request: Request, iterations: Sequence[TomographyIteration[Any]], monitor: Monitor
) -> Summary:
    """File the last of a run's first `iterations`, under settings with which the step stops at that model."""
    # The start is spelled out, since by now the newest model may be the run's own.
    spelled_out = {
        "iterations": iterations[-1].number,
        "picks_name": request.picks.name,
        "start": request.start.name if request.start else None,
        "fresh_start": request.start is None,
    }
    request = replace(request, settings=request.settings.model_copy(update=spelled_out))
    return _file(project, request, iterations, monitor)


def _find_start(project: Project, settings: TomographySettings) -> Entry | None:
    if settings.fresh_start:
        return None
    kinds = start_kinds(settings.kind)
    return find_p_model(project, settings.start, kinds) if settings.start else newest_p_model(project, kinds)


def _invert(
    arrivals: Arrivals, start: Model | None, settings: TomographySettings, monitor: Monitor
) -> Tomography[Any]:
    values = dict(settings)
    if settings.kind == "grid":
        return invert_grid(arrivals, start, options_from(values, GridOptions), monitor)
    if not isinstance(start, LayeredModel):
        start = solve_delay_times(arrivals, DelayTimeOptions(), monitor).layering.model
    if settings.kind == "linear":
        return invert_linear(arrivals, start, options_from(values, LinearOptions), monitor)
    return invert_layers(arrivals, start, options_from(values, LayeredOptions), monitor)


def _file(
    project: Project, request: Request, iterations: Sequence[TomographyIteration[Any]], monitor: Monitor
) -> Summary:
    settings, last = request.settings, iterations[-1]
    parts, summary = with_fit(project, last.model, request.picks, monitor)
    # The filed model is traced afresh, for all picks and on a finer mesh. That RMS is the one to quote.
    course = Convergence.of([*iterations[:-1], replace(last, rms=summary["rms_ms"] / 1e3)])
    summary |= {name: round_to_digits(float(value), 3) for name, value in last.derived.items()}
    summary |= {
        "kind": settings.kind,
        "picks_name": request.picks.name,
        "start": request.start.name if request.start else None,
        "iterations": last.number,
        "chi_squared": round(last.chi_squared, 3),
        "outliers": last.outliers,
        "rms_ms_by_iteration": (1e3 * course.rms).round(3).tolist(),
        "chi_squared_by_iteration": course.chi_squared.round(3).tolist(),
    }
    name = settings.name or f"{settings.kind} tomography"
    result = Result(Kind.MODEL, name, [*parts, course], [request.geometry, request.picks], summary)
    return STEP.file(project, settings, result, monitor)


STEP = Step("tomography", "Run tomography", TomographySettings, tomography)
