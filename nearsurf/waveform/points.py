"""Sources and receivers between the nodes."""

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.waveform.lanes import LANES
from nearsurf.waveform.sweep import PATCH_ROWS, Points

AIR_DEPTH = 0.5
"""Under a free surface, nodes shallower than this many cells are left out: they would shorten the time step."""
_TAPS = PATCH_ROWS
_WAVENUMBER = 1.8  # radians a cell, up to which the weights are fitted
_NUDGE = 0.01


def place(column: Floats, depth: Floats, surface: Floats, free: bool, dipole: bool) -> Points:
    """Weights that give the field at these points, or with `dipole` its derivative by depth.

    All is in cells; `surface` is the row of the ground in each column of the grid. Under a free surface each
    column is read at the point's depth below the ground there, as an odd function of depth.
    """
    columns = _taps_around(column)
    ground = surface[columns] if free else np.interp(column, np.arange(len(surface)), surface)[:, None]
    rows = _taps_around(ground.mean(1) + depth)
    node_depth = rows[:, None, :] - ground[:, :, None]
    target = depth[:, None, None]
    down: Floats
    if dipole:
        down = (_fit(node_depth, target + _NUDGE, free) - _fit(node_depth, target - _NUDGE, free)) / (
            2 * _NUDGE
        )
    else:
        down = _fit(node_depth, target, free)
    weights = np.zeros((len(column), PATCH_ROWS, LANES), np.float32)
    weights[:, :, :_TAPS] = (_fit(columns, column[:, None], False)[:, :, None] * down).transpose(0, 2, 1)
    return Points(rows[:, 0].copy(), columns[:, 0].copy(), weights)


def _taps_around(position: Floats) -> Ints:
    return np.floor(position).astype(np.int64)[:, None] + np.arange(1 - _TAPS // 2, 1 + _TAPS // 2)


def _fit(nodes: Floats | Ints, target: Floats, odd: bool) -> Floats:
    """The weights along the last axis that best give every long enough sinusoid at the target."""

    def overlap(a: Floats | Ints, b: Floats | Ints) -> Floats:
        direct = np.sinc(_WAVENUMBER / np.pi * (a - b))
        if not odd:
            return direct
        return (direct - np.sinc(_WAVENUMBER / np.pi * (a + b))) * (a >= AIR_DEPTH)

    normal = overlap(nodes[..., :, None], nodes[..., None, :]) + 1e-7 * np.eye(_TAPS)
    return np.linalg.solve(normal, overlap(nodes, target)[..., None])[..., 0]
