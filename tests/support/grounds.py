"""Surveys over plane layers, with first arrivals in closed form."""

import csv

import numpy as np

from nearsurf.survey.arrivals import Arrivals
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable


def fixed_spread(sources, receivers, **columns):
    source_x, receiver_x = (grid.ravel() for grid in np.meshgrid(sources, receivers, indexing="ij"))
    record = np.repeat(np.arange(len(sources)), len(receivers))
    return Survey(
        TraceTable.of(len(source_x), source_x=source_x, receiver_x=receiver_x, record=record, **columns)
    )


def flat_layer_times(offset, velocities, thicknesses):
    slowness = 1 / np.array(velocities, float)
    intercepts = [2 * np.sqrt(slowness[:k] ** 2 - s**2) @ thicknesses[:k] for k, s in enumerate(slowness)]
    return np.min(np.abs(offset) * slowness[:, None] + np.array(intercepts)[:, None], axis=0)


def arrivals_of(survey, time):
    return Arrivals.of(
        survey, Picks.none(len(survey)).updated(np.arange(len(survey)), time, np.nan, Origin.IMPORTED)
    )


def write_csv(path, **columns):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
    return path


def write_flat_layer_picks(path, velocities=(500, 2000), thicknesses=(8,)):
    survey = fixed_spread(np.arange(-2.0, 100, 20), np.arange(0.0, 97, 4))
    time, zero = flat_layer_times(survey.offset, velocities, thicknesses), np.zeros(len(survey))
    return write_csv(
        path,
        source_x=survey.source_chainage,
        source_z=zero,
        receiver_x=survey.receiver_chainage,
        receiver_z=zero,
        time_s=time,
    )


def read_csv(path):
    """An exported table as arrays, read without the code under test."""
    with path.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(line for line in file if not line.startswith("#")))

    def column(name):
        try:
            return np.array([float(row[name] or "nan") for row in rows])
        except ValueError:
            return np.array([row[name] for row in rows])

    return {name: column(name) for name in rows[0]}
