"""Early-arrival waveform inversion for slowness, in stages, with RRSD as a second goal."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.grid import GridModel
from nearsurf.waveform.fwi.objective import WaveformObjective, preconditioner
from nearsurf.waveform.fwi.optimiser import Iterate, Optimiser, OptimiserMemory
from nearsurf.waveform.fwi.options import FwiData, InversionOptions
from nearsurf.waveform.fwi.problem import FwiProblem
from nearsurf.waveform.modelling.executors import LOCAL, Resources
from nearsurf.waveform.preprocessing.sampling import Band
from nearsurf.waveform.rrsd.objective import RrsdObjective, warn_of_fast_surface

_RRSD_SHARE = 0.3  # of the waveform goal at the beginning of a stage
_RRSD_ITERATIONS = 10  # RRSD alone are fitted in a few; more would fit their noise
_PATIENCE, _STALLED = 4, 0.003  # a stage ends when so many iterations together gain less than this share


@dataclass(frozen=True)
class FwiIteration:
    stage: int
    number: int
    """0 for the model with which the stage began."""
    band: Band | None
    """None where RRSD are fitted alone."""
    goal: float
    waveform_misfit: float | None
    """The share of the windowed energy that is not explained."""
    rrsd_rms: float | None
    """Seconds."""
    rrsd_weight: float


@dataclass(frozen=True, eq=False)
class Inversion:
    """A run as far as it has come: a result in itself, and all that is needed to go on."""

    options: InversionOptions
    """With the defaults filled in."""
    start: GridModel
    model: GridModel
    history: tuple[FwiIteration, ...]
    memory: OptimiserMemory
    """The optimiser's; empty once the run is complete."""

    @property
    def update(self) -> Floats:
        """Velocity gained since the start, at the model's nodes."""
        return self.model.velocity - self.start.velocity


def invert(
    evidence: FwiData, options: InversionOptions | Inversion, monitor: Monitor, resources: Resources = LOCAL
) -> Inversion:
    """Offers an Inversion to `monitor.preview` at every iteration. Given one in place of options, goes on from it."""
    for state in iterate(evidence, options, monitor, resources):
        monitor.preview(state)
    return replace(state, memory=OptimiserMemory())


def iterate(
    evidence: FwiData, options: InversionOptions | Inversion, monitor: Monitor, resources: Resources = LOCAL
) -> Iterator[Inversion]:
    """The run after each iteration; first, where it is resumed, as it was given."""
    given = options.options if isinstance(options, Inversion) else options
    problem = FwiProblem(evidence, given, monitor, resources)
    start = problem.lattice.model(problem.start)
    state = (
        options
        if isinstance(options, Inversion)
        else Inversion(problem.options, start, start, (), OptimiserMemory())
    )
    _refuse_another_start(state.start, start)
    bands, rrsd = _stages(problem.options), _rrsd_goal(problem)
    for band in filter(None, bands):
        problem.budget(band)  # refuses now what would not fit hours later
    if state.history:
        yield state
    for index in range(state.history[-1].stage if state.history else 0, len(bands)):
        for state in _StageDescent(problem, index, bands[index], rrsd).run(state):  # noqa: B020
            done = index * problem.options.iterations + state.history[-1].number
            yield state
            monitor.progress("Inverting waveforms", done, len(bands) * problem.options.iterations)


def _refuse_another_start(then: GridModel, now: GridModel) -> None:
    if then.velocity.shape != now.velocity.shape or not np.allclose(then.velocity, now.velocity):
        raise InputError(
            "The geometry or the starting model has changed since this run was interrupted.",
            "Start a new run.",
        )


def _stages(options: InversionOptions) -> list[Band | None]:
    alone: list[Band | None] = [] if options.rrsd_use == "joint" else [None]
    return alone if options.rrsd_use == "alone" else [*alone, *options.bands]


