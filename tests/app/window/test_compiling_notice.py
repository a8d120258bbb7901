import subprocess
import sys
import threading

import numba
import pytest
from numba.extending import overload

import nearsurf.core.kernel  # noqa: F401  (it is what listens to numba)
from nearsurf.core.compilation import watch_compilation
from nearsurf_app.state.jobs import Job
from nearsurf_app.state.latest import Latest
from nearsurf_app.widgets.plot_items import WholeViewItem


@pytest.mark.parametrize("worker", ["job", "view"])
def test_the_status_bar_tells_of_a_compilation_only_while_it_lasts(user, worker):
    notice, may_compile, may_end = user.window.status.compiling, threading.Event(), threading.Event()
    inner = numba.njit(lambda: 1)

    def stub():
        pass

    @overload(stub)
    def _slow_to_compile():
        may_compile.wait(60)
        return lambda: inner() + 1

    def work(_monitor):
        numba.njit(lambda: stub())()
        may_end.wait(60)

    assert not notice.isVisible()
    latest = Latest(user.window)
    user.window.jobs.start(Job("Adding", work)) if worker == "job" else latest.request(work)
    try:
        user.qtbot.waitUntil(notice.isVisible, timeout=60_000)
        may_compile.set()
        user.qtbot.waitUntil(notice.isHidden, timeout=60_000)
    finally:
        may_compile.set()
        may_end.set()
        latest.stop()


def test_a_watcher_hears_nothing_after_it_has_left():
    heard = []
    with watch_compilation(heard.append):
        numba.njit(lambda: 1)()
    numba.njit(lambda: 2)()
    assert heard == [True, False]


def test_the_start_page_does_not_wait_for_the_engine(tmp_path):
    script = """
import pathlib, sys
from PySide6.QtWidgets import QApplication
from nearsurf_app.shell.application import MainWindow, Preferences
application = QApplication([])
window = MainWindow(Preferences(pathlib.Path("window.ini")))
print(any(name in sys.modules for name in ("numba", "nearsurf.project.project")))
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).strip() == "False"


def test_a_compilation_inside_a_paint_starts_no_second_paint(user, processed, qtlog):
    answers = []

    class Compiling(WholeViewItem):
        def paint(self, *_):
            answers.append(answers or numba.njit(lambda x: x + 1)(1))

    user.open(processed, "First breaks").gather.canvas.add(Compiling())
    user.qtbot.waitUntil(lambda: bool(answers))
    user.wait()
    assert answers[0] == 2
    assert not [record.message for record in qtlog.records if "aint" in record.message]
