"""Compiling kernels before they are wanted, by processing a very small line."""

import tempfile
from pathlib import Path
from typing import Any

from nearsurf.core.compilation import kernel_folder
from nearsurf.core.monitor import Monitor
from nearsurf.formats.segy.writer import write_segy
from nearsurf.project.entries import Summary
from nearsurf.project.project import Project
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.modelling import tomography
from nearsurf.steps.pipeline import Recipe, process_line
from nearsurf.steps.settings import Settings
from nearsurf.steps.statics import residual, stack
from nearsurf.steps.step import Calculation, Step
from nearsurf.synthetic.refraction import refraction_line

_STATIONS = 33  # the fewest on which every step has something to do
# In the order in which a new user meets them, after the main job.
_STEPS: tuple[tuple[Step[Any], dict[str, Any]], ...] = (
    (tomography.STEP, {"kind": "layered", "iterations": 1}),
    (tomography.STEP, {"kind": "grid", "iterations": 1}),
    (stack.STEP, {}),
    (residual.STEP, {}),
)


class CompileSettings(Settings):
    """Compile picking, delay times, 2D tomography, stacks and residual statics now, and not at their first use."""


def compile_kernels(_settings: CompileSettings, _monitor: Monitor) -> Summary:
    quiet = Monitor()  # what is wrong with so small a line is of no interest
    with tempfile.TemporaryDirectory() as scratch:
        line, records = refraction_line(quiet, _STATIONS), Path(scratch) / "line.sgy"
        write_segy(records, line.traces, line.samples, line.interval, [])
        made = process_line(Recipe(ImportSettings(files=(records,))), Path(scratch), quiet)
        with Project(Path(made["project"])) as project:
            for step, values in _STEPS:
                step.run(project, step.settings(**values), quiet)
    return {"folder": str(kernel_folder())}


CALCULATION = Calculation(CompileSettings, compile_kernels)
