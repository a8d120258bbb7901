"""The window, off screen, and how long it takes to answer."""

import time
from contextlib import contextmanager

import numpy as np
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from nearsurf_app.shell.window import MainWindow
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.preferences import Preferences
from nearsurf_app.views.base import View
from tests.benchmarks.timing import timed

ANSWER_MS = 50
"""The target for anything that follows a key or the mouse."""
_REPEATS = 15
_PAUSE_MS = 250
_PATIENCE = 600  # seconds; the first run compiles


@contextmanager
def opened_window(scratch):
    application = QApplication.instance() or QApplication([])
    window = MainWindow(Preferences(scratch / "window.ini"))
    window.resize(1920, 1080)
    window.show()
    QTest.qWaitForWindowActive(window)
    try:
        yield window
    finally:
        window.close()
        application.processEvents()


def open_workspace(window, project, title):
    window.files.open_project(project)
    settle(window)
    window.page.show_workspace(title)
    settle(window)
    return window.page.workspace


def wait_until(condition):
    deadline = time.monotonic() + _PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the window did not come to rest")
        QApplication.processEvents()
        time.sleep(0.001)  # unlike qWait, this lets the workers have the GIL


def settle(window):
    """Wait until jobs have ended and every view is up to date."""

    def is_at_rest():
        busy = window.jobs.busy or any(worker.busy for worker in window.findChildren(Latest))
        return not busy and all(view.is_settled for view in window.findChildren(View))

    for _ in range(2):  # a view asks for its work a moment after a change
        QTest.qWait(20)
        wait_until(is_at_rest)


def answer_ms(view, painted, act):
    """The median time from `act(repeat)` until the view is up to date and the widget `painted` shows it."""

    def answer(repeat):
        act(repeat)
        wait_until(lambda: view.is_settled)
        painted.repaint()

    seconds = []
    for repeat in range(_REPEATS):
        QTest.qWait(_PAUSE_MS)  # other views catch up here, as they do under a user's hand
        before = painted.grab().toImage()
        seconds.append(timed(answer, repeat)[1].seconds)
        if painted.grab().toImage() == before:
            raise RuntimeError("the action changed nothing on the screen")
    return 1e3 * np.median(seconds)
