"""Uphole times, checked against the depths of their holes and against a model."""

from typing import Protocol

import numpy as np
from scipy.spatial import KDTree

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.checks import Check, Failure
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import running_median
from nearsurf.core.robust import robust_scale
from nearsurf.survey.arrivals import Arrivals
from nearsurf.survey.groups import Groups
from nearsurf.survey.stations import Stations

_AT_THE_HOLE = 0.3  # of its depth: within this offset a ray's time scales with its length
_SLOWEST, _FASTEST = 60.0, 7000.0  # m/s up a hole, from peat to fresh rock
_OVER_THE_MODEL = 1.3  # of the model's greatest velocity; depths in feet that pass for metres give far more
_ROUNDING = 0.001  # s: headers and SPS files hold whole milliseconds
_NEIGHBOURS = 7  # holes in the median, which outvotes three
_OUTLIER = 5.0  # standard deviations; high, since every hole is tested
_HARMLESS = 0.008  # s: a quarter of a period at 30 Hz
_MOST_OUTLIERS = 10.0  # %: crews mistime a few, and leaving those out mends it
_PLACES_NAMED = 6


class Columns(Protocol):
    """A model under each source, as a `VelocityModel` is under its positions."""

    def velocity_below(self, depth: Floats) -> Floats: ...

    def vertical_time(self, depth: Floats) -> Floats: ...


def upholes_from_picks(arrivals: Arrivals) -> Floats | None:
    """For each source, the pick at the top of its hole, made vertical; NaN where no receiver stood there."""
    survey = arrivals.survey
    depth, distance = survey.sources.depth[arrivals.source], survey.distance[arrivals.trace]
    at_hole = np.abs(arrivals.offset) < _AT_THE_HOLE * depth
    nearest = Groups(arrivals.source, len(survey.sources), distance, at_hole)
    vertical = arrivals.time * depth / distance
    times = np.array([vertical[rows[0]] if rows.size else np.nan for rows in nearest])
    return times if at_hole.any() else None


def possible_upholes(sources: Stations, times: Floats | None) -> Floats | None:
    """NaN in place of those that no ground could give over their hole's depth; None if that leaves none."""
    if times is None:
        return None
    kept = np.where(_impossible(sources, times, _FASTEST) | (sources.depth == 0), np.nan, times)
    return kept if np.isfinite(kept).any() else None


def checked_upholes(
    sources: Stations, times: Floats, model: Columns | None, monitor: Monitor, areal: bool = False
) -> Floats | None:
    """Judge seconds for each source, and give those that can be used. `model` is sampled at the sources."""
    timed, fastest = np.isfinite(times), _FASTEST
    if model is not None:
        fastest = _OVER_THE_MODEL * float(model.velocity_below(np.outer([1, 2], sources.depth)).max())
    impossible = _impossible(sources, times, fastest)
    first = int(impossible.argmax())
    place = sources.in_words(np.array([first]), areal)
    failure = Failure.along(
        sources.x[impossible],
        f"{impossible.sum()} of {timed.sum()} uphole times do not suit the depths of their holes, and were left "
        f"out: at {place}, {1e3 * times[first]:.4g} ms for {sources.depth[first]:.4g} m.",
        "Check the depths, the times and their units. The sources' statics rest on these depths.",
    )
    monitor.judge(
        Check.at_most("Uphole times that do not suit their depths", int(impossible.sum()), 0, failure)
    )
    usable = timed & ~impossible & (sources.depth > 0)
    if model is not None and usable.any():
        usable[usable] = ~_outliers(
            sources.take(usable), (times - model.vertical_time(sources.depth))[usable], areal, monitor
        )
    return np.where(usable, times, np.nan) if usable.any() else None


def _impossible(sources: Stations, times: Floats, fastest: float) -> Bools:
    no_hole = (sources.depth == 0) & (times > 2 * _ROUNDING)
    too_slow = times - _ROUNDING > sources.depth / _SLOWEST
    return np.where(sources.depth > 0, too_slow | (times + _ROUNDING < sources.depth / fastest), no_hole)


def _outliers(holes: Stations, unexplained: Floats, areal: bool, monitor: Monitor) -> Bools:
    """Against the model and the neighbours, so that a gully which the first breaks also show is no outlier."""
    if areal:
        around = KDTree(holes.on_map).query(holes.on_map, 1 + np.arange(min(_NEIGHBOURS, len(holes))))[1]
        own = unexplained - np.median(unexplained[around], 1)
    else:
        own = unexplained - running_median(unexplained, _NEIGHBOURS)
    limit = max(_OUTLIER * robust_scale(own), _HARMLESS)
    wrong = np.abs(own) > limit
    places = holes.in_words(np.flatnonzero(wrong)[:_PLACES_NAMED], areal)
    finding = (
        f"{wrong.sum()} of {len(holes)} uphole times differ from their neighbours' by {1e3 * limit:.0f} ms more than "
        f"their depths and the model explain, and were left out: at {places}."
    )
    failure = Failure.along(holes.x[wrong], finding, "Check the depths and times of those holes.")
    check = Check.at_most("Uphole times that stand out", 100 * wrong.mean(), _MOST_OUTLIERS, failure, "%")
    monitor.judge(check)
    if wrong.any():
        monitor.warn(failure.warning)
    return wrong
