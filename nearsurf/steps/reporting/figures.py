"""The figures that `run` draws: the fit of the picks, the model and the statics."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.files import write_whole
from nearsurf.project.contents import load_picks, load_survey
from nearsurf.project.project import Project
from nearsurf.refraction.fit import ModelledTimes
from nearsurf.statics.solution import Statics
from nearsurf.steps.labelling import Labelling
from nearsurf.steps.reporting.axes import relabelled
from nearsurf.steps.reporting.maps import map_drawings
from nearsurf.steps.reporting.section import SectionSheet, draw_section
from nearsurf.steps.reporting.style import (
    BLUE,
    DISTANCE,
    GREEN,
    ORANGE,
    draw_residuals,
    histogram_range,
    legend_above,
    settle_layout,
    thinned,
)
from nearsurf.steps.reporting.subject import Subject
from nearsurf.steps.statics.solutions import find_solution
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.arrivals import Arrivals
from nearsurf.survey.survey import Survey

_SIZE = (11.0, 6.5)  # inches
_DOTS_PER_INCH, _PRINT_DOTS = 130, 250
FIGURE_FILES = ("model.png", "fit.png", "statics.png")
"""All that `write_figures` may write."""


def write_figures(path: Path, monitor: Monitor) -> list[Path]:
    """Figures of the project's newest results, beside it."""
    with Project(path) as project:
        drawings = main_drawings(Subject.of(project, find_solution(project, None)))
        labelling = Labelling.of(project, load_survey(project))
    written = [path.with_name(f"{name}.png") for name in drawings]
    for done, (target, draw) in enumerate(zip(written, drawings.values(), strict=True), 1):
        write_picture(target, draw, labelling, _DOTS_PER_INCH)
        monitor.progress("Drawing figures", done, len(written))
    return written


def write_picture(
    path: Path, draw: Callable[[Figure], None], labelling: Labelling, dots_per_inch: int = _PRINT_DOTS
) -> None:
    """PNG, SVG or PDF by the name, on white and cut to its content."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("A picture is a PNG, SVG or PDF file.", "End its name in .png, .svg or .pdf.", path)
    figure = Figure(_SIZE, layout="constrained")
    relabelled(draw, labelling)(figure)
    is_placed_by_hand = not any(axes.get_subplotspec() for axes in figure.axes)
    settle_layout(figure)
    with write_whole(path) as scratch:
        figure.savefig(scratch, dpi=dots_per_inch, bbox_inches="tight" if is_placed_by_hand else None)


def main_drawings(subject: Subject) -> dict[str, Callable[[Figure], None]]:
    """Those that the subject has the results for."""
    project, survey = subject.project, subject.survey_of(subject.picked_component)
    if isinstance(survey, ArealSurvey):
        return map_drawings(subject, survey)
    drawings: dict[str, Callable[[Figure], None]] = {}
    if subject.model:
        drawings["model"] = partial(draw_section, sheet=SectionSheet.of(project, subject.model))
    of_one_wave = subject.model and subject.picks and subject.model.wave is subject.picks.wave
    if of_one_wave and (times := project.part(subject.model, ModelledTimes)):
        # Those that a model is fitted to, so that the RMS here is the summary's.
        arrivals = Arrivals.of(survey, load_picks(project, subject.picks))
        picked = ModelledTimes.of(arrivals, arrivals.time).time
        modelled = times.padded(len(survey))
        if np.isfinite(picked - modelled).any():
            drawings["fit"] = partial(draw_fit, survey=survey, residual=1e3 * (picked - modelled))
    if statics := project.part(subject.solution.entry, Statics):
        drawings["statics"] = partial(draw_statics, statics=statics)
    return drawings


def draw_fit(figure: Figure, survey: Survey, residual: Floats) -> None:
    """`residual` is in ms, by trace."""
    axes = figure.subplot_mosaic("aa;bc", height_ratios=[3, 2], width_ratios=[3, 1])
    some = thinned(np.flatnonzero(np.isfinite(residual)))
    dots = axes["a"].scatter(
        survey.receiver_chainage[some], survey.source_chainage[some], float(np.clip(4e4 / len(some), 1.5, 40)),
        residual[some], marker="s", linewidths=0, rasterized=True, cmap="coolwarm",
        norm=Normalize(*histogram_range(residual[some] / 1.5)),
    )  # fmt: skip
    figure.colorbar(dots, label="Picked − modelled (ms)", pad=0.01, extend="both")
    axes["a"].set(xlabel="Receiver position (m)", ylabel="Source position (m)")
    axes["a"].set_title("Residual of each pick", loc="left")
    draw_residuals(axes["b"], axes["c"], survey.offset, residual)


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
