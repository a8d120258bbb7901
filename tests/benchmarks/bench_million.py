"""Grid tomography of a million picks, none of them left aside."""

import nearsurf
from tests.benchmarks.bench_growth import picked_line
from tests.benchmarks.figures import Figure
from tests.benchmarks.lines import process
from tests.benchmarks.timing import command_cost

SHOTS, CHANNELS = 2084, 480


def figures(scratch):
    process(picked_line(scratch, 4, 48), nearsurf.TomographySettings(kind="grid"))
    cost = command_cost("tomography", picked_line(scratch, SHOTS, CHANNELS), "--kind", "grid")
    yield Figure("Time", cost.seconds, "s", 3, at_most=300)
    yield Figure("Processor time", cost.processor_seconds, "s", 3)
    yield Figure("Memory", cost.gigabytes, "GB", at_most=2)
