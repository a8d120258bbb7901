"""The window with a million picks: opening, and the longest that each action holds the GUI thread.

python -m tests.benchmarks.bench_many_picks
"""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.survey.corrections import Corrections
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import line_of
from nearsurf.survey.traces import TraceTable
from nearsurf_app.shell.window import MainWindow
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.pick_editor import PickEditor
from nearsurf_app.state.preferences import Preferences
from nearsurf_app.views.base import View
from tests.support.grounds import flat_layer_times

SHOTS, CHANNELS = 1000, 1000


def make_project(path):
    source_x = np.repeat(25.0 * np.arange(SHOTS) + 2.5, CHANNELS)
    offset = np.tile(5.0 * np.arange(CHANNELS) - 2502.5, SHOTS)
    traces = TraceTable.of(len(offset), source_x=source_x, receiver_x=source_x + offset)
    times = flat_layer_times(offset, (800, 2800), (30,)) + np.random.default_rng(0).normal(
        0, 0.001, len(offset)
    )
    picks = Picks.none(len(offset)).updated(np.arange(len(offset)), times, 0.001, Origin.AUTOMATIC)
    with Project.create(path) as project, project.edit("Make") as edit:
        edit.put(Kind.GEOMETRY, [traces, line_of(traces), Corrections()])
        edit.add(Kind.PICKS, "picks", [picks])
    return path


def measure(window, name, act):
    """A stall is the GUI thread's own processor time between two ticks of a timer, so other programs do not count."""
    ticks, timer, started = [time.thread_time()], QTimer(interval=1), time.perf_counter()
    timer.timeout.connect(lambda: ticks.append(time.thread_time()))
    timer.start()
    act()
    for _ in range(2):
        QTest.qWait(20)
        while (
            window.jobs.busy
            or any(worker.busy for worker in window.findChildren(Latest))
            or not all(view.is_settled for view in window.findChildren(View))
        ):
            QApplication.processEvents()
            time.sleep(0.01)
    elapsed, stall = time.perf_counter() - started, 1e3 * np.diff(ticks).max()
    print(f"{name:24} all views after {elapsed:5.2f} s, longest stall {stall:4.0f} ms")


def main(folder):
    path, window = make_project(folder / "p.nearsurf"), MainWindow(Preferences(folder / "window.ini"))
    window.resize(1920, 1080)
    window.show()
    measure(window, "open", lambda: window.files.open_project(path))
    measure(window, "first breaks", lambda: window.page.show_workspace("First breaks"))
    document, workspace = window.document, window.page.workspace
    for view in (workspace.matrix, workspace.residuals, workspace.stations):
        measure(window, f"show {view.title}", lambda view=view: workspace.bring_forward(view))
        measure(window, "  next shot", lambda: document.selection.select_shot(document.selection.shot + 1))
        measure(window, "  erase a pick", PickEditor(document).erase)
    window.close()


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
