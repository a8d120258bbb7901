"""The line that a 2D survey follows on the map, and distance along it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree

from nearsurf.core.arrays import Floats

_SAME_PLACE = 1e-3  # m
_STATIONS_SMOOTHED = 5


@dataclass(frozen=True, eq=False)
class Line:
    """A polyline through the stations, continued straight beyond its ends. `x` is distance along it."""

    easting: Floats
    northing: Floats
    x: Floats

    @classmethod
    def through(cls, easting: Floats, northing: Floats) -> Self:
        """The line that the stations follow, running east, or north where it is mainly north-south.

        Stations that share one northing keep their easting as distance; otherwise distance starts at zero.
        """
        points = np.unique(np.column_stack([easting, northing]), axis=0)
        if np.ptp(northing) < _SAME_PLACE:
            ends = np.array([easting.min(), max(easting.max(), easting.min() + 1)])
            return cls(ends, np.full(2, northing[0]), ends)
        path = _course(points - points[0]) + points[0]
        run = path[-1] - path[0]
        if run[np.argmax(np.abs(run))] < 0:
            path = path[::-1]
        distance = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(path, axis=0).T))])
        return cls(path[:, 0].copy(), path[:, 1].copy(), distance)

    def project(self, easting: Floats, northing: Floats) -> tuple[Floats, Floats]:
        """Distance along the line to the foot of each point, and the point's distance from the line."""
        if len(self.x) == 2 and np.array_equal(self.x, self.easting) and np.ptp(self.northing) == 0:
            # Exact, where the general way would turn a station at 20 m into one at 19.999999999999996.
            return easting.astype(float), np.abs(northing - self.northing[0])
        vertices = np.column_stack([self.easting, self.northing])
        points = np.column_stack([easting, northing])
        last = len(vertices) - 2
        near = KDTree(vertices).query(points, k=min(3, len(vertices)))[1]
        segment = np.clip(np.hstack([near - 1, near]), 0, last)
        along = vertices[segment + 1] - vertices[segment]
        reach = points[:, None] - vertices[segment]
        fraction = (reach * along).sum(-1) / (along**2).sum(-1)
        fraction = fraction.clip(np.where(segment == 0, -np.inf, 0), np.where(segment == last, np.inf, 1))
        aside = np.linalg.norm(reach - fraction[..., None] * along, axis=-1)
        best = np.arange(len(points)), aside.argmin(1)
        return (self.x[segment] + fraction * np.diff(self.x)[segment])[best], aside[best]

    def locate(self, x: Floats) -> tuple[Floats, Floats]:
        """Easting and northing at distances along the line."""
        segment = np.clip(np.searchsorted(self.x, x) - 1, 0, len(self.x) - 2)
        fraction = (x - self.x[segment]) / np.diff(self.x)[segment]
        return (
            self.easting[segment] + fraction * np.diff(self.easting)[segment],
            self.northing[segment] + fraction * np.diff(self.northing)[segment],
        )


def _course(points: Floats) -> Floats:
    """Vertices in order along the stations, smoothed so that surveying scatter does not lengthen the line."""
    centre = points.mean(0)
    axes = np.linalg.svd(points - centre, full_matrices=False)[2]
    along, across = axes @ (points - centre).T
    if len(points) <= _STATIONS_SMOOTHED or np.ptp(across) < np.ptp(along) / len(points):
        return centre + np.outer([along.min(), along.max()], axes[0])
    path = _longest_chain(points)
    # Odd reflection keeps the ends where they are.
    margin = _STATIONS_SMOOTHED // 2
    padded = np.pad(path, ((margin, margin), (0, 0)), "reflect", reflect_type="odd")
    return uniform_filter1d(padded, _STATIONS_SMOOTHED, axis=0)[margin:-margin]


def _longest_chain(points: Floats) -> Floats:
    """The longest path in the points' minimum spanning tree, which follows bends and even horseshoes."""
    corners = Delaunay(points, qhull_options="QJ").simplices
    pairs = np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]])
    first, second = np.unique(np.sort(pairs), axis=0).T
    lengths = np.linalg.norm(points[first] - points[second], axis=1)
    tree = minimum_spanning_tree(coo_array((lengths, (first, second)), shape=(len(points),) * 2))
    start = int(dijkstra(tree, directed=False, indices=0).argmax())
    distance, previous = dijkstra(tree, directed=False, indices=start, return_predecessors=True)
    chain = [int(distance.argmax())]
    while chain[-1] != start:
        chain.append(previous[chain[-1]])
    return points[chain]
