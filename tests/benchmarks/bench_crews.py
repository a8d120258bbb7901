"""Delay-time statics on generated lines with holes, coarse spreads and late triggers, and on a real line."""

import numpy as np

import nearsurf
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.refraction.delay_time.solve import DelayTimeOptions, solve_delay_times
from nearsurf.statics.datum import DatumOptions, datum_statics
from tests.benchmarks.figures import Figure, shared
from tests.benchmarks.lines import process
from tests.support.crews import Crew, CrewLine
from tests.support.grounds import arrivals_of

LINES = 6
# The spacing and the depth of the holes, in thicknesses of the weathering; whether there are uphole times; and
# the scatter of the triggers in seconds.
DESIGNS = {
    "Surface shots": (0.7, 0, False, 0),
    "Surface shots, triggers scattered by 3 ms": (0.7, 0, False, 0.003),
    "Surface shots, no direct wave": (5, 0, False, 0),
    "Charges in the weathering": (2, 0.5, True, 0),
    "Charges at its base": (2, 1, True, 0),
    "Charges under it": (2, 2.2, True, 0),
    "Charges under it, no uphole times": (2, 2.2, False, 0),
}


def figures(scratch):
    for number, (title, design) in enumerate(DESIGNS.items(), 1):
        errors = [_error(*design, seed=100 * number + line) for line in range(LINES)]
        yield Figure(f"{title}: error of the statics", 1e3 * rms(np.array(errors)), "ms")
    yield from _real_line(shared("field/east-texas") / "records.sgy", scratch / "line.nearsurf")


def _error(spacing, hole, timed, jitter, seed):
    random = np.random.default_rng(seed)
    thickness, v0, v1 = random.uniform((6, 350, 1600), (20, 900, 2800))
    crew = Crew(spacing * thickness, thickness=thickness, v0=v0, v1=v1, hole=hole * thickness, seed=seed)
    line = CrewLine(crew)
    survey, upholes = line.survey, line.upholes if timed else None
    late = random.normal(0, jitter, len(survey.sources))
    time = np.where(survey.offset == 0, np.nan, line.time + late[survey.source])
    found = solve_delay_times(arrivals_of(survey, time), DelayTimeOptions(upholes=upholes), Monitor())
    model = found.layering.model
    statics = datum_statics(survey, model, DatumOptions(model.layers, 100, v1, 500), upholes)
    sources = statics.sources.total - found.triggers.delay - line.static(survey.sources) + late
    return rms(np.append(sources, statics.receivers.total - line.static(survey.receivers)))


def _real_line(records, project):
    steps = nearsurf.ImportSettings(files=[records]), nearsurf.PickSettings(), nearsurf.DelayTimeSettings()
    process(project, *steps, nearsurf.StaticsSettings())
    process(project, nearsurf.ResidualStaticsSettings(method="first-breaks", name="first breaks"))
    process(project, nearsurf.ResidualStaticsSettings(statics="datum statics", name="reflections"))
    # Velocities are found with no statics, which can only favour that stack, and the others take them.
    for title, statics in (
        ("no statics", "none"),
        ("elevation statics", "elevation"),
        ("delay-time statics", "datum statics"),
        ("with residuals from first breaks", "first breaks"),
        ("with residuals from reflections", "reflections"),
    ):
        stacked = process(project, nearsurf.StackSettings(statics=statics, find_velocities=statics == "none"))
        yield Figure(f"East Texas, {title}: coherence", stacked["coherence"], digits=3)
