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


@kernel
def mean_amplitudes(samples: Samples, top: Floats, step: float, height: int) -> Floats:
    """Each trace's mean absolute amplitude within the view."""
    means = np.zeros(len(samples))
    for i in range(len(samples)):
        first, last = max(int(-top[i] / step), 0), min(int((height - top[i]) / step) + 2, samples.shape[1])
        total = np.float32(0)
        for j in range(first, last):
            total += abs(samples[i, j])
        means[i] = total / max(last - first, 1)
    return means


@kernel
def _row_of(trace: Samples, start: float, end: float) -> tuple[float, float, float]:
    """Least, greatest and mean value of the trace between two fractional sample numbers, inside it."""
    i, j = int(start), int(end)
    at_start = trace[i] + (start - i) * (trace[min(i + 1, len(trace) - 1)] - trace[i])
    at_end = trace[j] + (end - j) * (trace[min(j + 1, len(trace) - 1)] - trace[j])
    least, greatest, total = min(at_start, at_end), max(at_start, at_end), (at_start + at_end) / 2
    for k in range(i + 1, j + 1):
        least, greatest, total = min(least, trace[k]), max(greatest, trace[k]), total + trace[k]
    return least, greatest, total / (j - i + 1)


@kernel
def _rows_covered(count: int, top: float, step: float, height: int) -> tuple[int, int]:
    return int(min(max(np.ceil(top), 0), height)), int(max(min(top + (count - 1) * step, height), 0))


@kernel
def draw_density(
    image: Pixels, samples: Samples, top: Floats, step: float, gain: Floats, owner: Ints
) -> None:
    """Values 1 to 255 for amplitudes -1 to 1. `owner` is each column's trace; at -1 the column stays 0."""
    height, width = image.shape
    columns = np.zeros((width, height), np.uint8)
    for x in range(width):
        i = owner[x]
        if x and i == owner[x - 1]:
            for y in range(height):
                columns[x, y] = columns[x - 1, y]
        elif i >= 0:
            trace = samples[i]
            first, last = _rows_covered(len(trace), top[i], step, height)
            for y in range(first, last):
                mean = _row_of(trace, (y - top[i]) / step, (y + 1 - top[i]) / step)[2]
                columns[x, y] = int(128.5 + 127 * min(max(mean * gain[i], -1.0), 1.0))
    for block in range(0, width, 32):
        for y in range(height):
            for x in range(block, min(block + 32, width)):
                image[y, x] = columns[x, y]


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
    """Ink from 0 to 255. Amplitude 1 swings `swing` pixels from `centre`; a trace with a centre of NaN is skipped."""
    height, width = image.shape
    for i in range(len(samples)):
        if not -swing <= centre[i] <= width + swing:
            continue
        trace = samples[i]
        first, last = _rows_covered(len(trace), top[i], step, height)
        for y in range(first, last):
            least, greatest, _ = _row_of(trace, (y - top[i]) / step, (y + 1 - top[i]) / step)
            left = centre[i] + swing * min(max(least * gain[i], -1.0), 1.0) - 0.5
            right = centre[i] + swing * min(max(greatest * gain[i], -1.0), 1.0) + 0.5
            if fill:
                left = min(left, centre[i] - 0.5) if greatest > 0 else left
            for x in range(max(math.floor(left), 0), min(math.ceil(right), width)):
                image[y, x] = max(image[y, x], int(255 * (min(right, x + 1) - max(left, x))))


def warm_up() -> None:
    """Compile or load the kernels, so that a worker thread can spare the GUI thread that wait."""
    image, samples, zero = np.zeros((1, 1), np.uint8), np.zeros((1, 2), np.float32), np.zeros(1)
    mean_amplitudes(samples, zero, 1.0, 1)
    draw_density(image, samples, zero, 1.0, zero, np.zeros(1, np.int64))
    draw_wiggles(image, samples, zero, 1.0, zero, zero, 1.0, False)
