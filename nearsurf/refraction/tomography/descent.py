"""The Gauss-Newton loop that the inversions share, and what it leaves behind."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np
from scipy.sparse import csr_array

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.refraction.tomography.observations import Misfit, Observations

_Model = TypeVar("_Model", LayeredModel, GridModel)
_Made_co = TypeVar("_Made_co", covariant=True)

_STEP_LENGTHS = (1.0, 0.4, 0.15)
_BOLDER, _WARIER = 0.8, 2.0  # factors on the damping after a whole step, and after a shortened one
_POOR_FIT = 2.0  # chi-squared


@dataclass(frozen=True, eq=False)
class Iteration(Generic[_Model]):
    """What `Monitor.preview` is offered. Number 0 is the start."""

    number: int
    model: _Model
    rms: float
    """Of all the residuals, in seconds."""
    chi_squared: float
    """Normalised, so that 1 fits the pick error; outliers aside."""
    outliers: int

    @classmethod
    def of(cls, number: int, model: _Model, misfit: Misfit) -> "Iteration[_Model]":
        return cls(number, model, rms(misfit.residual), misfit.chi_squared, int(misfit.outliers.sum()))


@dataclass(frozen=True, eq=False)
class Tomography(Generic[_Model]):
    iterations: tuple[Iteration[_Model], ...]
    """Each is better than the one before: a step that is not is never taken."""
    derived: dict[str, float]
    """The value that each option came to, by the option's name."""

    @property
    def model(self) -> _Model:
        return self.iterations[-1].model


@dataclass(frozen=True, eq=False)
class State:
    """Parameters, with the misfit there and the times' derivatives."""

    values: Floats
    misfit: Misfit
    jacobian: csr_array


@dataclass(frozen=True, eq=False)
class Proposal:
    step: Floats
    penalty: Callable[[Floats], float]
    """What the smoothing and the constraints add to the loss, for any parameters."""
    settled: bool
    """Whether the smoothing has stopped changing."""


class Problem(Protocol[_Made_co]):
    tolerance: float
    """The fraction of the objective that an iteration must gain to be worth another."""

    def evaluate(self, values: Floats) -> State: ...

    def propose(self, state: State, caution: float) -> Proposal:
        """`caution` scales the damping of the step: it grows while steps overshoot, and shrinks otherwise."""

    def model(self, state: State) -> _Made_co: ...


def descend(
    problem: Problem[_Model], start: Floats, most: int, monitor: Monitor
) -> tuple[Iteration[_Model], ...]:
    """At most `most` iterations from the starting parameters."""
    state, history = problem.evaluate(start), list[Iteration[_Model]]()
    finished, caution = False, 1.0
    while True:
        history.append(Iteration.of(len(history), problem.model(state), state.misfit))
        monitor.preview(history[-1])
        monitor.progress("Inverting", len(history) - 1, most)
        if finished or len(history) > most:
            break
        proposal = problem.propose(state, caution)
        better, length, gain = _search(problem, state, proposal)
        if better is None:
            _warn_if_stuck(history[-1], monitor)
            break
        caution *= _BOLDER if length == 1 else _WARIER / length
        state, finished = better, proposal.settled and gain < problem.tolerance
    return tuple(history)


def warn_if_poor(last: Iteration[_Model], observations: Observations, mend: str, monitor: Monitor) -> None:
    if last.chi_squared > _POOR_FIT:
        error = float(np.median(observations.error))
        monitor.warn(
            f"The model cannot fit the picks to {1e3 * error:.2g} ms: chi-squared is {last.chi_squared:.1f} and "
            f"the RMS residual {1e3 * last.rms:.2g} ms. The best model was kept. Look for wrong picks and shot "
            f"times, raise the pick error, or {mend}."
        )


def _search(problem: Problem[_Model], state: State, proposal: Proposal) -> tuple[State | None, float, float]:
    """The first ever shorter step that lowers the objective, its length, and the fraction that it gains."""
    before = state.misfit.loss(state.misfit) + proposal.penalty(state.values)
    for length in _STEP_LENGTHS:
        trial = problem.evaluate(state.values + length * proposal.step)
        after = state.misfit.loss(trial.misfit) + proposal.penalty(trial.values)
        if after < before:
            return trial, length, 1 - after / before
    return None, 0.0, 0.0


def _warn_if_stuck(last: Iteration[_Model], monitor: Monitor) -> None:
    if last.number < 2 and last.chi_squared > _POOR_FIT:
        monitor.warn(
            f"The inversion diverged after iteration {last.number}, whose model was kept. "
            "Try a start that is closer to the picks."
        )
