"""Surface-consistent statics: one shift for each source and one for each receiver."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.profiles import smooth
from nearsurf.survey.stations import Stations


@dataclass(frozen=True, eq=False)
class StationStatics:
    """Seconds, to be added to recorded times."""

    stations: Stations
    elevation: Floats
    """Moves the station to the datum through the replacement velocity."""
    weathering: Floats
    """Puts the replacement velocity in place of the slow layers."""
    residual: Floats
    long: Floats
    """The long wavelengths of the total."""
    imported: Floats | None = None
    """Someone else's static, whose parts are not known."""
    floating_datum: Floats | None = None
    """The elevation to which each station is moved, where that is not the flat datum."""

    @classmethod
    def of_totals(cls, stations: Stations, total: Floats) -> Self:
        zero = np.zeros(len(stations))
        return cls(stations, zero, zero, zero, zero, total)

    @property
    def total(self) -> Floats:
        parts = self.elevation + self.weathering + self.residual
        return parts if self.imported is None else parts + self.imported

    @property
    def short(self) -> Floats:
        return self.total - self.long

    def split(self, width: float) -> Self:
        """With the long wavelengths found anew, by a running mean of this width."""
        return replace(
            self, long=smooth(self.stations.x, self.total, width) if len(self.stations) else self.long
        )


@dataclass(frozen=True, eq=False)
class Statics:
    sources: StationStatics
    receivers: StationStatics
    datum: float
    """The flat datum. This and the velocity are NaN where imported statics do not state them."""
    replacement_velocity: float
    long_wavelength: float | None = None
    """The width of the running mean that split long from short."""

    def split(self, width: float) -> Self:
        return replace(
            self,
            sources=self.sources.split(width),
            receivers=self.receivers.split(width),
            long_wavelength=width,
        )

    def datum_at(self, side: StationStatics) -> Floats:
        return np.full(len(side.stations), self.datum) if side.floating_datum is None else side.floating_datum

    @property
    def datum_note(self) -> str:
        """The words in which exports state the datum."""
        kind = "Datum" if self.receivers.floating_datum is None else "To a floating datum. Final datum"
        stated = ((kind, self.datum, "m"), ("Replacement velocity", self.replacement_velocity, "m/s"))
        return " ".join(
            f"{name} {value:g} {unit}." if np.isfinite(value) else f"{name} not known."
            for name, value, unit in stated
        )

    def on_flat_datum(self) -> Self:
        """Statics to a floating datum carried on to the flat one; any others as they are."""

        def carried(side: StationStatics) -> StationStatics:
            if side.floating_datum is None:
                return side
            rest = (self.datum - side.floating_datum) / self.replacement_velocity
            return replace(side, elevation=side.elevation + rest, long=side.long + rest, floating_datum=None)

        return replace(self, sources=carried(self.sources), receivers=carried(self.receivers))
