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
_SAMPLES_AT_ONCE = 2_000_000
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
    rows = np.flatnonzero((stack.x >= window.first_x) & (stack.x <= window.last_x) & stack.fold.any(1))
    columns = np.flatnonzero((stack.times >= window.first_time) & (stack.times <= window.last_time))
    sums, by_row = np.zeros(6), np.zeros(len(rows))
    # A block of times at once, since a volume leaves no room for copies of it.
    for block in np.array_split(columns, 1 + len(rows) * len(columns) // _SAMPLES_AT_ONCE):
        inside = np.ix_(rows, block)
        mean, fold, energy = stack.samples[inside].astype(float), stack.fold[inside], stack.energy[inside]
        total = mean * fold
        by_row += (total**2).sum(1)
        pairs = (total**2 - energy).sum(), ((fold - 1) * energy).sum()
        sums += fold.sum(), np.vdot(total, mean), *pairs, np.vdot(total[1:], total[:-1]), _with_others(total)
    live, power, agreed, possible, neighbours, level = sums
    if not live:
        raise InputError("The window holds no live samples.", "Draw it over the reflections.")
    return Quality(
        float(power / live),
        _ratio(agreed, possible),
        _ratio(neighbours, np.sqrt(by_row[1:].sum() * by_row[:-1].sum())),
        _ratio(level, _with_others(np.sqrt(by_row)[:, None])),
        "coherence" if stack.kind == "midpoint" else "flatness",
    )


def _with_others(traces: Floats) -> float:
    """The sum of the products of traces near each other. Neighbours alone would miss a wide pull-down."""
    count = len(traces)
    row, reach = np.arange(count), max(round(_FLAT_OVER * count), 1)
    running = np.cumsum(np.vstack([np.zeros(traces.shape[1]), traces]), axis=0)
    near = running[np.minimum(row + reach + 1, count)] - running[np.maximum(row - reach, 0)]
    return float(np.vdot(traces, near - traces))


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
