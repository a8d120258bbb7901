"""How long the Statics QC workspace takes to stack 20,200 traces, and to flip and wipe between two solutions.

python -m tests.benchmarks.bench_flip
"""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

import nearsurf
from nearsurf.formats.segy.writer import write_segy
from nearsurf.project.project import Project
from nearsurf.steps.statics.stack import StackSettings
from nearsurf_app.state.document import Document
from nearsurf_app.state.jobs import JobRunner
from nearsurf_app.views.statics.controls import Layout
from nearsurf_app.workspaces.statics.workspace import StaticsWorkspace
from tests.statics.reflection_lines import Design, ReflectionLine


def build(folder):
    line = ReflectionLine(Design(stations=404, channels=200, samples=501, interval=0.002))
    records, path = folder / "shots.sgy", folder / "line.nearsurf"
    write_segy(records, line.survey.traces, line.samples, line.design.interval)
    nearsurf.run_step(path, nearsurf.ImportSettings(files=[records]))
    nearsurf.run_step(
        path, nearsurf.StaticsSettings(elevation_only=True, datum=30, replacement_velocity=2000)
    )
    nearsurf.run_step(path, StackSettings(kind="shot"))  # finds the velocities, and loads the kernels
    return path


def timed(name, act, count):
    times = []
    for index in range(count):
        wall, cpu = time.perf_counter(), time.process_time()
        act(index)
        QApplication.processEvents()
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    (wall, cpu), worst = 1e3 * np.median(times, axis=0), 1e3 * np.max(times, axis=0)[1]
    print(f"{name}: median {cpu:.0f} ms of CPU ({wall:.0f} ms on the clock), at worst {worst:.0f} ms of CPU")


def measure(path):
    timed("stack step, with its baseline", lambda _: nearsurf.run_step(path, StackSettings(stretch=31)), 1)
    workspace = StaticsWorkspace(Document(Project(path), JobRunner()))
    workspace.resize(1366, 768)
    workspace.show()
    view = workspace.stacks
    while view.pair is None or not view.is_settled:
        QApplication.processEvents()
        time.sleep(0.01)
    for layout, name, act in (
        (Layout.FLIP, "flip", lambda _: view.controls.layouts[Layout.FLIP].trigger()),
        (Layout.WIPE, "wipe", lambda index: view.move_wipe(1000 + 100 * index)),
    ):
        view.controls.layouts[layout].trigger()
        QApplication.processEvents()
        timed(name, lambda index, act=act: (act(index), view.repaint()), 40)
    workspace.stop()
    workspace.document.close()


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        measure(build(Path(folder)))
