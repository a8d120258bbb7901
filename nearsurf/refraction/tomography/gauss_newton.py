"""The Gauss-Newton loop that the inversions share, and what it leaves behind."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Generic, Protocol, TypeVar

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

from nearsurf.core.arrays import Floats
from nearsurf.core.checks import Check, Failure
from nearsurf.core.line_search import AcceptedStep, line_search
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.refraction.tomography.observations import Misfit
from nearsurf.refraction.tomography.results import GridState

_Model = TypeVar("_Model", LayeredModel, GridModel)
_Made_co = TypeVar("_Made_co", covariant=True)

# Few, since each trial traces every ray; more damping then shortens the next step.
_STEP_LENGTHS = (1.0, 0.4, 0.15)
# Levenberg-Marquardt factors on the damping, after a whole step and after a shortened one. Empirical: it
# falls slowly and rises fast, since an overshoot wastes a ray tracing.
_DAMPING_DECREASE, _DAMPING_INCREASE = 0.8, 2.0
POOR_CHI_SQUARED = 2.0  # chi-squared


@dataclass(frozen=True, eq=False)
class TomographyIteration(Generic[_Model]):
    """What `Monitor.preview` is offered. Number 0 is the start."""

    number: int
    model: _Model
    rms: float
    """Of all the residuals, in seconds, on the inversion's own mesh."""
    chi_squared: float
    """Normalised, so that 1 fits the pick error; outliers aside."""
    outliers: int
    derived: dict[str, float]
    """The value that each option had come to, by the option's name."""
    delay: Floats | None
    """The trigger delay of each source station in seconds, where they were solved for."""
    judge: Callable[[Monitor], None]
    """Makes the checks that a run which ended here would have made."""
    state: GridState | None = None
    """What a grid tomography needs to go on from here."""


@dataclass(frozen=True, eq=False)
class Tomography(Generic[_Model]):
    """The history of an inversion, from the starting model on."""

    iterations: tuple[TomographyIteration[_Model], ...]
    """Each is better than the one before: a step that is not is never taken."""
    residual: Floats
    """The last iteration's, in seconds, for each pick that was inverted."""

    @property
    def last(self) -> TomographyIteration[_Model]:
        """The final iteration, which has the lowest objective."""
        return self.iterations[-1]

    @property
    def model(self) -> _Model:
        """That of the final iteration."""
        return self.last.model


@dataclass(frozen=True, eq=False)
class Linearisation:
    """Parameters, with the misfit there and the times' derivatives."""

    values: Floats
    misfit: Misfit
    jacobian: csr_array | LinearOperator


@dataclass(frozen=True, eq=False)
class ModelUpdate:
    """A proposed Gauss-Newton step in the parameters, and the regularisation that it was solved with."""

    step: Floats
    penalty: Callable[[Floats], float]
    """What the smoothing and the constraints add to the loss, for any parameters."""
    settled: bool
    """Whether the smoothing has stopped changing."""
    origin: Linearisation | None = None
    """Where the step begins, if the problem has revised the times that it was given."""
    provisional: bool = False
    """Whether the objective is still to change, so that a step which gains nothing does not end the run."""


class GaussNewtonProblem(Protocol[_Made_co]):
    """What a parameterisation supplies to `gauss_newton`. A shallow copy must keep its present regularisation."""

    tolerance: float
    """The fraction of the objective that an iteration must gain to be worth another."""
    monitor: Monitor

    def evaluate(self, values: Floats) -> Linearisation:
        """Solve the forward problem: residuals and Jacobian at these parameters."""

    def propose(self, state: Linearisation, damping_factor: float) -> ModelUpdate:
        """`damping_factor` scales the damping of the step: it grows while steps overshoot, and shrinks otherwise."""

    def model(self, state: Linearisation) -> _Made_co:
        """The velocity model that the parameters stand for."""

    def derived(self) -> dict[str, float]:
        """The value that each option has come to."""

    def to_go_on_from(self, state: Linearisation) -> GridState | None:
        """What the model itself does not hold of where the inversion stands."""

    def judge(self, state: Linearisation) -> None:
        """Check a final model."""


def gauss_newton(
    problem: GaussNewtonProblem[_Model], start: Floats, max_iterations: int, monitor: Monitor
) -> Tomography[_Model]:
    """Damped Gauss-Newton with a line search, on the robust traveltime misfit plus the problem's regularisation.

    It ends after `max_iterations`, when no step lowers the objective, or when the regularisation has settled
    and a step gains less than the problem's tolerance. A shorter run is the beginning of a longer one.
    """
    state, history = problem.evaluate(start), list[TomographyIteration[_Model]]()
    finished, damping_factor = False, 1.0
    while True:
        history.append(_iteration(len(history), problem, state))
        monitor.preview(history[-1])
        monitor.progress("Inverting", len(history) - 1, max_iterations)
        if finished or len(history) > max_iterations:
            break
        while True:
            proposal = problem.propose(state, damping_factor)
            state = proposal.origin or state
            before = _objective(state, state, proposal)
            if (step := _step_along(problem, state, proposal, before)) or not proposal.provisional:
                break
        if step is None:
            _check_progress(history[-1], monitor)
            break
        damping_factor *= _DAMPING_DECREASE if step.length == 1 else _DAMPING_INCREASE / step.length
        state, finished = step.state, proposal.settled and 1 - step.objective / before < problem.tolerance
    problem.judge(state)
    return Tomography(tuple(history), state.misfit.residual)


def _iteration(
    number: int, problem: GaussNewtonProblem[_Model], state: Linearisation
) -> TomographyIteration[_Model]:
    misfit = state.misfit
    derived = {"pick_error": float(np.median(misfit.error))} | problem.derived()
    outliers, delay = int(misfit.outliers.sum()), misfit.delay if misfit.delayed.any() else None
    judge = partial(_judge_later, copy(problem), state.values)
    return TomographyIteration(
        number,
        problem.model(state),
        rms(misfit.residual),
        misfit.chi_squared,
        outliers,
        derived,
        delay,
        judge,
        problem.to_go_on_from(state),
    )


def _judge_later(problem: GaussNewtonProblem[_Model], values: Floats, monitor: Monitor) -> None:
    """The rays are traced again, since those of every iteration would fill the memory."""
    problem.monitor = monitor
    problem.judge(problem.evaluate(values))


def _objective(trial: Linearisation, state: Linearisation, proposal: ModelUpdate) -> float:
    """Data loss plus regularisation at `trial`, on the residual scale of `state` so that trials compare."""
    return state.misfit.loss(trial.misfit) + proposal.penalty(trial.values)


def _step_along(
    problem: GaussNewtonProblem[_Model], state: Linearisation, proposal: ModelUpdate, objective: float
) -> AcceptedStep[Linearisation] | None:
    def evaluate(length: float) -> tuple[float, Linearisation]:
        trial = problem.evaluate(state.values + length * proposal.step)
        return _objective(trial, state, proposal), trial

    return line_search(evaluate, objective, _STEP_LENGTHS)


def _check_progress(last: TomographyIteration[_Model], monitor: Monitor) -> None:
    """No step lowers the objective. That is convergence, unless it comes at once and with a poor fit."""
    if last.chi_squared > POOR_CHI_SQUARED:
        failure = Failure(
            f"The inversion diverged after iteration {last.number}, whose model was kept.",
            "Try a start that is closer to the picks.",
        )
        monitor.judge(Check.at_least("Iterations before it stuck", last.number, 2, failure))
