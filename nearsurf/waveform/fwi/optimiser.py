"""L-BFGS and nonlinear conjugate gradients within bounds, a step at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from nearsurf.core.arrays import Floats

_REMEMBERED = {"lbfgs": 10, "cg": 1}
_FIRST_CHANGE, _LARGEST_CHANGE = 0.02, 0.2  # of any one unknown
_SUFFICIENT = 1e-4  # Armijo's share of the gain that the slope promises
_FLAT = 0.3  # conjugate gradients need the slope along a line brought down to this share
_TRIALS = 6


@dataclass(frozen=True, eq=False)
class Iterate:
    """Positive unknowns, and the goal there with its gradient."""

    values: Floats
    goal: float
    gradient: Floats
    misfit: float
    """The part of the goal that the caller reports."""


@dataclass(frozen=True, eq=False)
class OptimiserMemory:
    """The latest steps, oldest first, and the change of the gradient over each."""

    steps: tuple[Floats, ...] = ()
    changes: tuple[Floats, ...] = ()


@dataclass(frozen=True, eq=False)
class Optimiser:
    evaluate: Callable[[Floats], Iterate]
    precondition: Callable[[Floats], Floats]
    """Symmetric and positive."""
    bounds: tuple[float, float]
    method: Literal["lbfgs", "cg"]

    def step(self, here: Iterate, memory: OptimiserMemory) -> tuple[Iterate, OptimiserMemory] | None:
        """A better point, or None where not even steepest descent finds one."""
        found = self._search(here, self._direction(here, memory))
        if found is None:
            return self.step(here, OptimiserMemory()) if memory.steps else None
        step, change = found.values - here.values, found.gradient - here.gradient
        if np.vdot(step, change) <= 0:
            return found, memory if self.method == "lbfgs" else OptimiserMemory()
        keep = _REMEMBERED[self.method]
        return found, OptimiserMemory((*memory.steps, step)[-keep:], (*memory.changes, change)[-keep:])

    def _direction(self, here: Iterate, memory: OptimiserMemory) -> Floats:
        """Scaled so that the whole of it is the first step to try."""
        free = np.where(here.gradient > 0, here.values > self.bounds[0], here.values < self.bounds[1])
        gradient = here.gradient * free
        if not memory.steps:
            direction = -self.precondition(gradient) * free
            return direction * _FIRST_CHANGE / (np.abs(direction / here.values).max() or 1)
        step, change = memory.steps[-1], memory.changes[-1]
        scale = np.vdot(step, change) / np.vdot(change, self.precondition(change))
        if self.method == "cg":  # Hestenes and Stiefel
            steepest = scale * self.precondition(gradient)
            return (max(float(np.vdot(change, steepest) / np.vdot(change, step)), 0) * step - steepest) * free
        # The two loops of L-BFGS.
        pairs, shares = list(zip(memory.steps, memory.changes, strict=True)), []
        for step, change in reversed(pairs):
            shares.append(np.vdot(step, gradient) / np.vdot(step, change))
            gradient = gradient - shares[-1] * change
        direction = scale * self.precondition(gradient)
        for step, change in pairs:
            direction = direction + (shares.pop() - np.vdot(change, direction) / np.vdot(step, change)) * step
        return -direction * free

    def _search(self, here: Iterate, direction: Floats) -> Iterate | None:
        slope = float(np.vdot(here.gradient, direction))
        if not slope < 0:
            return None
        longest = _LARGEST_CHANGE / float(np.abs(direction / here.values).max())
        length = min(1.0, longest)
        for _ in range(_TRIALS):
            trial = self._at(here, length * direction)
            if trial.goal < here.goal + _SUFFICIENT * length * slope:
                break
            # To the bottom of the parabola through the trial.
            length *= max(0.1, -slope * length / (2 * (trial.goal - here.goal - slope * length)))
        else:
            return None
        remaining = float(np.vdot(trial.gradient, direction)) / slope
        if self.method == "lbfgs" or abs(remaining) < _FLAT:
            return trial
        refined = self._at(here, min(length / max(1 - remaining, 0.1), longest) * direction)
        return min(trial, refined, key=lambda point: point.goal)

    def _at(self, here: Iterate, step: Floats) -> Iterate:
        return self.evaluate((here.values + step).clip(*self.bounds))
