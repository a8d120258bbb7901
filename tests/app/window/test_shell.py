import threading

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import nearsurf
from nearsurf.project.entries import Kind
from nearsurf_app.state.jobs import Job
from nearsurf_app.workspaces.catalog import WORKSPACES
from tests.support.grounds import write_csv, write_flat_layer_picks
from tests.support.records import write_shot_seg2
from tests.support.window import LEFT, NO_KEYS


def drop(user, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in paths])
    user.window.dropEvent(QDropEvent(QPointF(50, 50), Qt.DropAction.CopyAction, data, LEFT, NO_KEYS))
    user.wait()


def menu_actions(menu):
    for action in menu.actions():
        yield from menu_actions(action.menu()) if action.menu() else [action]


def test_the_demonstration_opens_from_the_start_page(user):
    user.press(user.window.start_page.demo_buttons["refraction"])
    assert user.document.picks.picked.mean() > 0.95
    assert not user.go_to("Statics QC").profiles.is_empty


def test_records_without_geometry_are_refused_until_a_table_is_given(user, tmp_path):
    record = write_shot_seg2(tmp_path / "a.sg2", [[0.0, 1.0]] * 3, None, range(3))
    table = write_csv(
        tmp_path / "g.csv", source_x=[0] * 3, source_z=[0] * 3, receiver_x=[2, 4, 6], receiver_z=[0] * 3
    )
    drop(user, record)
    dialog = user.dialog()
    user.qtbot.waitUntil(lambda: "There is no geometry" in dialog.message.text(), timeout=20_000)
    assert not dialog.import_button.isEnabled()
    user.type_into(dialog.form.fields["geometry"], table)
    user.qtbot.waitUntil(dialog.import_button.isEnabled, timeout=20_000)
    assert not list(tmp_path.glob("*.nearsurf"))
    user.press(dialog.import_button)
    assert user.document.survey.receivers.x.tolist() == [2, 4, 6]


def test_a_dropped_pick_table_makes_a_project_whose_views_say_what_to_do(user, tmp_path):
    drop(user, write_flat_layer_picks(tmp_path / "picks.csv"))
    user.qtbot.waitUntil(user.dialog().import_button.isEnabled, timeout=20_000)
    user.press(user.dialog().import_button)
    assert "No model yet" in user.workspace.section.note.text()
    assert "no records" in user.go_to("First breaks").gather.note.text()
    user.press(user.go_to("Statics QC").datum.run_button)
    assert "has no model" in user.message


def test_a_foreign_file_is_explained_and_the_open_project_stays(user, processed, tmp_path):
    user.open(processed)
    (tmp_path / "<b>notes.nearsurf").write_text("hello")
    drop(user, tmp_path / "<b>notes.nearsurf")
    assert "<b>notes.nearsurf: This is not a NearSurf project." in user.message
    assert user.window.banner.label.textFormat() == Qt.TextFormat.PlainText
    assert user.document.project.path == processed


def test_a_bad_setting_is_named_and_nothing_runs(user, processed):
    panel = user.open(processed, "Statics QC").datum
    user.type_into(panel.form.fields["replacement_velocity"], "fast")
    user.press(panel.run_button)
    assert user.message.startswith("Replacement velocity")
    assert len(user.document.project.entries(Kind.STATICS)) == 1


def test_a_job_shows_progress_and_stops_when_cancelled(user):
    def work(monitor):
        while not threading.Event().wait(0.01):
            monitor.progress("Counting", 3, 10)

    status = user.window.status
    user.window.jobs.start(Job("Endless", work, lambda _: pytest.fail("a cancelled job has no result")))
    user.qtbot.waitUntil(lambda: status.progress.value() == 3)
    user.press(status.cancel_button)
    assert status.readout.text() == "Endless: cancelled."
    assert not status.progress.isVisible()


def test_a_fault_of_the_program_is_logged_and_not_shown_as_a_traceback(user, caplog):
    user.window.jobs.start(Job("Broken", lambda _: 1 / 0))
    user.wait()
    assert "ZeroDivisionError" in user.message
    assert "Traceback" not in user.message
    assert "Traceback" in caplog.text
    caplog.clear()
    user.press(user.window.banner.copy_button)
    assert "1 / 0" in QApplication.clipboard().text()
    user.window.jobs.start(
        Job("Sound", lambda _: 1, lambda _: user.window.status.readout.setText("Carried on"))
    )
    user.wait()
    assert (user.message, user.window.status.readout.text()) == ("", "Carried on")


def test_results_are_renamed_and_deleted_with_undo(user, processed):
    user.open(processed)
    tree, project = user.window.page.tree, user.document.project
    user.click_item(tree, tree.item_of(project.newest(Kind.MODEL)))
    user.keys("F2")
    QTest.keyClicks(QApplication.focusWidget(), "<i>R&D")
    user.keys("Return")
    assert project.newest(Kind.MODEL).name == "<i>R&D"
    user.keys("Del")
    assert project.newest(Kind.MODEL) is None
    assert user.document.picks.picked[user.document.selection.trace]
    user.keys("Ctrl+Z", "Ctrl+Z")
    assert project.newest(Kind.MODEL).name == "delay time"


def test_what_a_command_adds_meanwhile_is_kept_and_shown(user, processed):
    user.open(processed, "First breaks")
    nearsurf.run_step(processed, nearsurf.StaticsSettings(name="from a script"))
    user.keys("K")
    assert user.document.active(Kind.STATICS).name == "from a script"


def test_theme_and_layout_are_remembered(new_user, processed):
    user = new_user()
    workspace = user.open(processed, "First breaks")
    next(action for action in menu_actions(user.window.menuBar()) if action.text() == "Dark theme").trigger()
    user.wait()
    assert workspace.gather.canvas.grab().toImage().pixelColor(2, 2).lightness() < 60
    workspace.docks[workspace.matrix].close()
    user.window.close()

    user = new_user()
    workspace = user.open(processed, "First breaks")
    assert user.window.palette().window().color().lightness() < 60
    assert not workspace.matrix.isVisible()
    user.window.page.reset_layout()
    assert workspace.matrix.isVisible()


@pytest.mark.parametrize("title", [info.title for info in WORKSPACES])
def test_each_workspace_fits_a_small_screen_and_lists_its_distinct_keys(user, processed, title):
    workspace = user.open(processed, title)
    for view in workspace.docks:
        user.show(view)
    assert user.window.minimumSizeHint().boundedTo(user.window.size()) == user.window.minimumSizeHint()
    assert (user.window.width(), user.window.height()) == (1366, 768)
    actions = set(menu_actions(user.window.menuBar()))
    assert {action for view in workspace.docks for action in view.actions()} <= actions
    keys = [
        key.toString(QKeySequence.SequenceFormat.NativeText)
        for action in actions
        for key in action.shortcuts()
    ]
    assert len(keys) == len(set(keys))
    user.keys("?")
    rows = user.dialog().tree.findItems("", Qt.MatchFlag.MatchContains | Qt.MatchFlag.MatchRecursive)
    assert set(keys) <= {key for row in rows for key in row.text(1).split("  or  ")}
