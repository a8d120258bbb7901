"""Residual statics: how well delays that no model knows of come back."""

from dataclasses import replace

import numpy as np

import nearsurf
from nearsurf.formats.segy.writer import write_segy
from nearsurf.statics.by_trace import apply_statics
from tests.benchmarks.figures import Figure, shared
from tests.benchmarks.lines import SHOT_OVER, TO_DATUM, process, receiver_statics
from tests.benchmarks.timing import timed
from tests.picking.lines import load_line
from tests.statics.reflection_lines import Design, ReflectionLine, rough_error

DELAYED = Design(stations=200, delay=0.008, relief=0.03)
GENERATED = {
    "Generated, delays to 8 ms": DELAYED,
    "Generated, four times the noise": replace(DELAYED, noise=0.8),
    "Generated, no delays": replace(DELAYED, delay=0),
}
SPACING, STATIONS, LARGEST_SHIFT = 20.0, 601, 4  # of the finite-difference line; the shift is in samples


def figures(scratch):
    for number, (title, design) in enumerate(GENERATED.items()):
        miss = _generated_miss(ReflectionLine(design), scratch / f"generated-{number}.nearsurf")
        yield Figure(f"{title}: error", 1e3 * rough_error(miss), "ms")
        yield Figure(f"{title}: error with the long wavelengths", 1e3 * miss.std(), "ms")
    yield from _finite_differences(shared("synthetic/refraction"), scratch / "line.nearsurf")


def _generated_miss(line, project):
    records = project.with_suffix(".sgy")
    write_segy(records, line.survey.traces, line.samples, line.design.interval)
    process(
        project, nearsurf.ImportSettings(files=[records]), nearsurf.ResidualStaticsSettings(statics="none")
    )
    return receiver_statics(project)["residual_ms"] / 1e3 + line.receiver_delay


def _finite_differences(folder, project):
    line, records = load_line(folder.parents[1], "synthetic"), project.with_suffix(".sgy")
    shifts = np.random.default_rng(1).integers(-LARGEST_SHIFT, LARGEST_SHIFT + 1, (2, STATIONS))
    at_source, at_receiver = line.interval * shifts
    delay = (
        at_source[_station(line.survey.source_chainage)]
        + at_receiver[_station(line.survey.receiver_chainage)]
    )
    delayed = apply_statics(line.read(np.arange(len(delay))), delay)
    write_segy(records, line.survey.traces, delayed.samples, line.interval)
    process(project, nearsurf.ImportSettings(files=[records], model=folder / "truth.csv"), TO_DATUM)
    _, cost = timed(process, project, nearsurf.ResidualStaticsSettings())
    found = receiver_statics(project)
    miss = np.interp(SHOT_OVER, found["x"], found["residual_ms"]) + 1e3 * at_receiver[_station(SHOT_OVER)]
    yield Figure("Finite differences, delays to 8 ms: error", rough_error(miss, 41), "ms", at_most=1)
    yield Figure("Finite differences, delays to 8 ms: time", cost.seconds, "s")


def _station(x):
    return np.round(x / SPACING).astype(int)
