"""Simulated annealing of the time differences between two receivers (Cova and Innanen).

One slow layer has a dipping base under a level surface. p belongs to the ray inside it, and a difference is
the time at the receiver with the greater x less the time at the other.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.one_station.fitting import (
    MAX_RELATIVE_SD,
    MisfitMap,
    ResidualFunction,
    check_table,
    cosine,
    jacobian,
    levenberg_marquardt,
    misfit,
    misfit_maps,
    standard_errors,
    to_physical,
)

_NAMES = ("velocity_0", "velocity_1", "dip")
# Bounds of the search, wide enough for any plausible weathering layer.
_MIN_SINE = 0.02  # of the flattest ray, which bounds the layer's velocity from below
_MAX_CONTRAST = 15.0  # the half-space's velocity over the layer's
_MAX_DIP = np.radians(45)
# The rest by trial.
_MAX_STEP = 0.5  # in log velocity and radians; bounds a step along a direction that the data do not constrain
_MIN_STEP_SHARE = 0.03  # each step draws its share of the full length, so that none has to be tuned
_RESHAPED_EVERY = 10  # iterations between new step axes, which cost a Jacobian
_POLISH_ITERATIONS = 300  # many, since descent along a curved valley is slow
_MISFIT_TOLERANCE = 1.2  # times the best misfit; a run above it is taken to be in a local minimum


@dataclass(frozen=True)
class AnnealingSettings:
    """How many independent runs there are, how long each is, and its cooling schedule."""

    runs: int = 100
    iterations: int = 3000
    heat: float = 1e-5
    """k in the schedule T = k × misfit(start) × ((N - i) / N)²."""
    polish: bool = True
    """Descend from each run's best model, and take the median of those that then fit as well as any."""
    seed: int = 0


@dataclass(frozen=True, eq=False)
class AnnealingResult:
    """m/s, degrees, metres and seconds. Rows of models hold the two velocities and the dip."""

    velocity_0: float
    velocity_1: float
    dip: float
    depth_change: float
    """From the first receiver to the second."""
    sd: Floats
    """Of the two velocities and the dip, linearised."""
    modelled: Floats
    annealed: Floats
    """Each run's best model before any polish: the values for histograms."""
    finished: Floats
    """The same after it."""
    temperature: Floats
    history: Floats
    misfit_history: Floats
    """By iteration of the first run: its temperature in s², its model and its RMS misfit."""
    maps: tuple[MisfitMap, ...]


def time_differences(models: Floats, p: Floats, spacing: float) -> Floats:
    """Seconds by model and p, between two receivers `spacing` metres apart; NaN where there is no ray.

        dt = spacing sin f / (V0 cos(A - f)) × (1 - V0 cos A / (V1 cos B))
        sin A = p V0,   B = f + asin(V1 / V0 × sin(A - f))

    The last axis of `models` holds V0 and V1 in m/s, and the dip f in degrees.
    """
    slow, fast, dip = np.moveaxis(models[..., None], -2, 0)
    cos, sin = np.cos(np.radians(dip)), np.sin(np.radians(dip))
    upward = cosine(p * slow)
    across, along_below = upward * cos + p * slow * sin, (p * slow * cos - upward * sin) * fast / slow
    upward_below = cosine(along_below) * cos - along_below * sin
    upward_below = np.where((across > 0) & (upward_below > 0), upward_below, np.nan)
    return spacing * sin / (slow * across) * (1 - slow * upward / (fast * upward_below))


def anneal(
    p: Floats, time: Floats, spacing: float, settings: AnnealingSettings, monitor: Monitor
) -> AnnealingResult:
    """Two velocities and a dip from time differences, by simulated annealing (Cova and Innanen).

    `p` is in s/m and `time` in seconds, one value for each ray; `spacing` is in metres. The forward model is
    `time_differences`, and its misfit has local minima. So each of many seeded runs starts at random and
    accepts a worse step with the probability exp(-increase / T). The result is their median. It gives only
    the change of depth between the receivers: see `tie_depths`.
    """
    check_table(p, time, "p")
    if not spacing > 0 or min(settings.runs, settings.iterations) < 1 or not settings.heat > 0:
        raise InputError(
            "The spacing, the heat and the numbers of runs and iterations must all be above zero.",
            "Give the distance between the two receivers in metres.",
        )
    fastest = 1 / float(np.abs(p).max())

    def physical_residuals(models: Floats) -> Floats:
        return time_differences(models, p, spacing) - time

    def residuals(models: Floats) -> Floats:
        allowed = (models[..., 0] > np.log(_MIN_SINE * fastest)) & (np.abs(models[..., 2]) < _MAX_DIP)
        contrast = models[..., 1] - models[..., 0]
        allowed &= (contrast > 0) & (contrast < np.log(_MAX_CONTRAST))
        return np.where(allowed[..., None], physical_residuals(to_physical(models)), np.nan)

    random = np.random.default_rng(settings.seed)
    starts = _starts(residuals, fastest, settings.runs, random)
    annealed, temperature, path = _metropolis(residuals, starts, settings, random, monitor)
    finished = (
        levenberg_marquardt(residuals, annealed, _POLISH_ITERATIONS)[-1] if settings.polish else annealed
    )
    model = _median(residuals, finished, settings.polish)
    slow, fast, dip = solution = to_physical(model).tolist()
    if not time.any():  # a level base, which any velocities fit
        dip, model[2] = 0.0, 0.0
    sd = standard_errors(residuals, model) * [slow, fast, np.degrees(1)]
    if not time.any() or sd[0] > MAX_RELATIVE_SD * slow or sd[1] > MAX_RELATIVE_SD * fast:
        monitor.warn("These differences hardly fix the velocities. They need a dip, and a wide range of p.")
    return AnnealingResult(
        velocity_0=slow,
        velocity_1=fast,
        dip=dip,
        depth_change=spacing * float(np.tan(model[2])),
        sd=sd,
        modelled=residuals(model) + time,
        annealed=to_physical(annealed),
        finished=to_physical(finished),
        temperature=temperature,
        history=to_physical(path),
        misfit_history=np.sqrt(misfit(residuals(path))),
        maps=misfit_maps(physical_residuals, dict(zip(_NAMES, solution, strict=True))),
    )


