"""The window with a million picks: how long its views take, and the longest that an action holds it still."""

import time

import numpy as np
from PySide6.QtCore import QTimer

from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.survey.corrections import Corrections
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import line_of
from nearsurf.survey.traces import TraceTable
from nearsurf_app.state.pick_editor import PickEditor
from tests.benchmarks.figures import Figure
from tests.benchmarks.timing import timed
from tests.benchmarks.windows import opened_window, settle
from tests.support.grounds import flat_layer_times

CHANNELS, PICK_ERROR = 1000, 0.001


def figures(scratch):
    with opened_window(scratch) as window:
        list(_work_through(window, picked_line(scratch / "warming.nearsurf", 10)))
    with opened_window(scratch / "fresh") as window:
        yield from _work_through(window, picked_line(scratch / "line.nearsurf", 1000))


def _work_through(window, project):
    def settled(act, *arguments):
        act(*arguments)
        settle(window)

    yield Figure("Opening the project", timed(settled, window.files.open_project, project)[1].seconds, "s")
    settled(window.page.show_workspace, "First breaks")
    document, workspace = window.session.document, window.page.workspace
    waits, steps, erasures = [], [], []
    for view in (workspace.matrix, workspace.residuals, workspace.stations):
        waits.append(timed(settled, workspace.bring_forward, view)[1].seconds)
        steps.append(_stall_ms(settled, document.selection.select_shot, document.selection.shot + 1))
        erasures.append(_stall_ms(settled, PickEditor(document).erase))
    yield Figure("The slowest view's first drawing, in the background", max(waits), "s")
    yield Figure("Next shot: longest stall", max(steps), "ms")
    yield Figure("Erasing a pick: longest stall", max(erasures), "ms")


def _stall_ms(work, *arguments):
    """The most processor time that the window's thread spends between two ticks of a timer."""
    ticks, timer = [time.thread_time()], QTimer(interval=1)
    timer.timeout.connect(lambda: ticks.append(time.thread_time()))
    timer.start()
    work(*arguments)
    timer.stop()
    return 1e3 * np.diff(ticks).max()


def picked_line(path, shots):
    source_x = np.repeat(25.0 * np.arange(shots) + 2.5, CHANNELS)
    offset = np.tile(5.0 * np.arange(CHANNELS) - 2502.5, shots)
    traces = TraceTable.of(len(offset), source_x=source_x, receiver_x=source_x + offset)
    noise = np.random.default_rng(0).normal(0, PICK_ERROR, len(offset))
    times = flat_layer_times(offset, (800, 2800), (30,)) + noise
    picks = Picks.none(len(offset)).updated(np.arange(len(offset)), times, PICK_ERROR, Origin.AUTOMATIC)
    with Project.create(path) as project, project.edit("Make") as edit:
        edit.put(Kind.GEOMETRY, [traces, line_of(traces), Corrections()])
        edit.add(Kind.PICKS, "picks", [picks])
    return path
