"""Preconditioned L-BFGS and nonlinear conjugate gradients within bounds, a step at a time.

Bounds are kept by projection: an unknown that the gradient presses against its bound is frozen, and each trial
is clipped.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.line_search import line_search

# Pairs of step and gradient change. Each costs two model grids; 10 is customary for L-BFGS, and CG needs one.
_STORED_PAIRS = {"lbfgs": 10, "cg": 1}
# Relative change of any one unknown; both empirical. A first step has no curvature to scale it, so it is small.
# The cap keeps a poor curvature estimate from throwing the model into cycle skipping.
_FIRST_CHANGE, _LARGEST_CHANGE = 0.02, 0.2
# CG needs a nearly exact line search: a step that leaves more than this share of the slope is refined once.
_CG_SLOPE_LEFT = 0.3
_INTERPOLATIONS = 5  # each about halves the step or more, and costs a gradient of every shot


@dataclass(frozen=True, eq=False)
class Iterate:
    """Positive unknowns, and the objective there with its gradient."""

    values: Floats
    objective: float
    gradient: Floats
    figures: tuple[float | None, ...]
    """What the caller reports of this point."""
    preconditioner: Callable[[], Callable[[Floats], Floats]]
    """Makes an approximate inverse Hessian here, up to scale: symmetric and positive."""


@dataclass(frozen=True, eq=False)
class OptimiserMemory:
    """The latest steps s, oldest first, and the change y of the gradient over each."""

    steps: tuple[Floats, ...] = ()
    changes: tuple[Floats, ...] = ()


@dataclass(frozen=True, eq=False)
class Optimiser:
    """Holds no state of its own, so a run can be resumed from an iterate and its memory."""

    evaluate: Callable[[Floats], Iterate]
    bounds: tuple[float, float]
    method: Literal["lbfgs", "cg"]

    def step(self, current: Iterate, memory: OptimiserMemory) -> tuple[Iterate, OptimiserMemory] | None:
        """An iterate with a lower objective, or None where not even steepest descent finds one."""
        found = self._step_along(current, self._direction(current, memory))
        if found is None:
            return self.step(current, OptimiserMemory()) if memory.steps else None
        step, change = found.values - current.values, found.gradient - current.gradient
        if np.vdot(step, change) <= 0:  # negative curvature: L-BFGS skips the pair, and CG restarts
            return found, memory if self.method == "lbfgs" else OptimiserMemory()
        keep = _STORED_PAIRS[self.method]
        return found, OptimiserMemory((*memory.steps, step)[-keep:], (*memory.changes, change)[-keep:])

    def _direction(self, current: Iterate, memory: OptimiserMemory) -> Floats:
        """The search direction, scaled so that a step length of 1 is the first to try."""
        free = np.where(
            current.gradient > 0, current.values > self.bounds[0], current.values < self.bounds[1]
        )
        gradient, precondition = current.gradient * free, current.preconditioner()
        if not memory.steps:
            direction = -precondition(gradient) * free
            return direction * _FIRST_CHANGE / (np.abs(direction / current.values).max() or 1)
        step, change = memory.steps[-1], memory.changes[-1]
        scale = np.vdot(step, change) / np.vdot(change, precondition(change))
        if self.method == "cg":
            steepest = scale * precondition(gradient)
            beta = max(float(np.vdot(change, steepest) / np.vdot(change, step)), 0)  # Hestenes-Stiefel
            return (beta * step - steepest) * free
        return -self._two_loop_recursion(gradient, memory, lambda values: scale * precondition(values)) * free

    def _two_loop_recursion(
        self, gradient: Floats, memory: OptimiserMemory, first: Callable[[Floats], Floats]
    ) -> Floats:
        """The L-BFGS inverse Hessian times the gradient, built on a `first` guess of it."""
        pairs, alphas = list(zip(memory.steps, memory.changes, strict=True)), []
        for step, change in reversed(pairs):
            alphas.append(np.vdot(step, gradient) / np.vdot(step, change))
            gradient = gradient - alphas[-1] * change
        product = first(gradient)
        for step, change in pairs:
            product = product + (alphas.pop() - np.vdot(change, product) / np.vdot(step, change)) * step
        return product

    def _step_along(self, current: Iterate, direction: Floats) -> Iterate | None:
        slope = float(np.vdot(current.gradient, direction))
        if not slope < 0:
            return None

        def trial(length: float) -> tuple[float, Iterate]:
            moved = self.evaluate((current.values + length * direction).clip(*self.bounds))
            return moved.objective, moved

        longest = _LARGEST_CHANGE / float(np.abs(direction / current.values).max())
        found = line_search(trial, current.objective, [min(1.0, longest)], slope, _INTERPOLATIONS)
        if found is None:
            return None
        slope_left = float(np.vdot(found.state.gradient, direction)) / slope
        if self.method == "lbfgs" or abs(slope_left) < _CG_SLOPE_LEFT:
            return found.state
        # One secant step toward zero slope, at most ten times as long.
        objective, refined = trial(min(found.length / max(1 - slope_left, 0.1), longest))
        return refined if objective < found.objective else found.state
