"""The start of grid tomography: one curve of velocity against depth for the whole line, fitted to the picks."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from nearsurf.core.arrays import Floats
from nearsurf.models.grid import GridModel
from nearsurf.refraction.tomography.observations import ObservedTimes

_OFFSET_BINS = 40
_LEVELS = 120
_FASTER = 3.0  # times the line's velocity at the same depth
# Even picks that lie on a straight line get a gradient, or no ray would leave the surface.
_LEAST_GAIN = 0.3  # of the velocity, in a depth of one longest offset


@dataclass(frozen=True, eq=False)
class VelocityProfile:
    """Velocity that climbs quickly through the weathering, and steadily beneath it."""

    depth: Floats
    velocity: Floats

    @classmethod
    def fitted(cls, observations: ObservedTimes) -> "VelocityProfile":
        distance, time = _typical_times(observations)
        reach, slowest, speed = observations.paths.reach, distance[0] / time[0], distance[-1] / time[-1]
        depth = np.append(0, np.geomspace(distance[0] / 50, reach, _LEVELS))

        def curve(logs: Floats) -> VelocityProfile:
            at_surface, climb, weathering, gain = np.exp(logs)
            return cls(depth, (at_surface + climb * np.tanh(depth / weathering)) * (1 + gain * depth / reach))

        lower = np.log([slowest / 2, speed / 100, distance[0] / 4, _LEAST_GAIN])
        upper = np.log([2 * max(slowest, speed), 10 * speed, reach, 10])
        guess = np.log([slowest, speed, reach / 20, 1]).clip(lower, upper)
        best = least_squares(lambda logs: curve(logs).time(distance) / time - 1, guess, bounds=(lower, upper))
        return curve(best.x)._levelled(reach)

    def _levelled(self, reach: float) -> "VelocityProfile":
        """The picks say nothing of the ground below their deepest ray, so the climb is not carried on there."""
        deepest = self.turning_depth(reach)
        gain = 1 + _LEAST_GAIN * (self.depth - deepest).clip(min=0) / reach
        return VelocityProfile(
            self.depth, np.minimum(self.velocity, gain * np.interp(deepest, self.depth, self.velocity))
        )

    def ceiling(self, depth: Floats, reach: float) -> Floats:
        """The fastest plausible ground at each depth. Bedrock may crop out, but is no faster for that."""
        bedrock = np.interp(self.turning_depth(reach), self.depth, self.velocity)
        return np.maximum(_FASTER * np.interp(depth, self.depth, self.velocity), bedrock)

    def under(self, x: Floats) -> GridModel:
        """The curve under a level surface from the first of these positions to the last."""
        return GridModel(x[[0, -1]], -self.depth, np.column_stack([self.velocity] * 2), np.zeros(2))

    def time(self, distance: Floats) -> Floats:
        return self._head_waves(distance).min(0)

    def turning_depth(self, distance: float) -> float:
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
        paths.stretch * (paths.receiver_x - paths.source_x), paths.receiver_z - paths.source_z
    )
    edges = np.unique((len(distance) * np.linspace(0, 1, _OFFSET_BINS)[1:-1] ** 2).astype(int).clip(min=3))
    bins = np.split(np.argsort(distance), edges)
    medians = np.array([(np.median(distance[rows]), np.median(observations.time[rows])) for rows in bins])
    return medians[:, 0], medians[:, 1]
