"""Multiscale early-arrival FWI for slowness, with first-break times and RRSD as further terms of the objective."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.grid import GridModel
from nearsurf.refraction.traveltime.paths import Paths
from nearsurf.waveform.fwi.objective import WaveformObjective
from nearsurf.waveform.fwi.optimiser import Iterate, Optimiser, OptimiserMemory
from nearsurf.waveform.fwi.options import FwiData, InversionOptions
from nearsurf.waveform.fwi.preconditioner import Preconditioner
from nearsurf.waveform.fwi.problem import FwiProblem
from nearsurf.waveform.fwi.traveltimes import TraveltimeObjective
from nearsurf.waveform.modelling.executors import LOCAL, Resources
from nearsurf.waveform.preprocessing.sampling import Band
from nearsurf.waveform.rrsd.objective import RrsdObjective, warn_of_fast_surface

# Default RRSD weight, over the waveform misfit as a stage begins. Empirical: enough to steer the short
# wavelengths, while the waveforms still lead.
_RRSD_SHARE = 0.3
# On the mean square change of log slowness, over the waveforms' loss as a stage begins: a change of 10% everywhere
# must gain 3% of that. Empirical: without it, noise draws large features where no wave of the window goes.
# It serves only with an estimated source: records whose wavelet is known can be fitted closely, and it holds them back.
_DAMPING = 3.0
_RRSD_ITERATIONS = 10  # RRSD alone are fitted in a few; more would fit their noise
# A stage ends when so many iterations together lower the objective by less than this share. Empirical: one
# L-BFGS step may gain little, and the next much.
_STALL_ITERATIONS, _STALL_DECREASE = 4, 0.01


@dataclass(frozen=True)
class FwiIteration:
    """One row of the convergence history. Stages, one for each band, count from 0."""

    stage: int
    number: int
    """0 for the model with which the stage began."""
    band: Band | None
    """None where RRSD are fitted alone."""
    goal: float
    """The objective: the waveforms' loss plus the weighted other terms. Saved projects fix the field's name."""
    waveform_misfit: float | None
    """The share of the windowed energy that is not explained."""
    rrsd_rms: float | None
    """Seconds."""
    rrsd_weight: float
    picks_rms: float | None = None
    """Seconds, over the picks that hold the model; None where none do."""
    first_loss: float = 0.0
    """The waveforms' loss as the stage began, to which the weights of the picks and of the damping are tied."""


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
    data: FwiData, options: InversionOptions | Inversion, monitor: Monitor, resources: Resources = LOCAL
) -> Inversion:
    """Early-arrival full-waveform inversion (FWI) for slowness, after Shen.

    In each frequency band in turn, L-BFGS or nonlinear conjugate gradients minimise

        J(s) = sum over traces of loss(|W (g f * u(s) - d)|²) / N  +  a T(s)  +  b R(s)  +  c |ln(s / start)|²

    where s is slowness in s/m on a square grid, u the modelled acoustic trace, d the observed one at unit
    energy in its early-arrival window W, and N the number of live traces. The source filter f of each shot
    and the gain g of each trace are solved for in every evaluation. The loss is the identity or Cauchy's. T
    measures the residuals of the picks, and R those of the RRSD; both are 1 at the start. T keeps f from taking
    up a delay of the model; with no picks, the delay of f is held instead. The gradient is by the adjoint-state
    method. The start must fit within half a period, or the inversion skips cycles.

    The result's model holds m/s, shaped (elevations, positions). Each iteration goes to `monitor.preview` as
    an Inversion; pass one as `options` to resume from it.
    """
    for state in iterate(data, options, monitor, resources):
        monitor.preview(state)
    return replace(state, memory=OptimiserMemory())


def iterate(
    data: FwiData, options: InversionOptions | Inversion, monitor: Monitor, resources: Resources = LOCAL
) -> Iterator[Inversion]:
    """The run after each iteration; first, where it is resumed, as it was given."""
    given = options.options if isinstance(options, Inversion) else options
    problem = FwiProblem(data, given, monitor, resources)
    start = problem.grid.model(problem.start)
    state = (
        options
        if isinstance(options, Inversion)
        else Inversion(problem.options, start, start, (), OptimiserMemory())
    )
    _refuse_another_start(state.start, start)
    bands, rrsd, picks = _stages(problem.options), _rrsd_objective(problem), _traveltime_objective(problem)
    for band in filter(None, bands):
        problem.budget(band)  # refuses now what would not fit hours later
    if state.history:
        yield state
    for index in range(state.history[-1].stage if state.history else 0, len(bands)):
        for state in _Stage(problem, index, bands[index], rrsd, picks).run(state):  # noqa: B020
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


