"""How steady a tomogram is under rounding, and how soon it follows a change. On one thread."""

import os
from dataclasses import replace

import numpy as np

import nearsurf
from nearsurf.core.monitor import Monitor
from nearsurf.project.contents import load_arrivals
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.refraction.tomography.grid import GridOptions, invert_grid
from nearsurf.steps.modelling.tomography import TomographyInputs, inversion
from tests.benchmarks.bench_grid import LINES
from tests.benchmarks.figures import Figure
from tests.benchmarks.lines import process, rows_of
from tests.benchmarks.timing import timed
from tests.support.grounds import write_csv

LINE, PICKS, NUDGES = LINES[1], 1000, 3


def figures(scratch):
    os.environ["NEARSURF_THREADS"] = "1"
    given, path = LINE.given_and_left_out()[0], scratch / "line.nearsurf"
    chosen = np.linspace(0, len(given["time_s"]) - 1, PICKS).astype(int)
    process(path, nearsurf.ImportSettings(picks=write_csv(scratch / "picks.csv", **rows_of(given, chosen))))
    for kind in ("grid", "layered"):
        settings = nearsurf.TomographySettings(kind=kind, pick_error=LINE.pick_error)
        process(path, settings.model_copy(update={"fresh_start": True}))
        with Project(path) as project:
            arrivals = load_arrivals(project, project.find(Kind.PICKS, None))
            moved = replace(arrivals, time=arrivals.time + 2e-3 * (np.arange(len(arrivals)) == PICKS // 2))
            for change, picks, factor in (
                ("a moved pick", moved, 1.0),
                ("three times the smoothing", arrivals, 3.0),
            ):
                inputs = TomographyInputs.of(
                    project, settings.model_copy(update={"go_on": True, "smoothing": factor})
                )
                seconds = timed(inversion(project, inputs, picks), Monitor())[1].processor_seconds
                yield Figure(
                    f"{kind.capitalize()}: processor time to follow {change}", seconds, "s", at_most=0.5
                )

    def velocity(seed):
        nudge = 1 + 1e-13 * np.random.default_rng(seed).normal(size=len(arrivals))
        nudged = replace(arrivals, time=arrivals.time * nudge)
        return invert_grid(nudged, None, GridOptions(LINE.pick_error), Monitor()).model.velocity

    spread = np.ptp(np.log([velocity(seed) for seed in range(NUDGES)]), axis=0).max()
    yield Figure("Grid: largest change of a velocity under rounding", 100 * float(spread), "%", at_most=1)
