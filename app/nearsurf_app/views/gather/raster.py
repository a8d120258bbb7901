"""Traces drawn straight into an image of the screen's size.

A path through a large gather has millions of points, and takes Qt seconds to stroke. These kernels visit each
visible sample once. All positions are in pixels: sample j of trace i lies at `top[i] + j * step` rows down.
"""

import math

import numpy as np
from numpy.typing import NDArray

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.kernel import kernel

Pixels = NDArray[np.uint8]
_LEAST, _GREATEST, _MEAN = range(3)


@kernel
def mean_amplitudes(samples: Samples, top: Floats, step: float, height: int) -> Floats:
    """Each trace's mean absolute amplitude within the view."""
    means = np.zeros(len(samples))
    for i in range(len(samples)):
        visible = samples[i, max(int(-top[i] / step), 0) : max(int((height - top[i]) / step) + 2, 0)]
        total = np.float32(0)
        for j in range(len(visible)):
            total += abs(visible[j])
        means[i] = total / max(len(visible), 1)
    return means


@kernel
def _measure_rows(rows: Samples, trace: Samples, top: float, step: float, gain: float) -> tuple[int, int]:
    """Fill in the least, greatest and mean of the trace in each row of pixels, gained and clipped to ±1.

    Returns the first row that the trace covers, and the one after the last.
    """
    height, end = len(rows), len(trace) - 1
    first, last = int(min(max(np.ceil(top), 0), height)), int(max(min(top + end * step, height), 0))
    passed, before = 0, 0.0
    for edge in range(first, last + 1 if last > first else 0):
        place = (edge - top) / step
        j = min(int(place), end - 1)
        value = trace[j] + (place - j) * (trace[j + 1] - trace[j])
        if edge > first:
            least, greatest, total = min(before, value), max(before, value), (before + value) / 2
            for k in range(passed + 1, j + 1):
                least, greatest, total = min(least, trace[k]), max(greatest, trace[k]), total + trace[k]
            rows[edge - 1, _LEAST] = min(max(gain * least, -1.0), 1.0)
            rows[edge - 1, _GREATEST] = min(max(gain * greatest, -1.0), 1.0)
            rows[edge - 1, _MEAN] = min(max(gain * total / (j - passed + 1), -1.0), 1.0)
        passed, before = j, value
    return first, last


@kernel
def draw_density(
    image: Pixels, samples: Samples, top: Floats, step: float, gain: Floats, start: Ints, stop: Ints
) -> None:
    """Values 1 to 255 for amplitudes -1 to 1.

    Column x shows the mean of the traces from `start[x]` to before `stop[x]`, and stays 0 where there are none.
    """
    height, width = image.shape
    rows, sums = np.zeros((height, 3), np.float32), np.zeros((2, height), np.float32)
    shades, shade_of_column = np.zeros((height, width), np.uint8), np.zeros(width, np.uint32)
    shade = -1
    for x in range(width):
        if x == 0 or start[x] != start[x - 1] or stop[x] != stop[x - 1]:
            shade += 1
            for i in range(start[x], stop[x]):
                first, last = _measure_rows(rows, samples[i], top[i], step, gain[i])
                for y in range(first, last):
                    sums[0, y] += rows[y, _MEAN]
                    sums[1, y] += 1
            for y in range(height):
                if sums[1, y]:
                    shades[y, shade] = int(128.5 + 127 * sums[0, y] / sums[1, y])
                    sums[0, y] = sums[1, y] = 0
        shade_of_column[x] = shade
    for y in range(height):
        for x in range(width):
            image[y, x] = shades[y, shade_of_column[x]]


@kernel
def draw_wiggles(
    image: Pixels,
    samples: Samples,
    top: Floats,
    step: float,
    gain: Floats,
    centre: Floats,
    swing: float,
    fill: bool,
) -> None:
    """Ink from 0 to 255. Amplitude 1 swings `swing` pixels from `centre`; a centre of NaN skips the trace."""
    height, width = image.shape
    rows = np.zeros((height, 3), np.float32)
    for i in range(len(samples)):
        if not -swing <= centre[i] <= width + swing:
            continue
        first, last = _measure_rows(rows, samples[i], top[i], step, gain[i])
        for y in range(first, last):
            least = min(rows[y, _LEAST], 0) if fill else rows[y, _LEAST]
            left, right = centre[i] + swing * least - 0.5, centre[i] + swing * rows[y, _GREATEST] + 0.5
            for x in range(max(math.floor(left), 0), min(math.ceil(right), width)):
                image[y, x] = max(image[y, x], int(255 * (min(right, x + 1) - max(left, x))))


def warm_up() -> None:
    """Compile or load the kernels, so that a worker thread can spare the GUI thread that wait."""
    image, samples, zero = np.zeros((1, 1), np.uint8), np.zeros((1, 2), np.float32), np.zeros(1)
    mean_amplitudes(samples, zero, 1.0, 1)
    draw_density(image, samples, zero, 1.0, zero, np.zeros(1, np.int64), np.ones(1, np.int64))
    draw_wiggles(image, samples, zero, 1.0, zero, zero, 1.0, False)