def _rrsd_objective(problem: FwiProblem) -> RrsdObjective | None:
    data, options, rrsd = problem.data, problem.options, problem.data.rrsd
    if rrsd is None:
        return None
    if options.shots:
        rrsd = rrsd.take(np.flatnonzero(np.isin(data.survey.shot[rrsd.trace], options.shots)))
    if not len(rrsd.shift):
        raise InputError("The chosen shots have no RRSD.", "Choose other shots, or invert without RRSD.")
    base_z = options.rrsd_base_z or 0
    if base_z >= problem.grid.z[0]:
        problem.monitor.warn(
            f"The RRSD base, at {base_z:g} m, is not below the ground, so RRSD change nothing. "
            "Give it as an elevation and not as a depth."
        )
    warn_of_fast_surface(data.start, base_z, problem.monitor)
    return RrsdObjective(data.survey, rrsd, problem.grid, base_z, problem.start, options.rrsd_norm)


def _traveltime_objective(problem: FwiProblem) -> TraveltimeObjective | None:
    data, traces = problem.data, problem.picked
    if data.picks is None or not len(traces) or problem.options.rrsd_use == "alone":
        return None
    paths = Paths.of(data.survey, traces)
    return TraveltimeObjective(paths, data.picks[traces], problem.grid, data.start, problem.monitor)


class _Stage:
    """The iterations in one band, or with no band those on RRSD alone."""

    def __init__(
        self,
        problem: FwiProblem,
        index: int,
        band: Band | None,
        rrsd: RrsdObjective | None,
        picks: TraveltimeObjective | None,
    ) -> None:
        self._problem, self._index, self._band, self._rrsd = problem, index, band, rrsd
        self._waveforms = WaveformObjective(problem, band) if band else None
        self._picks = picks if band else None
        self._preconditioner = Preconditioner(problem)
        self._rrsd_weight = self._first_loss = 0.0

    def run(self, state: Inversion) -> Iterator[Inversion]:
        problem, slowness = self._problem, 1 / state.model.velocity
        resumed = bool(state.history) and state.history[-1].stage == self._index
        if resumed:
            self._rrsd_weight, self._first_loss = state.history[-1].rrsd_weight, state.history[-1].first_loss
        else:
            self._rrsd_weight, self._first_loss = self._begin(state, slowness)
        optimiser = Optimiser(self._evaluate, problem.bounds, problem.options.method)
        current = self._evaluate(slowness)
        if not resumed:
            yield (state := self._record(state, 0, current, OptimiserMemory()))
        while not self._finished(state) and (found := optimiser.step(current, state.memory)):
            current = found[0]
            yield (state := self._record(state, state.history[-1].number + 1, *found))

    def _begin(self, state: Inversion, slowness: Floats) -> tuple[float, float]:
        """Checks the first band's start for cycle skipping, and gives the RRSD's weight and the waveforms' loss."""
        options = self._problem.options
        if self._waveforms is None:
            return 1.0, 0.0
        matches = self._waveforms.matches(slowness)
        if not any(iteration.band for iteration in state.history):
            self._waveforms.check_cycle_skips(matches)
        loss = self._waveforms.loss(matches)
        if self._rrsd is None or options.rrsd_use != "joint":
            return 0.0, loss
        return _RRSD_SHARE * loss if options.rrsd_weight is None else options.rrsd_weight, loss

    def _evaluate(self, values: Floats) -> Iterate:
        slowness = self._problem.grid.fill_air(values)
        objective, misfit, picks_rms, rays = 0.0, None, None, None
        gradient: Floats = np.zeros(values.shape)
        if self._waveforms:
            objective, gradient, misfit = self._waveforms(slowness)
        if self._waveforms and not self._problem.data.wavelet:
            change, weight = np.log(slowness / self._problem.start), _DAMPING * self._first_loss
            objective += weight * float(np.vdot(self._problem.area_shares, change**2))
            gradient = gradient + 2 * weight * self._problem.area_shares * change / slowness
        if self._picks:
            value, part, picks_rms, rays = self._picks(slowness)
            weight = self._problem.options.pick_weight * self._first_loss
            objective, gradient = objective + weight * value, gradient + weight * part
        if self._rrsd and self._rrsd_weight:
            value, part = self._rrsd(slowness)
            objective, gradient = objective + self._rrsd_weight * value, gradient + self._rrsd_weight * part
        gradient = self._problem.grid.fold_air(gradient)
        return Iterate(
            values, objective, gradient, (misfit, picks_rms), partial(self._preconditioner.at, rays)
        )

    def _record(self, state: Inversion, number: int, point: Iterate, memory: OptimiserMemory) -> Inversion:
        model, (misfit, picks_rms) = self._problem.grid.model(point.values), point.figures
        rrsd = self._rrsd.rms(1 / model.velocity) if self._rrsd else None, self._rrsd_weight
        iteration = FwiIteration(
            self._index, number, self._band, point.objective, misfit, *rrsd, picks_rms, self._first_loss
        )
        return replace(state, model=model, history=(*state.history, iteration), memory=memory)

    def _finished(self, state: Inversion) -> bool:
        latest, most = state.history[-1], self._problem.options.iterations
        if latest.number >= (most if self._waveforms else min(most, _RRSD_ITERATIONS)):
            return True
        return (
            latest.number >= _STALL_ITERATIONS
            and latest.goal > (1 - _STALL_DECREASE) * state.history[-1 - _STALL_ITERATIONS].goal
        )
