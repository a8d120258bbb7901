"""The demonstration of refraction statics."""

from pathlib import Path

from nearsurf.core.monitor import Monitor
from nearsurf.formats.segy.writer import write_segy
from nearsurf.formats.tables.layered_model import write_layered_model
from nearsurf.project.entries import Summary
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.pipeline import Recipe, process_line
from nearsurf.synthetic.refraction import refraction_line


def build(folder: Path, monitor: Monitor) -> Summary:
    """Records that are already there are used as they are: a project may refer to them."""
    records = folder / "demo-refraction.sgy"
    if not records.exists():
        line = refraction_line(monitor)
        write_layered_model(
            folder / "demo-true-model.csv", line.model, "The true ground of the demonstration."
        )
        write_segy(
            records, line.traces, line.samples, line.interval, ["NearSurf demonstration line, synthetic"]
        )
    return process_line(Recipe(ImportSettings(files=(records,))), folder, monitor)
