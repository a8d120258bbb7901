"""The two sides of a split spread: whether their polarities differ, and their sum over dipping reflectors."""

import numpy as np

from nearsurf.core.arrays import Floats, Samples
from nearsurf.signal.correlation import crosscorrelate
from nearsurf.signal.shift import shift_traces

# Records are reversed unless someone has turned them, so it takes this much correlation to say otherwise. A
# fold delays now one side and now the other, which leaves little of either sign.
UNIFORM_CORRELATION = 0.3
_DIP_SMOOTHING = (
    0.15  # of the longest offset, as a standard deviation: a stack resolves no finer change of dip
)
_WORTHWHILE = 0.2  # the gain in the sides' correlation for which they are shifted; less comes from noise


def side_correlation(sides: Samples, weight: Floats, period_samples: float) -> float:
    """Below zero where the polarities differ. `sides` are stacks by receiver, side and time; `weight` is by time.

    It is the coefficient of greatest size within a period, since a dip delays one side.
    """
    left, right = (sides[:, i] * np.sqrt(weight).astype(np.float32) for i in range(2))
    products = crosscorrelate(left, right, round(period_samples)).sum(0)
    size = float(np.linalg.norm(left, axis=1) @ np.linalg.norm(right, axis=1))
    return float(products[np.abs(products).argmax()]) / size if size else 0.0


def summed_sides(x: Floats, sides: Samples, offset: Floats, weight: Floats, period_samples: float) -> Samples:
    """The sum of two sides of one polarity, each moved to zero offset along the slope that a dip gives them.

    `offset` is the mean one in metres, by receiver and side.
    """
    reach = max(round(period_samples / 2), 1)
    products = crosscorrelate(sides[:, 1] * weight.astype(np.float32), sides[:, 0], reach)
    width = _DIP_SMOOTHING * 2 * np.abs(offset).max()
    products = np.exp(-(((x[:, None] - x) / width) ** 2) / 2) @ products
    if products.max(1).sum() <= (1 + _WORTHWHILE) * products[:, reach].sum():
        return sides.sum(1)
    nearness = np.exp(-(((x[:, None] - x) / width) ** 2) * 2) * products.max(1).clip(1e-9)
    slope = (products.argmax(1) - reach) / np.maximum(offset[:, 1] - offset[:, 0], width)
    slope = nearness @ slope / nearness.sum(1)
    return shift_traces(sides[:, 0], 1, -slope * offset[:, 0]) + shift_traces(
        sides[:, 1], 1, -slope * offset[:, 1]
    )
