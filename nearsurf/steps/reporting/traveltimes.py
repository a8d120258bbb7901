"""The traveltime curves for print."""

import numpy as np
from matplotlib.figure import Figure

from nearsurf.project.contents import load_picks
from nearsurf.project.entries import Entry
from nearsurf.project.project import Project
from nearsurf.refraction.fit import ModelledTimes
from nearsurf.steps.reporting.style import DISTANCE, legend_above
from nearsurf.steps.sections.palettes import LAYER_COLOURS
from nearsurf.steps.sections.settings import traveltime_settings
from nearsurf.steps.sections.traveltimes import colouring, curves, picked_traces
from nearsurf.survey.survey import Survey

_MOST_PICKS = 6000  # more cannot be told apart on a page


def draw_traveltimes(
    figure: Figure,
    project: Project,
    survey: Survey,
    picks: Entry,
    model: Entry | None,
    time_up: bool | None = None,
) -> None:
    """Picks as dots, and the model's times as lines. Without those the picks are joined."""
    axes, picked = figure.subplots(), 1e3 * load_picks(project, picks).time
    traces, every = picked_traces(survey, picked, _MOST_PICKS)
    colours, times = colouring(project, model, survey, traces), project.part(model, ModelledTimes)
    lines = (1e3 * times.padded(len(survey)) if times else picked)[traces]
    size = float(np.clip(130 / np.sqrt(len(traces)), 1.8, 5))
    for index, colour in enumerate(LAYER_COLOURS):
        own = traces[colours.colour == index]
        axes.plot(*curves(survey, traces, lines, colours.colour, index), color=colour, linewidth=0.6)
        axes.plot(
            survey.receiver_chainage[own], picked[own], "o", color=colour, markersize=size, markeredgewidth=0
        )
    shots = traces[np.unique(survey.shot[traces], return_index=True)[1]]
    axes.plot(survey.source_chainage[shots], np.zeros(len(shots)), "k*", markersize=5, label="Shots")
    axes.plot([], [], "ko", markersize=3, label="Picked")
    if times:
        axes.plot([], [], "k", linewidth=0.8, label="Modelled")
    for name, colour in colours.key.items():
        axes.plot([], [], "s", color=colour, label=name)
    legend_above(axes)
    axes.set(xlabel=DISTANCE, ylabel="Time (ms)")
    axes.set_title(f"One shot in {every}" if every > 1 else f"All {len(shots)} picked shots", loc="left")
    axes.margins(0.015, 0.03)
    axes.grid(alpha=0.25)
    axes.yaxis.set_inverted(not (traveltime_settings(project).time_up if time_up is None else time_up))
