"""Layered tomography of 20,200 noisy picks over a known ground."""

import nearsurf
from tests.benchmarks.figures import Figure, shared
from tests.benchmarks.lines import LAYER_COLUMNS, TO_DATUM, layer_errors, process
from tests.benchmarks.timing import command_cost
from tests.support.grounds import read_csv

PICK_ERROR = 0.005
TARGETS = {"depth_1": 1.5, "velocity_0": 1.5, "velocity_1": 0.5, "static_ms": 0.6}


def figures(scratch):
    line, project = shared("synthetic/refraction"), scratch / "line.nearsurf"
    process(
        project,
        nearsurf.ImportSettings(picks=line / "picks.csv"),
        nearsurf.DelayTimeSettings(layers=1, name="start"),
        nearsurf.TomographySettings(iterations=1, name="warming"),
    )
    cost = command_cost("tomography", project, "--start", "start", "--pick-error", PICK_ERROR)
    process(project, TO_DATUM)
    for column, error in layer_errors(project, read_csv(line / "truth.csv")).items():
        yield Figure(f"Error of {LAYER_COLUMNS[column]}", error, "%", at_most=TARGETS[column])
    yield Figure("Time", cost.seconds, "s", at_most=30)
    yield Figure("Memory", cost.gigabytes, "GB", at_most=1)
