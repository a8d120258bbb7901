"""Stored types of surface waves."""

from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.surface_waves.fit import DispersionFit

TYPES: dict[str, type] = {"dispersion-curves": DispersionCurves, "dispersion-fit": DispersionFit}
