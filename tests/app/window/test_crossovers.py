import numpy as np
import pytest
from PySide6.QtCore import Qt

from nearsurf.models.layered import LayeredModel
from nearsurf.project.entries import Kind
from nearsurf_app.widgets.theme import AMBER, ORANGE
from tests.support.window import RIGHT


def drag_right_crossover(user, curves, source_x, offset):
    user.document.selection.select_source(user.document.survey.sources.nearest(source_x))
    user.wait()
    handle = curves.handles[-1]
    user.drag(curves, [(handle.x, handle.time_ms), (source_x + offset, handle.time_ms)])
    assert user.message == ""


def test_dragged_crossovers_are_interpolated_and_the_model_follows(user, processed):
    curves, document = user.open(processed, "Model").curves, user.document
    automatic, before = curves.crossovers.offset, document.active_part(Kind.MODEL, LayeredModel)

    drag_right_crossover(user, curves, 125, 200)
    drag_right_crossover(user, curves, 285, 240)
    colours = [spot.brush().color().name() for spot in curves.handle_marks.points()]
    assert colours == [AMBER, ORANGE]
    offset = curves.crossovers.offset
    assert offset[0, 1, 3:8] == pytest.approx([200, 210, 220, 230, 240])
    np.testing.assert_array_equal(offset[0, 0], automatic[0, 0])
    np.testing.assert_array_equal(offset[0, 1, 8:], automatic[0, 1, 8:])
    # Head waves counted as direct make the top layer look faster.
    assert document.active_part(Kind.MODEL, LayeredModel).velocity[0, 25] > before.velocity[0, 25] + 20
    assert len(document.project.entries(Kind.MODEL)) == 1
    tree = user.window.page.tree
    assert (
        tree.item_of(document.active(Kind.STATICS)).data(1, Qt.ItemDataRole.AccessibleTextRole) == "outdated"
    )

    handle = curves.handles[-1]
    user.click(curves, handle.x, handle.time_ms, RIGHT)
    assert curves.crossovers.offset[0, 1, 3:8] == pytest.approx([200, *automatic[0, 1, 4:8]])
    user.keys("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    np.testing.assert_array_equal(curves.crossovers.offset, automatic)
    assert tree.item_of(document.active(Kind.STATICS)).data(1, Qt.ItemDataRole.AccessibleTextRole) == ""


def test_a_new_run_keeps_dragged_crossovers_until_they_are_freed(user, processed):
    workspace = user.open(processed, "Model")
    drag_right_crossover(user, workspace.curves, 125, 200)
    user.press(workspace.delay_time.run_button)
    assert user.document.active(Kind.MODEL).name == "delay time 2"
    assert workspace.curves.crossovers.offset[0, 1, 3] == pytest.approx(200)
    user.press(workspace.delay_time.free_button)
    assert workspace.curves.crossovers.offset[0, 1, 3] < 150
    assert not workspace.delay_time.free_button.isVisible()