def _rrsd_goal(problem: FwiProblem) -> RrsdObjective | None:
    evidence, options, rrsd = problem.evidence, problem.options, problem.evidence.rrsd
    if rrsd is None:
        return None
    if options.shots:
        rrsd = rrsd.take(np.flatnonzero(np.isin(evidence.survey.shot[rrsd.trace], options.shots)))
    if not len(rrsd.shift):
        raise InputError("The chosen shots have no RRSD.", "Choose other shots, or invert without RRSD.")
    base_z = options.rrsd_base_z or 0
    if base_z >= problem.lattice.z[0]:
        problem.monitor.warn(
            f"The RRSD base, at {base_z:g} m, is not below the ground, so RRSD change nothing. "
            "Give it as an elevation and not as a depth."
        )
    warn_of_fast_surface(evidence.start, base_z, problem.monitor)
    return RrsdObjective(evidence.survey, rrsd, problem.lattice, base_z, problem.start, options.rrsd_norm)


class _StageDescent:
    """The iterations in one band, or with no band those on RRSD alone."""

    def __init__(
        self, problem: FwiProblem, index: int, band: Band | None, rrsd: RrsdObjective | None
    ) -> None:
        self._problem, self._index, self._band, self._rrsd = problem, index, band, rrsd
        self._waveforms = WaveformObjective(problem, band) if band else None
        self._weight = 0.0

    def run(self, state: Inversion) -> Iterator[Inversion]:
        problem, slowness = self._problem, 1 / state.model.velocity
        resumed = bool(state.history) and state.history[-1].stage == self._index
        self._weight = state.history[-1].rrsd_weight if resumed else self._begin(state, slowness)
        descent = Optimiser(self._evaluate, preconditioner(problem), problem.bounds, problem.options.method)
        here = self._evaluate(slowness)
        if not resumed:
            yield (state := self._record(state, 0, here, OptimiserMemory()))
        while not self._finished(state) and (found := descent.step(here, state.memory)):
            here = found[0]
            yield (state := self._record(state, state.history[-1].number + 1, *found))

    def _begin(self, state: Inversion, slowness: Floats) -> float:
        """Looks at the model that the stage is handed, and gives the weight of the RRSD goal."""
        options = self._problem.options
        if self._waveforms is None:
            return 1.0
        matches = self._waveforms.matches(slowness)
        if not any(iteration.band for iteration in state.history):
            self._waveforms.warn_of_cycle_skips(matches)
        if self._rrsd is None or options.rrsd_use != "joint":
            return 0.0
        if options.rrsd_weight is not None:
            return options.rrsd_weight
        return _RRSD_SHARE * self._waveforms.misfit(matches)

    def _evaluate(self, values: Floats) -> Iterate:
        slowness = self._problem.lattice.fill_air(values)
        misfit, gradient = self._waveforms(slowness) if self._waveforms else (0.0, np.zeros(values.shape))
        goal = misfit
        if self._rrsd and self._weight:
            value, slope = self._rrsd(slowness)
            goal, gradient = goal + self._weight * value, gradient + self._weight * slope
        return Iterate(values, goal, self._problem.lattice.fold_air(gradient), misfit)

    def _record(self, state: Inversion, number: int, point: Iterate, memory: OptimiserMemory) -> Inversion:
        model = self._problem.lattice.model(point.values)
        misfit = point.misfit if self._waveforms else None
        rms = self._rrsd.rms(1 / model.velocity) if self._rrsd else None
        iteration = FwiIteration(self._index, number, self._band, point.objective, misfit, rms, self._weight)
        return replace(state, model=model, history=(*state.history, iteration), memory=memory)

    def _finished(self, state: Inversion) -> bool:
        latest, most = state.history[-1], self._problem.options.iterations
        if latest.number >= (most if self._waveforms else min(most, _RRSD_ITERATIONS)):
            return True
        return (
            latest.number >= _PATIENCE and latest.goal > (1 - _STALLED) * state.history[-1 - _PATIENCE].goal
        )
