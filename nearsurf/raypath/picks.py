"""Δτ picks: how much later than a reference receiver each receiver records each slowness."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.profiles import fill_gaps, nearest_index
from nearsurf.core.robust import cauchy_weights, robust_scale
from nearsurf.survey.groups import label_rows

# Bounds the table where every pick has its own p; about twice the default's most.
_MAX_SLOWNESSES = 401
_REWEIGHTINGS = 3  # from a start at the median, the fit has settled by then


@dataclass(frozen=True, eq=False)
class DelayRows:
    """The picks that exist, as the columns of a table."""

    receiver_x: Floats
    reference_x: Floats
    p: Floats
    dtau: Floats
    quality: Floats


@dataclass(frozen=True, eq=False)
class DelayPicks:
    """A row for each pair of a receiver and its reference, by rising `receiver_x`; a column for each `p`."""

    receiver_x: Floats
    reference_x: Floats
    p: Floats
    dtau: Floats
    """Seconds: τ at the receiver less τ at the reference. NaN where there is no pick."""
    quality: Floats
    """From 0 to 1; for an automatic pick, the correlation coefficient."""
    manual: Bools
    """Set or erased by the user. Automatic picking leaves these alone."""

    @classmethod
    def none(cls, receiver_x: Floats, reference_x: Floats | float, p: Floats) -> Self:
        """An empty table. `reference_x` is one position for all rows, or one for each."""
        shape = len(receiver_x), len(p)
        references = np.full(len(receiver_x), reference_x, float)
        return cls(receiver_x, references, p, np.full(shape, np.nan), np.zeros(shape), np.zeros(shape, bool))

    @classmethod
    def from_rows(cls, rows: DelayRows) -> Self:
        """From a table in any order. Repeated picks are averaged, and scattered p gathered into bins."""
        kept = np.isfinite([rows.receiver_x, rows.reference_x, rows.p, rows.dtau]).all(0)
        if not kept.any():
            raise InputError("The table holds no Δτ pick.", "Fill in receiver_x, reference_x, p and dtau_s.")
        row, first = label_rows(rows.receiver_x[kept].round(3), rows.reference_x[kept].round(3))
        p = np.unique(rows.p[kept])
        if len(p) > _MAX_SLOWNESSES:
            p = np.linspace(p[0], p[-1], _MAX_SLOWNESSES)
        picks = cls.none(rows.receiver_x[kept][first], rows.reference_x[kept][first], p)
        cell = row * len(p) + nearest_index(p, rows.p[kept])
        quality = np.nan_to_num(rows.quality[kept], nan=1).clip(0, 1)
        count, dtau, quality = (
            np.bincount(cell, values, picks.dtau.size).reshape(picks.dtau.shape)
            for values in (None, rows.dtau[kept], quality)
        )
        return replace(picks, dtau=dtau / np.where(count > 0, count, np.nan), quality=quality / count.clip(1))

    def rows(self) -> DelayRows:
        """One entry for each pick, by receiver and then by p. Erasures are not listed."""
        row, column = np.nonzero(self.picked)
        values = self.dtau[row, column], self.quality[row, column]
        return DelayRows(self.receiver_x[row], self.reference_x[row], self.p[column], *values)

    @property
    def picked(self) -> Bools:
        """By row and p: True where there is a pick, automatic or manual."""
        return np.isfinite(self.dtau)

    def with_row(self, row: int, receiver_x: float, reference_x: float) -> Self:
        """With an empty row put in at this index."""
        return replace(
            self,
            receiver_x=np.insert(self.receiver_x, row, receiver_x),
            reference_x=np.insert(self.reference_x, row, reference_x),
            dtau=np.insert(self.dtau, row, np.nan, 0),
            quality=np.insert(self.quality, row, 0, 0),
            manual=np.insert(self.manual, row, False, 0),
        )

    def edited(self, row: int, columns: Ints, dtau: Floats | float) -> Self:
        """With the user's picks at these p. NaN erases a pick, and keeps automatic ones out of its place."""
        picks = replace(self, dtau=self.dtau.copy(), quality=self.quality.copy(), manual=self.manual.copy())
        picks.dtau[row, columns] = dtau
        picks.quality[row, columns] = np.isfinite(dtau)
        picks.manual[row, columns] = True
        return picks

    def with_automatic(self, rows: Ints | int, dtau: Floats, quality: Floats) -> Self:
        """With new automatic picks for whole rows, except at manual picks and erasures."""
        picks = replace(self, dtau=self.dtau.copy(), quality=self.quality.copy())
        picks.dtau[rows] = np.where(self.manual[rows], self.dtau[rows], dtau)
        picks.quality[rows] = np.where(self.manual[rows], self.quality[rows], quality)
        return picks


def fill_rows(along: Floats, rows: Floats) -> Floats:
    """With the gaps of each row filled. An empty row stays empty."""
    return np.array([fill_gaps(along, row) for row in rows])


def robust_parabola(p: Floats, values: Floats, weight: Floats) -> Floats:
    """A parabola through weighted values, which outliers do not pull. It is level beyond the last of them.

    `p` lies within ±1. Where nothing has weight, the result is zero.
    """
    used = weight > 0.01 * weight.max()
    if not used.any():
        return np.zeros(len(p))
    powers = np.vander(p.clip(p[used].min(), p[used].max()), 3)
    values, weight = values[used], weight[used]
    fitted = np.full(len(p), np.quantile(values, 0.5, weights=weight, method="inverted_cdf"))
    for _ in range(_REWEIGHTINGS):
        residuals = values - fitted[used]
        root = np.sqrt(weight * cauchy_weights(residuals, robust_scale(residuals) or 1.0))
        fitted = powers @ np.linalg.lstsq(powers[used] * root[:, None], values * root, rcond=1e-3)[0]
    return fitted
