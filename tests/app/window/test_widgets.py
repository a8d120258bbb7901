import re
from typing import Annotated

import numpy as np
import pytest
from pydantic import Field
from PySide6.QtCore import QEvent, QPoint
from PySide6.QtGui import QHelpEvent, QTextDocument
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QToolTip

from nearsurf.steps.settings import Seconds, Settings, Unit
from nearsurf_app.widgets.array_table import ArrayTable, TableColumn
from nearsurf_app.widgets.canvas import Canvas
from nearsurf_app.widgets.combo import CompactCombo
from nearsurf_app.widgets.form import SettingsForm
from nearsurf_app.widgets.legend import Legend
from nearsurf_app.widgets.plot_items import ColourBar

LONG_NAME = "layered tomography from <b>delay time</b>, second try"


class Limits(Settings):
    slowness: Annotated[float | None, Unit("s/m")] = Field(None, title="Slowness", description="The largest.")
    time: Seconds = Field(None, title="Time", description="The latest.")


def shown(qtbot, widget, width, height):
    qtbot.addWidget(widget)
    widget.resize(width, height)
    with qtbot.waitExposed(widget):
        widget.show()
    return widget


@pytest.mark.parametrize(("name", "unit"), [("slowness", "s/km"), ("time", "ms")])
def test_forms_take_the_units_that_plots_show(qtbot, name, unit):
    form = shown(qtbot, SettingsForm(Limits), 300, 100)
    field = form.fields[name]
    assert field.findChild(QLabel).text() == unit
    QTest.keyClicks(field.editor, "0.45")
    assert getattr(form.settings(), name) == 0.00045
    form.set_values({name: 0.0003})
    form.show_derived({name: 0.0002})
    assert (field.editor.text(), field.editor.placeholderText()) == ("0.3", "Auto (0.2)")


def test_a_long_name_is_shortened_in_a_drop_down_and_whole_in_its_tooltip_and_list(qtbot):
    combo = CompactCombo()
    combo.addItem(LONG_NAME)
    shown(qtbot, combo, 140, 26)
    assert re.fullmatch("layer.*….* try", combo.shown_text())
    QApplication.sendEvent(combo, QHelpEvent(QEvent.Type.ToolTip, QPoint(5, 5), QPoint(5, 5)))
    tip = QTextDocument()
    tip.setHtml(QToolTip.text())
    assert LONG_NAME in tip.toPlainText()
    QToolTip.hideText()
    combo.showPopup()
    assert combo.view().width() > combo.fontMetrics().horizontalAdvance(LONG_NAME)
    combo.hidePopup()


@pytest.mark.parametrize(("width", "left_out"), [(700, False), (260, False), (130, True), (50, True)])
def test_a_legend_never_runs_past_its_room(qtbot, width, left_out):
    legend, names = Legend(), ["Picked", "Modelled times", "Set aside", "Reciprocal picks"]
    legend.set_entries([("●", "red", name) for name in names])
    shown(qtbot, legend, width, 30)
    assert legend.sizeHint().width() <= width
    assert all(name in legend.text() for name in names) != left_out
    assert all(name in legend.toolTip() for name in names)


def test_labels_of_axis_and_colour_bar_fit_a_low_plot_and_keep_their_units(qtbot):
    canvas, label = Canvas(), "Change from the starting model (m/s)"
    bar = ColourBar(canvas)
    canvas.set_labels("Distance (m)", label)
    bar.show(label, "viridis", (0, 1))
    shown(qtbot, canvas, 400, 150)
    labels = canvas.getAxis("left").label, bar.item.axis.label
    qtbot.waitUntil(lambda: all(item.toPlainText().startswith("Change") for item in labels))
    for item in labels:
        assert item.toPlainText().endswith("… (m/s)")
        assert item.boundingRect().width() < canvas.height()
    canvas.resize(400, 500)
    qtbot.waitUntil(lambda: all(item.toPlainText() == label for item in labels))


def test_a_legend_goes_under_a_toolbar_that_leaves_it_no_room(user, processed):
    workspace = user.open(processed, "Model")
    view = workspace.section
    view.legend.set_entries([("●", "red", "Picked"), ("●", "blue", "Modelled")])
    workspace.docks[view].setFloating(True)
    for width, beside in ((1100, True), (view.toolbar.sizeHint().width() + 30, False)):
        workspace.docks[view].resize(width, 400)
        user.qtbot.waitUntil(lambda beside=beside: (view.legend.y() < view.toolbar.height()) == beside)
        assert "…" not in view.legend.text()


def test_a_column_is_wide_enough_for_numbers_far_down_the_table(qtbot):
    table, numbers = ArrayTable(), np.arange(5000)
    numbers[2500] = -123_456_789
    table.set_columns(len(numbers), [TableColumn.of_numbers("N", numbers)])
    shown(qtbot, table, 300, 200)
    assert table.columnWidth(0) > table.fontMetrics().horizontalAdvance("-123456789")


def test_a_colour_bar_runs_from_the_low_colour_at_its_foot_to_the_high_one(qtbot):
    canvas = Canvas()
    bar = ColourBar(canvas)
    bar.show("Time (ms)", "viridis", (10, 30))
    picture = shown(qtbot, canvas, 400, 300).grab().toImage()
    area = bar.item.sceneBoundingRect().toRect()
    foot, head = (picture.pixelColor(area.left() + 10, y) for y in (area.bottom() - 3, area.top() + 3))
    assert foot.getRgb()[:3] == pytest.approx((68, 1, 84), abs=12)
    assert head.getRgb()[:3] == pytest.approx((253, 231, 37), abs=12)
    assert bar.item.axis.range == [10, 30]
