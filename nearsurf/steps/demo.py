"""The demonstration lines: generated on the spot, then processed like any other."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from nearsurf.core.monitor import Monitor
from nearsurf.formats.segy_writer import write_segy
from nearsurf.formats.tables.layered_model import write_layered_model
from nearsurf.project.entries import Summary
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.pipeline import Recipe, process_line
from nearsurf.steps.settings import Flags, Settings
from nearsurf.synthetic.refraction import refraction_line


class DemoSettings(Settings):
    """Build a demonstration line, process it and open it."""

    folder: Annotated[Path, Flags()] = Field(
        Path("nearsurf-demo"),
        title="Folder",
        description="Where to put the records, project, tables and figures.",
    )
    case: Literal["refraction"] = Field("refraction", title="Case", description="Which line to build.")


def build_demo(settings: DemoSettings, monitor: Monitor) -> Summary:
    """Records that are already there are used as they are: a project may refer to them."""
    records = settings.folder / f"demo-{settings.case}.sgy"
    if not records.exists():
        line = refraction_line(monitor)
        write_layered_model(
            settings.folder / "demo-true-model.csv", line.model, "The true ground of the demonstration."
        )
        write_segy(
            records, line.traces, line.samples, line.interval, ["NearSurf demonstration line, synthetic"]
        )
    return process_line(Recipe(ImportSettings(files=(records,))), settings.folder, monitor)
