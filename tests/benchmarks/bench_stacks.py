"""The speed of stacking, and what the statics of NearSurf's own models do for the stacks of two synthetic lines."""

import nearsurf
from tests.benchmarks.figures import Figure, shared
from tests.benchmarks.lines import TO_DATUM, process, reflection_project
from tests.benchmarks.timing import least_seconds


def figures(scratch):
    project = reflection_project(scratch)
    (seconds,) = least_seconds([lambda: process(project, nearsurf.StackSettings())], 2)
    yield Figure("Time for the stacks before and after, of 20,200 traces", seconds, "s", at_most=3)
    yield from _p_waves(shared("synthetic/refraction"), scratch / "p.nearsurf")
    yield from _converted_waves(shared("synthetic/converted"), scratch / "converted.nearsurf")


def _p_waves(line, project):
    importing = nearsurf.ImportSettings(files=[line / "shots.sgy"])
    process(project, importing, nearsurf.PickSettings(), nearsurf.DelayTimeSettings(), TO_DATUM)
    stacked = process(project, nearsurf.StackSettings(first_time=0.3, last_time=0.9))
    yield from _quality("P waves, no statics", stacked["baseline"])
    yield from _quality("P waves, delay-time statics", stacked)


def _converted_waves(line, project):
    process(
        project,
        nearsurf.ImportSettings(files=[line / "radial.sgy"], references=line / "references.csv"),
        nearsurf.DtauSettings(),
        nearsurf.InvertDtauSettings(),
        nearsurf.StaticsSettings(raypath=True, datum=990),
    )
    window = {"vp_vs": 2.5, "first_time": 0.65, "last_time": 1.55}
    vertical = process(project, nearsurf.StackSettings(statics="vertical", **window))
    yield from _quality("Converted waves, source statics only", vertical["baseline"])
    yield from _quality("Converted waves, surface-consistent", vertical)
    yield from _quality("Converted waves, raypath", process(project, nearsurf.StackSettings(**window)))


def _quality(title, summary):
    measure = "flatness" if title.startswith("Converted") else "coherence"
    yield Figure(f"{title}: {measure}", summary[measure], digits=3)
