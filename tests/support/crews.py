"""Lines as land crews shoot them, over one weathered layer. The first arrivals follow from Fermat's principle."""

from dataclasses import dataclass

import numpy as np

from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable

_STEPS = 30  # trial points of refraction, for each station


@dataclass(frozen=True)
class Crew:
    spacing: float = 20.0
    stations: int = 80
    stations_per_shot: int = 3
    reach: int = 24
    """Stations on each side of a shot."""
    thickness: float = 12.0
    v0: float = 600.0
    v1: float = 2000.0
    hole: float = 0.0
    noise: float = 0.001
    seed: int = 0


class CrewLine:
    def __init__(self, crew):
        self.crew, random = crew, np.random.default_rng(crew.seed)
        self._phases = random.uniform(0, 7, 3)
        shots = np.arange(0, crew.stations, crew.stations_per_shot)
        source, receiver = (
            each.ravel() for each in np.meshgrid(shots, np.arange(crew.stations), indexing="ij")
        )
        live = np.abs(receiver - source) <= crew.reach
        xs, xr = crew.spacing * source[live], crew.spacing * receiver[live]
        places = {
            "source_x": xs,
            "receiver_x": xr,
            "source_z": self.surface(xs),
            "receiver_z": self.surface(xr),
        }
        self.survey = Survey(TraceTable.of(len(xs), record=source[live], source_depth=crew.hole, **places))
        self.exact = np.concatenate([self._first_arrivals(x, xr[xs == x]) for x in crew.spacing * shots])
        self.time = self.exact + random.normal(0, crew.noise, len(xs))
        above = np.minimum(self.depth(self.survey.sources.x), crew.hole)
        self.upholes = (above / crew.v0 + (crew.hole - above) / crew.v1).round(3)

    def surface(self, x):
        return 100 + 0.2 * self.crew.spacing * np.sin(x / self.crew.spacing / 9 + self._phases[0])

    def depth(self, x):
        station = x / self.crew.spacing
        relief = 0.3 * np.sin(station / 6 + self._phases[1]) + 0.1 * np.sin(station / 2 + self._phases[2])
        return self.crew.thickness * (1 + relief)

    def static(self, stations, datum=100.0):
        """At the refractor's velocity."""
        above = np.maximum(self.depth(stations.x) - stations.depth, 0)
        return (datum - stations.z + stations.depth + above) / self.crew.v1 - above / self.crew.v0

    def _first_arrivals(self, xs, xr):
        """Straight through the refractor between the points of refraction, as its relief is gentle."""
        crew, zs = self.crew, self.surface(xs) - self.crew.hole
        x = np.arange(xr[0] - crew.spacing, xr[-1] + crew.spacing, crew.spacing / _STEPS)
        z = self.surface(x) - self.depth(x)
        from_source = np.hypot(x - xs, z - zs)
        if crew.hole > self.depth(xs):
            at_refractor, direct = from_source / crew.v1, np.inf
        else:
            near = np.abs(x - xs) < 3 * crew.thickness + crew.spacing
            across = np.hypot(x - x[near, None], z - z[near, None]) / crew.v1
            at_refractor = (from_source[near, None] / crew.v0 + across).min(0)
            direct = np.hypot(xr - xs, self.surface(xr) - zs) / crew.v0
        up = np.hypot(x - xr[:, None], z - self.surface(xr)[:, None]) / crew.v0
        return np.minimum(direct, (at_refractor + up).min(1))
