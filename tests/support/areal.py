"""3D surveys over plane layers, with first arrivals in closed form."""

import numpy as np

from tests.support.grounds import flat_layer_times, write_csv

CORNER = 431_000 + 6_200_000j


def crossing_lines(lines=5, stations=21, spacing=10.0, bearing=0.4):
    """Sources and receivers as east + i north, with five stations between lines."""
    turn, apart = np.exp(1j * bearing), 5 * spacing
    receivers = spacing * np.arange(stations) + 1j * apart * np.arange(lines)[:, None]
    sources = np.arange(apart / 2, spacing * stations, apart)[:, None] + 1j * np.arange(
        spacing / 2, apart * (lines - 1), 2 * spacing
    )
    return CORNER + turn * sources.ravel(), CORNER + turn * receivers.ravel()


def every_pair(sources, receivers):
    return [each.ravel() for each in np.meshgrid(sources, receivers, indexing="ij")]


def columns_of(source, receiver, z=100.0):
    ends = {"source": source, "receiver": receiver}
    return {
        f"{role}_{axis}": values
        for role, place in ends.items()
        for axis, values in zip("xyz", (place.real, place.imag, np.full(len(place), z)), strict=True)
    }


def write_areal_picks(path, velocities=(500, 2000), thicknesses=(8,), noise=0.0005, change=None, **layout):
    """`change` may alter the columns before they are written."""
    source, receiver = every_pair(*crossing_lines(**layout))
    time = flat_layer_times(np.abs(receiver - source), velocities, thicknesses)
    columns = columns_of(source, receiver) | {
        "time_s": time + np.random.default_rng(0).normal(0, noise, len(time))
    }
    return write_csv(path, **(change(columns) if change else columns))
