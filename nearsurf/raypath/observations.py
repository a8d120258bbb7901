"""The picks as an inversion uses them, and their calibration at the references."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import median_filter

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.raypath.layers.plane_waves import (
    MAX_CRITICAL_FRACTION,
    LayerColumns,
    PlaneWaves,
    format_slowness,
)
from nearsurf.raypath.layers.references import KnownColumns, stations_at
from nearsurf.raypath.picks import DelayPicks
from nearsurf.survey.stations import Stations

# Both by trial.
_NOISE_FLOOR = 0.002  # of the layer time; allows for the error of plane layers, even with perfect picks
_INCOHERENT_FLOOR = 0.1  # keeps a pick of quality 1 from outweighing all others


@dataclass(frozen=True, eq=False)
class Observations:
    """A row for each curve of picks and a column for each p. Where there is no pick, all values are zero."""

    receivers: Stations
    known: KnownColumns
    p: Floats
    station: Ints
    reference: Ints
    """The receiver against which each curve was measured. Each such receiver has a curve of zeros too."""
    dtau: Floats
    weight: Floats
    """Inverse variance up to one factor; about 1 for the usual pick."""

    @classmethod
    def of(
        cls,
        picks: DelayPicks,
        receivers: Stations,
        known: KnownColumns,
        p_range: tuple[float, float],
        monitor: Monitor,
    ) -> Self:
        """The picks with |p| in `p_range` and below the critical value, weighted by their quality.

        A pick with the correlation coefficient c weighs c² / (1.1 - c²), roughly its signal-to-noise ratio.
        """
        station, reference = (stations_at(x, receivers) for x in (picks.receiver_x, picks.reference_x))
        wanted = (np.abs(picks.p) >= p_range[0]) & (np.abs(picks.p) <= p_range[1])
        wanted = wanted & picks.picked & (picks.quality > 0) & (station != reference)[:, None]
        used = _below_critical(wanted, picks.p, known.columns.slowness.min(), monitor)
        weight = np.where(used, picks.quality**2 / (1 + _INCOHERENT_FLOOR - picks.quality**2), 0)
        weight /= np.median(weight[used])
        rows, columns = used.any(1), used.any(0)
        dtau, weight = np.where(used, picks.dtau, 0)[rows][:, columns], weight[rows][:, columns]
        station, reference = station[rows], reference[rows]
        # A reference's own Δτ is zero, but its gather is as noisy as the others: it gets their weight.
        own = np.unique(reference)
        groups = [weight[reference == j] for j in own]
        own_weight = [group.sum(0) / (group > 0).sum(0).clip(1) for group in groups]
        station, reference = np.append(station, own), np.append(reference, own)
        order = np.lexsort((station, reference))
        dtau, weight = np.pad(dtau, ((0, len(own)), (0, 0))), np.vstack([weight, *own_weight])
        return cls(
            receivers, known, picks.p[columns], station[order], reference[order], dtau[order], weight[order]
        )

    @property
    def groups(self) -> list[Ints]:
        """The curves that share a reference gather, each group in order along the line."""
        return [np.flatnonzero(self.reference == j) for j in np.unique(self.reference)]

    @property
    def scaled_p(self) -> Floats:
        """Within ±1, for fitting polynomials."""
        return self.p / (np.abs(self.p).max() or 1)

    @property
    def datum(self) -> float:
        """Any level serves, since it drops out of every difference."""
        return float(self.receivers.z.mean())

    @property
    def layer_time(self) -> float:
        """Straight down through the references' layers: the scale of all delays."""
        columns = self.known.columns
        return float((columns.thickness * columns.slowness[:-1]).sum(0).mean())

    @property
    def noise_floor(self) -> float:
        """Seconds: the least standard deviation that a pick is given."""
        return _NOISE_FLOOR * self.layer_time

    def residuals(self, columns: LayerColumns) -> Floats:
        """Picked less modelled Δτ, for layers under every receiver; zero where there is no pick."""
        static = PlaneWaves.through(columns, self.p).static(self.datum)
        return np.where(self.weight > 0, self.dtau - static[self.reference] + static[self.station], 0)

    def by_receiver(self, values: Floats) -> Floats:
        """Sums over the curves of each receiver."""
        total = np.zeros((len(self.receivers), *values.shape[1:]))
        np.add.at(total, self.station, values)
        return total


@dataclass(frozen=True, eq=False)
class Calibration:
    """Picks tied to the references, which turns differences into absolute statics. In seconds."""

    static: Floats
    """C(p) as each pick implies it, to the observations' datum, with the mis-ties spread along the line."""
    mistie: Floats
    """By reference: its known static less the one that the picks carry there from the reference nearest to
    the reference gather. NaN where it has no picks."""


def calibrate(observed: Observations) -> Calibration:
    """Turn differences into statics: C = C at the reference gather - Δτ.

    The level comes from the reference nearest the reference gather. The mis-ties at the other references are
    interpolated linearly along the line, as when levelling a survey.
    """
    known, x = observed.known, observed.receivers.x
    known_static = PlaneWaves.through(known.columns, observed.p).static(observed.datum)
    static, mistie = np.empty_like(observed.dtau), np.full(len(known.x), np.nan)
    for rows in observed.groups:
        gather_x = x[observed.reference[rows[0]]]
        tied, place = np.nonzero(known.station[:, None] == observed.station[rows])
        if not tied.size:
            raise InputError(
                f"The picks that were measured against x = {gather_x:g} m include no reference location.",
                f"Place a reference at {gather_x:g} m, or at another receiver that has picks.",
            )
        # What each reference says of the static under the reference gather.
        implied, weight = known_static[tied] + observed.dtau[rows[place]], observed.weight[rows[place]]
        first = np.abs(known.x[tied] - gather_x).argmin()
        base = known_static[tied[first]] + _smooth_curve(observed, rows[place[first]])
        mistie[tied] = np.quantile(implied - base, 0.5, axis=1, weights=weight, method="inverted_cdf")
        drift = np.interp(x[observed.station[rows]], known.x[tied], mistie[tied])
        static[rows] = base + drift[:, None] - observed.dtau[rows]
    return Calibration(static, mistie)


def _below_critical(wanted: Bools, p: Floats, critical: float, monitor: Monitor) -> Bools:
    beyond = wanted & (np.abs(p) > MAX_CRITICAL_FRACTION * critical)
    if (beyond == wanted).all():
        raise InputError(
            f"No Δτ pick lies in the chosen range of p and below the critical value, {format_slowness(critical)}.",
            "Widen the range, and check the units of the picks' p and of the references' velocities.",
        )
    if beyond.any():
        monitor.warn(
            f"{beyond.sum()} picks at or near the critical p, {format_slowness(critical)}, are left out."
        )
    return wanted & ~beyond


def _smooth_curve(observed: Observations, row: int) -> Floats:
    """A parabola through one curve's picks, which bridges its gaps and keeps its noise from all others."""
    picked, p = observed.weight[row] > 0, observed.scaled_p
    powers = np.vander(p.clip(p[picked].min(), p[picked].max()), 3)
    root = np.sqrt(observed.weight[row, picked])
    despiked = median_filter(observed.dtau[row, picked], 5, mode="nearest")
    return powers @ np.linalg.lstsq(powers[picked] * root[:, None], despiked * root, rcond=1e-3)[0]
