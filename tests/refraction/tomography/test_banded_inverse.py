import numpy as np
import pytest
from scipy.sparse import csr_array

from nearsurf.refraction.tomography.banded_inverse import BandedInverse


@pytest.mark.parametrize(("count", "everywhere"), [(30, 0), (30, 2), (420, 0), (420, 2)])
def test_solutions_and_entries_are_those_of_the_dense_inverse(count, everywhere):
    random = np.random.default_rng(0)
    positions = np.append(random.permutation(count - everywhere), [np.nan] * everywhere)
    near = ~(np.abs(positions - random.uniform(0, count, (3 * count, 1))) > 10)
    rows = near * random.normal(size=near.shape) * np.geomspace(1e-2, 1e2, count)
    matrix = rows.T @ rows + 1e-3 * np.eye(count)
    columns = np.column_stack([random.normal(size=count), rows[5] / 2])
    exact = np.linalg.inv(matrix + columns * [1, -1] @ columns.T)
    inverse = BandedInverse(csr_array(matrix), positions, columns, np.array([1.0, -1]))
    right = random.normal(size=count)
    assert inverse.solve(right) == pytest.approx(exact @ right, rel=1e-6)
    places = np.nonzero(
        (matrix != 0) & np.isfinite(positions + positions[:, None]) | np.eye(count, dtype=bool)
    )
    assert inverse.entries(*places) == pytest.approx(exact[places], rel=1e-5)
