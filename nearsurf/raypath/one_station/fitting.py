"""What the one-station methods share: descent from many starts at once, deviations and misfit maps.

Their models are triples of parameters along an array's last axis; any leading axes hold several models.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError

ResidualFunction = Callable[[Floats], Floats]
"""Modelled less observed times for each model; NaN where one has no ray."""

MAX_RELATIVE_SD = 0.25  # a greater one draws a warning: two deviations would then span half the value
_DIFFERENCE_STEP = 1e-6  # near the cube root of the machine precision, the best step for central differences
# Of the normal matrix's trace: from just above rounding error, to where a step is negligible.
_MIN_DAMPING, _MAX_DAMPING = 1e-14, 1e3
_MAP_POINTS = 81  # odd, so that the solution lies on the grid


@dataclass(frozen=True, eq=False)
class MisfitMap:
    """A slice through the solution with the third parameter held. Names are those of the result's fields."""

    row_name: str
    rows: Floats
    column_name: str
    columns: Floats
    misfit: Floats
    """RMS in seconds; infinite where the model has no ray."""


def check_table(abscissa: Floats, time: Floats, name: str) -> None:
    """Refuse gaps, and fewer than four distinct rays: three unknowns, and one more to estimate the noise."""
    if abscissa.shape != time.shape or not np.isfinite([abscissa, time]).all():
        raise InputError(f"A row lacks its {name} or its time.", "Fill in or remove that row.")
    if len(np.unique(abscissa)) < 4:
        raise InputError(
            f"The table has only {len(np.unique(abscissa))} distinct values of {name}.",
            "Give at least four, spread over as wide a range as there is.",
        )


def misfit(residuals: Floats) -> Floats:
    """The mean square, or infinity for a model with no ray."""
    return np.where(np.isfinite(residuals).all(-1), np.square(residuals).mean(-1), np.inf)


def levenberg_marquardt(residuals_of: ResidualFunction, starts: Floats, iterations: int) -> Floats:
    """Damped Gauss-Newton. Returns the models at the start and after each iteration that moved any."""
    models, damping = [starts], np.full(len(starts), 1e-3)
    residuals = residuals_of(starts)
    for _ in range(iterations):
        derivatives = jacobian(residuals_of, models[-1])
        normal = derivatives @ derivatives.swapaxes(1, 2)
        size = np.trace(normal, axis1=1, axis2=2) + np.finfo(float).tiny ** 0.5
        damped = normal + (damping * size)[:, None, None] * np.eye(starts.shape[1])
        gradient = derivatives @ np.nan_to_num(residuals)[..., None]
        trial = models[-1] - np.linalg.solve(damped, gradient)[..., 0]
        trial_residuals = residuals_of(trial)
        better = misfit(trial_residuals) < (1 - 1e-9) * misfit(residuals)
        damping = np.clip(np.where(better, damping / 5, damping * 4), _MIN_DAMPING, _MAX_DAMPING)
        if better.any():
            residuals = np.where(better[:, None], trial_residuals, residuals)
            models.append(np.where(better[:, None], trial, models[-1]))
        elif damping.min() == _MAX_DAMPING:
            break
    return np.array(models)


def standard_errors(residuals_of: ResidualFunction, model: Floats) -> Floats:
    """Of each parameter: the root of the diagonal of σ² (JᵀJ)⁻¹, with σ estimated from the residuals."""
    derivatives, residuals = jacobian(residuals_of, model[None])[0], residuals_of(model)
    variance = np.square(residuals).sum() / (len(residuals) - len(model))
    directions, singular_values, _ = np.linalg.svd(derivatives, full_matrices=False)
    return np.sqrt(variance) * np.linalg.norm(directions / singular_values.clip(1e-15), axis=1)


def misfit_maps(residuals_of: ResidualFunction, solution: dict[str, float]) -> tuple[MisfitMap, ...]:
    """For each pair of two positive parameters, within ±50%, and a dip in degrees, within ±15°."""
    names, centre = list(solution), np.array(list(solution.values()))
    axes = centre + np.linspace(-1, 1, _MAP_POINTS)[:, None] * [centre[0] / 2, centre[1] / 2, 15]
    maps = []
    for row, column in ((0, 1), (0, 2), (1, 2)):
        models = np.tile(centre, (_MAP_POINTS, _MAP_POINTS, 1))
        models[..., row], models[..., column] = axes[:, row, None], axes[:, column]
        values = np.sqrt([misfit(residuals_of(line)) for line in models])
        maps.append(MisfitMap(names[row], axes[:, row], names[column], axes[:, column], values))
    return tuple(maps)


def to_physical(models: Floats) -> Floats:
    """From the two logarithms and the dip in radians, in which models are sought, to values and degrees."""
    return np.concatenate([np.exp(models[..., :2].clip(-50, 50)), np.degrees(models[..., 2:])], axis=-1)


def cosine(sine: Floats) -> Floats:
    """The cosine for a sine; NaN beyond the critical angle."""
    return np.sqrt(np.where(np.abs(sine) < 1, 1 - sine**2, np.nan))


def jacobian(residuals_of: ResidualFunction, models: Floats) -> Floats:
    """By model, parameter and row of the table, from central differences."""
    steps = _DIFFERENCE_STEP * np.eye(models.shape[1])
    ahead, behind = residuals_of(models[:, None] + steps), residuals_of(models[:, None] - steps)
    return np.nan_to_num((ahead - behind) / (2 * _DIFFERENCE_STEP))
