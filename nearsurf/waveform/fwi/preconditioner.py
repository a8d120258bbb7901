"""The approximate inverse Hessian that turns a gradient into an update of the model."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, cg

from nearsurf.core.arrays import Floats
from nearsurf.models.interpolation import interpolation_matrix
from nearsurf.refraction.traveltime.meshing import graded_depths
from nearsurf.waveform.fwi.options import modelled_depth
from nearsurf.waveform.fwi.problem import FwiProblem
from nearsurf.waveform.preprocessing.sampling import taper
from nearsurf.waveform.propagation.domain import CLEARANCE

# Of the modelled depth. Empirical: a shorter taper leaves an edge, a longer one loses depth.
_BOTTOM_TAPER = 0.2
# Of the depth, by which the levels of an update draw apart. Resolution falls with depth. Empirical.
_LEVEL_GROWTH = 0.08
# How many times stiffer the update that changes traveltimes most is than one that changes none. Empirical.
_STIFFEST = 100.0
_POWER_ITERATIONS = 4  # the largest eigenvalue is needed only roughly
_CG_ITERATIONS, _CG_TOLERANCE = 40, 0.01


class Preconditioner:
    """Updates go in proportion to slowness, and are smooth along levels that follow the ground."""

    def __init__(self, problem: FwiProblem) -> None:
        grid = problem.grid
        depth = np.maximum(grid.depth, 0)
        # A shot's bottom row stands for all the ground below it, and would take that ground's whole update.
        floor = max(modelled_depth(problem.options), 2 * CLEARANCE * grid.cell) - grid.cell
        in_ground = grid.fold_air(np.ones(depth.shape)) > 0
        scale = problem.start * in_ground * taper(depth, -np.inf, floor, _BOTTOM_TAPER * floor)
        if not len(problem.picked):
            # With no rays to even out the update, its growth with depth is made up to that of the spreading.
            scale *= np.sqrt((grid.cell + depth) / (grid.cell + _LEVEL_GROWTH * depth))
        levels = graded_depths(grid.cell, _LEVEL_GROWTH, floor)
        hats = interpolation_matrix(depth.ravel(), levels).tocoo()
        self._columns = len(grid.x)
        self._hang = csr_array(
            (
                hats.data * scale.ravel()[hats.row],
                (hats.row, hats.col * self._columns + hats.row % self._columns),
            ),
            (depth.size, len(levels) * self._columns),
        )
        self._sigma = (problem.options.smoothing or 0) / grid.cell / np.sqrt(2)

    def at(self, rays: LinearOperator | None) -> Callable[[Floats], Floats]:
        """For a model whose first-arrival times have this Jacobian by slowness on the grid.

        Both the picks and the waveforms feel a change of traveltime far more than a change that keeps it, such
        as the sharpening of an interface. Left alone the search would spend itself on the first kind. With R for
        the smoothing and J for the rays, this applies R (1 + k RᵀJᵀJR)⁻¹ Rᵀ.
        """
        if rays is None:
            return lambda gradient: self._expand(self._gather(gradient)).reshape(gradient.shape)

        def curvature(amounts: Floats) -> Floats:
            return self._gather(rays.rmatvec(rays.matvec(self._expand(amounts))))

        size = self._hang.shape[1]
        probe = np.ones(size)
        for _ in range(_POWER_ITERATIONS):
            probe = curvature(probe / (np.linalg.norm(probe) or 1))
        weight = _STIFFEST / (float(np.linalg.norm(probe)) or 1)
        hessian = LinearOperator(
            (size, size), lambda amounts: amounts + weight * curvature(amounts), dtype=float
        )

        def apply(gradient: Floats) -> Floats:
            amounts = cg(hessian, self._gather(gradient), rtol=_CG_TOLERANCE, maxiter=_CG_ITERATIONS)[0]
            return self._expand(amounts).reshape(gradient.shape)

        return apply

    def _expand(self, amounts: Floats) -> Floats:
        return self._hang @ self._smooth(amounts)

    def _gather(self, gradient: Floats) -> Floats:
        return self._smooth(self._hang.T @ gradient.ravel())

    def _smooth(self, amounts: Floats) -> Floats:
        if not self._sigma:
            return amounts
        return gaussian_filter1d(amounts.reshape(-1, self._columns), self._sigma).ravel()
