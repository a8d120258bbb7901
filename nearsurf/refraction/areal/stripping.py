"""Between delay times and depths, and the first arrivals that layers on a map predict."""

from collections.abc import Sequence

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.models.map_layers import MapLayers
from nearsurf.refraction.areal.branches import Branch
from nearsurf.refraction.areal.picks import MapPicks
from nearsurf.refraction.areal.slowness_map import MapGrid
from nearsurf.survey.map_survey import MapSurvey

LEAST_CONTRAST = (
    1.03  # a refractor is kept this much faster than the layer above, or its depth would be infinite
)


def slowness_of(branches: Sequence[Branch], places: Floats) -> Floats:
    """A row for each layer and the half-space, each at least a little faster than the one above."""
    rows = np.array([branch.slowness_at(places) for branch in branches])
    for layer in reversed(range(len(rows) - 1)):
        rows[layer] = np.maximum(rows[layer], LEAST_CONTRAST * rows[layer + 1])
    return rows


def strip_layers(slowness: Floats, delays: Sequence[Floats]) -> Floats:
    """Depths to each refractor, from the top down: delay_k = Σ_j thickness_j √(s_j² − s_k²), over j < k."""
    thickness = np.zeros((len(delays), slowness.shape[1]))
    for layer, delay in enumerate(delays):
        vertical = _vertical_slowness(slowness, layer + 1)
        thickness[layer] = ((delay - (thickness[: layer + 1] * vertical).sum(0)) / vertical[-1]).clip(0)
    return thickness.cumsum(0)


def delay_down_to(slowness: Floats, depths: Floats, refractor: int, depth: Floats | float = np.inf) -> Floats:
    """The part of a refractor's delay that lies above a depth; by default all of it. Refractors count from 1."""
    crossed = np.diff(np.minimum(depths[:refractor], depth), axis=0, prepend=0)
    return (crossed * _vertical_slowness(slowness, refractor)).sum(0)


def first_arrivals(branches: Sequence[Branch], picks: MapPicks) -> Floats:
    parts = map(picks.take, picks.in_parts())
    return np.concatenate([np.min([branch.times(part) for branch in branches], axis=0) for part in parts])


def predict_on_map(model: MapLayers, survey: MapSurvey) -> Floats:
    """Seconds for each trace: the earliest of the direct wave and the head waves, by delay times."""
    places, count = np.vstack([survey.receivers.on_map, survey.sources.on_map]), len(survey.receivers)
    depth, under = np.append(survey.receivers.depth, survey.sources.depth), model.under(*places.T)
    grid, slowness = MapGrid.around(places, 0.0), 1 / under.velocity
    branches = [
        Branch(
            grid,
            1 / velocity,
            delay_down_to(slowness, under.depth, layer) if layer else None,
            delay_down_to(slowness, under.depth, layer, depth) if layer else None,
        )
        for layer, velocity in enumerate(model.under(*grid.nodes.T).velocity)
    ]
    unknown = np.zeros(len(survey))
    asked = MapPicks(
        places,
        depth,
        survey.source + count,
        survey.receiver,
        survey.offset,
        survey.distance,
        unknown,
        unknown,
    )
    return first_arrivals(branches, asked)


def _vertical_slowness(slowness: Floats, refractor: int) -> Floats:
    return np.sqrt((slowness[:refractor] ** 2 - slowness[refractor] ** 2).clip(1e-20))
