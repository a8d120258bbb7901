"""Reading traces between their samples, where each sample moves by its own amount."""

import numpy as np

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.kernel import kernel


def read_at(samples: Samples, place: Floats | Samples) -> Samples:
    """Each row read at its own row of positions, in samples, by cubic convolution (Keys). Zero outside."""
    if place.ndim != 2 or len(place) != len(samples):
        raise ValueError("Each trace needs one row of positions.")
    values = np.zeros(place.shape, np.float32)
    _cubic(np.ascontiguousarray(samples, np.float32), np.ascontiguousarray(place, np.float32), values)
    return values


@kernel
def _cubic(samples: Samples, place: Samples, values: Samples) -> None:
    for row in range(len(place)):
        trace = samples[row]
        for i in range(place.shape[1]):
            if 1 <= place[row, i] < len(trace) - 2:
                below = int(place[row, i])
                f = place[row, i] - below
                a, b, c, d = trace[below - 1], trace[below], trace[below + 1], trace[below + 2]
                values[row, i] = b + f / 2 * (
                    c - a + f * (2 * a - 5 * b + 4 * c - d + f * (3 * (b - c) + d - a))
                )
