"""From a key or a click to the repainted gather, with 1,000 traces of 2,000 samples in a 1920 x 1080 window.

python -m tests.benchmarks.bench_gather_view
"""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import nearsurf
from nearsurf.formats.segy.writer import write_segy
from nearsurf.project.project import Project
from nearsurf_app.shell.window import MainWindow
from nearsurf_app.state.preferences import Preferences
from tests.support.grounds import fixed_spread, flat_layer_times, write_csv

SHOTS, REPEATS = 12, 15


def make_project(folder):
    survey = fixed_spread(np.linspace(1002, 4002, SHOTS), 5.0 * np.arange(1000))
    onset = flat_layer_times(survey.offset, (800, 2800), (30,))
    age = np.maximum(0.001 * np.arange(2000, dtype=np.float32) - onset[:, None].astype(np.float32), 0)
    samples = np.sin(200 * age) * np.exp(-8 * age) + 0.03 * np.random.default_rng(0).standard_normal(
        age.shape, np.float32
    )
    write_segy(folder / "shots.sgy", survey.traces, samples, 0.001)
    picks = write_csv(
        folder / "picks.csv", source_x=survey.source_x, receiver_x=survey.receiver_x, time_s=onset
    )
    nearsurf.run_step(
        folder / "p.nearsurf", nearsurf.ImportSettings(files=[folder / "shots.sgy"], picks=picks)
    )
    return Project(folder / "p.nearsurf")


def milliseconds(view, act):
    """Other views catch up in the pause between two actions, as they do under a user's hand."""
    times = []
    for repeat in range(REPEATS):
        QTest.qWait(250)
        started = time.perf_counter()
        act(repeat)
        while not view.is_settled:
            QApplication.processEvents()
            time.sleep(0.001)
        view.canvas.viewport().repaint()
        times.append(1e3 * (time.perf_counter() - started))
    return f"{np.median(times):5.1f} ms"


def main(folder):
    window = MainWindow(Preferences(folder / "window.ini"))
    window.resize(1920, 1080)
    window.show()
    window.show_project(make_project(folder))
    QTest.qWaitForWindowActive(window)
    view = window.page.workspace.gather
    while view.gather is None:
        QTest.qWait(50)

    def key(text):
        QTest.keySequence(view.canvas, QKeySequence(text))

    def click(repeat):
        place = view.canvas.box.mapViewToScene(QPointF(2000, 500 + 10 * repeat)).toPoint()
        QTest.mouseClick(view.canvas.viewport(), Qt.MouseButton.LeftButton, pos=place)

    key("P")
    for name, mode in (("variable area", "1"), ("wiggle", "2"), ("density", "3")):
        key(mode)
        step = milliseconds(view, lambda repeat: key("PgUp" if repeat % 2 else "PgDown"))
        gain = milliseconds(view, lambda repeat: key("-" if repeat % 2 else "="))
        print(f"{name:14} next gather {step}   gain {gain}   move a pick {milliseconds(view, click)}")
    window.close()


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
