"""Closed-form events for the tests of τ-p processing."""

import numpy as np

INTERVAL = 0.004
TIMES = INTERVAL * np.arange(400)
REGULAR = np.arange(-800, 801, 20.0)
IRREGULAR = np.delete(REGULAR + np.random.default_rng(0).uniform(-6, 6, len(REGULAR)), [9, 30, 31, 66])


def event(arrivals, frequency=25.0):
    phase = (np.pi * frequency * (TIMES - arrivals[:, None])) ** 2
    return ((1 - 2 * phase) * np.exp(-phase)).astype(np.float32)


def reflections(offset):
    return event(np.hypot(0.5, offset / 2000)) - event(np.hypot(1.0, offset / 2400))


def relative_error(found, wanted):
    return np.linalg.norm(found - wanted) / np.linalg.norm(wanted)
