"""Turning-ray tomography in 3D."""

from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import Runner
from nearsurf.core.robust import rms
from nearsurf.models.volume import VolumeModel
from nearsurf.refraction.misfit import LOSS_WIDTH, PickMisfit
from nearsurf.refraction.volume import design
from nearsurf.refraction.volume.design import Start, VolumeOptions
from nearsurf.refraction.volume.forward import Pairs, Traced, trace
from nearsurf.refraction.volume.prior import Prior
from nearsurf.refraction.volume.results import VolumeIteration
from nearsurf.refraction.volume.step import DelayColumns, solve_step
from nearsurf.survey.arrivals import Arrivals

_FEWEST_PICKS = 50  # fewer cannot spare any to be left out
_LEFT_OUT = 0.1
_SLOWEST, _FASTEST = 80.0, 7000.0  # m/s, from loose soil to fresh rock
_MOST_STRETCH = np.log(
    8.0
)  # of the weathering, either way: its levels must stay apart, and within reach of rays
_LONGEST_STEP = 0.6  # in any logarithm: about as far as the linearisation holds
_STEP_LENGTHS = (1.0, 0.4, 0.15)  # few, since each trial traces every ray
_LEAST_DAMPING = 0.02
_SETTLED = 0.03  # of the objective: a step that gains less ends the work at one smoothing
_FITTED = 1.1  # chi-squared
_LOOSENING, _LEAST_SMOOTHING = 2.5, 0.02
# Trigger delays are mostly nothing, and now and then large: Student's t, with this scale in pick errors.
_USUAL_DELAY, _DELAY_FREEDOM = 0.25, 2.0
_NO_DELAY = 1e12  # 1/s²: the stiffness that holds a delay at zero
_WORTH_LOOSENING = 0.02  # of the loss of the picks that are left out


@dataclass(frozen=True, eq=False)
class VolumeTomography:
    """The result of an inversion. Arrays have a value for each pick, unless they say otherwise."""

    start: VolumeModel
    model: VolumeModel
    time: Floats
    """Modelled seconds, with the trigger delays."""
    delay: Floats
    """Seconds, by source station."""
    deepest: Floats
    """The fractional level at which each ray turns."""
    misfit: PickMisfit
    left_out: Floats
    """The modelled times of the picks that were left out, from before they were let in; NaN for the others."""
    rms: Floats
    chi_squared: Floats
    """Both by iteration, from the start."""
    options: VolumeOptions
    """With the values that were derived."""


@dataclass(frozen=True, eq=False)
class _State:
    unknowns: Floats
    """The prior's coefficients, and then a trigger delay for each source station."""
    model: VolumeModel
    traced: Traced
    time: Floats
    misfit: PickMisfit
    """On the scale that weighted the gradient."""
    used: Bools

    @property
    def covered(self) -> VolumeModel:
        return replace(self.model, coverage=self.traced.sums.coverage)


