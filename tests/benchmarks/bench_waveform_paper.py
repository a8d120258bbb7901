"""Shen's comparisons on the demonstration line: two receiver spacings, and three uses of RRSD."""

import nearsurf
from nearsurf.core.monitor import Monitor
from nearsurf.formats.grids import write_grid_table
from nearsurf.steps.demo.early_arrival import RECORDS, START, WAVELET, write_line
from nearsurf.synthetic.early_arrival import early_arrival_line
from tests.benchmarks.figures import Figure
from tests.benchmarks.grids import grid_of, velocity_error, vertical_time_error
from tests.benchmarks.lines import newest_model, process

SPACINGS = 40.0, 10.0
USES = {"without RRSD": {"rrsd": False}, "with RRSD": {}, "RRSD first": {"rrsd_use": "first"}}
MIGRATION_CELL = 7.0


def figures(scratch):
    for spacing in SPACINGS:
        line, folder = early_arrival_line(Monitor(), spacing), scratch / f"{spacing:g}"
        project = _imported(line, folder)
        source = {"wavelet": folder / WAVELET, "top": line.physics.top}
        migrating = nearsurf.MigrateSettings(deep="deep", cell=MIGRATION_CELL, **source)
        if spacing == SPACINGS[0]:
            yield from _scores("The start", project, line.model, migrating)
        for title, use in USES.items():
            process(project, nearsurf.WaveformSettings(start="start", bands=line.bands, **source, **use))
            yield from _scores(f"{spacing:g} m, {title}", project, line.model, migrating)


def _imported(line, folder):
    folder.mkdir()
    write_line(folder, line)
    write_grid_table(folder / "deep.csv", line.deep, "The background down to the reflector.")
    process(
        folder / "line.nearsurf",
        nearsurf.ImportSettings(files=[folder / RECORDS], model=folder / "deep.csv", name="deep"),
        nearsurf.ImportSettings(model=folder / START, name="start"),
        nearsurf.RrsdSettings(time=line.reflection.time, velocity=line.reflection.velocity),
    )
    return folder / "line.nearsurf"


def _scores(title, project, truth, migrating):
    """Of the newest model."""
    model = grid_of(newest_model(project))
    yield Figure(f"{title}: velocity error", velocity_error(model, truth), "m/s", 3)
    yield Figure(f"{title}: vertical-time error", vertical_time_error(model, truth), "ms")
    yield Figure(f"{title}: depth spread", process(project, migrating)["depth_spread_m"], "m")
