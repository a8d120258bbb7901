"""Surface-consistent statics: one shift for each source and one for each receiver."""

from dataclasses import dataclass

from nearsurf.core.arrays import Floats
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

    @property
    def total(self) -> Floats:
        return self.elevation + self.weathering + self.residual

    @property
    def short(self) -> Floats:
        return self.total - self.long


@dataclass(frozen=True, eq=False)
class Statics:
    sources: StationStatics
    receivers: StationStatics
    datum: float
    replacement_velocity: float