def invert_volume(
    arrivals: Arrivals, start: Start, options: VolumeOptions, runner: Runner, monitor: Monitor
) -> VolumeTomography:
    """Turning-ray (diving-wave) traveltime tomography in a volume that hangs from the surface.

    The unknowns are the change in log slowness at each node, and in the log thickness of the weathering under
    each column, which moves the nodes. Both are sums of B-splines with coefficients c. Gauss-Newton steps minimise

        Cauchy loss of (picked - modelled - trigger delay) / pick error  +  sum of (c / its prior deviation)²

    Unless it is stated, the smoothing falls until the picks are fitted to their error, or until a tenth of them,
    left out meanwhile, are predicted no better. The last steps use every pick. The result is in m/s and metres,
    and does not depend on who runs the shots.
    """
    if len(arrivals) < _FEWEST_PICKS:
        raise InputError(
            f"Tomography in 3D needs at least {_FEWEST_PICKS} usable picks, and there are {len(arrivals)}.",
            "Pick more first breaks. Those at zero offset, or at or before time zero, do not count.",
        )
    problem = _Problem(arrivals, start, options, runner, monitor)
    everything, count = np.ones(len(arrivals), bool), round(_LEFT_OUT * len(arrivals))
    spared = np.random.default_rng(0).permutation(len(arrivals)) < count
    state = problem.first_state(~spared if options.iterations > 1 else everything)
    schedule, left_out = _Schedule(options.horizontal_smoothing), np.full(len(arrivals), np.nan)
    course = [problem.misfit_figures(state)]
    monitor.preview(VolumeIteration(0, state.covered, *course[0]))
    while len(course) <= options.iterations:
        last = state.used.all()
        closing = last or schedule.is_done or len(course) == options.iterations - 1
        stage = f"Inverting, iteration {len(course)}"
        state, gain = problem.advance(state, schedule.smoothing, everything if closing else ~spared, stage)
        course.append(problem.misfit_figures(state))
        monitor.preview(VolumeIteration(len(course) - 1, state.covered, *course[-1]))
        if not last:
            left_out[spared] = state.time[spared]
            if gain < _SETTLED and not closing:
                schedule.settle(course[-1][1], problem.misfit(state.time).take(spared))
        elif gain < _SETTLED:
            break
    model = state.covered
    derived = replace(
        options,
        pick_error=float(np.median(problem.error)),
        cell_size=model.plan.cell,
        depth=float(np.median(problem.start.depth[..., -1])),
        horizontal_smoothing=schedule.smoothing,
        least_velocity=problem.bounds[0],
        greatest_velocity=problem.bounds[1],
    )
    time, (rms_course, chi_squared) = state.time, np.array(course).T
    return VolumeTomography(
        problem.start,
        model,
        time,
        problem.delays(state.unknowns),
        state.traced.deepest,
        problem.misfit(time),
        left_out,
        rms_course,
        chi_squared,
        derived,
    )


class _Schedule:
    """Lowers the smoothing for as long as that helps to predict the picks that are left out."""

    def __init__(self, stated: float | None) -> None:
        self.smoothing, self.is_done, self._is_stated = stated or 1.0, False, stated is not None
        self._before: PickMisfit | None = None

    def settle(self, chi_squared: float, left_out: PickMisfit) -> None:
        """The steps at this smoothing have stopped gaining."""
        before, self._before = self._before, left_out
        gain = 1 - before.loss(left_out) / max(before.loss(before), 1e-30) if before else 1.0
        if gain < 0:
            self.smoothing *= _LOOSENING
        at_end = self._is_stated or self.smoothing / _LOOSENING < _LEAST_SMOOTHING
        self.is_done = at_end or gain < _WORTH_LOOSENING or chi_squared < _FITTED
        if not self.is_done:
            self.smoothing /= _LOOSENING


