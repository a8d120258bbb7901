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
    LOOSE,
    MisfitMap,
    Residuals,
    check_table,
    cosine,
    descend,
    deviations,
    jacobian,
    misfit,
    misfit_maps,
    natural,
)

_NAMES = ("velocity_0", "velocity_1", "dip")
_LEAST_SINE = 0.02  # of the flattest ray, which bounds the layer's velocity from below
_GREATEST_CONTRAST = 15.0
_STEEPEST_DIP = np.radians(45)
_LONGEST_STEP = 0.5
_LEAST_SHARE = 0.03  # each step draws its share of the full length, so that none has to be tuned
_RESHAPED_EVERY = 10
_POLISH_ITERATIONS = 300
_AS_GOOD = 1.2  # times the best misfit


@dataclass(frozen=True)
class AnnealingSettings:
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
    """For models of the two velocities and the dip in degrees; NaN where there is no ray."""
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
    """The median of many seeded runs, each from its own random start."""
    check_table(p, time, "p")
    if not spacing > 0 or min(settings.runs, settings.iterations) < 1 or not settings.heat > 0:
        raise InputError(
            "The spacing, the heat and the numbers of runs and iterations must all be above zero.",
            "Give the distance between the two receivers in metres.",
        )
    fastest = 1 / float(np.abs(p).max())

    def misses(models: Floats) -> Floats:
        return time_differences(models, p, spacing) - time

    def residuals(models: Floats) -> Floats:
        allowed = (models[..., 0] > np.log(_LEAST_SINE * fastest)) & (np.abs(models[..., 2]) < _STEEPEST_DIP)
        contrast = models[..., 1] - models[..., 0]
        allowed &= (contrast > 0) & (contrast < np.log(_GREATEST_CONTRAST))
        return np.where(allowed[..., None], misses(natural(models)), np.nan)

    random = np.random.default_rng(settings.seed)
    starts = _starts(residuals, fastest, settings.runs, random)
    annealed, temperature, path = _cool(residuals, starts, settings, random, monitor)
    finished = descend(residuals, annealed, _POLISH_ITERATIONS)[-1] if settings.polish else annealed
    model = _median(residuals, finished, settings.polish)
    slow, fast, dip = solution = natural(model).tolist()
    if not time.any():  # a level base, which any velocities fit
        dip, model[2] = 0.0, 0.0
    sd = deviations(residuals, model) * [slow, fast, np.degrees(1)]
    if not time.any() or sd[0] > LOOSE * slow or sd[1] > LOOSE * fast:
        monitor.warn("These differences hardly fix the velocities. They need a dip, and a wide range of p.")
    return AnnealingResult(
        velocity_0=slow,
        velocity_1=fast,
        dip=dip,
        depth_change=spacing * float(np.tan(model[2])),
        sd=sd,
        modelled=residuals(model) + time,
        annealed=natural(annealed),
        finished=natural(finished),
        temperature=temperature,
        history=natural(path),
        misfit_history=np.sqrt(misfit(residuals(path))),
        maps=misfit_maps(misses, dict(zip(_NAMES, solution, strict=True))),
    )


def _starts(residuals: Residuals, fastest: float, runs: int, random: np.random.Generator) -> Floats:
    """Random models that have a ray for every p."""
    starts = np.empty((0, 3))
    while len(starts) < runs:
        slow = np.log(fastest * random.uniform(_LEAST_SINE, 1, runs))
        fast = slow + random.uniform(0, np.log(_GREATEST_CONTRAST), runs)
        drawn = np.column_stack([slow, fast, random.normal(0, _STEEPEST_DIP / 5, runs)])
        starts = np.vstack([starts, drawn[np.isfinite(misfit(residuals(drawn)))]])
    return starts[:runs]


def _cool(
    residuals: Residuals,
    models: Floats,
    settings: AnnealingSettings,
    random: np.random.Generator,
    monitor: Monitor,
) -> tuple[Floats, Floats, Floats]:
    """Each run's best model; and by iteration, the first run's temperature and model."""
    energy = misfit(residuals(models))
    best, least = models, energy
    schedule = np.linspace(1, 0, settings.iterations, endpoint=False) ** 2
    temperatures = settings.heat * np.outer(schedule, energy)
    path = np.empty((settings.iterations, 3))
    for i, temperature in enumerate(temperatures):
        if i % _RESHAPED_EVERY == 0:
            monitor.progress("Annealing", i, settings.iterations)
            axes = _step_axes(residuals, models, energy + temperature)
        share = np.exp(random.uniform(np.log(_LEAST_SHARE), 0, (len(models), 1)))
        trial = models + share * (axes @ random.standard_normal((*models.shape, 1)))[..., 0]
        trial_energy = misfit(residuals(trial))
        # An exponential variate exceeds increase / T with the probability exp(-increase / T).
        accepted = trial_energy - energy <= temperature * random.standard_exponential(len(models))
        models, energy = np.where(accepted[:, None], trial, models), np.where(accepted, trial_energy, energy)
        best, least = np.where((energy < least)[:, None], models, best), np.minimum(energy, least)
        path[i] = models[0]
    return best, temperatures[:, 0].copy(), path


def _step_axes(residuals: Residuals, models: Floats, energy: Floats) -> Floats:
    """Stretches the Gaussian steps along the misfit's narrow valley, which round ones hardly ever hit."""
    slopes = jacobian(residuals, models)
    curvature, directions = np.linalg.eigh(slopes @ slopes.swapaxes(1, 2) / slopes.shape[2])
    return directions / np.sqrt(np.abs(curvature) / energy[:, None] + _LONGEST_STEP**-2)[:, None]


def _median(residuals: Residuals, models: Floats, best_only: bool) -> Floats:
    misfits = misfit(residuals(models))
    median = np.median(models[misfits <= _AS_GOOD * misfits.min()] if best_only else models, axis=0)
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
