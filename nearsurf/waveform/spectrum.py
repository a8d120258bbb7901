"""The frequency of an event in the records, judged from a few shots."""

from collections.abc import Iterable

import numpy as np
from scipy import fft

from nearsurf.core.arrays import Floats, Ints
from nearsurf.survey.survey import Survey


def some_shots(survey: Survey, most: int) -> list[Ints]:
    """The traces of shots that are spread evenly along the line."""
    chosen = np.unique(np.linspace(0, len(survey.shots) - 1, most).astype(int))
    return [survey.shots[shot] for shot in chosen]


def mean_frequency(samples: Floats, interval: float) -> float:
    """Of rows that count equally, weighted by squared power so that white noise has little say; 0 for silence."""
    count = 4 * samples.shape[1]
    power = np.abs(fft.rfft((samples - samples.mean(1, keepdims=True)).astype(float), count)) ** 2
    live = power[power.any(1)]
    weight = (live / live.sum(1, keepdims=True)).sum(0) ** 2
    return float(fft.rfftfreq(count, interval) @ weight / weight.sum()) if len(live) else 0.0


def typical_frequency(frequencies: Iterable[float]) -> float:
    """The median over the shots that are not silent; 0 where all are."""
    return float(np.median([frequency for frequency in frequencies if frequency] or [0]))
