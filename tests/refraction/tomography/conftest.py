"""Lines whose first arrivals come from closed forms and from a search over paths, not from the solver."""

import numpy as np
import pytest

from nearsurf.models.layered import LayeredModel
from nearsurf.survey.arrivals import Arrivals
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable


class Lines:
    """61 receivers over 600 m times a `scale`, and a shot between every fourth pair."""

    def survey(self, scale=1.0, surface=np.zeros_like):
        source, receiver = (x.ravel() for x in np.meshgrid(np.arange(5, 600, 40.0), np.arange(0, 601, 10.0)))
        near = np.abs(source - receiver) < 300
        columns = {
            "source_x": source,
            "source_z": surface(source),
            "receiver_x": receiver,
            "receiver_z": surface(receiver),
        }
        return Survey(TraceTable.of(near.sum(), **{name: scale * x[near] for name, x in columns.items()}))

    def picked(self, survey, times, noise=0.0, skips=0.0):
        random = np.random.default_rng(1)
        times = times + noise * (random.normal(size=len(times)) + 12 * (random.random(len(times)) < skips))
        return Arrivals.of(
            survey, Picks.none(len(times)).updated(np.arange(len(times)), times, np.nan, Origin.IMPORTED)
        )

    def valley(self, scale=1.0, noise=1e-3, skips=0.0):
        """One layer at 800 m/s over 2400, and the truth."""

        def surface(x):
            return 100 + 4 * np.sin(x / 90)

        x, survey = np.arange(-30, 631, 0.5), self.survey(scale, surface)
        base = 80 - 7 * np.exp(-(((x - 320) / 90) ** 2))
        along = np.cumsum(np.hypot(0.5, np.gradient(base))) / 2400
        legs = np.hypot(x[:, None] - x, surface(x)[:, None] - base) / 800
        left, right = np.sort([survey.source_chainage, survey.receiver_chainage], axis=0) / scale
        head = np.interp(left, x, (legs - along).min(1)) + np.interp(right, x, (legs + along).min(1))
        times = np.minimum(scale * head, survey.distance / 800)
        velocity = np.outer([800.0, 2400], np.ones(len(x)))
        truth = LayeredModel(scale * x, scale * surface(x), scale * (surface(x) - base)[None], velocity)
        return self.picked(survey, times, scale * noise, skips), truth

    def gradient(self, noise=1e-3):
        """600 m/s at a level surface, gaining 15 m/s a metre."""
        survey = self.survey()
        return self.picked(survey, 2 / 15 * np.arcsinh(15 * survey.distance / 1200), noise)

    def level_start(self, depths, velocities):
        ones = np.ones(2)
        return LayeredModel(np.array([0.0, 1]), 0 * ones, np.outer(depths, ones), np.outer(velocities, ones))


@pytest.fixture(scope="session")
def lines():
    return Lines()
