"""How good a stack is, in a window."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.statics.stack import Stack


@dataclass(frozen=True)
class Window:
    first_x: float = -math.inf
    last_x: float = math.inf
    first_time: float = -math.inf
    last_time: float = math.inf


@dataclass(frozen=True)
class Quality:
    power: float
    """The mean square of the stack, each sample weighted by its fold."""
    coherence: float
    """The mean correlation of the traces that were summed together: 1 where they agree, 0 for noise."""
    continuity: float
    """The correlation of neighbouring stacked traces. Only this shows receiver statics on a receiver stack."""

    def __str__(self) -> str:
        return (
            f"Power {self.power:#.4g}    Coherence {self.coherence:z.3f}    Continuity {self.continuity:z.3f}"
        )

    def rounded(self) -> dict[str, float]:
        return {name: float(f"{value:.4g}") for name, value in asdict(self).items()}

    def changes_to(self, after: Self) -> list[str]:
        """A line for each figure."""
        return [
            f"{name.capitalize()}: {old:.4g} → {getattr(after, name):.4g}"
            for name, old in asdict(self).items()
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
    )


def measure_gather(gather: Stack, window: Window) -> Quality:
    """For a gather, held as a stack of fold one: the power and coherence of the sum of its traces."""
    continuity = measure(gather, window).continuity
    rows = (gather.x >= window.first_x) & (gather.x <= window.last_x)
    total, fold, energy = (part[rows].sum(0)[None] for part in (gather.samples, gather.fold, gather.energy))
    summed = replace(
        gather, x=gather.x[rows][:1], samples=total / np.maximum(fold, 1), fold=fold, energy=energy
    )
    return replace(measure(summed, window), continuity=continuity)


def _ratio(above: float, below: float | np.floating) -> float:
    return float(above / below) if below else 0.0
