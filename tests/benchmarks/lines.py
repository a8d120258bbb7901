"""Results as a user gets them, through the public API, and their errors."""

import numpy as np

import nearsurf
from nearsurf.core.robust import rms
from nearsurf.formats.segy.writer import write_segy
from tests.statics.reflection_lines import Design, ReflectionLine

DATUM, REPLACEMENT_VELOCITY = 200.0, 2500.0
"""Of the refraction lines' true statics."""
TO_DATUM = nearsurf.StaticsSettings(datum=DATUM, replacement_velocity=REPLACEMENT_VELOCITY)
SHOT_OVER = np.arange(2000, 10001, 20.0)
"""Their stations from the first shot to the last."""
LAYER_COLUMNS = {"depth_1": "depth", "velocity_0": "V0", "velocity_1": "V1", "static_ms": "statics"}


def process(project, *steps):
    """The last step's summary."""
    return [nearsurf.run_step(project, settings) for settings in steps][-1]


def newest_model(project):
    with nearsurf.open_project(project) as opened:
        return opened.model()


def rows_of(table, chosen):
    return {name: column[chosen] for name, column in table.items()}


def receiver_statics(project):
    with nearsurf.open_project(project) as opened:
        statics = opened.statics()
    return statics[statics["kind"] == "receiver"]


def layer_errors(project, truth):
    """Gonçalves and Garabito's E for the newest model and statics: RMS error in percent of the mean true value."""
    model, errors = newest_model(project), {}
    for column in LAYER_COLUMNS:
        table = receiver_statics(project) if column == "static_ms" else model
        found, true = (np.interp(SHOT_OVER, each["x"], each[column]) for each in (table, truth))
        errors[column] = 100 * rms(found - true) / abs(true.mean())
    return errors


def reflection_project(folder):
    """20,200 generated traces of 501 samples, with elevation statics and stacking velocities."""
    line = ReflectionLine(Design(stations=404, channels=200, samples=501, interval=0.002))
    records, project = folder / "reflections.sgy", folder / "reflections.nearsurf"
    write_segy(records, line.survey.traces, line.samples, line.design.interval)
    process(
        project,
        nearsurf.ImportSettings(files=[records]),
        nearsurf.StaticsSettings(elevation_only=True, datum=30, replacement_velocity=2000),
        nearsurf.StackSettings(kind="shot"),
    )
    return project