class _Problem:
    def __init__(
        self, arrivals: Arrivals, start: Start, options: VolumeOptions, runner: Runner, monitor: Monitor
    ) -> None:
        self.time, self.runner, self.monitor = arrivals.time, runner, monitor
        self.pairs = Pairs.of(arrivals.survey, arrivals.trace)
        self.error = design.pick_errors_on_map(arrivals, options.pick_error)
        self.start = design.starting_volume(arrivals, self.pairs, start, options, runner.memory, monitor)
        self.bounds = _bounds(options, self.start)
        self.prior = Prior.of(self.start, design.longest_offset(self.pairs), options.vertical_smoothing)
        self.share = design.kept_shares(self.pairs, self.start, runner.memory)
        # What the missing rows would have added to the curvature is made up for by damping.
        self.least_damping = self.damping = max(0.5 * (1 - float(self.share.mean())), _LEAST_DAMPING)
        curve = design.time_curve(arrivals, self.pairs)
        self.first_excess = self.misfit(np.interp(self.pairs.offset, curve.offset, curve.time)).excess
        self.source, self.passes = arrivals.source, 0
        self.delayed = design.may_be_delayed(arrivals) & options.trigger_delays

    def misfit(self, modelled: Floats) -> PickMisfit:
        return PickMisfit.of(self.time - modelled, self.error)

    def delays(self, unknowns: Floats) -> Floats:
        return unknowns[-len(self.delayed) :] * self.delayed

    def misfit_figures(self, state: _State) -> tuple[float, float]:
        misfit = self.misfit(state.time)
        return rms(misfit.residual), misfit.chi_squared

    def first_state(self, used: Bools) -> _State:
        unknowns = np.zeros(len(self.prior.deviation(1)) + len(self.delayed))
        return self._evaluate(unknowns, self.first_excess, used, "Tracing the start")

    def advance(self, state: _State, smoothing: float, used: Bools, stage: str) -> tuple[_State, float]:
        """A step, and the share of the objective that it gained. The new state's gradient is of the picks `used`."""
        deviation, excess, shots = (
            self.prior.deviation(smoothing),
            self.misfit(state.time).excess,
            len(self.delayed),
        )
        spread = _DELAY_FREEDOM * (_USUAL_DELAY * state.misfit.excess * float(np.median(self.error))) ** 2
        weights = state.misfit.weights * state.used
        columns = DelayColumns(
            self.source,
            np.sqrt(weights / self.share.clip(1e-9)),
            *(
                np.bincount(self.source, each, shots).astype(float)
                for each in (weights * state.misfit.residual, weights)
            ),
        )
        # A delay is given the room that its shot's mean residual asks for, or it could never leave zero.
        likely = self.delays(state.unknowns) + columns.gradient / columns.diagonal.clip(1e-9)
        on_delays = np.where(self.delayed, (_DELAY_FREEDOM + 1) / (spread + likely**2), _NO_DELAY)
        stiffness = np.append(deviation**-2, on_delays)
        step = solve_step(
            state.traced, self.prior, columns, state.unknowns, stiffness, self.damping, self.monitor
        )
        state.traced.blocks.clear()  # so that two matrices are never held at once
        step *= _LONGEST_STEP / max(float(np.abs(self.prior.expand(step[:-shots])).max()), _LONGEST_STEP)

        def objective(trial: _State) -> float:
            loss = state.misfit.take(state.used).loss(trial.misfit.take(state.used))
            return loss + float(stiffness @ trial.unknowns**2)

        before = objective(state)
        for length in _STEP_LENGTHS:
            trial = self._evaluate(state.unknowns + length * step, excess, used, stage)
            if (after := objective(trial)) <= before:
                self.damping = max(self.damping * (0.5 if length == 1 else 2 / length), self.least_damping)
                # While the residuals' scale is still falling, the objective itself has not settled.
                return trial, max(1 - after / max(before, 1e-30), 1 - excess / state.misfit.excess)
            trial.traced.blocks.clear()
        self.damping *= 10
        return self._evaluate(state.unknowns, excess, used, stage), 0.0

    def _evaluate(self, unknowns: Floats, excess: float, used: Bools, stage: str) -> _State:
        change, depth = self.prior.expand(unknowns[: -len(self.delayed)]), self.start.depth
        delay = self.delays(unknowns)[self.source]
        stretch = np.expm1(change[..., -1:].clip(-_MOST_STRETCH, _MOST_STRETCH))
        z = self.start.z - stretch * np.minimum(depth, depth[..., self.start.base_level, None])
        velocity = (self.start.velocity * np.exp(-change[..., :-1])).clip(*self.bounds)
        model = replace(self.start, z=z, velocity=velocity)
        # A new sample each time, so that no pick is always missing from the curvature.
        self.passes += 1
        kept = np.random.default_rng(self.passes).random(len(used), np.float32) < self.share

        def picks(rows: Ints) -> Floats:
            factor = np.where(used[rows], kept[rows] / np.sqrt(self.share[rows].clip(1e-9)), -1)
            deviation = excess * self.error[rows]
            return np.column_stack([self.time[rows] - delay[rows], deviation, LOSS_WIDTH * deviation, factor])

        traced = trace(model, self.pairs, picks, self.runner, self.monitor, stage)
        time = traced.time + delay
        return _State(unknowns, model, traced, time, PickMisfit(self.time - time, self.error, excess), used)


def _bounds(options: VolumeOptions, start: VolumeModel) -> tuple[float, float]:
    at_surface = float(np.median(start.velocity[..., 0]))
    least = options.least_velocity or min(_SLOWEST, at_surface / 2)
    greatest = options.greatest_velocity or max(_FASTEST, 2 * at_surface)
    if not 0 < least < greatest:
        raise InputError(
            f"No velocity lies between the bounds of {least:g} and {greatest:g} m/s.",
            "Give a positive least velocity, and a greatest one above it.",
        )
    return least, greatest
