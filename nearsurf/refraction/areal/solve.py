"""The delay-time method over an area."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import round_to_digits
from nearsurf.core.robust import robust_scale
from nearsurf.models.map_layers import MapLayers
from nearsurf.refraction.areal.branches import Branch, refit, refit_delays, roughness
from nearsurf.refraction.areal.picks import MapPicks
from nearsurf.refraction.areal.slowness_map import MapGrid
from nearsurf.refraction.areal.start import FlatLayers, flat_layers, median_curve
from nearsurf.refraction.areal.stripping import delay_down_to, first_arrivals, slowness_of, strip_layers
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.arrivals import Arrivals

MOST_LAYERS = 3
_FEWEST_PICKS = 40
_SAMPLE, _SAMPLE_BY_STATION = (
    60_000,
    20,
)  # picks for the velocities, which have far fewer unknowns than delays
_LEFT_OUT = 10  # one pick in this many
_ROUNDS, _LAST_ROUNDS = 6, 2  # the assignment of picks to branches has settled by then. Empirical
_CELLS_IN_SMOOTHING = 3
_DELAY_SMOOTHING = 0.5  # spacings: less than on a line, since a station in 3D has many picks
_FEWEST_IN_BRANCH = 8
_AHEAD = 3.0  # scatters by which a direct wave must precede the head wave to count as seen
_BETTER = 0.93  # of the miss of left-out picks: what another layer must gain
_TREND = 0.2  # of the scatter: a smaller drift of the residuals with offset calls for no other layer
_FINEST = 1e-5  # s: no pick is more exact, and exact ones would make every other an outlier


@dataclass(frozen=True)
class OffsetRange:
    """The offsets at which a refractor, counted from 1, arrives first: around a place on the map, or everywhere."""

    refractor: int
    nearest: float
    farthest: float
    easting: float | None = None
    northing: float | None = None

    def __post_init__(self) -> None:
        if not (1 <= self.refractor <= MOST_LAYERS and 0 <= self.nearest < self.farthest):
            raise ValueError(
                f"the refractor is 1 to {MOST_LAYERS}, and the nearest offset is less than the farthest"
            )


@dataclass(frozen=True, eq=False)
class ArealOptions:
    """Metres and m/s. None is derived from the picks."""

    layers: int | None = None
    top_velocity: float | None = None
    velocity_smoothing: float | None = None
    delay_smoothing: float | None = None
    ranges: Sequence[OffsetRange] = ()
    uphole_velocity: float | None = None
    """Of the soil, for where no direct wave shows it."""


@dataclass(frozen=True, eq=False)
class ArealSolution:
    model: MapLayers
    modelled: Floats
    """For each arrival."""
    branches: Sequence[Branch]
    options: ArealOptions
    """With the derived values filled in."""
    top_velocity_from: str
    left_out_miss: float
    """The median, in seconds, of picks that the fit had not seen."""


def solve_areal_delay_times(arrivals: Arrivals, options: ArealOptions, monitor: Monitor) -> ArealSolution:
    """Layers under a 3D survey from its first breaks, by delay times (time terms).

        t = a(source) + a(receiver) + ∫ s dl,        a = Σ thickness_j √(s_j² − s²)

    Times are in seconds, distances in metres. Each refractor has a delay a at every station and a slowness s
    that is bilinear on the map, along the straight path. A pick belongs to the branch that the model so far
    makes earliest, so crossovers follow the ground. After Scheidegger and Willmore (1957), Geophysics 22, 9-21.
    """
    survey, picks = arrivals.survey, MapPicks.of(arrivals)
    assert isinstance(survey, ArealSurvey)
    if len(picks) < _FEWEST_PICKS:
        raise InputError(f"There are {len(picks)} usable picks, too few for a map.", "Pick more shots.")
    velocity_smoothing = options.velocity_smoothing or round_to_digits(float(np.median(picks.offset)))
    delay_smoothing = options.delay_smoothing or round_to_digits(_DELAY_SMOOTHING * survey.spacing)
    options = replace(
        options,
        layers=options.layers or max((each.refractor for each in options.ranges), default=None),
        velocity_smoothing=velocity_smoothing,
        delay_smoothing=delay_smoothing,
    )
    cell = max(velocity_smoothing / _CELLS_IN_SMOOTHING, survey.spacing)
    rough = roughness(picks.places, survey.spacing, delay_smoothing)
    fitter = _Fitter(MapGrid.around(picks.places, cell), rough, options, monitor)
    branches, source, miss = fitter.choose_layers(picks, _sample(picks))
    branches = fitter.with_all(branches, picks)
    places, station = survey.places, KDTree(picks.places).query(survey.places.on_map)[1]
    slowness = slowness_of(branches, picks.places)
    depth = strip_layers(slowness, _delays(branches))
    model = MapLayers(places.easting, places.northing, places.z, depth[:, station], 1 / slowness[:, station])
    options = replace(options, layers=model.layers)
    return ArealSolution(model, first_arrivals(branches, picks), branches, options, source, miss)


def _sample(picks: MapPicks) -> Ints:
    """The near offsets are few and alone show the soil, so all of them that a sample of this size can take stay."""
    order = np.random.default_rng(0).permutation(len(picks))
    count = max(_SAMPLE, _SAMPLE_BY_STATION * len(picks.places))
    near = picks.offset < np.quantile(picks.offset, min(count / len(picks) / 4, 1))
    return order[near[order] | (np.arange(len(order)) < count)]


@dataclass(frozen=True)
class _Fitter:
    grid: MapGrid
    rough: sparse.csr_array
    options: ArealOptions
    monitor: Monitor

    def choose_layers(self, picks: MapPicks, sample: Ints) -> tuple[list[Branch], str, float]:
        """A layer is added while it predicts left-out picks clearly better."""
        left_out, fitted = (
            picks.take(sample[::_LEFT_OUT]),
            picks.take(np.sort(np.delete(sample, np.s_[::_LEFT_OUT]))),
        )
        best: tuple[list[Branch], str, float] | None = None
        for layers in [self.options.layers] if self.options.layers else range(1, MOST_LAYERS + 1):
            if (start := flat_layers(fitted, layers)) is None:
                break
            branches, source = self._fit_from(start, fitted)
            if source == "direct wave" and not _shows_direct_wave(branches, fitted):
                branches, source = self._fit_from(start.without_direct_wave(), fitted)
            miss = float(np.median(np.abs(left_out.time - first_arrivals(branches, left_out))))
            if best and miss > _BETTER * best[2]:
                break
            best, residual = (branches, source, miss), fitted.time - first_arrivals(branches, fitted)
            if np.abs(median_curve(fitted.offset, residual)[1]).mean() < _TREND * max(miss, _FINEST):
                break
        if best is None:
            layers = self.options.layers or 1
            raise InputError(
                f"Time against offset does not show {layers} refractor{'s' * (layers > 1)}, each faster than the "
                "ground above.",
                "Ask for fewer layers, check the positions and the picks, or use grid tomography.",
            )
        return best

    def with_all(self, branches: list[Branch], picks: MapPicks) -> list[Branch]:
        """The delays again, from every pick."""
        for done in range(_LAST_ROUNDS):
            modelled, fitted = first_arrivals(branches, picks), branches[:1]
            scale = max(robust_scale(picks.time - modelled), _FINEST)
            for number, branch in enumerate(branches[1:], 1):
                own = first_arrivals([branch], picks)
                rows = self._rows(number, picks, own <= modelled)
                fitted.append(
                    refit_delays(branch, picks, rows, picks.time - own, scale, self.rough)
                    if rows.any()
                    else branch
                )
            branches = _with_burial(fitted, picks)
            self.monitor.progress("Fitting all picks", done + 1, _LAST_ROUNDS)
        return branches

    def _fit_from(self, flat: FlatLayers, picks: MapPicks) -> tuple[list[Branch], str]:
        branches, source = self._start(flat, len(picks.places))
        return self._fit(branches, picks, hold_top=source != "direct wave"), source

    def _start(self, flat: FlatLayers, stations: int) -> tuple[list[Branch], str]:
        slowness, source = flat.slowness.copy(), "direct wave" if flat.has_direct_wave else "assumed"
        if self.options.top_velocity:
            slowness[0], source = 1 / self.options.top_velocity, "given"
        elif self.options.uphole_velocity and not flat.has_direct_wave:
            slowness[0], source = 1 / self.options.uphole_velocity, "upholes"
        if slowness[0] <= slowness[1]:
            raise InputError(
                f"The top velocity of {1 / slowness[0]:.0f} m/s is no slower than the first refractor's "
                f"{1 / slowness[1]:.0f} m/s.",
                "Give a lower top velocity.",
            )
        delays = [None, *(np.full(stations, each / 2) for each in flat.intercept[1:])]
        pairs = zip(slowness, delays, strict=True)
        return [Branch(self.grid, np.full(self.grid.size, each), delay) for each, delay in pairs], source

    def _fit(self, branches: list[Branch], picks: MapPicks, hold_top: bool) -> list[Branch]:
        for done in range(_ROUNDS):
            times = np.array([branch.times(picks) for branch in branches])
            scale, first = max(robust_scale(picks.time - times.min(0)), _FINEST), times.argmin(0)
            for number, branch in enumerate(branches):
                rows = self._rows(number, picks, first == number)
                if rows.sum() >= _FEWEST_IN_BRANCH and (number or not hold_top):
                    branches[number] = refit(branch, picks.take(rows), scale, self.rough)
            branches = _with_burial(branches, picks)
            self.monitor.progress(f"Fitting {len(branches) - 1} refractors", done + 1, _ROUNDS)
        return branches

    def _rows(self, refractor: int, picks: MapPicks, earliest: Bools) -> Bools:
        """The picks of a branch: those in the user's range of offsets, or else those where it is earliest."""
        ranges = [each for each in self.options.ranges if each.refractor == refractor]
        if not ranges:
            return earliest
        limits = limits_at(ranges, picks.places)
        nearest, farthest = (limits[:, picks.source] + limits[:, picks.receiver]) / 2
        return (picks.offset >= nearest) & (picks.offset <= farthest)


