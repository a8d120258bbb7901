"""From a key or a click to the repainted gather, with 1,000 traces of 2,000 samples."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest

import nearsurf
from nearsurf.formats.segy.writer import write_segy
from tests.benchmarks.figures import Figure
from tests.benchmarks.lines import process
from tests.benchmarks.windows import ANSWER_MS, answer_ms, open_workspace, opened_window
from tests.support.grounds import fixed_spread, flat_layer_times, write_csv

SHOTS, CHANNELS, SAMPLES, INTERVAL = 12, 1000, 2000, 0.001
DISPLAYS = {"Variable area": "1", "Wiggle": "2", "Density": "3"}


def figures(scratch):
    with opened_window(scratch) as window:
        yield from _answers(open_workspace(window, _project(scratch), "First breaks").gather)


def _answers(view):
    def key(text):
        QTest.keySequence(view.canvas, QKeySequence(text))

    def click(repeat):
        place = view.canvas.box.mapViewToScene(QPointF(2000, 500 + 10 * repeat)).toPoint()
        QTest.mouseClick(view.canvas.viewport(), Qt.MouseButton.LeftButton, pos=place)

    actions = {
        "next gather": lambda repeat: key("PgUp" if repeat % 2 else "PgDown"),
        "gain": lambda repeat: key("-" if repeat % 2 else "="),
        "move a pick": click,
    }
    key("P")
    for display, its_key in DISPLAYS.items():
        key(its_key)
        for name, act in actions.items():
            spent = answer_ms(view, view.canvas.viewport(), act)
            yield Figure(f"{display}: {name}", spent, "ms", at_most=ANSWER_MS)


def _project(folder):
    survey = fixed_spread(np.linspace(1002, 4002, SHOTS), 5.0 * np.arange(CHANNELS))
    onset = flat_layer_times(survey.offset, (800, 2800), (30,))
    age = np.maximum(INTERVAL * np.arange(SAMPLES) - onset[:, None], 0).astype(np.float32)
    noise = 0.03 * np.random.default_rng(0).standard_normal(age.shape, np.float32)
    records, project = folder / "shots.sgy", folder / "line.nearsurf"
    write_segy(records, survey.traces, np.sin(200 * age) * np.exp(-8 * age) + noise, INTERVAL)
    picks = write_csv(
        folder / "picks.csv",
        source_x=survey.source_chainage,
        receiver_x=survey.receiver_chainage,
        time_s=onset,
    )
    process(project, nearsurf.ImportSettings(files=[records], picks=picks))
    return project
