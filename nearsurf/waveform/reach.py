"""When each tile matters: after the wave can first arrive, and while it can still reach a receiver in time.

For any horizontal slowness p below all of the model's, a path takes at least p times its horizontal distance
plus the sum of sqrt(s^2 - p^2) over the rows that it crosses, with s the least slowness in each row.
"""

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.waveform.lanes import LANES
from nearsurf.waveform.stencil import HALO, TILE_ROWS
from nearsurf.waveform.sweep import PATCH_ROWS, Points

_SINES = np.array([0, 0.5, 0.8, 0.95, 1])[:, None]
_SPARE = 3  # cells by which the stencil runs ahead of the wave
_HASTE = 1.02  # stepping in time makes short waves a little fast


def waking_steps(courant: Floats, source: Points, receivers: Points, until: Floats) -> tuple[Ints, Ints]:
    """For each tile the first step and the one after the last, where receivers listen `until` these steps."""
    slowness = 1 / (_HASTE * courant.max(1).astype(float))
    horizontal = _SINES * slowness.min()
    vertical = np.cumsum(np.sqrt(slowness**2 - horizontal**2), axis=1)
    tops, lefts = np.arange(HALO, len(courant) - HALO, TILE_ROWS), np.arange(0, courant.shape[1], LANES)

    def least_times(points: Points) -> tuple[Floats, Floats]:
        """By slowness: down or up to each band of tiles, and along from each point to each column of them."""
        row, column = points.row, points.column
        highest, lowest = max(row.min() - _SPARE, 0), row.max() + PATCH_ROWS + _SPARE
        below, above = (
            vertical[:, tops] - vertical[:, [lowest]],
            vertical[:, [highest]] - vertical[:, tops + TILE_ROWS],
        )
        gap = np.maximum(lefts - column[:, None] - PATCH_ROWS, column[:, None] - lefts - LANES) - _SPARE
        return np.maximum(below, above).clip(0)[:, :, None], horizontal[:, :, None] * gap.clip(0)

    down, along = least_times(source)
    wakes = (down + along).max(0)
    down, along = least_times(receivers)
    sleeps = ((until[:, None] - along).max(1, keepdims=True) - down).min(0)
    return wakes.astype(np.int32), sleeps.astype(np.int32) + 2
