"""What the map of a 3D survey can be coloured by."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.models.map_layers import MapLayers
from nearsurf.models.volume import VolumeModel
from nearsurf.picking.qc.quality import mean_by_receiver, mean_by_source
from nearsurf.project.entries import Kind
from nearsurf.refraction.areal.stripping import delay_down_to
from nearsurf.refraction.tomography.results import Checkerboard
from nearsurf.statics.bins import midpoint_bins
from nearsurf.statics.solution import Statics
from nearsurf.statics.volume_base import default_contour
from nearsurf.steps.areal.models import ArealModel
from nearsurf.survey.areal import ArealSurvey
from nearsurf_app.state.document import Document
from nearsurf_app.views.first_breaks.measures import PickState

AT_DEPTH = "Velocity at a depth"
SLICES = (AT_DEPTH, "Ray coverage at a depth", "Imposed checkers", "Recovered checkers")


@dataclass(frozen=True, eq=False)
class MapValues:
    """Values at places, which are rows of easting and northing. A surface is filled in between them."""

    label: str
    places: Floats
    values: Floats
    colours: str = "viridis"
    is_surface: bool = True


Quantity = Callable[[Monitor], MapValues]
"""Called off the GUI thread."""


def of_survey(document: Document) -> dict[str, Quantity]:
    survey = document.survey
    assert isinstance(survey, ArealSurvey)
    edits = document.trace_edits

    def live() -> Bools:
        return ~(survey.dead | edits.killed)

    return {
        "Elevation": lambda _: MapValues("Elevation (m)", survey.places.on_map, survey.places.z, "cividis"),
        "Midpoint fold": lambda _: _fold(survey, live()),
        "Traces by receiver": lambda _: MapValues(
            "Live traces",
            survey.receivers.on_map,
            np.bincount(survey.receiver, live()).astype(float),
            is_surface=False,
        ),
    }


def of_picks(document: Document) -> dict[str, Quantity]:
    """Those of the selected shot first."""
    if document.active(Kind.PICKS) is None:
        return {}
    state = PickState.of(document)
    survey, traces = state.survey, state.survey.shots[document.selection.shot]
    live, label = survey.receivers.on_map[survey.receiver[traces]], "Residual (ms)"

    def dots(places: Floats, of: Callable[[Floats], Floats]) -> Quantity:
        return lambda monitor: MapValues(
            label, places, of(state.residuals(monitor).values), "diverging", False
        )

    return {
        "This shot: pick time": lambda _: MapValues(
            "Time (ms)", live, 1e3 * state.picks.time[traces], is_surface=False
        ),
        "This shot: residual": lambda monitor: MapValues(
            label, live, state.residuals(monitor, traces).values, "diverging", False
        ),
        "Residual by receiver": dots(survey.receivers.on_map, partial(mean_by_receiver, survey)),
        "Residual by source": dots(survey.sources.on_map, partial(mean_by_source, survey)),
    }


def of_model(document: Document, model: ArealModel | None, depth: float) -> dict[str, Quantity]:
    if model is None:
        return {}
    if isinstance(model, MapLayers):
        return _of_layers(model) | {AT_DEPTH: lambda _: _layer_slice(model, depth)}
    return _of_volume(document, model, depth)


def _of_volume(document: Document, model: VolumeModel, depth: float) -> dict[str, Quantity]:
    found: dict[str, Quantity] = {
        "Depth of the weathering": lambda _: _weathering_depth(model),
        AT_DEPTH: lambda _: _volume_slice(model, depth),
    }
    if model.coverage is not None:
        found[SLICES[1]] = partial(_node_slice, model, model.coverage, depth, "Ray length (m)")
    board, tested = (
        document.active_part(Kind.CHECKERBOARD, Checkerboard),
        document.active_part(Kind.CHECKERBOARD, VolumeModel),
    )
    if board and tested:
        for title, anomaly in zip(SLICES[2:], (board.imposed, board.recovered), strict=True):
            found[title] = partial(
                _node_slice, tested, 100 * anomaly, depth, "Anomaly (%)", colours="diverging"
            )
    return found


def _weathering_depth(model: VolumeModel) -> MapValues:
    velocity, places = default_contour(model), np.stack(model.plan.places, -1).reshape(-1, 2)
    return MapValues(f"Depth to {velocity:g} m/s (m)", places, model.contour_depth(velocity).ravel())


def _node_slice(
    model: VolumeModel,
    values: Floats,
    depth: float,
    label: str,
    _monitor: Monitor,
    colours: str = MapValues.colours,
) -> MapValues:
    easting, northing = model.plan.places
    sliced = model.values_at(values, easting, northing, model.surface_z - depth).ravel()
    return MapValues(
        f"{label} at {depth:g} m", np.column_stack([easting.ravel(), northing.ravel()]), sliced, colours
    )


def of_statics(document: Document) -> dict[str, Quantity]:
    statics = document.active_part(Kind.STATICS, Statics)
    if statics is None:
        return {}
    receivers, sources = statics.receivers, statics.sources
    parts = {
        "Receiver statics": (receivers, receivers.total),
        "Source statics": (sources, sources.total),
        "Weathering statics": (receivers, receivers.weathering),
        "Short-wavelength statics": (receivers, receivers.short),
        "Residual receiver statics": (receivers, receivers.residual),
        "Residual source statics": (sources, sources.residual),
    }
    found = {
        title: MapValues("Static (ms)", side.stations.on_map, 1e3 * values, "diverging", False)
        if title.startswith("Residual")
        else MapValues("Static (ms)", side.stations.on_map, 1e3 * values)
        for title, (side, values) in parts.items()
        if values.any()
    }
    return {title: partial(_ready, each) for title, each in found.items()}


def _of_layers(model: MapLayers) -> dict[str, Quantity]:
    rows = {}
    for number, depth in enumerate(model.depth, 1):
        rows[f"Depth to refractor {number}"] = "Depth (m)", depth
        rows[f"Velocity of refractor {number}"] = "Velocity (m/s)", model.velocity[number]
        delay = delay_down_to(1 / model.velocity, model.depth, number)
        rows[f"Delay of refractor {number}"] = "Delay time (ms)", 1e3 * delay
    rows["Top velocity"] = "Velocity (m/s)", model.velocity[0]
    places = np.column_stack([model.easting, model.northing])
    return {title: partial(_ready, MapValues(label, places, row)) for title, (label, row) in rows.items()}


def _ready(values: MapValues, _monitor: Monitor) -> MapValues:
    return values


def _volume_slice(model: VolumeModel, depth: float) -> MapValues:
    velocity = model.velocity_at(*model.plan.places, model.surface_z - depth)
    places = np.stack(model.plan.places, -1).reshape(-1, 2)
    return MapValues(f"Velocity at {depth:g} m (m/s)", places, velocity.ravel())


def _layer_slice(model: MapLayers, depth: float) -> MapValues:
    places, under = _between_stations(model)
    velocity = under.velocity_below(np.full((1, len(places)), depth))[0]
    return MapValues(f"Velocity at {depth:g} m (m/s)", places, velocity)


@lru_cache(maxsize=1)
def _between_stations(model: MapLayers) -> tuple[Floats, LayeredModel]:
    """There too, so that the edge of a layer stays sharp. Kept, since the slider asks at each step."""
    places = np.column_stack([model.easting, model.northing])
    grid = np.stack(np.meshgrid(*np.linspace(places.min(0), places.max(0), 90).T), -1).reshape(-1, 2)
    places = np.vstack([places, grid[model.triangulation.covers(*grid.T)]])
    return places, model.under(*places.T)


def _fold(survey: ArealSurvey, traces: Bools) -> MapValues:
    bins = midpoint_bins(survey)
    fold = np.bincount(bins.of_trace[traces], minlength=len(bins))
    return MapValues("Traces in a bin", bins.centres, fold.astype(float))
