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

    Each new direction is made orthogonal to all the earlier ones, among the data or the unknowns, whichever are fewer.
    Without that, rounding brings back directions that are done with, at an iteration that differs from machine to
    machine, and a solution that is stopped early then differs by as much as its tolerance.
    """
    whole = float(np.linalg.norm(right))
    direction = adjoint(right)
    pull = float(np.linalg.norm(direction))
    if not pull > 0:
        return np.zeros(len(direction))
    directions, by_data = np.empty((_MOST_ITERATIONS, len(direction))), len(right) < len(direction)
    images = np.empty((_MOST_ITERATIONS if by_data else 0, len(right)))
    image, direction, alpha, coupling = right / whole, direction / whole, pull / whole, 0.0
    # AᵀA + damping among the directions, which is tridiagonal: the diagonal above the main one, and the main one.
    bands = np.zeros((2, _MOST_ITERATIONS))
    for count in range(1, _MOST_ITERATIONS + 1):
        known = directions[:count]
        known[-1] = direction / alpha
        if by_data:
            images[count - 1] = image
        image = _without(forward(known[-1]) - alpha * image, images[:count])
        beta = float(np.linalg.norm(image))
        image /= beta or 1.0
        bands[:, count - 1] = coupling, alpha**2 + beta**2 + damping
        direction = _without(adjoint(image) - beta * known[-1], known[: 0 if by_data else count])
        alpha = float(np.linalg.norm(direction))
        coupling = alpha * beta
        shares = solveh_banded(
            bands[int(count == 1) :, :count], pull * np.eye(1, count)[0], check_finite=False
        )
        left2 = max(whole**2 - pull * shares[0], (tolerance * whole) ** 2)
        if (coupling * shares[-1]) ** 2 <= tolerance**2 * bands[1].sum() * left2:
            break
    return shares @ known


def _without(vector: Floats, orthonormal: Floats) -> Floats:
    return vector - (orthonormal @ vector) @ orthonormal if len(orthonormal) else vector
