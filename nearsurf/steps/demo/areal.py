"""The demonstration of a 3D survey."""

from pathlib import Path

from nearsurf.core.monitor import Monitor
from nearsurf.formats.notes import Notes
from nearsurf.formats.segy.writer import write_segy
from nearsurf.formats.surfaces import write_map_layers
from nearsurf.project.entries import Summary
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.pipeline import Recipe, process_line
from nearsurf.synthetic.areal import areal_survey


def build(folder: Path, monitor: Monitor) -> Summary:
    """Records that are already there are used as they are: a project may refer to them."""
    records = folder / "demo-3d.sgy"
    if not records.exists():
        shot = areal_survey(monitor)
        write_map_layers(
            folder / "demo-true-model.csv", shot.model, Notes.of("The true ground of the demonstration.")
        )
        write_segy(
            records, shot.traces, shot.samples, shot.interval, ["NearSurf demonstration survey, synthetic"]
        )
    return process_line(Recipe(ImportSettings(files=(records,))), folder, monitor)
