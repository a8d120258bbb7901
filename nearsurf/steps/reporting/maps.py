"""The drawings of a 3D survey, which are maps where a line has sections and profiles."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from nearsurf.core.arrays import Floats
from nearsurf.models.map_layers import MapLayers
from nearsurf.models.volume import VolumeModel
from nearsurf.picking.qc.quality import mean_by_receiver, mean_by_source
from nearsurf.project.contents import load_picks
from nearsurf.refraction.fit import ModelledTimes
from nearsurf.statics.solution import Statics
from nearsurf.statics.volume_base import default_contour, usual_depth
from nearsurf.steps.areal.models import areal_model_of
from nearsurf.steps.reporting.style import BLUE, ORANGE, draw_residuals
from nearsurf.steps.reporting.subject import Subject
from nearsurf.survey.areal import ArealSurvey

_LEVELS = 14
_SLICES = (0.25, 0.75, 1.5)  # depths, as multiples of the weathering's
_DOTS_AREA = 14_000  # square points, shared among the stations of a map


def map_drawings(subject: Subject, survey: ArealSurvey) -> dict[str, Callable[[Figure], None]]:
    """Those that the subject has the results for."""
    project, drawings = subject.project, dict[str, Callable[[Figure], None]]()
    if isinstance(model := areal_model_of(project, subject.model), MapLayers):
        drawings["model"] = partial(draw_layer_maps, model=model)
    elif model:
        drawings["model"] = partial(draw_volume_maps, model=model)
    if subject.picks and (times := project.part(subject.model, ModelledTimes)):
        residual = 1e3 * (load_picks(project, subject.picks).time - times.padded(len(survey)))
        if np.isfinite(residual).any():
            drawings["fit"] = partial(draw_fit_map, survey=survey, residual=residual)
    if statics := project.part(subject.solution.entry, Statics):
        drawings["statics"] = partial(draw_statics_maps, statics=statics)
    return drawings


def draw_layout(figure: Figure, survey: ArealSurvey) -> None:
    layout, ground = figure.subplots(1, 2)
    for stations, colour, label in (
        (survey.receivers, BLUE, "Receivers"),
        (survey.sources, ORANGE, "Sources"),
    ):
        layout.plot(stations.easting, stations.northing, ".", color=colour, markersize=2, label=label)
    layout.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0)
    _as_map(layout, "Layout")
    draw_surface(ground, survey.places.on_map, survey.places.z, "Elevation (m)", "cividis")


def draw_layer_maps(figure: Figure, model: MapLayers) -> None:
    places = np.column_stack([model.easting, model.northing])
    axes = figure.subplots(2, model.layers + 1, squeeze=False)
    draw_surface(axes[0, 0], places, model.surface_z, "Elevation (m)", "cividis")
    for number, depth in enumerate(model.depth, 1):
        draw_surface(axes[0, number], places, depth, f"Depth to refractor {number} (m)", "viridis_r")
    for number, velocity in enumerate(model.velocity):
        title = f"Velocity of refractor {number} (m/s)" if number else "Top velocity (m/s)"
        draw_surface(axes[1, number], places, velocity, title, "magma")


def draw_volume_maps(figure: Figure, model: VolumeModel) -> None:
    """The depth of the base, and three slices. Columns that no ray enters are blank."""
    places, contour = model.plan.places, default_contour(model)
    maps = {f"Depth to {contour:g} m/s (m)": (model.contour_depth(contour), "viridis_r")}
    for depth in np.multiply(_SLICES, usual_depth(model)):
        maps[f"Velocity {depth:.3g} m down (m/s)"] = (
            model.velocity_at(*places, model.surface_z - depth),
            "magma",
        )
    unseen = False if model.coverage is None else ~model.coverage.any(-1)
    for axes, (title, (values, colours)) in zip(figure.subplots(2, 2).flat, maps.items(), strict=False):
        shown = np.ma.masked_where(np.broadcast_to(unseen, values.shape), values)
        figure.colorbar(axes.pcolormesh(*places, shown, cmap=colours, shading="gouraud", rasterized=True))
        _as_map(axes, title)


def draw_fit_map(figure: Figure, survey: ArealSurvey, residual: Floats) -> None:
    axes = figure.subplot_mosaic("ssrr;oooh", height_ratios=[3, 2])
    for key, kind, stations, means in (
        ("s", "source", survey.sources, mean_by_source(survey, residual)),
        ("r", "receiver", survey.receivers, mean_by_receiver(survey, residual)),
    ):
        size = min(_DOTS_AREA / len(stations), 40)
        dots = axes[key].scatter(
            stations.easting, stations.northing, size, means, cmap="coolwarm", norm=CenteredNorm(), lw=0
        )
        figure.colorbar(dots)
        _as_map(axes[key], f"Mean residual by {kind} (ms)")
    draw_residuals(axes["o"], axes["h"], survey.offset, residual)


def draw_statics_maps(figure: Figure, statics: Statics) -> None:
    axes, sources, receivers = figure.subplots(2, 2), statics.sources, statics.receivers
    for each, side, values, title in (
        (axes[0, 0], receivers, receivers.total, "Receiver statics"),
        (axes[0, 1], sources, sources.total, "Source statics"),
        (axes[1, 0], receivers, receivers.weathering, "Receivers: the weathering's part"),
        (axes[1, 1], receivers, receivers.short, "Receivers: short wavelengths"),
    ):
        draw_surface(each, side.stations.on_map, 1e3 * values, f"{title} (ms)", "viridis")
    note = f"{statics.datum_note}\nCorrected time = recorded time + static."
    axes[0, 0].set_title(f"{note}\n{axes[0, 0].get_title('left')}", loc="left", fontsize="medium")


def draw_surface(axes: Axes, places: Floats, values: Floats, title: str, colours: str) -> None:
    """Filled contours between the places; dots where they are too few, or in one line."""
    places, first = np.unique(places, axis=0, return_index=True)
    values = values[first]
    if (
        len(places) > 3
        and np.linalg.matrix_rank(places - places.mean(0), 1e-2) == 2
        and np.ptp(values) > 1e-6
    ):
        shown = axes.tricontourf(places[:, 0], places[:, 1], values, _LEVELS, cmap=colours)
        shown.set_rasterized(True)
        axes.figure.colorbar(shown)
    else:
        axes.figure.colorbar(axes.scatter(places[:, 0], places[:, 1], c=values, s=12, cmap=colours))
    _as_map(axes, title)


def _as_map(axes: Axes, title: str) -> None:
    axes.set_aspect("equal", "datalim")
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=3)
    axes.tick_params(labelsize="x-small")
    axes.set_xlabel("Easting (m)", fontsize="small")
    axes.set_ylabel("Northing (m)", fontsize="small")
    axes.set_title(title, loc="left", fontsize="medium")
