"""The drawings that only the report has: geometry, pick QC and raypath statics."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.robust import rms
from nearsurf.picking.qc.quality import reciprocal_errors
from nearsurf.raypath.picks import DelayPicks
from nearsurf.raypath.results import RaypathStatics
from nearsurf.statics.stack import bins_of
from nearsurf.steps.reporting.style import (
    BLUE,
    DISTANCE,
    GREEN,
    ORANGE,
    histogram_range,
    legend_above,
    thinned,
)
from nearsurf.survey.gather import Gather
from nearsurf.survey.line import Line
from nearsurf.survey.picks import Picks
from nearsurf.survey.survey import Survey

_MOST_DOTS = 20_000
_MOST_WIGGLES = 120


def draw_geometry(figure: Figure, survey: Survey, with_fold: bool = True) -> None:
    """Only a crooked line has a map. Where a straight one lies is said in words."""
    line, rows = survey.line, ["e", "s", *"f" * with_fold]
    is_straight = _bend(survey) <= survey.spacing
    mosaic = ";".join(rows if is_straight else [f"{row}m" for row in rows])
    axes = figure.subplot_mosaic(
        mosaic, width_ratios=None if is_straight else [2, 1], height_ratios=[2, 3, 2][: len(rows)]
    )
    for stations, style, colour, label in (
        (survey.receivers, ".", BLUE, "Receivers"),
        (survey.sources, "v", ORANGE, "Shots"),
    ):
        axes["e"].plot(
            stations.x, stations.z - stations.depth, style, color=colour, markersize=3, label=label
        )
        if not is_straight:
            axes["m"].plot(stations.easting, stations.northing, style, color=colour, markersize=3)
    legend_above(axes["e"])
    low, high = axes["e"].get_ylim()
    spare = max(survey.spacing - (high - low), 0) / 2  # or level ground would be drawn in centimetres
    axes["e"].set(ylabel="Elevation (m)", ylim=(low - spare, high + spare))
    axes["e"].set_title(
        _course(line, survey.surface[0][[0, -1]]) if is_straight else "Elevations",
        loc="left",
        fontsize="medium",
    )
    some, shots = thinned(np.flatnonzero(survey.included), _MOST_DOTS), survey.shots.first_rows
    axes["s"].plot(
        survey.receiver_chainage[some], survey.shot[some] + 1, ".", color=BLUE, markersize=2, rasterized=True
    )
    axes["s"].plot(survey.source_chainage[shots], survey.shot[shots] + 1, "v", color=ORANGE, markersize=3)
    axes["s"].set(ylabel="Shot")
    axes["s"].locator_params("y", integer=True)
    axes["s"].set_title("Spread of each shot", loc="left", fontsize="medium")
    if with_fold:
        bins = bins_of(survey, "midpoint")
        fold = np.bincount(bins.of_trace[survey.included], minlength=len(bins.x))
        axes["f"].fill_between(bins.x, fold, step="mid", color=BLUE, alpha=0.6, linewidth=0)
        axes["f"].set(ylabel="Traces in a bin", ylim=(0, None))
        axes["f"].locator_params("y", integer=True)
        axes["f"].set_title("CMP fold", loc="left", fontsize="medium")
    for row in rows[1:]:
        axes[row].sharex(axes["e"])
    axes[rows[-1]].set_xlabel(DISTANCE)
    if not is_straight:
        axes["m"].set(xlabel="Easting (m)", ylabel="Northing (m)")
        axes["m"].set_aspect("equal", "datalim")
        axes["m"].ticklabel_format(style="plain", useOffset=False)
        axes["m"].locator_params(nbins=3)
        axes["m"].set_title("Map", loc="left", fontsize="medium")
    for each in axes.values():
        each.grid(alpha=0.3)


def _bend(survey: Survey) -> float:
    """Metres by which a station lies off the straight line through them all, at most."""
    places = np.vstack([survey.receivers.on_map, survey.sources.on_map])
    places -= places.mean(0)
    return float(np.abs(places @ np.linalg.eigh(places.T @ places)[1][:, 0]).max())


def _course(line: Line, ends: Floats) -> str:
    easting, northing = line.locate(ends)
    if not northing.any():
        return "Elevations. The line is straight, and has no map coordinates."
    azimuth = math.degrees(math.atan2(easting[1] - easting[0], northing[1] - northing[0])) % 360
    first, last = (f"E {east:.1f} m, N {north:.1f} m" for east, north in zip(easting, northing, strict=True))
    return f"Straight from {first} to {last}; azimuth {azimuth:.0f}°"


def draw_picks(figure: Figure, survey: Survey, picks: Picks, shot: Gather | None) -> None:
    errors = 1e3 * reciprocal_errors(survey, picks)[survey.offset > 0]
    errors = errors[np.isfinite(errors)]
    axes = figure.subplot_mosaic(
        "gg;tr" if errors.size else "gg;tt", height_ratios=[6, 5], width_ratios=[2, 1]
    )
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
    if errors.size:
        _draw_reciprocity(axes["r"], errors)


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


def _draw_shot(axes: Axes, survey: Survey, picks: Picks, shot: Gather) -> None:
    x, time = survey.receiver_chainage[shot.traces], picks.time[shot.traces]
    x = survey.spacing * np.arange(len(x)) if survey.is_areal else x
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
    place = f"{survey.source_chainage[shot.traces[0]]:.1f} m"
    if survey.is_areal:
        place = survey.sources.in_words(survey.source[shot.traces[:1]], areal=True)
        axes.set(xlabel="Receivers, line after line", xticks=[])
    axes.set_title(f"The shot at {place}, with its picks", loc="left")


def _draw_by_offset(axes: Axes, survey: Survey, picks: Picks, some: Ints) -> None:
    axes.plot(survey.offset[some], 1e3 * picks.time[some], ".", color=BLUE, markersize=2.5, rasterized=True)
    axes.set(xlabel="Offset (m)", ylabel="Time (ms)")
    axes.invert_yaxis()
    axes.set_title("Picks by offset", loc="left")


def _draw_reciprocity(axes: Axes, errors: Floats) -> None:
    axes.hist(errors, 40, range=histogram_range(errors), color=GREEN)
    axes.set(xlabel="Reciprocal error (ms)", ylabel="Pairs")
    axes.set_title(f"{len(errors):,} pairs: RMS {rms(errors):.2f} ms", loc="left")
