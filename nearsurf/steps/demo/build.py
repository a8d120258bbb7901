"""The demonstration lines: generated on the spot, then processed like any other."""

from importlib import import_module
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Summary
from nearsurf.steps.settings import Flags, Settings

Case = Literal["refraction", "converted", "early-arrival", "3d"]


class DemoSettings(Settings):
    """Build a demonstration line, process it and open it."""

    folder: Annotated[Path, Flags()] = Field(
        default=Path("nearsurf-demo"),
        title="Folder",
        description="Where to put the records, project, tables and figures.",
    )
    case: Case = Field(default="refraction", title="Case", description="Which line to build.")


def build_demo(settings: DemoSettings, monitor: Monitor) -> Summary:
    name = "areal" if settings.case == "3d" else settings.case.replace("-", "_")
    module = import_module(f"nearsurf.steps.demo.{name}")
    return module.build(settings.folder, monitor)
