"""Moving one pick among ten million, from the window's editor to the file."""

import numpy as np

from nearsurf.project.project import Project
from nearsurf_app.state.document import Document
from nearsurf_app.state.jobs import JobRunner
from nearsurf_app.state.pick_editor import PickEditor
from tests.benchmarks.bench_many_picks import CHANNELS, picked_line
from tests.benchmarks.figures import Figure
from tests.benchmarks.timing import timed

SHOTS, MOVES = 10_000, 21


def figures(scratch):
    document = Document(Project(picked_line(scratch / "line.nearsurf", SHOTS)), JobRunner())
    editor, traces = (
        PickEditor(document),
        np.random.default_rng(0).integers(SHOTS * CHANNELS, size=(MOVES, 1)),
    )
    moves = [timed(editor.set_times, trace, np.array([9.0]), "Move")[1].seconds for trace in traces]
    assert (document.picks.time[traces] == 9).all()
    undos = [timed(document.project.undo)[1].seconds for _ in traces]
    document.close()
    yield Figure("Moving a pick, until it is in the file: median", 1e3 * np.median(moves), "ms", at_most=50)
    yield Figure("The slowest of those moves", 1e3 * max(moves), "ms")
    yield Figure("Undoing a move: median", 1e3 * np.median(undos), "ms")
