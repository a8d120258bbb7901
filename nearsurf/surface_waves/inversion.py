"""S-wave layers along a line from its dispersion curves."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.optimize import differential_evolution

from nearsurf.core.arrays import Floats
from nearsurf.core.checks import Check, Failure
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import cauchy_weights
from nearsurf.models.convert import Model
from nearsurf.models.layered import LayeredModel
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.surface_waves.fit import DispersionFit
from nearsurf.surface_waves.forward import phase_velocities

MOST_LAYERS = 8
_MOST_FOUND = 4  # a fundamental mode seldom resolves more
_FEWEST_PICKS = 5
_ALIKE = 4.0  # neighbouring frequencies of one ridge share their errors, so that this many picks count as one
_NO_ROOT = 0.3  # the share by which a mode that does not exist counts as missed
# Standard deviations of logarithms: about the start, and of a change over one longest wavelength along the line.
_PRIOR, _THICKNESS_CHANGE, _VELOCITY_CHANGE = 0.5, 0.3, 0.03
_NUDGE, _ITERATIONS = 0.005, 25
_DEPTH_OF_WAVELENGTH = 0.5  # a wave senses little below this
_POOR, _BAD = 3.0, 8.0  # % of the velocity
_MEMBERS = 30


@dataclass(frozen=True, eq=False)
class _Site:
    """One place's curve. Unknowns are the logarithms of the thicknesses, and then of the velocities."""

    curve: DispersionCurves
    p_depths: Floats
    p_times: Floats | None

    def vp(self, thickness: Floats) -> Floats | None:
        """The P model's mean in each layer; for the half-space, in as much again."""
        if self.p_times is None:
            return None
        bases = np.cumsum([0, *thickness, thickness.sum()]).clip(max=self.p_depths[-1])
        bases = bases + 1e-3 * np.arange(len(bases))
        times = np.interp(bases.clip(max=self.p_depths[-1]), self.p_depths, self.p_times)
        return np.diff(bases) / np.diff(times).clip(np.diff(bases) / 7000)

    def misses(self, unknowns: Floats) -> Floats:
        """Of each pick, as a share of its velocity."""
        curve, (thickness, vs) = self.curve, np.split(np.exp(unknowns), [len(unknowns) // 2])
        modelled = phase_velocities(
            thickness, vs, self.vp(thickness), curve.frequency, curve.mode, curve.is_love
        )
        return np.where(np.isnan(modelled), _NO_ROOT, 1 - modelled / curve.velocity)

    def residuals(self, unknowns: Floats) -> Floats:
        return self.misses(unknowns) * self.curve.velocity / (self.curve.uncertainty * np.sqrt(_ALIKE))


def invert_dispersion(
    curves: DispersionCurves,
    layers: int | None,
    p_model: Model | None,
    surface: tuple[Floats, Floats],
    monitor: Monitor,
) -> tuple[LayeredModel, DispersionFit, float]:
    """Layers over a half-space at each place, in metres and m/s; what goes with them; the RMS misfit in %.

    Differential evolution fits the line's median curve. From there all places are fitted together, by Gauss-Newton
    steps on

        Σ ((picked − modelled) / σ)² + Σ (change of a logarithm from place to place / its spread)²

    which is laterally constrained inversion, after Auken and Christiansen (2004). Standard deviations are those of
    the linearised posterior. `surface` has distances along the line and elevations.
    """
    x = np.array([each for each in curves.places if np.sum(curves.x == each) >= _FEWEST_PICKS])
    if not x.size:
        raise InputError(
            f"No place has {_FEWEST_PICKS} picks on its curve.", "Pick more of the dispersion images."
        )
    longest = np.array([(curves.velocity / curves.frequency)[curves.x == each].max() for each in x])
    depths = np.linspace(0, 2 * longest.max(), 120)
    under = p_model.at(x) if p_model else None
    times = np.array([under.vertical_time(np.full(len(x), each)) for each in depths]).T if under else None
    sites = [_Site(curves.at(at), depths, None if times is None else times[i]) for i, at in enumerate(x)]
    usual = _Site(_median_curve(curves), depths, None if times is None else np.median(times, axis=0))
    start = _search(usual, layers, monitor)
    unknowns, covariance = _fit_together(sites, start, np.diff(x) / np.median(longest), monitor)
    model, members = _model(x, np.interp(x, *surface), unknowns, covariance)
    taken = [site.vp(np.exp(each[: model.layers])) for site, each in zip(sites, unknowns, strict=True)]
    vp = np.array([np.full(model.layers + 1, np.nan) if each is None else each for each in taken]).T
    misfit = np.array(
        [100 * np.sqrt(np.mean(site.misses(each) ** 2)) for site, each in zip(sites, unknowns, strict=True)]
    )
    fit = DispersionFit(_DEPTH_OF_WAVELENGTH * longest, members, vp)
    _judge(model, fit, misfit, monitor)
    return model, fit, float(np.sqrt(np.mean(misfit**2)))


def _median_curve(curves: DispersionCurves) -> DispersionCurves:
    """At the frequencies that many places have, or a few would give it a kink."""
    keys, group, counts = np.unique(
        np.column_stack([curves.mode, curves.frequency]), axis=0, return_inverse=True, return_counts=True
    )
    common = np.flatnonzero(counts >= counts.max() / 2)
    velocity, error = (
        np.array([np.median(values[group.ravel() == each]) for each in common])
        for values in (curves.velocity, curves.uncertainty)
    )
    return DispersionCurves(
        np.zeros(len(common)), keys[common, 0].astype(int), keys[common, 1], velocity, error, curves.is_love
    )


def _search(site: _Site, layers: int | None, monitor: Monitor) -> Floats:
    """With no number given, a layer is added while it gains more than its two unknowns would by chance."""
    wavelength, velocity = site.curve.velocity / site.curve.frequency, site.curve.velocity
    best, least = np.zeros(0), np.inf
    for count in [layers] if layers else range(1, _MOST_FOUND + 1):
        # What the wavelengths alone suggest holds the unknowns that the curve does not.
        bases = np.geomspace(wavelength.min() / 2, _DEPTH_OF_WAVELENGTH * wavelength.max(), 2 * count + 1)[
            1::2
        ]
        guess = np.log(
            [*np.diff(bases, prepend=0), *np.geomspace(velocity.min(), 1.15 * velocity.max(), count + 1)]
        )

        def cost(unknowns: Floats, guess: Floats = guess) -> float:
            return float(np.sum(site.residuals(unknowns) ** 2) + np.sum(((unknowns - guess) / _PRIOR) ** 2))

        monitor.progress("Searching for layers", count - 1, layers or _MOST_FOUND)
        bounds = np.column_stack([guess - 2.5 * _PRIOR, guess + 2.5 * _PRIOR])
        found = differential_evolution(
            cost,
            bounds,
            maxiter=80,
            popsize=8,
            tol=0.02,
            seed=0,
            x0=guess,
            polish=False,
            callback=lambda *_: monitor.check(),
        )
        if found.fun > least - 4:
            break
        best, least = found.x, found.fun
    return best


def _fit_together(sites: list[_Site], start: Floats, gaps: Floats, monitor: Monitor) -> tuple[Floats, Floats]:
    """The unknowns, with a row for each site, and their covariance. `gaps` are in longest wavelengths."""
    count, size = len(sites), len(start)
    spread = np.where(np.arange(size) < size // 2, _THICKNESS_CHANGE, _VELOCITY_CHANGE)
    steps = np.diff(np.eye(count), axis=0) / np.sqrt(gaps)[:, None]
    # Shared among the sites, or a long line would hold its start the harder for being long.
    penalty = np.kron(steps.T @ steps, np.diag(spread**-2.0)) + np.eye(count * size) / (count * _PRIOR**2)

    def cost(moved: Floats) -> float:
        residuals = np.concatenate(
            [site.residuals(start + each) for site, each in zip(sites, moved, strict=True)]
        )
        return float(
            np.sum(-(2.385**2) * np.log(cauchy_weights(residuals, 1.0)))
            + moved.ravel() @ penalty @ moved.ravel()
        )

    moved = np.zeros((count, size))
    now = cost(moved)
    for done in range(_ITERATIONS):
        monitor.progress("Fitting along the line", done, _ITERATIONS)
        blocks, pulls = zip(
            *(_linearised(site, start + each) for site, each in zip(sites, moved, strict=True)), strict=True
        )
        normal = linalg.block_diag(*blocks) + penalty
        step = linalg.solve(normal, np.concatenate(pulls) - penalty @ moved.ravel(), assume_a="pos").reshape(
            count, size
        )
        step /= max(np.abs(step).max() / _PRIOR, 1)
        trials = ((cost(moved + step / 2**halvings), moved + step / 2**halvings) for halvings in range(6))
        after, better = next((trial for trial in trials if trial[0] < now), (now, moved))
        moved, now, gained = better, after, now - after
        if gained < 1e-3 * now:
            break
    return start + moved, np.linalg.inv(normal)


def _linearised(site: _Site, unknowns: Floats) -> tuple[Floats, Floats]:
    residual = site.residuals(unknowns)
    slopes = (
        np.array([residual - site.residuals(unknowns + each) for each in _NUDGE * np.eye(len(unknowns))])
        / _NUDGE
    )
    weighted = slopes * cauchy_weights(residual, 1.0)
    return weighted @ slopes.T, weighted @ residual


def _model(x: Floats, surface_z: Floats, unknowns: Floats, covariance: Floats) -> tuple[LayeredModel, Floats]:
    layers, size = unknowns.shape[1] // 2, unknowns.shape[1]
    blocks = np.array([covariance[at : at + size, at : at + size] for at in range(0, len(covariance), size)])
    thickness, velocity = np.split(np.exp(unknowns.T), [layers])
    by_thickness = np.tril(np.ones((layers, layers))) * thickness.T[:, None]
    depth_sd = np.sqrt(np.einsum("xij,xjk,xik->ix", by_thickness, blocks[:, :layers, :layers], by_thickness))
    velocity_sd = velocity * np.sqrt(np.diagonal(blocks, axis1=1, axis2=2).T[layers:])
    draws = np.random.default_rng(0).standard_normal((_MEMBERS, size))
    members = np.exp(unknowns.T + np.einsum("xij,mj->mix", np.linalg.cholesky(blocks), draws))
    model = LayeredModel(
        x, surface_z, thickness.cumsum(0), velocity, depth_sd=depth_sd, velocity_sd=velocity_sd
    )
    return model, members


def _judge(model: LayeredModel, fit: DispersionFit, misfit: Floats, monitor: Monitor) -> None:
    failure = Failure.along(
        model.x[misfit > _POOR],
        f"No such layers fit the curve at {np.sum(misfit > _POOR)} of {len(misfit)} places.",
        "Look there for picks on a higher mode or on noise, or allow more layers.",
    )
    worst = float(np.quantile(misfit, 0.9))
    monitor.judge(Check.at_most("Misfit of the worst tenth of the curves", worst, _POOR, failure, "%", _BAD))
    reach = model.depth[-1] / fit.investigation_depth
    failure = Failure.along(
        model.x[reach > 1.5],
        "The last interface lies far below what the longest waves reach, so its depth is a guess.",
        "Use fewer layers, or more channels for longer waves.",
    )
    monitor.judge(
        Check.at_most("Last interface over the depth of investigation", float(np.median(reach)), 1.5, failure)
    )
