"""S statics on ten elastic lines, from the records on, with default settings."""

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.steps.demo.converted import build
from tests.benchmarks.figures import Figure
from tests.raypath.elastic_lines import drawn_design, vertical_statics
from tests.support.converted import read_csv, truth

SEEDS = range(20, 30)  # the method was developed on larger lines, with the seeds below 20
TOLERANCE = 2.0  # ms


def figures(scratch):
    errors, good, scores = np.array([_line(scratch / str(seed), seed) for seed in SEEDS]).T
    right = errors <= TOLERANCE
    yield Figure("Lines with S statics within 2 ms RMS", right.sum(), digits=2, at_least=9)
    yield Figure("Median error of the S statics", np.median(errors), "ms")
    yield Figure("Largest error of the S statics", errors.max(), "ms")
    yield Figure("Lines beyond 2 ms whose verdict is good", np.sum(~right & (good > 0)), at_most=0)
    yield Figure("Lines within 2 ms whose verdict is not good", np.sum(right & (good == 0)))
    yield Figure("RMS error of the lower depth", rms(scores), "σ")


def _line(folder, seed):
    folder.mkdir(exist_ok=True)
    summary, true = build(folder, Monitor(), drawn_design(seed)), truth(folder)
    statics, model = (read_csv(folder / f"{name}.csv") for name in ("raypath-statics", "model"))
    error = statics["static_ms"][np.abs(statics["p"]) < 1e-9] - 1e3 * vertical_statics(true)
    score = (model["depth_2"] - true.depth[1]) / model["depth_2_sd"].clip(0.05)
    return rms(error), summary["invert-dtau"]["verdict"] == "good", rms(score)
