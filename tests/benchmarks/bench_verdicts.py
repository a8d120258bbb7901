"""How often a verdict misses a planted fault, and how often it doubts a sound line."""

import numpy as np

import nearsurf
from tests.benchmarks.figures import Figure
from tests.support import planted

SEEDS = range(100, 120)  # the limits were set on seeds below 100
FOR_FAULTS = SEEDS[:12]
METHODS = {
    "delay times": nearsurf.DelayTimeSettings(),
    "plus-minus": nearsurf.PlusMinusSettings(),
    "GRM": nearsurf.GrmSettings(),
    "layered tomography": nearsurf.TomographySettings(start="delay time"),
    "grid tomography": nearsurf.TomographySettings(kind="grid", fresh_start=True),
}
FAULTS = {
    "a shot late by 20 to 50% of the median time": planted.late_shot,
    "a shot misplaced by 5 to 9 stations": planted.misplaced_shot,
    "a shot with its channels reversed": planted.reversed_spread,
    "far picks on a slow wave along a third of the line": planted.slow_wave,
    "a fifth of the picks a cycle late": planted.skipped_cycles,
    "times ten times too small": planted.wrong_time_scale,
    "a receiver mistyped by 1 or 9 km": planted.mistyped_position,
    "an elevation mistyped by 30 or 100 m": planted.mistyped_elevation,
}


def complaints(folder, line, *steps):
    """For each step, the checks that it failed or its refusal. An import that is not good ends the job."""
    project = folder / "line.nearsurf"
    project.unlink(missing_ok=True)
    found = []
    for settings in (nearsurf.ImportSettings(picks=line.write(folder / "picks.csv")), *steps):
        try:
            checks = nearsurf.run_step(project, settings)["checks"]
            found.append([(c["name"], c["value"], c["limit"]) for c in checks if c["verdict"] != "good"])
        except nearsurf.InputError as error:
            found.append([error.cause])
        if found[0]:
            return found * len(steps)
    return found[1:]


def with_fault(plant, seed):
    return plant(planted.sound_line(seed), np.random.default_rng(seed))


def figures(scratch):
    doubted = np.array(
        [list(map(bool, complaints(scratch, planted.sound_line(seed), *METHODS.values()))) for seed in SEEDS]
    )
    for method, count in zip(METHODS, doubted.sum(0), strict=True):
        yield Figure(f"False alarms in {len(SEEDS)} sound lines: {method}", int(count), digits=1, at_most=2)

    def missed(name, lines, settings):
        count = sum(not complaints(scratch, line, settings)[0] for line in lines)
        return Figure(f"Missed in {len(FOR_FAULTS)} lines: {name}", count, digits=1, at_most=2)

    for name, plant in FAULTS.items():
        yield missed(name, (with_fault(plant, seed) for seed in FOR_FAULTS), METHODS["delay times"])
    for name, true, asked in (("a layer too few", 2, 1), ("a layer too many", 1, 2)):
        lines = (planted.sound_line(seed, true) for seed in FOR_FAULTS)
        yield missed(name, lines, nearsurf.DelayTimeSettings(layers=asked))