def _starts(residuals: ResidualFunction, fastest: float, runs: int, random: np.random.Generator) -> Floats:
    """Random models that have a ray for every p."""
    starts = np.empty((0, 3))
    while len(starts) < runs:
        slow = np.log(fastest * random.uniform(_MIN_SINE, 1, runs))
        fast = slow + random.uniform(0, np.log(_MAX_CONTRAST), runs)
        drawn = np.column_stack([slow, fast, random.normal(0, _MAX_DIP / 5, runs)])
        starts = np.vstack([starts, drawn[np.isfinite(misfit(residuals(drawn)))]])
    return starts[:runs]


def _metropolis(
    residuals: ResidualFunction,
    models: Floats,
    settings: AnnealingSettings,
    random: np.random.Generator,
    monitor: Monitor,
) -> tuple[Floats, Floats, Floats]:
    """Each run's best model; and by iteration, the first run's temperature and model."""
    energy = misfit(residuals(models))
    best, best_energy = models, energy
    schedule = np.linspace(1, 0, settings.iterations, endpoint=False) ** 2
    temperatures = settings.heat * np.outer(schedule, energy)
    path = np.empty((settings.iterations, 3))
    for i, temperature in enumerate(temperatures):
        if i % _RESHAPED_EVERY == 0:
            monitor.progress("Annealing", i, settings.iterations)
            axes = _step_axes(residuals, models, energy + temperature)
        share = np.exp(random.uniform(np.log(_MIN_STEP_SHARE), 0, (len(models), 1)))
        trial = models + share * (axes @ random.standard_normal((*models.shape, 1)))[..., 0]
        trial_energy = misfit(residuals(trial))
        # An exponential variate exceeds increase / T with the probability exp(-increase / T).
        accepted = trial_energy - energy <= temperature * random.standard_exponential(len(models))
        models, energy = np.where(accepted[:, None], trial, models), np.where(accepted, trial_energy, energy)
        best = np.where((energy < best_energy)[:, None], models, best)
        best_energy = np.minimum(energy, best_energy)
        path[i] = models[0]
    return best, temperatures[:, 0].copy(), path


def _step_axes(residuals: ResidualFunction, models: Floats, energy: Floats) -> Floats:
    """Stretches the Gaussian steps along the misfit's narrow valley, which round ones hardly ever hit."""
    derivatives = jacobian(residuals, models)
    curvature, directions = np.linalg.eigh(derivatives @ derivatives.swapaxes(1, 2) / derivatives.shape[2])
    return directions / np.sqrt(np.abs(curvature) / energy[:, None] + _MAX_STEP**-2)[:, None]


def _median(residuals: ResidualFunction, models: Floats, best_only: bool) -> Floats:
    misfits = misfit(residuals(models))
    median = np.median(models[misfits <= _MISFIT_TOLERANCE * misfits.min()] if best_only else models, axis=0)
    # A median of each parameter by itself can fall where there is no ray.
    return median if np.isfinite(misfit(residuals(median))) else models[misfits.argmin()].copy()


def tie_depths(
    x: Floats,
    surface_z: Floats,
    pairs: Sequence[AnnealingResult],
    known: Mapping[float, float],
    monitor: Monitor,
) -> LayeredModel:
    """A one-layer model at the rising `x`, where pair i joins receivers i and i + 1.

    `known` gives the depth at one x or more; what the sums miss them by is spread evenly between them.
    """
    if len(pairs) != len(x) - 1 or not pairs or (np.diff(x) <= 0).any():
        raise InputError(
            f"{len(pairs)} pairs do not join {len(x)} receivers in order.",
            "Give one table of differences for each pair of neighbours, by rising x.",
        )
    if not known or min(known) < x[0] or max(known) > x[-1]:
        raise InputError(
            "Changes of depth need a known depth on the line to start from.",
            f"Give the depth at a distance from {x[0]:g} to {x[-1]:g} m.",
        )
    known_x, known_depth = np.array(sorted(known.items())).T
    summed = np.cumsum([0, *(pair.depth_change for pair in pairs)])
    ties = known_depth - np.interp(known_x, x, summed)
    depth = summed + np.interp(x, known_x, ties)
    if np.ptp(ties) > 0.1 * known_depth.mean():
        monitor.warn(
            f"The summed changes miss the known depths by {np.ptp(ties):.1f} m, which is spread out."
        )
    if depth.min() < 0:
        monitor.warn(
            f"The layer's base would rise above the surface at {x[depth.argmin()]:g} m; it is held there."
        )
    middles = (x[1:] + x[:-1]) / 2
    values = np.array([[pair.velocity_0, pair.velocity_1, pair.dip] for pair in pairs]).T
    at_receivers = np.array([np.interp(x, middles, row) for row in values])
    return LayeredModel(x, surface_z, depth.clip(0)[None], at_receivers[:2], at_receivers[2:])
