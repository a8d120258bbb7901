"""A long converted-wave line from traces to model, and the panels of one of its receivers."""

import numpy as np

import nearsurf
from nearsurf.core.monitor import Monitor
from nearsurf.synthetic.converted import ConvertedDesign
from tests.benchmarks.figures import Figure
from tests.benchmarks.lines import process
from tests.benchmarks.timing import command_cost, timed
from tests.raypath.lines import correlator_of, records
from tests.support.converted import write_line

GATHER = {"channels": 240, "samples": 1500, "interval": 0.002}
FEW, MANY, P_COUNT = 24, 450, 201


def figures(scratch):
    _traces_to_model(scratch / "warming", FEW)
    costs = _traces_to_model(scratch / "timed", MANY)
    yield Figure(
        f"{MANY} receivers, traces to model: time", sum(cost.seconds for cost in costs), "s", at_most=60
    )
    memory = max(cost.gigabytes for cost in costs)
    yield Figure(f"{MANY} receivers, traces to model: memory", memory, "GB", at_most=1.5)
    correlator = correlator_of(records(receivers=FEW, **GATHER), p_count=P_COUNT)
    seconds = np.median([timed(correlator.panels, receiver)[1].seconds for receiver in range(FEW)])
    yield Figure("One receiver's panels", 1e3 * seconds, "ms", at_most=100)


def _traces_to_model(folder, receivers):
    folder.mkdir()
    radial, references, project = folder / "radial.sgy", folder / "references.csv", folder / "line.nearsurf"
    write_line(radial, references, ConvertedDesign(receivers=receivers, **GATHER), Monitor())
    process(project, nearsurf.ImportSettings(files=[radial], references=references))
    return command_cost("dtau", project, "--p-count", P_COUNT), command_cost("invert-dtau", project)
