"""Computing what the comparison shows: two panels of traces, each with its statics and its figures."""

from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.statics.quality import Quality, Window, measure, measure_gather
from nearsurf.statics.stack import Stack, StackKind
from nearsurf.steps.statics.solutions import Solution
from nearsurf.steps.statics.stacker import Corrected
from nearsurf_app.state.statics.stack_cache import ComparisonSnapshot
from nearsurf_app.views.gather import raster
from nearsurf_app.views.gather.browser import Sort
from nearsurf_app.views.gather.display import Processing
from nearsurf_app.views.gather.trace_image import TracePanel


@dataclass(frozen=True)
class GatherChoice:
    """One gather to compare in place of a stack, with or without NMO."""

    sort: Sort
    index: int
    moveout: bool


@dataclass(frozen=True)
class PairRequest:
    """All that the two panels depend on, so that an equal request need not be computed again."""

    snapshot: ComparisonSnapshot
    content: StackKind | GatherChoice
    window: Window
    processing: Processing


@dataclass(frozen=True, eq=False)
class Half:
    """One side's corrected traces, with its statics in ms by position and its quality."""

    title: str
    panel: TracePanel
    """In milliseconds."""
    profile: tuple[Floats, Floats]
    quality: Quality | None
    """None where the window holds nothing."""


@dataclass(frozen=True, eq=False)
class Pair:
    """The panels before and after, lined up in time and sharing one gain."""

    request: PairRequest
    halves: tuple[Half, ...]
    """By Side."""
    amplitude: float
    """The one scale of both."""
    warnings: list[str]
    shift: float
    """Seconds by which the panel before is drawn later than its statics put it."""

    def wiped(self, x: float) -> TracePanel:
        """Before up to this position, and after beyond it."""
        before, after = (half.panel for half in self.halves)
        cut = int(np.searchsorted(after.x, x))
        samples = np.zeros((len(after.x), max(before.samples.shape[1], after.samples.shape[1])), np.float32)
        samples[:cut, : before.samples.shape[1]] = before.samples[:cut]
        samples[cut:, : after.samples.shape[1]] = after.samples[cut:]
        return replace(after, samples=samples, start=np.append(before.start[:cut], after.start[cut:]))


def compute_pair(request: PairRequest, monitor: Monitor) -> Pair:
    raster.warm_up()
    solutions = request.snapshot.before, request.snapshot.after
    after = _corrected(request, solutions[1], monitor)
    before = after if solutions[0].key == solutions[1].key else _corrected(request, solutions[0], monitor)
    sections = before.lined_up_with(after), after.section
    halves = tuple(_half(request, *each, monitor) for each in zip(solutions, sections, strict=True))
    live = np.abs(halves[1].panel.samples[after.section.fold > 0])
    shift = sections[0].first_sample_time - before.section.first_sample_time
    return Pair(request, halves, float(live.mean()) if live.size else 1.0, monitor.warnings, shift)


def _gather_of(request: PairRequest, choice: GatherChoice) -> tuple[Ints, Floats]:
    stacker = request.snapshot.cache.stacker
    survey = stacker.survey.for_wave(stacker.mode.wave)
    traces = choice.sort.gathers(survey)[choice.index]
    return traces, choice.sort.positions(survey, traces)


def _corrected(request: PairRequest, solution: Solution, monitor: Monitor) -> Corrected:
    snapshot, content = request.snapshot, request.content
    if not isinstance(content, GatherChoice):
        return snapshot.cache.stack(solution, snapshot.velocities(monitor), content, monitor)
    field = snapshot.velocities(monitor) if content.moveout else None
    return snapshot.cache.stacker.gather(solution, field, *_gather_of(request, content), monitor)


def _half(request: PairRequest, solution: Solution, section: Stack, monitor: Monitor) -> Half:
    start = np.full(len(section.x), 1e3 * section.first_sample_time)
    samples = request.processing.applied_to(section.samples, section.interval)
    measured = measure_gather if isinstance(request.content, GatherChoice) else measure
    try:
        quality = measured(section, request.window)
    except InputError:
        quality = None
    panel = TracePanel(samples, section.x, start, 1e3 * section.interval)
    title = solution.title(request.snapshot.cache.stacker.vp_vs)
    return Half(title, panel, _profile(request, solution, monitor), quality)


def _profile(request: PairRequest, solution: Solution, monitor: Monitor) -> tuple[Floats, Floats]:
    """Each trace's static on a gather, the sources' on a shot stack, and otherwise the receivers'."""
    stacker, content = request.snapshot.cache.stacker, request.content
    statics, survey = stacker.by_trace(solution, monitor), stacker.survey
    if isinstance(content, GatherChoice):
        traces, x = _gather_of(request, content)
        return x, 1e3 * statics.total[traces]
    stations, labels, values = (
        (survey.sources, survey.source, statics.source)
        if content == "shot"
        else (survey.receivers, survey.receiver, statics.receiver)
    )
    by_station = np.zeros(len(stations))
    by_station[labels] = 1e3 * values
    return stations.x, by_station
