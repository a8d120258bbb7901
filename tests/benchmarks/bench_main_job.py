"""`nearsurf run`, from the records of a synthetic line to its statics and report."""

from tests.benchmarks.figures import Figure, shared
from tests.benchmarks.lines import DATUM, REPLACEMENT_VELOCITY, layer_errors
from tests.benchmarks.timing import command_cost
from tests.support.grounds import read_csv


def figures(scratch):
    line = shared("synthetic/refraction")
    run = ("run", line / "shots.sgy", "--datum", DATUM, "--replacement-velocity", REPLACEMENT_VELOCITY)
    command_cost(*run, "--out", scratch / "warming")
    cost = command_cost(*run, "--out", scratch / "timed")
    errors = layer_errors(scratch / "timed/line.nearsurf", read_csv(line / "truth.csv"))
    yield Figure("Error of the receiver statics", errors["static_ms"], "%", at_most=2)
    yield Figure("Error of the depth", errors["depth_1"], "%", at_most=5)
    yield Figure("Time", cost.seconds, "s", at_most=20)
    yield Figure("Memory", cost.gigabytes, "GB", at_most=1)
