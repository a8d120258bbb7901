"""What 3D tomography derives from the picks before it begins: their error, the grid, the start and its memory."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.spatial import KDTree

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import round_to_digits
from nearsurf.core.robust import robust_scale
from nearsurf.models.volume import Plan, VolumeModel
from nearsurf.refraction.tomography.observations import pick_errors
from nearsurf.refraction.volume.forward import Pairs, row_length
from nearsurf.refraction.volume.profile import Layers, TimeCurve, fit_layers
from nearsurf.refraction.volume.start import from_layers, from_volume, ground_surface, level_count
from nearsurf.survey.arrivals import Arrivals

Start: TypeAlias = VolumeModel | Callable[[Floats, Floats], Layers] | None
"""A volume; or the layers at any easting and northing; or nothing but the picks."""

_FEWEST_CELLS, _MOST_CELLS = (
    32,
    100,
)  # in the longest offset: the first resolves a small survey, the second bounds a ray's cost
_FINEST = 0.002  # of the median time: what a model of any kind can be expected to fit
_FEWEST_SQUARES, _MOST_SQUARES = 10, 200_000
_FEWEST_FOR_A_DELAY = 8  # picks, so that one outlier is not taken for it
# Bytes, counted from the arrays that are alive during a step.
_FOR_A_NODE, _FOR_A_PICK, _FOR_AN_ENTRY = 240, 130, 8
_FOR_THE_MATRIX = 0.5  # of what the nodes and picks leave of the budget
# More rows than this add cost to each step, and little to its direction. Empirical.
_ENTRIES_FOR_A_NODE, _FEW_ENTRIES = 150, 8e6


@dataclass(frozen=True)
class VolumeOptions:
    """Seconds, metres and m/s. None is derived from the data."""

    pick_error: float | None = None
    cell_size: float | None = None
    depth: float | None = None
    horizontal_smoothing: float | None = None
    """Divides the size of the changes that the regularisation expects. It starts from 1."""
    vertical_smoothing: float = 1.0
    """Multiplies the distance over which levels change together."""
    least_velocity: float | None = None
    greatest_velocity: float | None = None
    iterations: int = 20
    trigger_delays: bool = True


def longest_offset(pairs: Pairs) -> float:
    """A few stray picks do not count."""
    return max(float(np.quantile(pairs.offset, 0.995)), 1e-3)


def time_curve(arrivals: Arrivals, pairs: Pairs) -> TimeCurve:
    return TimeCurve.of(
        pairs.offset, arrivals.time, float(np.median(arrivals.survey.sources.depth[pairs.source]))
    )


def starting_volume(
    arrivals: Arrivals, pairs: Pairs, start: Start, options: VolumeOptions, memory: float, monitor: Monitor
) -> VolumeModel:
    """On a grid around the stations that have picks. A grid that would not fit in `memory` bytes is refused."""
    survey, reach = arrivals.survey, longest_offset(pairs)
    ends = (survey.sources.take(np.unique(pairs.source)), survey.receivers.take(np.unique(pairs.receiver)))
    stations = np.vstack([np.column_stack([each.on_map, each.z]) for each in ends])
    cell = max(min(survey.spacing, max(survey.spacing / 2, reach / _FEWEST_CELLS)), reach / _MOST_CELLS)
    cell = options.cell_size or (start.plan.cell if isinstance(start, VolumeModel) else round_to_digits(cell))
    if isinstance(start, VolumeModel):
        plan = _plan(stations, cell, start.z.shape[2], len(pairs), memory, options, monitor)
        return from_volume(plan, ground_surface(stations, *plan.places), start, options.depth)
    curve = time_curve(arrivals, pairs)
    level = fit_layers(curve)
    depths, times = level.head_waves(np.array([reach]), curve.source_depth)
    interfaces = level.depth if start is None else np.median(start(*stations.T[:2]).depth, axis=1)
    # Room for rays that go deeper than the survey's average ones, and for those that cut under hills.
    turning = float(np.clip(1.5 * depths[times.argmin()], reach / 6, reach / 2.5))
    depth = options.depth or max(turning, 2 * interfaces[-1], 1.5 * float(ends[0].depth.max()))
    levels = level_count(len(interfaces), interfaces[-1], depth)
    plan = _plan(stations, cell, levels, len(pairs), memory, options, monitor)
    layers = level if start is None else start(*plan.places)
    return from_layers(plan, ground_surface(stations, *plan.places), layers, depth)


def _plan(
    stations: Floats,
    cell: float,
    levels: int,
    picks: int,
    memory: float,
    options: VolumeOptions,
    monitor: Monitor,
) -> Plan:
    def needed(plan: Plan) -> float:
        return _FOR_A_NODE * float(plan.along) * plan.across * levels + _FOR_A_PICK * picks

    wanted = plan = Plan.around(stations[:, :2], cell)
    while needed(plan) > memory and max(plan.shape) > 4:
        excess = (needed(plan) - _FOR_A_PICK * picks) / max(memory - _FOR_A_PICK * picks, 1.0)
        plan = Plan.around(stations[:, :2], round_to_digits(plan.cell * max(np.sqrt(excess), 1.1)))
    if plan is wanted and needed(plan) <= memory:
        return plan
    cause = (
        f"A grid of {wanted.along:,} × {wanted.across:,} × {levels} nodes in cells of {cell:g} m, with {picks:,} "
        f"picks, needs {needed(wanted) / 1e9:.3g} GB of memory, and may use {memory / 1e9:.3g} GB."
    )
    if needed(plan) > memory:
        raise InputError(cause, "Allow more memory, or take fewer picks: no cell is wide enough.")
    # A derived cell may give way, but not so far that neighbouring stations lose their own statics.
    if options.cell_size or plan.cell > 2 * cell:
        raise InputError(
            cause,
            f"Allow more memory, or give a cell size of {plan.cell:g} m or more; and look for stray stations.",
        )
    monitor.warn(f"{cause} Cells of {plan.cell:g} m were taken.")
    return plan


def kept_shares(pairs: Pairs, model: VolumeModel, memory: float) -> Floats:
    """For each pick, the chance that its derivatives are stored. Short rays are few and cheap, so they come first."""
    spare = memory - _FOR_A_NODE * model.z.size - _FOR_A_PICK * len(pairs)
    room = min(_FOR_THE_MATRIX * spare / _FOR_AN_ENTRY, max(_ENTRIES_FOR_A_NODE * model.z.size, _FEW_ENTRIES))
    cells = pairs.offset / model.plan.cell + 1
    entries = row_length(cells, model.z.shape[2])
    if entries.sum() <= room:
        return np.ones(len(pairs), np.float32)
    scale = room / float((entries / cells).sum())
    for _ in range(4):  # the shares that are held at 1 leave room for more of the others
        scale *= room / max(float(entries @ np.minimum(scale / cells, 1)), 1.0)
    return np.minimum(scale / cells, 1).astype(np.float32)


def may_be_delayed(arrivals: Arrivals) -> Bools:
    """By source station: those whose ground is also seen by a receiver. Elsewhere a delay is ground as well."""
    survey = arrivals.survey
    nearest = KDTree(survey.receivers.on_map[np.unique(arrivals.receiver)]).query(survey.sources.on_map)[0]
    picks = np.bincount(arrivals.source, minlength=len(survey.sources))
    return (nearest <= survey.spacing) & (picks >= _FEWEST_FOR_A_DELAY)


def pick_errors_on_map(arrivals: Arrivals, pick_error: float | None) -> Floats:
    """One standard deviation for each pick, in seconds: as stated, or estimated from the picks."""
    if pick_error is not None:
        return pick_errors(arrivals, pick_error)
    # A picker's own figures tell good picks from poor ones, but none is surer than the survey's scatter.
    return np.fmax(arrivals.uncertainty, estimate_pick_error(arrivals))


def estimate_pick_error(arrivals: Arrivals) -> float:
    """Seconds of scatter in the picks: the times of head waves add up around two neighbouring sources and two
    neighbouring receivers, and what is left over is noise."""
    survey, typical = arrivals.survey, float(np.median(arrivals.time))
    time = np.full(len(survey) + 1, np.nan)  # the spare last one answers for a trace of -1
    time[arrivals.trace] = arrivals.time
    far = np.flatnonzero(np.abs(arrivals.offset) >= np.median(np.abs(arrivals.offset)))
    far = far[:: len(far) // _MOST_SQUARES + 1]
    source, receiver = arrivals.source[far], arrivals.receiver[far]
    other_source, other_receiver = (
        np.where((found := KDTree(each.on_map).query(each.on_map, 2)[1][:, 1]) < len(each), found, -1)[rows]
        for each, rows in ((survey.sources, source), (survey.receivers, receiver))
    )
    square = arrivals.time[far] + time[survey.find(other_source, other_receiver)]
    square -= time[survey.find(source, other_receiver)] + time[survey.find(other_source, receiver)]
    square = square[np.isfinite(square) & (other_source != source)]
    if len(square) < _FEWEST_SQUARES:
        return 10 * _FINEST * typical
    return max(robust_scale(square / 2), _FINEST * typical)
