"""Axes, kept settings, and the room that the data get."""

import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import nearsurf
from nearsurf.project.entries import Kind
from nearsurf.steps.labelling import Labelling, Ruler
from nearsurf_app.state.jobs import Job
from nearsurf_app.views.gather.display import Mode
from tests.support.grounds import write_flat_layer_picks
from tests.support.window import LEFT


def ticks_of(view, side="bottom"):
    """The place of each number that the axis writes."""
    axis = view.canvas.getAxis(side)
    return {
        float(text): at
        for step, places in axis.tickValues(*axis.range, 600)
        for at, text in zip(places, axis.tickStrings(places, 1, step), strict=True)
    }


def test_axes_count_in_stations_records_cmps_and_feet(user, processed):
    """The line has a receiver every 10 m."""
    workspace, survey = user.open(processed, "Survey"), user.document.survey
    view, first = workspace.elevation, survey.receivers.x[0]
    user.command("Show feet")
    assert view.canvas.getAxis("bottom").shown_label == "Distance along the line (ft)"
    assert ticks_of(view)[1000] == pytest.approx(304.8)
    user.hover(view, 304.8, view.canvas.box.viewRect().center().y())
    assert user.window.status.readout.text().startswith("1000.0 ft")
    user.command("Label by station")
    assert ticks_of(view)[20] == first + 190
    user.command("Label by CMP")
    assert ticks_of(view)[40] == pytest.approx(
        (survey.source_chainage + survey.receiver_chainage).min() / 2 + 195
    )
    user.command("Label by record")
    assert ticks_of(view)[10] == survey.source_chainage[survey.traces.record == 10][0]
    user.command("Label by distance")
    workspace.chart.canvas.box.setYRange(0.5, 3.5, padding=0)
    assert ticks_of(workspace.chart, "left") == {1: 1, 2: 2, 3: 3}


def test_records_without_round_numbers_still_get_ticks():
    ruler = Ruler("Record", np.arange(9.0), np.array([1001.0, 1003, 1007, 1009, 1011, 7, 1013, 1017, 1019]))
    assert ruler.texts(ruler.ticks(0, 8, 2.5)) == ["1001", "1009", "1013"]


def test_feet_leave_times_and_names_alone():
    labelling = Labelling(feet=True, names=("cell 2 m",))
    said = labelling.in_units("cell 2 m: 3.048 m, 10 to 20 m, 1524 m/s, 12 ms, 3 more")
    assert said == "cell 2 m: 10.0 ft, 32.8 to 65.6 ft, 5000 ft/s, 12 ms, 3 more"


def test_display_settings_and_forms_survive_reopening(user, processed):
    user.open(processed, "First breaks")
    user.keys("+", "+", "A", "2", "O")
    user.command("Show feet")
    datum = user.go_to("Statics QC").datum
    user.type_into(datum.form.fields["datum"], "123")
    user.keys("Ctrl+W")

    gather = user.open(processed, "First breaks").gather
    assert (gather.display.style.mode, gather.display.style.gain_db) == (Mode.WIGGLE, 6)
    assert gather.display.processing.agc
    assert not gather.display.processing.band
    assert gather.canvas.getAxis("bottom").shown_label.startswith("Source position (ft)")
    assert user.go_to("Statics QC").datum.settings().datum == 123
    user.keys("Ctrl+W")

    nearsurf.run_step(processed, nearsurf.StaticsSettings(datum=150, stack_check=False))
    assert user.open(processed, "Statics QC").datum.settings().datum == 150


def test_the_data_have_the_room_and_one_key_maximises_a_view(user, processed):
    workspace = user.open(processed, "First breaks")
    assert workspace.width() > 0.7 * user.window.width()
    places = [dock.geometry() for dock in workspace.docks.values() if not dock.visibleRegion().isEmpty()]
    workspace.matrix.canvas.setFocus()
    QTest.mouseMove(workspace.matrix.canvas.viewport())
    user.keys("F11")
    assert [view for view in workspace.docks if view.isVisible()] == [workspace.matrix]
    assert workspace.matrix.width() > 0.9 * user.window.width()
    user.keys("F11")
    assert places == [
        dock.geometry() for dock in workspace.docks.values() if not dock.visibleRegion().isEmpty()
    ]
    user.keys("F9")
    assert workspace.gather.width() > 0.9 * user.window.width()


def test_the_first_window_leaves_room_for_its_title_bar(new_user):
    window = new_user(size=None).window
    assert window.height() <= window.screen().availableSize().height() - 40
    assert window.wants_whole_screen


def test_an_empty_view_lends_its_room_until_it_fills(user, tmp_path):
    picks = write_flat_layer_picks(tmp_path / "picks.csv")
    nearsurf.run_step(tmp_path / "line.nearsurf", nearsurf.ImportSettings(picks=picks))
    workspace = user.open(tmp_path / "line.nearsurf", "Model")
    assert workspace.section.height() < 0.25 * workspace.height()
    user.keys("F5")
    assert workspace.section.height() > 0.4 * workspace.height()


def test_a_message_moves_no_plot_and_stays_in_its_workspace(user, processed):
    canvas = user.open(processed, "First breaks").gather.canvas
    place = canvas.mapTo(user.window, canvas.rect().center())
    user.window.jobs.start(Job("Step", lambda monitor: monitor.warn("Mind this.")))
    user.wait()
    assert canvas.mapTo(user.window, canvas.rect().center()) == place
    user.go_to("Survey")
    assert user.message == ""
    user.go_to("First breaks")
    assert user.message == "Mind this."
    user.press(user.window.banner.dismiss_button)
    user.go_to("Survey")
    user.go_to("First breaks")
    assert user.message == ""


def test_keys_go_to_the_view_once_a_step_runs(user, processed):
    workspace = user.open(processed, "Statics QC")
    editor = workspace.datum.form.fields["datum"].editor
    QTest.mouseClick(editor, LEFT)
    QTest.keyClicks(editor, "120")
    user.keys("F5")
    QTest.keyClicks(QApplication.focusWidget(), "2")
    assert (editor.text(), workspace.stacks.display.style.mode) == ("120", Mode.WIGGLE)
    statics = user.document.project.newest(Kind.STATICS).provenance.summary
    shift = float(workspace.stacks.panes[0].tags[0].toPlainText().split("shifted ")[1].split()[0])
    assert 2 * statics["smallest_ms"] < shift < 2 * statics["largest_ms"]


def test_the_import_key_works_on_the_start_page(user):
    user.keys("Ctrl+I")
    assert user.dialog().import_button.isVisible()
