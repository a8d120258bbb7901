"""The start of grid tomography: one curve of velocity against depth for the whole line, fitted to the picks."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from nearsurf.core.arrays import Floats
from nearsurf.models.grid import GridModel
from nearsurf.refraction.tomography.observations import ObservedTimes

_OFFSET_BINS = 40  # ten for each of the curve's four parameters
_LEVELS = 120  # depths, in geometric steps that resolve the weathering and reach the longest offset
_NUDGE = 1e-3  # for derivatives by differences, which multiply rounding by one over this
_CEILING = 3.0  # times the line's velocity at the same depth. Empirical: leaves room for real lateral change
# Even picks that lie on a straight line get a gradient, or no ray would leave the surface.
_LEAST_GRADIENT = 0.3  # of the velocity, in a depth of one longest offset


@dataclass(frozen=True, eq=False)
class VelocityProfile:
    """Velocity that climbs quickly through the weathering, and steadily beneath it."""

    depth: Floats
    velocity: Floats

    @classmethod
    def fitted(cls, observations: ObservedTimes) -> "VelocityProfile":
        """v(z) = (v0 + dv tanh(z / h)) (1 + g z / longest offset), fitted to the median traveltime curve."""
        distance, time = _typical_times(observations)
        max_offset, slowest, speed = (
            observations.paths.max_offset,
            distance[0] / time[0],
            distance[-1] / time[-1],
        )
        depth = np.append(0, np.geomspace(distance[0] / 50, max_offset, _LEVELS))

        def curve(logs: Floats) -> VelocityProfile:
            at_surface, increase, weathering, gradient = np.exp(logs)
            return cls(
                depth,
                (at_surface + increase * np.tanh(depth / weathering)) * (1 + gradient * depth / max_offset),
            )

        lower = np.log([slowest / 2, speed / 100, distance[0] / 4, _LEAST_GRADIENT])
        upper = np.log([2 * max(slowest, speed), 10 * speed, max_offset, 10])
        guess = np.log([slowest, speed, max_offset / 20, 1]).clip(lower, upper)

        def misfit(logs: Floats) -> Floats:
            return curve(logs).time(distance) / time - 1

        def slopes(logs: Floats) -> Floats:
            return (np.array([misfit(near) for near in logs + _NUDGE * np.eye(4)]) - misfit(logs)).T / _NUDGE

        best = least_squares(misfit, guess, slopes, (lower, upper), ftol=1e-4)
        return curve(best.x)._levelled(max_offset)

    def _levelled(self, max_offset: float) -> "VelocityProfile":
        """The picks say nothing of the ground below their deepest ray, so the climb is not carried on there."""
        deepest = self.turning_depth(max_offset)
        gradient = 1 + _LEAST_GRADIENT * (self.depth - deepest).clip(min=0) / max_offset
        return VelocityProfile(
            self.depth, np.minimum(self.velocity, gradient * np.interp(deepest, self.depth, self.velocity))
        )

    def ceiling(self, depth: Floats, max_offset: float) -> Floats:
        """The fastest plausible ground at each depth. Bedrock may crop out, but is no faster for that."""
        bedrock = np.interp(self.turning_depth(max_offset), self.depth, self.velocity)
        return np.maximum(_CEILING * np.interp(depth, self.depth, self.velocity), bedrock)

    def under(self, x: Floats) -> GridModel:
        """The curve under a level surface from the first of these positions to the last."""
        return GridModel(x[[0, -1]], -self.depth, np.column_stack([self.velocity] * 2), np.zeros(2))

    def time(self, distance: Floats) -> Floats:
        """First-arrival seconds at these offsets in metres, under a level surface."""
        return self._head_waves(distance).min(0)

    def turning_depth(self, distance: float) -> float:
        """Metres down to the deepest point of the first arrival's ray at this offset."""
        return float(self.depth[self._head_waves(np.array([distance])).argmin()])

    def _head_waves(self, distance: Floats) -> Floats:
        """The time of the wave that runs along each level, with a column for each distance."""
        slowness = 1 / self.velocity
        vertical = np.sqrt(np.maximum(slowness**2 - slowness[:, None] ** 2, 0))
        return 2 * np.trapezoid(vertical, self.depth)[:, None] + slowness[:, None] * distance


def _typical_times(observations: ObservedTimes) -> tuple[Floats, Floats]:
    """The median distance and time in bins that widen with offset, so that the near picks have their say."""
    paths = observations.paths
    distance = np.hypot(
        paths.stretch * (paths.receiver_chainage - paths.source_chainage), paths.receiver_z - paths.source_z
    )
    edges = np.unique((len(distance) * np.linspace(0, 1, _OFFSET_BINS)[1:-1] ** 2).astype(int).clip(min=3))
    bins = np.split(np.argsort(distance), edges)
    medians = np.array([(np.median(distance[rows]), np.median(observations.time[rows])) for rows in bins])
    return medians[:, 0], medians[:, 1]
