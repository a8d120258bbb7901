"""Values at scattered places on the map: between those places, and smoothed."""

from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.spatial import Delaunay, KDTree

from nearsurf.core.arrays import Bools, Floats, Ints

_WIDTH_TO_SIGMA = 1 / 2.355  # a Gaussian's full width at half its height
_CELLS_IN_WIDTH, _MOST_CELLS = 8, 1000


class Triangulation:
    """Interpolation that is linear in the triangles between places, and takes the nearest value outside them."""

    def __init__(self, easting: Floats, northing: Floats) -> None:
        # Qhull loses the stations' spacing among the digits of map coordinates.
        self._origin = np.array([easting.mean(), northing.mean()])
        self._places = np.column_stack([easting, northing]) - self._origin

    def at(self, values: Floats, easting: Floats, northing: Floats) -> Floats:
        """`values` have a column for each place, and the result has one for each point."""
        corners, shares = self.shares(easting, northing)
        return (values[..., corners] * shares).sum(-1)

    def shares(self, easting: Floats, northing: Floats) -> tuple[Ints, Floats]:
        """For each point, three places and the share of each."""
        points = np.column_stack([easting, northing]) - self._origin
        triangle = self._triangles.find_simplex(points)
        transform = self._triangles.transform[triangle]
        shares = np.einsum("pij,pj->pi", transform[:, :2], points - transform[:, 2])
        corners, shares = self._triangles.simplices[triangle], np.column_stack([shares, 1 - shares.sum(1)])
        corners[triangle < 0] = self._tree.query(points[triangle < 0])[1][:, None]
        shares[triangle < 0] = 1, 0, 0
        return corners, shares

    def covers(self, easting: Floats, northing: Floats) -> Bools:
        return self._triangles.find_simplex(np.column_stack([easting, northing]) - self._origin) >= 0

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._places)

    @cached_property
    def _triangles(self) -> Delaunay:
        return Delaunay(self._places)


def smooth_on_map(places: Floats, values: Floats, width: float, at: Floats | None = None) -> Floats:
    """A Gaussian mean, `width` metres across at half height. Places are rows of easting and northing.

    It is given at the places themselves, or `at` others; far from all values it is their mean.
    """
    at = places if at is None else at
    both = np.vstack([places, at])
    corner, extent = both.min(0), np.ptp(both, axis=0)
    cell = max(width / _CELLS_IN_WIDTH, float(extent.max()) / _MOST_CELLS, 1e-6)
    shape, nodes = (extent / cell).astype(int) + 2, tuple(np.round((places - corner) / cell).astype(int).T)
    sums = []
    for each in (values - values.mean(), np.ones(len(values))):
        grid = np.zeros(shape)
        np.add.at(grid, nodes, each)
        blurred = gaussian_filter(grid, width * _WIDTH_TO_SIGMA / cell, mode="constant")
        sums.append(map_coordinates(blurred, ((at - corner) / cell).T, order=1, mode="nearest"))
    return values.mean() + sums[0] / (sums[1] + 1e-9)
