"""The figures that `run` draws: the fit of the picks, the model and the statics."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.formats.files import write_whole
from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.models.section import section_elevations
from nearsurf.project.choosing import load_model
from nearsurf.project.contents import load_picks
from nearsurf.project.project import Project
from nearsurf.refraction.fit import ModelledTimes
from nearsurf.statics.solution import Statics
from nearsurf.steps.reporting.maps import map_drawings
from nearsurf.steps.reporting.style import (
    BLUE,
    DISTANCE,
    GREEN,
    ORANGE,
    draw_residuals,
    legend_above,
    settle_layout,
)
from nearsurf.steps.reporting.subject import Subject
from nearsurf.steps.statics.solutions import find_solution
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.survey import Survey

_SIZE = (11.0, 6.5)  # inches
_MOST_CURVES = 16
_SECTION_PIXELS = (1200, 500)
_DOTS_PER_INCH = 130
FIGURE_FILES = ("model.png", "fit.png", "statics.png")
"""All that `write_figures` may write."""


def write_figures(path: Path, monitor: Monitor) -> list[Path]:
    """Figures of the project's newest results, beside it."""
    with Project(path) as project:
        drawings = main_drawings(Subject.of(project, find_solution(project, None)))
    written = [path.with_name(f"{name}.png") for name in drawings]
    for done, (target, draw) in enumerate(zip(written, drawings.values(), strict=True), 1):
        figure = Figure(_SIZE, layout="constrained")
        draw(figure)
        settle_layout(figure)
        with write_whole(target) as scratch:
            figure.savefig(scratch, dpi=_DOTS_PER_INCH)
        monitor.progress("Drawing figures", done, len(written))
    return written


def main_drawings(subject: Subject) -> dict[str, Callable[[Figure], None]]:
    """Those that the subject has the results for."""
    project, survey = subject.project, subject.survey_of(subject.picked_component)
    if isinstance(survey, ArealSurvey):
        return map_drawings(subject, survey)
    drawings: dict[str, Callable[[Figure], None]] = {}
    if subject.model:
        drawings["model"] = partial(
            draw_model, model=load_model(project, subject.model), wave=subject.model.wave
        )
    of_one_wave = subject.model and subject.picks and subject.model.wave is subject.picks.wave
    if of_one_wave and (times := project.part(subject.model, ModelledTimes)):
        picked = np.where(survey.included, load_picks(project, subject.picks).time, np.nan)
        modelled = times.padded(len(survey))
        if np.isfinite(picked - modelled).any():
            drawings["fit"] = partial(draw_fit, survey=survey, picked=picked, modelled=modelled)
    if statics := project.part(subject.solution.entry, Statics):
        drawings["statics"] = partial(draw_statics, statics=statics)
    return drawings


def draw_fit(figure: Figure, survey: Survey, picked: Floats, modelled: Floats) -> None:
    axes = figure.subplot_mosaic("aa;bc", height_ratios=[3, 2], width_ratios=[3, 1])
    _draw_arrivals(axes["a"], survey, 1e3 * picked, 1e3 * modelled)
    draw_residuals(axes["b"], axes["c"], survey.offset, 1e3 * (picked - modelled))


def _draw_arrivals(axes: Axes, survey: Survey, picked: Floats, modelled: Floats) -> None:
    shots = np.unique(np.linspace(0, len(survey.shots) - 1, _MOST_CURVES).round().astype(int))
    for traces in (survey.shots[shot] for shot in shots):
        axes.plot(survey.receiver_chainage[traces], picked[traces], ".", color=BLUE, markersize=3)
        axes.plot(survey.receiver_chainage[traces], modelled[traces], color=ORANGE, linewidth=0.8)
    axes.lines[0].set_label("Picked")
    axes.lines[1].set_label("Modelled")
    legend_above(axes)
    axes.set(xlabel=DISTANCE, ylabel="Time (ms)")
    axes.set_title(f"First arrivals of {len(shots)} of {len(survey.shots)} shots", loc="left")
    axes.invert_yaxis()


def draw_model(figure: Figure, model: Model, wave: Wave | None = None) -> None:
    section, beneath = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    x = np.linspace(model.x[0], model.x[-1], _SECTION_PIXELS[0])
    if isinstance(model, GridModel):
        z = np.linspace(model.z[-1], model.z[0], _SECTION_PIXELS[1])
        _draw_coverage(beneath, model)
    else:
        z = section_elevations(model, _SECTION_PIXELS[1])
        section.plot(model.x, (model.surface_z - model.depth).T, "k", linewidth=0.9)
        _draw_velocities(beneath, model)
    image = section.imshow(
        model.at(x).velocity_at(z), extent=(x[0], x[-1], z[0], z[-1]), origin="lower", aspect="auto",
        interpolation="nearest",
    )  # fmt: skip
    figure.colorbar(image, label="Velocity (m/s)", pad=0.01)
    section.plot(model.x, model.surface_z, "k", linewidth=0.9)
    section.set(ylabel="Elevation (m)")
    section.set_title(f"Near-surface {wave.adjective} model" if wave else "Near-surface model", loc="left")
    beneath.set(xlabel=DISTANCE)


def _draw_velocities(axes: Axes, model: LayeredModel) -> None:
    names = [*(f"Layer {layer + 1}" for layer in range(model.layers)), "Half-space"]
    axes.plot(model.x, model.velocity.T, label=names)
    axes.set(ylabel="Velocity (m/s)", ylim=(0, 1.1 * model.velocity.max()))
    legend_above(axes)
    axes.grid(alpha=0.3)


def _draw_coverage(axes: Axes, model: GridModel) -> None:
    """Without rays, as in an imported grid, its contours take the place."""
    axes.plot(model.x, model.surface_z, "k", linewidth=0.9)
    axes.set(ylabel="Elevation (m)")
    if model.coverage is None or not model.coverage.any():
        ground = np.where(model.in_ground, model.velocity, np.nan)
        axes.contour(model.x, model.z, ground, colors=BLUE, linewidths=0.7).clabel(fontsize=7)
        return
    lit = np.where(model.in_ground & (model.coverage > 0), model.coverage, np.nan)
    low, high = np.quantile(model.coverage[model.coverage > 0], [0.05, 1])
    mesh = axes.pcolormesh(model.x, model.z, lit, norm=LogNorm(low, high), cmap="Greys", rasterized=True)
    axes.figure.colorbar(mesh, label="Ray coverage (m/m²)", pad=0.01)


def draw_statics(figure: Figure, statics: Statics) -> None:
    total, parts = figure.subplots(2, sharex=True)
    receivers, sources = statics.receivers, statics.sources
    total.plot(receivers.stations.x, 1e3 * receivers.total, color=BLUE, label="Receivers")
    total.plot(sources.stations.x, 1e3 * sources.total, "v", color=ORANGE, markersize=4, label="Sources")
    total.set(ylabel="Total static (ms)")
    total.set_title(f"{statics.datum_note}\nCorrected time = recorded time + static.", loc="left")
    colours = {"elevation": GREEN, "weathering": ORANGE, "residual": "0.3", "short": BLUE}
    for part, colour in colours.items():
        if (values := getattr(receivers, part)).any():
            label = "Short wavelengths of the total" if part == "short" else part.capitalize()
            parts.plot(receivers.stations.x, 1e3 * values, color=colour, linewidth=1, label=label)
    parts.set(xlabel=DISTANCE, ylabel="Parts at the receivers (ms)")
    for axes in (total, parts):
        legend_above(axes)
        axes.grid(alpha=0.3)
