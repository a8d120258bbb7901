"""Gonçalves and Garabito's table of errors (2019), on a line generated with their geometry.

python docs/examples/layered_table.py
"""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.models.layered import LayeredModel
from nearsurf.refraction.delay_time.solve import DelayTimeOptions, solve_delay_times
from nearsurf.refraction.tomography.layered import LayeredOptions, invert_layers
from nearsurf.refraction.tomography.linear import LinearOptions, invert_linear
from nearsurf.survey.arrivals import Arrivals
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable

PICK_ERROR, SKIPPED, PERIOD = 0.005, 0.02, 0.025
DATUM, REPLACEMENT_VELOCITY = 200.0, 2500.0


def ground() -> LayeredModel:
    x = np.arange(0, 12001, 4.0)
    surface = 325 + 18 * np.sin(x / 900) + 7 * np.sin(x / 310 + 2)
    base = 255 + 10 * np.cos(x / 620) + 5 * np.sin(x / 230)
    velocity = np.array([1500 + 120 * np.sin(x / 1100), 2500 + 150 * np.cos(x / 1700)])
    return LayeredModel(x, surface, (surface - base)[None], velocity)


def split_spreads(model: LayeredModel) -> Survey:
    """101 shots at 80 m, each into 200 channels at 20 m."""
    offsets = 20.0 * np.delete(np.arange(-100, 101), 100)
    source = np.repeat(2000 + 80.0 * np.arange(101), len(offsets))
    receiver = source + np.tile(offsets, 101)
    source_z, receiver_z = model.at(source).surface_z, model.at(receiver).surface_z
    return Survey(
        TraceTable.of(
            len(source), source_x=source, source_z=source_z, receiver_x=receiver, receiver_z=receiver_z
        )
    )


def first_arrivals(model: LayeredModel, survey: Survey) -> Floats:
    """By a search over straight legs to the refractor, which owes nothing to the solver under test."""
    x, base, slowness = model.x, model.surface_z - model.depth[0], 1 / model.velocity
    along = np.cumsum(np.hypot(np.gradient(x), np.gradient(base)) * slowness[1])
    legs = (
        np.hypot(x[:, None] - x, model.surface_z[:, None] - base) * (slowness[0][:, None] + slowness[0]) / 2
    )
    left, right = np.sort([survey.source_x, survey.receiver_x], axis=0)
    head = np.interp(left, x, (legs - along).min(1)) + np.interp(right, x, (legs + along).min(1))
    return np.minimum(head, survey.distance * np.interp((left + right) / 2, x, slowness[0]))


def columns(model: LayeredModel) -> list[Floats]:
    """Depth, V0, V1 and the static, between the first shot and the last."""
    model = model.at(np.arange(2000, 10001, 20.0))
    depth = model.depth[0]
    static = (DATUM - model.surface_z + depth) / REPLACEMENT_VELOCITY - model.vertical_time(depth)
    return [depth, *model.velocity, static]


def main() -> None:
    truth, random, monitor = ground(), np.random.default_rng(0), Monitor()
    survey = split_spreads(truth)
    count = len(survey)
    noise = random.normal(0, PICK_ERROR, count) + PERIOD * (random.random(count) < SKIPPED)
    times = first_arrivals(truth, survey) + noise
    arrivals = Arrivals.of(
        survey, Picks.none(count).updated(np.arange(count), times, np.nan, Origin.IMPORTED)
    )
    initial = solve_delay_times(arrivals, DelayTimeOptions(layers=1), monitor).layering.model
    models = {
        "Initial": initial,
        "Linear": invert_linear(arrivals, initial, LinearOptions(PICK_ERROR), monitor).model,
        "Nonlinear": invert_layers(arrivals, initial, LayeredOptions(PICK_ERROR), monitor).model,
    }
    print(f"{'E, %':10}" + "".join(f"{name:>9}" for name in ("Depth", "V0", "V1", "Statics")))
    for name, model in models.items():
        pairs = zip(columns(model), columns(truth), strict=True)
        print(
            f"{name:10}"
            + "".join(f"{100 * rms(found - true) / abs(true.mean()):9.2f}" for found, true in pairs)
        )


if __name__ == "__main__":
    main()
