"""The drawings that only the report has: geometry, pick QC, raypath statics and stacks."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.profiles import nearest_index
from nearsurf.core.robust import rms
from nearsurf.picking.qc.quality import reciprocal_errors
from nearsurf.raypath.picks import DelayPicks
from nearsurf.raypath.results import RaypathStatics
from nearsurf.statics.quality import Window
from nearsurf.statics.stack import Stack, bins_of
from nearsurf.steps.reporting.style import (
    BLUE,
    DISTANCE,
    GREEN,
    ORANGE,
    as_text,
    histogram_range,
    legend_above,
    thinned,
)
from nearsurf.steps.reporting.subject import StackQc
from nearsurf.survey.gather import Gather
from nearsurf.survey.picks import Picks
from nearsurf.survey.survey import Survey

_CLIP = 2.8  # mean amplitudes
_MOST_PIXELS = 2400
_MOST_WIGGLES = 120


def draw_geometry(figure: Figure, survey: Survey) -> None:
    axes = figure.subplot_mosaic("me;mf", width_ratios=[2, 3])
    for stations, style, colour, label in (
        (survey.receivers, ".", BLUE, "Receivers"),
        (survey.sources, "v", ORANGE, "Sources"),
    ):
        axes["m"].plot(stations.easting, stations.northing, style, color=colour, markersize=3, label=label)
        axes["e"].plot(stations.x, stations.z - stations.depth, style, color=colour, markersize=3)
    axes["m"].set(xlabel="Easting (m)", ylabel="Northing (m)")
    axes["m"].set_aspect("equal", "datalim")
    axes["m"].ticklabel_format(style="plain", useOffset=False)
    axes["m"].locator_params(nbins=4)
    axes["m"].legend()
    axes["e"].set(ylabel="Elevation (m)")
    bins = bins_of(survey, "midpoint")
    axes["f"].sharex(axes["e"])
    fold = np.bincount(bins.of_trace[survey.included], minlength=len(bins.x))
    axes["f"].fill_between(bins.x, fold, step="mid", color=BLUE, alpha=0.6, linewidth=0)
    axes["f"].set(xlabel=DISTANCE, ylabel="Traces in a bin", ylim=(0, None))
    for key, title in (("m", "Map"), ("e", "Elevations"), ("f", "Midpoint fold")):
        axes[key].set_title(title, loc="left")
        axes[key].grid(alpha=0.3)


def draw_picks(figure: Figure, survey: Survey, picks: Picks, shot: Gather | None) -> None:
    axes = figure.subplot_mosaic("gg;tr", height_ratios=[6, 5], width_ratios=[2, 1])
    every = np.flatnonzero(picks.picked & survey.included)
    some = thinned(every)
    if shot:
        _draw_shot(axes["g"], survey, picks, shot)
    else:
        _draw_by_offset(axes["g"], survey, picks, some)
    size = float(np.clip(2e4 / len(some), 1.5, 25))
    dots = axes["t"].scatter(
        survey.receiver_chainage[some], survey.source_chainage[some], size, 1e3 * picks.time[some],
        marker="s", linewidths=0, rasterized=True,
    )  # fmt: skip
    figure.colorbar(dots, label="Time (ms)", pad=0.01)
    axes["t"].set(xlabel="Receiver position (m)", ylabel="Source position (m)")
    axes["t"].set_title(f"{len(every):,} picks on {survey.included.sum():,} traces", loc="left")
    _draw_reciprocity(axes["r"], 1e3 * reciprocal_errors(survey, picks)[survey.offset > 0])


def draw_delays(figure: Figure, picks: DelayPicks) -> None:
    """A receiver that has several references shows its first."""
    axes, (x, first) = figure.subplots(), np.unique(picks.receiver_x, return_index=True)
    mesh = axes.pcolormesh(x, 1e3 * picks.p, 1e3 * picks.dtau[first].T, rasterized=True)
    figure.colorbar(mesh, label="Δτ (ms)", pad=0.01)
    axes.set(xlabel=DISTANCE, ylabel="Slowness p (s/km)")
    axes.set_title("Delay of each receiver against its reference", loc="left")


def draw_raypath_statics(figure: Figure, statics: RaypathStatics) -> None:
    profile, panel = figure.subplots(2, sharex=True)
    total, vertical = 1e3 * statics.total, 1e3 * statics.surface_consistent().total
    profile.fill_between(
        statics.x, total.min(1), total.max(1), color=ORANGE, alpha=0.3, label="All slownesses"
    )
    profile.plot(statics.x, vertical[:, 0], color=BLUE, label="Vertical ray")
    profile.set(ylabel="Receiver static (ms)")
    profile.set_title(
        f"Datum {statics.datum:g} m. Replacement velocity {statics.replacement_velocity:.0f} m/s.\n"
        "Corrected time = recorded time + static.",
        loc="left",
    )
    legend_above(profile)
    profile.grid(alpha=0.3)
    beyond = (total - vertical).T
    scale = CenteredNorm(halfrange=float(np.abs(beyond).max()) or 1.0)
    mesh = panel.pcolormesh(statics.x, 1e3 * statics.p, beyond, cmap="RdBu", norm=scale, rasterized=True)
    figure.colorbar(mesh, label="Less the vertical ray's (ms)", pad=0.01)
    panel.set(xlabel=DISTANCE, ylabel="Slowness p (s/km)")


def draw_stacks(figure: Figure, qc: StackQc) -> None:
    """With one gain and one time axis."""
    after = qc.after.stack
    amplitude = float(np.abs(after.samples[after.fold > 0]).mean())
    both = figure.subplots(2, sharex=True, sharey=True)
    for axes, half in zip(both, (qc.before, qc.after), strict=True):
        image = _draw_section(axes, half.stack, amplitude)
        _outline(axes, qc.settings.window, half.stack)
        axes.set_title(as_text(half.title), loc="left")
        axes.set_title(str(half.quality), loc="right", fontsize="medium")
        axes.set(ylabel="Time (ms)", ylim=1e3 * after.times[[-1, 0]])
    both[1].set(xlabel=f"{after.kind.capitalize()} position (m)")
    figure.colorbar(image, ax=both, label="Amplitude / mean", pad=0.01, aspect=45)


def _draw_section(axes: Axes, stack: Stack, amplitude: float) -> AxesImage:
    """Positions may be uneven, so each column of the image takes its nearest trace."""
    x = np.linspace(stack.x[0], stack.x[-1], min(2 * len(stack.x) - 1, _MOST_PIXELS))
    values = stack.samples[nearest_index(stack.x, x)].T / amplitude
    extent = (x[0], max(x[-1], x[0] + 1), 1e3 * stack.times[-1], 1e3 * stack.times[0])
    return axes.imshow(values, "gray_r", aspect="auto", vmin=-_CLIP, vmax=_CLIP, extent=extent)


def _outline(axes: Axes, window: Window, stack: Stack) -> None:
    if window != Window():
        left, right = np.clip([window.first_x, window.last_x], *stack.x[[0, -1]])
        top, bottom = 1e3 * np.clip([window.first_time, window.last_time], *stack.times[[0, -1]])
        axes.add_patch(Rectangle((left, top), right - left, bottom - top, fill=False, color=ORANGE))


def _draw_shot(axes: Axes, survey: Survey, picks: Picks, shot: Gather) -> None:
    x, time = survey.receiver_chainage[shot.traces], picks.time[shot.traces]
    end, every = min(1.35 * float(np.nanmax(time)), shot.end_time), math.ceil(len(x) / _MOST_WIGGLES)
    for row in range(0, len(x), every):
        times = shot.first_sample_time[row] + shot.interval * np.arange(shot.samples.shape[1])
        shown = (times >= 0) & (times <= end)
        trace = shot.samples[row, shown]
        scale = 3 * float(np.abs(trace).mean()) if trace.any() else 1.0
        swing = x[row] + 0.7 * every * survey.spacing * np.clip(trace / scale, -1, 1)
        axes.plot(swing, 1e3 * times[shown], color="0.25", linewidth=0.4)
    axes.plot(x, 1e3 * time, ".", color=ORANGE, markersize=4)
    axes.set(xlabel="Receiver position (m)", ylabel="Time (ms)", ylim=(1e3 * end, 0))
    axes.set_title(f"The shot at {survey.source_chainage[shot.traces[0]]:g} m, with its picks", loc="left")


def _draw_by_offset(axes: Axes, survey: Survey, picks: Picks, some: Ints) -> None:
    axes.plot(survey.offset[some], 1e3 * picks.time[some], ".", color=BLUE, markersize=2.5, rasterized=True)
    axes.set(xlabel="Offset (m)", ylabel="Time (ms)")
    axes.invert_yaxis()
    axes.set_title("Picks by offset", loc="left")


def _draw_reciprocity(axes: Axes, errors: Floats) -> None:
    errors = errors[np.isfinite(errors)]
    if not errors.size:
        axes.set_axis_off()
        axes.text(
            0.5, 0.5, "No two picks are reciprocal:\nno pair of shots stands on receivers.", ha="center"
        )
        return
    axes.hist(errors, 40, range=histogram_range(errors), color=GREEN)
    axes.set(xlabel="Reciprocal error (ms)", ylabel="Pairs")
    axes.set_title(f"{len(errors):,} pairs: RMS {rms(errors):.2f} ms", loc="left")
