"""The backtracking line search that the inversions share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

_State = TypeVar("_State")

# The customary share of the decrease that the slope predicts; it rejects only negligible gains.
_ARMIJO = 1e-4
_LEAST_SHRINK = 0.1  # one very bad trial would otherwise put the parabola's minimum at next to no step


@dataclass(frozen=True, eq=False)
class AcceptedStep(Generic[_State]):
    """The trial that ended a line search."""

    length: float
    """As a multiple of the search direction."""
    objective: float
    state: _State
    """What `evaluate` returned beside the objective, so that it need not be computed again."""


def line_search(
    evaluate: Callable[[float], tuple[float, _State]],
    objective: float,
    lengths: Sequence[float],
    slope: float = 0.0,
    interpolations: int = 0,
) -> AcceptedStep[_State] | None:
    """The first step length a that meets Armijo's condition, f(a) < f(0) + 1e-4 a f'(0); None if none does.

    `evaluate(a)` gives f(a) and any state to keep with it. `objective` is f(0). `slope` is f'(0), which is
    negative along a descent direction; left at zero, any decrease is accepted. A NaN is never accepted.

    The `lengths` are tried in order. Then come up to `interpolations` more, which need the slope: each is at
    the minimum of the parabola through f(0), f'(0) and the last trial.
    """
    for length in lengths:
        value, state = evaluate(length)
        if value < objective + _ARMIJO * length * slope:
            return AcceptedStep(length, value, state)
    if not (lengths and interpolations):
        return None
    shrink = -slope * length / (2 * (value - objective - slope * length))
    return line_search(evaluate, objective, [length * max(_LEAST_SHRINK, shrink)], slope, interpolations - 1)
