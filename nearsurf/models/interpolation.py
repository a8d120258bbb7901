"""Linear interpolation, constant beyond the ends, in the forms that models and their derivatives need."""

import numpy as np
from scipy.sparse import csr_array

from nearsurf.core.arrays import Floats, Ints


def bracket(x: Floats, known_x: Floats) -> tuple[Ints, Ints, Floats]:
    """For each position the known ones before and after it, and the weight of the one after."""
    place = np.interp(x, known_x, np.arange(len(known_x)))
    before = place.astype(np.int64)
    return before, np.minimum(before + 1, len(known_x) - 1), place - before


def interpolate_rows(x: Floats, known_x: Floats, rows: Floats) -> Floats:
    """From rows shaped (n, len(known_x)) to (n, len(x)); n may be 0."""
    return np.array([np.interp(x, known_x, row) for row in rows]).reshape(len(rows), len(x))


def interpolation_matrix(x: Floats, known_x: Floats) -> csr_array:
    """The matrix that takes values at `known_x` to values at `x`."""
    before, after, weight = bracket(x, known_x)
    weights, columns = np.column_stack([1 - weight, weight]), np.column_stack([before, after])
    starts = 2 * np.arange(len(x) + 1)
    matrix = csr_array((weights.ravel(), columns.ravel(), starts), shape=(len(x), len(known_x)))
    matrix.eliminate_zeros()
    return matrix
