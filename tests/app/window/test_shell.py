import threading
import weakref

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import nearsurf
from nearsurf.project.entries import Kind
from nearsurf_app.state.jobs import Job
from tests.support.grounds import write_csv, write_flat_layer_picks
from tests.support.records import write_shot_seg2
from tests.support.window import LEFT, NO_KEYS


def test_the_demonstration_opens_from_the_start_page(user):
    user.press(user.window.start_page.demo_buttons["refraction"])
    assert user.document.picks.picked.mean() > 0.95
    assert not user.go_to("Statics QC").profiles.is_empty


def test_records_without_geometry_are_refused_until_a_table_is_given(user, tmp_path):
    record = write_shot_seg2(tmp_path / "a.sg2", [[0.0, 1.0]] * 3, None, range(3))
    table = write_csv(
        tmp_path / "g.csv", source_x=[0] * 3, source_z=[0] * 3, receiver_x=[2, 4, 6], receiver_z=[0] * 3
    )
    user.drop(record)
    dialog = user.dialog()
    user.qtbot.waitUntil(lambda: "There is no geometry" in dialog.message.text(), timeout=20_000)
    assert not dialog.import_button.isEnabled()
    user.type_into(dialog.form.fields["geometry"], table)
    user.qtbot.waitUntil(dialog.import_button.isEnabled, timeout=20_000)
    assert not list(tmp_path.glob("*.nearsurf"))
    user.press(dialog.import_button)
    assert user.document.survey.receivers.x.tolist() == [2, 4, 6]


def test_a_dropped_pick_table_makes_a_project_whose_views_say_what_to_do(user, tmp_path):
    user.drop(write_flat_layer_picks(tmp_path / "picks.csv"))
    user.qtbot.waitUntil(user.dialog().import_button.isEnabled, timeout=20_000)
    user.press(user.dialog().import_button)
    assert "No model yet" in user.workspace.section.note.text()
    assert "no records" in user.go_to("First breaks").gather.note.text()
    user.press(user.go_to("Statics QC").datum.run_button)
    assert "has no model" in user.message


def test_a_foreign_file_is_explained_and_the_open_project_stays(user, processed, tmp_path):
    user.open(processed)
    (tmp_path / "<b>notes.nearsurf").write_text("hello")
    user.drop(tmp_path / "<b>notes.nearsurf")
    assert "<b>notes.nearsurf: This is not a NearSurf project." in user.message
    assert user.window.banner.label.textFormat() == Qt.TextFormat.PlainText
    assert user.document.project.path == processed


def test_closing_a_project_brings_back_the_start_page_and_its_menus(user, processed):
    def menus():
        return [action.text() for action in user.window.menuBar().actions()]

    at_start = menus()
    user.open(processed)
    assert "&Workspace" in menus()
    assert user.window.windowTitle().startswith(processed.stem)
    user.keys("Ctrl+W")
    assert user.document is None
    assert user.window.start_page.isVisible()
    assert (menus(), user.window.windowTitle()) == (at_start, "NearSurf")
    assert str(processed) in [action.text() for action in user.menu_actions()]


def test_quit_closes_the_project_and_the_window(user, processed):
    user.open(processed)
    user.keys("Ctrl+Q")
    assert user.document is None
    assert not user.window.isVisible()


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


def test_a_fault_after_a_job_does_not_leave_the_window_busy(user):
    with user.qtbot.captureExceptions() as faults:
        user.window.jobs.start(Job("Sound", lambda _: 0, lambda zero: 1 / zero))
        user.wait()
    assert [kind for kind, _, _ in faults] == [ZeroDivisionError]
    assert not user.window.status.progress.isVisible()


def test_garbage_is_collected_on_the_gui_thread_only(user):
    freed_on, kept = [], []

    def litter(_monitor):
        cycle = threading.Event()
        weakref.finalize(cycle, lambda: freed_on.append(threading.current_thread()))
        cycle.itself = cycle
        del cycle
        kept.extend([] for _ in range(100_000))

    user.window.jobs.start(Job("Littering", litter))
    user.qtbot.waitUntil(lambda: bool(freed_on))
    assert freed_on == [threading.main_thread()]


def test_a_double_click_opens_a_recent_project_once(user, processed):
    user.open(processed)
    user.keys("Ctrl+W")
    recent, started = user.window.start_page.recent_list, []
    user.window.jobs.started.connect(started.append)
    for _ in range(2):
        QTest.mouseClick(recent.viewport(), LEFT, NO_KEYS, recent.visualItemRect(recent.item(0)).center())
    user.wait()
    assert started == ["Opening the project"]


def test_the_format_of_a_picture_and_its_name_follow_each_other(user, processed, tmp_path):
    user.open(processed, "First breaks")
    user.command("Gather…")
    dialog = user.dialog()
    user.type_into(dialog.destination, tmp_path / "shot.svg")
    assert dialog.format.currentText() == "SVG drawing"
    user.choose(dialog.format, "PDF")
    assert dialog.destination.value() == str(tmp_path / "shot.pdf")
    user.type_into(dialog.destination, tmp_path / "at 12.5 m")
    user.press(dialog.export_button)
    assert (tmp_path / "at 12.5 m.pdf").read_bytes().startswith(b"%PDF")


def test_a_step_s_warnings_go_when_it_runs_again_without_any(user):
    user.window.jobs.start(Job("Step", lambda monitor: monitor.warn("Mind this.")))
    user.window.jobs.start(Job("Another step", lambda _: None))
    user.wait()
    assert user.message == "Mind this."
    user.window.jobs.start(Job("Step", lambda _: None))
    user.wait()
    assert user.message == ""
