import numpy as np
import pytest
from scipy.signal import correlate

from nearsurf.picking.arrivals import network
from nearsurf.picking.arrivals.attributes import ATTRIBUTES


def test_a_convolution_agrees_with_scipys():
    values = np.random.default_rng(0).normal(size=(9, 12, 16)).astype(np.float32)
    weights = network._weights()
    taps = np.zeros((5, 3, 16, 16))
    taps[::2] = weights["in0"].reshape(3, 3, 16, 16)
    padded = np.pad(values, ((2, 2), (1, 1), (0, 0)))
    mixed = np.concatenate([correlate(padded, taps[..., out], "valid") for out in range(16)], -1)
    expected = values + np.maximum(mixed + weights["in0_bias"], 0)
    assert network._convolved("in0", values, 2) == pytest.approx(expected, abs=1e-4)


def test_a_score_sees_fifteen_traces_on_each_side():
    attributes = np.random.default_rng(0).normal(size=(41, 32, ATTRIBUTES)).astype(np.float32)
    before = network.run_network(attributes)
    attributes[20] += 100
    assert np.flatnonzero((network.run_network(attributes) != before).any((1, 2))).tolist() == list(
        range(5, 36)
    )
