"""Gonçalves and Garabito's table of errors (2019), on a line generated with their geometry."""

import numpy as np

import nearsurf
from tests.benchmarks.figures import Figure
from tests.benchmarks.lines import (
    DATUM,
    LAYER_COLUMNS,
    REPLACEMENT_VELOCITY,
    TO_DATUM,
    layer_errors,
    process,
)
from tests.support.grounds import write_csv

PICK_ERROR, SKIPPED, PERIOD = 0.005, 0.02, 0.025
PAPERS_BEST = {"depth_1": 2.32, "velocity_0": 6.85, "velocity_1": 2.21, "static_ms": 2.02}
METHODS = {
    "Initial, by delay times": nearsurf.DelayTimeSettings(layers=1, name="initial"),
    "Linear": nearsurf.TomographySettings(kind="linear", start="initial", pick_error=PICK_ERROR),
    "Nonlinear": nearsurf.TomographySettings(kind="layered", start="initial", pick_error=PICK_ERROR),
}


def figures(scratch):
    truth, project = _ground(), scratch / "line.nearsurf"
    process(project, nearsurf.ImportSettings(picks=_write_picks(scratch / "picks.csv", truth)))
    for title, method in METHODS.items():
        process(project, method, TO_DATUM)
        for column, error in layer_errors(project, truth).items():
            target = PAPERS_BEST[column] if title == "Nonlinear" else None
            yield Figure(f"{title}: error of {LAYER_COLUMNS[column]}", error, "%", at_most=target)


def _ground():
    """One layer over a half-space, by the columns of a model's table."""
    x = np.arange(0, 12001, 4.0)
    surface = 325 + 18 * np.sin(x / 900) + 7 * np.sin(x / 310 + 2)
    base = 255 + 10 * np.cos(x / 620) + 5 * np.sin(x / 230)
    slow, fast = 1500 + 120 * np.sin(x / 1100), 2500 + 150 * np.cos(x / 1700)
    static = (DATUM - base) / REPLACEMENT_VELOCITY - (surface - base) / slow
    layers = {"depth_1": surface - base, "velocity_0": slow, "velocity_1": fast}
    return {"x": x, "surface_z": surface, "static_ms": 1e3 * static} | layers


def _write_picks(path, ground):
    """101 shots at 80 m, each into a split spread of 200 channels at 20 m."""
    offsets, random = 20.0 * np.delete(np.arange(-100, 101), 100), np.random.default_rng(0)
    source = np.repeat(2000 + 80.0 * np.arange(101), len(offsets))
    receiver = source + np.tile(offsets, 101)
    noise = random.normal(0, PICK_ERROR, len(source)) + PERIOD * (random.random(len(source)) < SKIPPED)
    return write_csv(
        path,
        source_x=source,
        source_z=np.interp(source, ground["x"], ground["surface_z"]),
        receiver_x=receiver,
        receiver_z=np.interp(receiver, ground["x"], ground["surface_z"]),
        time_s=_first_arrivals(ground, source, receiver) + noise,
    )


def _first_arrivals(ground, source, receiver):
    """By a search over straight legs to the refractor, which owes nothing to the solver under test."""
    x, surface, slowness = ground["x"], ground["surface_z"], 1 / ground["velocity_0"]
    base = surface - ground["depth_1"]
    along = np.cumsum(np.hypot(np.gradient(x), np.gradient(base)) / ground["velocity_1"])
    legs = np.hypot(x[:, None] - x, surface[:, None] - base) * (slowness[:, None] + slowness) / 2
    left, right = np.sort([source, receiver], axis=0)
    head = np.interp(left, x, (legs - along).min(1)) + np.interp(right, x, (legs + along).min(1))
    return np.minimum(head, (right - left) * np.interp((left + right) / 2, x, slowness))
