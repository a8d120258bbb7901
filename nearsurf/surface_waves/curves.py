"""Dispersion curves along a line."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints

_BY_PICK = ("x", "mode", "frequency", "velocity", "uncertainty")


@dataclass(frozen=True, eq=False)
class DispersionCurves:
    """A row for each pick, in order of place, mode and frequency. Metres, Hz and m/s."""

    x: Floats
    """The middle of the pick's window."""
    mode: Ints
    """0 is the fundamental."""
    frequency: Floats
    velocity: Floats
    uncertainty: Floats
    is_love: bool = False

    def __len__(self) -> int:
        return len(self.x)

    @property
    def places(self) -> Floats:
        return np.unique(self.x)

    @property
    def wavelength(self) -> Floats:
        return self.velocity / self.frequency

    def take(self, rows: Ints | Bools) -> Self:
        return replace(self, **{name: getattr(self, name)[rows] for name in _BY_PICK})

    def at(self, x: float) -> Self:
        return self.take(self.x == x)

    def joined(self, *others: Self) -> Self:
        columns: dict[str, Any] = {
            name: np.concatenate([getattr(each, name) for each in (self, *others)]) for name in _BY_PICK
        }
        return replace(self, **columns).take(
            np.lexsort((columns["frequency"], columns["mode"], columns["x"]))
        )

    def repicked(self, x: float, mode: int, frequency: Floats, velocity: Floats, uncertainty: Floats) -> Self:
        """With these picks in the place of any at the same frequencies. A velocity of NaN erases."""
        old = (self.x == x) & (self.mode == mode) & np.isin(self.frequency, frequency)
        count = len(frequency)
        new = type(self)(np.full(count, x), np.full(count, mode), frequency, velocity, uncertainty)
        return self.take(~old).joined(new.take(np.isfinite(velocity)))