def limits_at(ranges: Sequence[OffsetRange], places: Floats) -> Floats:
    """A row of nearest and one of farthest offsets, by inverse squared distance from the ranges' places.

    A range without a place counts as standing its own farthest offset away from everywhere.
    """
    away = np.array(
        [
            np.full(len(places), each.farthest)
            if each.easting is None or each.northing is None
            else np.hypot(places[:, 0] - each.easting, places[:, 1] - each.northing)
            for each in ranges
        ]
    )
    weight = 1 / (away**2 + 1e-6)
    return np.array([(each.nearest, each.farthest) for each in ranges]).T @ weight / weight.sum(0)


def _shows_direct_wave(branches: Sequence[Branch], picks: MapPicks) -> bool:
    """A line from the origin always touches the nearest picks. Only those well ahead of the head wave are direct."""
    direct, head = branches[0].times(picks), first_arrivals(branches[1:], picks)
    lead = _AHEAD * max(robust_scale(picks.time - np.minimum(direct, head)), _FINEST)
    return bool(np.sum((head - direct > lead) & (head - picks.time > lead)) >= _FEWEST_IN_BRANCH)


def _delays(branches: Sequence[Branch]) -> list[Floats]:
    return [branch.delay for branch in branches if branch.delay is not None]


def _with_burial(branches: list[Branch], picks: MapPicks) -> list[Branch]:
    """A charge escapes the delay of the ground above it, and all of it where it lies under the refractor."""
    if not picks.depth.any():
        return branches
    slowness = slowness_of(branches, picks.places)
    depths = strip_layers(slowness, _delays(branches))
    return [
        replace(branch, saved=delay_down_to(slowness, depths, number, picks.depth)) if number else branch
        for number, branch in enumerate(branches)
    ]
