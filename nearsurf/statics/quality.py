"""How good a stack is, in a window."""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.statics.stack import Stack

SAME_WITHIN = 2.0
"""Percent. Empirical: other velocities or another mute change a gain by as much, and the eye does not see it."""
_FIGURES = ("power", "coherence", "continuity", "flatness")
_FLAT_OVER = 0.25  # of the traces: wider than a channel, while regional dip counts for little
_LEAST_SCORE = 0.01  # that of noise, a share of which means nothing


@dataclass(frozen=True)
class Window:
    first_x: float = -math.inf
    last_x: float = math.inf
    first_time: float = -math.inf
    last_time: float = math.inf


@dataclass(frozen=True)
class Quality:
    """Of its figures one decides which of two stacks is better: the one that statics act on in that kind."""

    power: float
    """The mean square of the stack, each sample weighted by its fold."""
    coherence: float
    """The mean correlation of the traces that were summed together: 1 where they agree, 0 for noise."""
    continuity: float
    """The correlation of neighbouring stacked traces."""
    flatness: float
    """The mean correlation of stacked traces up to a quarter of the window apart: 1 for level events."""
    decided_by: Literal["coherence", "flatness"] = "coherence"
    """A station's static moves a whole trace of a shot or receiver stack, so there only flatness shows it."""

    @property
    def score(self) -> float:
        return self.coherence if self.decided_by == "coherence" else self.flatness

    def __str__(self) -> str:
        return f"{self.decided_by.capitalize()} {self.score:z.3f}"

    def rounded(self) -> dict[str, float]:
        return {name: float(f"{getattr(self, name):.4g}") for name in _FIGURES}

    def gain_over(self, other: Self) -> float:
        """In percent of the other's score."""
        return 100 * (self.score - other.score) / max(abs(other.score), _LEAST_SCORE)

    def against(self, other: Self) -> str:
        """As in "12% better"."""
        gain = self.gain_over(other)
        return (
            "about the same"
            if abs(gain) <= SAME_WITHIN
            else f"{abs(gain):.0f}% {'better' if gain > 0 else 'worse'}"
        )

    def changes_to(self, after: Self) -> list[str]:
        return [
            f"{self.decided_by.capitalize()}: {self.score:z.3f} → {after.score:z.3f}, {after.against(self)}"
        ]


def measure(stack: Stack, window: Window) -> Quality:
    rows = (stack.x >= window.first_x) & (stack.x <= window.last_x) & stack.fold.any(1)
    inside = np.ix_(rows, (stack.times >= window.first_time) & (stack.times <= window.last_time))
    mean, fold, energy = stack.samples[inside].astype(float), stack.fold[inside], stack.energy[inside]
    if not fold.any():
        raise InputError("The window holds no live samples.", "Draw it over the reflections.")
    total = mean * fold
    return Quality(
        float((total * mean).sum() / fold.sum()),
        _ratio((total**2 - energy).sum(), ((fold - 1) * energy).sum()),
        _ratio((total[1:] * total[:-1]).sum(), np.linalg.norm(total[1:]) * np.linalg.norm(total[:-1])),
        _flatness(total),
        "coherence" if stack.kind == "midpoint" else "flatness",
    )


def _flatness(total: Floats) -> float:
    """Neighbours alone would miss a pull-down that is many stations wide, as a channel's is."""
    count = len(total)
    row, reach = np.arange(count), max(round(_FLAT_OVER * count), 1)
    first, last = np.maximum(row - reach, 0), np.minimum(row + reach + 1, count)

    def with_others(values: Floats) -> float:
        running = np.cumsum(np.vstack([np.zeros(values.shape[1]), values]), axis=0)
        return float(np.vdot(values, running[last] - running[first] - values))

    return _ratio(with_others(total), with_others(np.linalg.norm(total, axis=1, keepdims=True)))


def measure_gather(gather: Stack, window: Window) -> Quality:
    """For a gather, held as a stack of fold one: the power and coherence of the sum of its traces."""
    across = measure(gather, window)
    rows = (gather.x >= window.first_x) & (gather.x <= window.last_x)
    total, fold, energy = (part[rows].sum(0)[None] for part in (gather.samples, gather.fold, gather.energy))
    summed = replace(
        gather, x=gather.x[rows][:1], samples=total / np.maximum(fold, 1), fold=fold, energy=energy
    )
    return replace(
        measure(summed, window),
        continuity=across.continuity,
        flatness=across.flatness,
        decided_by="coherence",
    )


def _ratio(above: float, below: float | np.floating) -> float:
    return float(above / below) if below else 0.0
