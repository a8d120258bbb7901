"""Damped least squares for a matrix that is known only by its products."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import solveh_banded

from nearsurf.core.arrays import Floats

_MOST_ITERATIONS = 100  # bounds the cost of a step, which need not be exact


def solve_damped(
    forward: Callable[[Floats], Floats],
    adjoint: Callable[[Floats], Floats],
    right: Floats,
    damping: float,
    tolerance: float,
) -> Floats:
    """The x that minimises |A x - right|² + damping |x|², by LSQR (Paige and Saunders, 1982) and with its test.

    Each new direction is made orthogonal to all the earlier ones. Without that, rounding brings back directions that
    are done with, at an iteration that differs from machine to machine, and a solution that is stopped early then
    differs by as much as its tolerance.
    """
    residual2 = float(right @ right)
    direction = adjoint(right)
    pull = float(np.linalg.norm(direction))
    if not pull > 0:
        return np.zeros(len(direction))
    directions = np.empty((_MOST_ITERATIONS, len(direction)))
    # AᵀA + damping among the directions, which is tridiagonal: the diagonal above the main one, and the main one.
    bands, size = np.zeros((2, _MOST_ITERATIONS)), pull
    for count in range(1, _MOST_ITERATIONS + 1):
        known = directions[:count]
        known[-1] = direction / size
        direction = adjoint(forward(known[-1]))
        bands[:, count - 1] = size, known[-1] @ direction + damping
        direction -= (bands[1, count - 1] - damping) * known[-1] + (size * known[-2] if count > 1 else 0)
        direction -= (known @ direction) @ known
        size = float(np.linalg.norm(direction))
        shares = solveh_banded(
            bands[int(count == 1) :, :count], pull * np.eye(1, count)[0], check_finite=False
        )
        left2 = max(residual2 - pull * shares[0], tolerance**2 * residual2)
        if (size * shares[-1]) ** 2 <= tolerance**2 * bands[1].sum() * left2:
            break
    return shares @ known
