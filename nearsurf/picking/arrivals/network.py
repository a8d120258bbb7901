"""A small convolutional network (a U-Net) that scores each sample as the first arrival.

It was trained on generated gathers alone, by tests/picking/train_network.py.
"""

from functools import cache
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Samples

OUTPUTS = 5
"""The log odds of an impulsive onset, up and down, and of a zero-phase main lobe, up and down, against there
being no visible first arrival in the window; then the log of the arrival's period over the window's."""
DILATIONS = ((1, 1), (2, 1), (4, 2), (1, 3))
"""Traces between the taps of each level's two convolutions. In all, a score sees 15 traces on each side."""
BLOCK = 2 ** len(DILATIONS)
"""A window's length is a multiple of this."""
_ONE_THREAD = 2**18  # multiplications


def run_network(attributes: Samples) -> Samples:
    """From attributes by trace and sample to OUTPUTS by trace and sample. Each level halves the sampling."""
    values = np.maximum(_dense("stem", _with_neighbours(_rescaled(attributes, 0.5), 0)), 0)
    kept = []
    for level, (inward, _) in enumerate(DILATIONS):
        if level:
            kept.append(values)
            values = np.maximum(_dense(f"down{level}", _rescaled(values, 0.5)), 0)
        values = _convolved(f"in{level}", values, inward)
    for level, (_, outward) in reversed(list(enumerate(DILATIONS))):
        values = _convolved(f"out{level}", values, outward)
        if level:
            values = kept.pop() + _rescaled(_dense(f"up{level}", values), 2)
    return _rescaled(_dense("head", values), 2)


@cache
def _weights() -> dict[str, Samples]:
    with np.load(Path(__file__).with_name("onset_network.npz")) as stored:
        return {name: stored[name].astype(np.float32) for name in stored}


def _dense(name: str, values: Samples) -> Samples:
    mixed = _product(values, _weights()[name])
    mixed += _weights()[f"{name}_bias"]
    return mixed


def _convolved(name: str, values: Samples, dilation: int) -> Samples:
    """The values plus their rectified convolution over three traces and three samples."""
    stacked = _with_neighbours(values, dilation)
    before, own, after = np.split(_weights()[name], 3)
    mixed = _product(stacked[dilation:-dilation], own)
    mixed += _product(stacked[: -2 * dilation], before)
    mixed += _product(stacked[2 * dilation :], after)
    mixed += _weights()[f"{name}_bias"]
    np.maximum(mixed, 0, out=mixed)
    mixed += values
    return mixed


def _product(values: Samples, weights: Samples) -> Samples:
    """In pieces as large as BLAS takes without starting threads of its own."""
    rows, size = values.reshape(-1, len(weights)), _ONE_THREAD // weights.size
    product = np.empty((len(rows), weights.shape[1]), np.float32)
    whole = len(rows) - len(rows) % size
    pieces = rows[:whole].reshape(-1, size, len(weights))
    np.matmul(pieces, weights, out=product[:whole].reshape(-1, size, weights.shape[1]))
    np.matmul(rows[whole:], weights, out=product[whole:])
    return product.reshape(*values.shape[:2], -1)


def _with_neighbours(values: Samples, margin: int) -> Samples:
    """Each sample's channels between those of the samples before and after, with `margin` empty traces round."""
    traces, count, width = values.shape
    padded = np.zeros((traces + 2 * margin, count + 2, width), np.float32)
    padded[margin : margin + traces, 1:-1] = values
    rows = padded.reshape(len(padded), -1)
    return np.lib.stride_tricks.sliding_window_view(rows, 3 * width, axis=1)[:, ::width].copy()


def _rescaled(values: Samples, factor: float) -> Samples:
    """Trade samples for channels, or back."""
    return values.reshape(len(values), int(values.shape[1] * factor), -1)
