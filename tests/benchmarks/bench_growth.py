"""How the cost of tomography grows with the length of a line."""

import numpy as np

import nearsurf
from tests.benchmarks.figures import Figure
from tests.benchmarks.lines import process
from tests.benchmarks.timing import timed
from tests.support.grounds import write_csv

SHOTS, CHANNELS = 25, 48
MOST_GROWTH = {"layered": 12, "grid": 11}


def picked_line(folder, shots, channels):
    """A project of a split spread at 10 m, shot every 40 m, over 9 to 15 m at 600 m/s on 2000 m/s; 0.5 ms of noise."""
    source = np.repeat(40.0 * np.arange(shots), channels) + 5 * channels - 5
    receiver = source + np.tile(10.0 * np.arange(channels) - 5 * channels + 5, shots)
    offset, depths = np.abs(receiver - source), 24 + 3 * (np.sin(source / 90) + np.sin(receiver / 90))
    time = np.minimum(offset / 600, offset / 2000 + depths * np.sqrt(600**-2 - 2000**-2))
    table = write_csv(
        folder / f"{shots}.csv",
        source_x=source,
        source_z=100 + 3 * np.sin(source / 170),
        receiver_x=receiver,
        receiver_z=100 + 3 * np.sin(receiver / 170),
        time_s=time + np.random.default_rng(0).normal(0, 5e-4, len(time)),
    )
    process(folder / f"{shots}.nearsurf", nearsurf.ImportSettings(picks=table))
    return folder / f"{shots}.nearsurf"


def figures(scratch):
    warming, *projects = (picked_line(scratch, shots, CHANNELS) for shots in (4, SHOTS, 10 * SHOTS))
    for kind, most in MOST_GROWTH.items():
        settings = nearsurf.TomographySettings(kind=kind, fresh_start=True)
        process(warming, settings)
        (few, short), (many, long) = (timed(process, project, settings) for project in projects)
        title, growth = kind.capitalize(), long.processor_seconds / short.processor_seconds
        yield Figure(f"{title}: processor time for {10 * SHOTS} shots", long.processor_seconds, "s")
        yield Figure(f"{title}: over that for {SHOTS}", growth, "×", 3, at_most=most)
        yield Figure(
            f"{title}: iterations over those for {SHOTS}", many["iterations"] / few["iterations"], "×"
        )
