"""What a project keeps of an inversion besides its model. Opening a project need not load the methods."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from nearsurf.core.arrays import Floats

if TYPE_CHECKING:
    from nearsurf.refraction.tomography.gauss_newton import TomographyIteration


@dataclass(frozen=True, eq=False)
class Convergence:
    """By iteration, from the start to the model that was kept."""

    rms: Floats
    """Seconds."""
    chi_squared: Floats

    @classmethod
    def of(cls, iterations: Sequence["TomographyIteration[Any]"]) -> Self:
        """The figures of a run without its models, which are too large to store."""
        return cls(
            np.array([step.rms for step in iterations]), np.array([step.chi_squared for step in iterations])
        )


@dataclass(frozen=True, eq=False)
class Checkerboard:
    """Arrays shaped like the tested model's velocity; the anomalies are fractions of it."""

    imposed: Floats
    recovered: Floats
    semblance: Floats
    """Of the two, within a checker of each node: 1 where they agree, 0.5 where nothing came back."""
    width: float
    height: float


@dataclass(frozen=True, eq=False)
class GridState:
    """Where a grid tomography ended, in its own terms, so that another can go on from there."""

    x: Floats
    surface_z: Floats
    depth: Floats
    start: Floats
    """Log slowness, column after column. The smoothing acts on the change from it."""
    change: Floats
    ceiling: Floats
    """The limit on each node's velocity; infinite where a greatest velocity was given."""
    least_velocity: float
    greatest_velocity: float
    wanted_depth: float
    horizontal_smoothing: float
    vertical_smoothing: float
    """Both before any smoothing factor."""
