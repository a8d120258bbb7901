"""Flipping and wiping between the stacks of two solutions, in the Statics QC workspace."""

from nearsurf_app.views.statics.controls import Layout
from tests.benchmarks.figures import Figure
from tests.benchmarks.lines import reflection_project
from tests.benchmarks.windows import ANSWER_MS, answer_ms, open_workspace, opened_window, settle, wait_until


def figures(scratch):
    with opened_window(scratch) as window:
        workspace = open_workspace(window, reflection_project(scratch), "Statics QC")
        view = workspace.stacks
        workspace.bring_forward(view)
        wait_until(lambda: view.pair is not None)
        settle(window)
        flip, wipe = (view.controls.layouts[layout] for layout in (Layout.FLIP, Layout.WIPE))
        yield Figure("A flip", answer_ms(view, view, lambda _: flip.trigger()), "ms", at_most=ANSWER_MS)
        wipe.trigger()
        spent = answer_ms(view, view, lambda repeat: view.move_wipe(1000 + 300 * repeat))
        yield Figure("A step of the wipe", spent, "ms")
