"""The names that the field crew gave to its stations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints, Texts


@dataclass(frozen=True, eq=False)
class StationLabels:
    """Line, point, index and code as in SPS, one of each for a row. A row without a label has a NaN point."""

    line: Texts
    point: Floats
    index: Ints
    """Counts the times that a point was occupied, from 1."""
    code: Texts
    """The kind of source or receiver, such as V1 or G1."""

    @classmethod
    def of_points(cls, point: Floats) -> Self:
        """Station numbers alone."""
        blank = np.full(len(point), "")
        return cls(blank, point.astype(float), np.ones(len(point), np.int16), blank)

    @classmethod
    def none(cls, count: int) -> Self:
        return cls.of_points(np.full(count, np.nan))

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(
            *(np.concatenate(column) for column in zip(*(vars(p).values() for p in parts), strict=True))
        )

    def __len__(self) -> int:
        return len(self.point)

    @property
    def known(self) -> Bools:
        return np.isfinite(self.point)

    def take(self, rows: Ints | Bools) -> Self:
        return type(self)(self.line[rows], self.point[rows], self.index[rows], self.code[rows])

    def updated(self, rows: Ints | Bools, labels: Self) -> Self:
        """A copy in which the given rows have these labels. Joining widens the text where it must."""
        source = np.arange(len(self))
        source[rows] = len(self) + np.arange(len(labels))
        return self.join([self, labels]).take(source)
