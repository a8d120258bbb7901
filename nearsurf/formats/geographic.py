"""Longitude and latitude as metres: the UTM projection of WGS 84, by Krüger's series to the third order."""

import numpy as np

from nearsurf.core.arrays import Floats

_N = 1 / (2 * 298.257223563 - 1)  # the third flattening
_RADIUS = 0.9996 * 6_378_137 / (1 + _N) * (1 + _N**2 / 4)
_SERIES = (_N / 2 - 2 * _N**2 / 3 + 5 * _N**3 / 16, 13 * _N**2 / 48 - 3 * _N**3 / 5, 61 * _N**3 / 240)


def utm_zone(longitude: float, latitude: float) -> int:
    """Negative south of the equator."""
    return (int((longitude + 180) // 6) % 60 + 1) * (-1 if latitude < 0 else 1)


def to_utm(longitude: Floats, latitude: Floats, zone: int) -> tuple[Floats, Floats]:
    """Easting and northing to the millimetre, from degrees."""
    east, sine = np.radians(longitude - (6 * abs(zone) - 183)), np.sin(np.radians(latitude))
    eccentricity = 2 * np.sqrt(_N) / (1 + _N)
    tangent = np.sinh(np.arctanh(sine) - eccentricity * np.arctanh(eccentricity * sine))
    sphere = np.arctan2(tangent, np.cos(east)) + 1j * np.arctanh(np.sin(east) / np.hypot(1, tangent))
    plane = _RADIUS * (sphere + sum(term * np.sin(2 * k * sphere) for k, term in enumerate(_SERIES, 1)))
    return (500_000 + plane.imag).round(3), (10_000_000 * (zone < 0) + plane.real).round(3)


def from_packed_degrees(packed: Floats) -> Floats:
    """From ±DDDMMSS.ss."""
    size = np.abs(packed)
    return np.sign(packed) * (size // 10_000 + size // 100 % 100 / 60 + size % 100 / 3600)
