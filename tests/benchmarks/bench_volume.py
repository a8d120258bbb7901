"""3D tomography of the shared survey, from the picks alone: its cost and its statics."""

import numpy as np

import nearsurf
from nearsurf.core.robust import rms
from tests.benchmarks.figures import Figure, shared
from tests.benchmarks.timing import command_cost
from tests.support.areal import write_areal_picks
from tests.support.converted import read_csv, write_csv


def figures(scratch):
    folder, project, small = (
        shared("synthetic/survey-3d"),
        scratch / "shared.nearsurf",
        scratch / "warming.nearsurf",
    )
    nearsurf.run_step(small, nearsurf.ImportSettings(picks=write_areal_picks(scratch / "warming.csv")))
    nearsurf.run_step(small, nearsurf.TomographySettings(kind="grid", iterations=1))
    stations = {role: read_csv(folder / f"{role}s.csv") for role in ("source", "receiver")}
    true, random = np.load(folder / "true_times.npz"), np.random.default_rng(5)
    columns = {
        f"{role}_{axis}": each[name][true[role]]
        for role, each in stations.items()
        for axis, name in zip("xyz", ("easting", "northing", "z"), strict=True)
    }
    count = len(true["source"])
    time = np.abs(
        1e-5 * true["time_10us"] + random.normal(0, 0.004, count) + 0.028 * (random.random(count) < 0.02)
    )
    nearsurf.run_step(
        project, nearsurf.ImportSettings(picks=write_csv(scratch / "a.csv", **columns, time_s=time))
    )
    cost = command_cost("tomography", project, "--kind", "grid")
    yield Figure(
        f"Tomography of {count:,} picks: processor time, all threads",
        cost.processor_seconds,
        "s",
        at_most=180,
    )
    yield Figure("Memory at the peak", cost.gigabytes, "GB", at_most=2)
    nearsurf.run_step(project, nearsurf.StaticsSettings(datum=400, replacement_velocity=2400))
    with nearsurf.open_project(project) as survey:
        statics = survey.statics()
    for role, each in stations.items():
        found = statics[statics["kind"] == role]
        apart = (each["easting"] + 1j * each["northing"])[:, None] - (
            found["easting"] + 1j * found["northing"]
        )
        error = found["static_ms"][np.abs(apart).argmin(1)] - each["static_ms"]
        yield Figure(f"{role.title()} statics: RMS error", rms(error), "ms", at_most=1)
