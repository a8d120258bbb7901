import subprocess
import sys
import threading

import numba

import nearsurf.core.kernel  # noqa: F401  (it is what listens to numba)
from nearsurf.core.compilation import watch_compilation
from nearsurf_app.shell.status_bar import StatusBar
from nearsurf_app.state.jobs import Job, JobRunner


def test_the_status_bar_tells_of_a_compilation_only_while_it_lasts(qtbot):
    jobs = JobRunner()
    bar = StatusBar(jobs)
    qtbot.addWidget(bar)
    bar.show()
    shown, may_end = [], threading.Event()
    jobs.compiling.connect(lambda _: shown.append(bar.compiling.isVisible()))
    inner = numba.njit(lambda: 1)
    outer = numba.njit(lambda: inner() + 1)

    jobs.start(Job("Adding", lambda _: (outer(), outer(), may_end.wait(60))))
    assert not bar.compiling.isVisible()
    qtbot.waitUntil(lambda: len(shown) == 2, timeout=60_000)
    with qtbot.waitSignal(jobs.idle):
        may_end.set()
    assert shown == [True, False]


def test_a_watcher_hears_nothing_after_it_has_left():
    heard = []
    with watch_compilation(heard.append):
        numba.njit(lambda: 1)()
    numba.njit(lambda: 2)()
    assert heard == [True, False]


def test_the_start_page_does_not_wait_for_numba(tmp_path):
    script = """
import pathlib, sys
from PySide6.QtWidgets import QApplication
from nearsurf_app.shell.application import MainWindow, Preferences
application = QApplication([])
window = MainWindow(Preferences(pathlib.Path("window.ini")))
print("numba" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).strip() == "False"
