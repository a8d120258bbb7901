"""What compilation adds to the first run of a command, on a line of a few shots."""

import os

from nearsurf.core.monitor import Monitor
from nearsurf.formats.segy.writer import write_segy
from nearsurf.synthetic.refraction import refraction_line
from tests.benchmarks.figures import Figure
from tests.benchmarks.timing import command_cost


def figures(scratch):
    line, records = refraction_line(Monitor(), 25), scratch / "line.sgy"
    write_segy(records, line.traces, line.samples, line.interval, [])

    def costs(cache, out):
        os.environ["NUMBA_CACHE_DIR"] = str(scratch / cache)
        grid = "tomography", scratch / out / "line.nearsurf", "--kind", "grid"
        return [command_cost(*each).seconds for each in (("run", records, "--out", scratch / out), grid)]

    cold, warm = costs("first", "cold"), costs("first", "warm")
    os.environ["NUMBA_CACHE_DIR"] = str(scratch / "ahead")
    yield Figure("`compile`", command_cost("compile").seconds, "s")
    for title, first, ahead, later in zip(
        ("`run`", "Grid tomography"), cold, costs("ahead", "ready"), warm, strict=True
    ):
        yield Figure(f"{title}: first time", first, "s")
        yield Figure(f"{title}: first time, after `compile`", ahead, "s")
        yield Figure(f"{title}: later", later, "s")
