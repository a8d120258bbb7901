import threading
import zipfile

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog

from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.survey.picks import Picks
from nearsurf_app.state.jobs import Job
from tests.steps.test_import_components import two_shots
from tests.support.grounds import write_csv
from tests.support.records import write_raw_segy, write_shot_seg2
from tests.support.sps import write_sps_files
from tests.support.window import LEFT, NO_KEYS

SAMPLES = np.arange(24.0).reshape(3, 8)


def turn_to(pages, title):
    bar = pages.tabBar()
    index = [bar.tabText(at) for at in range(bar.count())].index(title)
    QTest.mouseClick(bar, LEFT, NO_KEYS, bar.tabRect(index).center())


def wait_for(user, words):
    dialog = user.dialog()
    user.qtbot.waitUntil(lambda: words in dialog.message.text() + dialog.facts.text(), timeout=20_000)
    return dialog


def finish(user):
    user.qtbot.waitUntil(user.dialog().import_button.isEnabled, timeout=20_000)
    user.press(user.dialog().import_button)
    return user.document.survey


def test_a_spread_is_laid_out_with_pasted_shots(user, tmp_path):
    user.drop(*(write_shot_seg2(tmp_path / f"<i>{n}.dat", SAMPLES, None, range(3)) for n in (10, 9)))
    dialog = wait_for(user, "There is no geometry")
    assert dialog.files.listing.item(0).text() == "<i>9.dat"
    assert max(dialog.height(), dialog.minimumSizeHint().height()) < 700
    turn_to(dialog.pages, "Spread")
    user.type_into(dialog.pages.spread.fields["spread_spacing"], 2)
    user.type_into(dialog.pages.spread.fields["spread_roll"], 6)
    QApplication.clipboard().setText("-1,5\n13,5\n")
    QTest.keyClick(dialog.pages.shot_positions, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    survey = finish(user)
    assert (survey.sources.x.tolist(), survey.receiver_chainage.tolist()) == (
        [-1.5, 13.5],
        [0, 2, 4, 6, 8, 10],
    )


def test_a_mapping_is_chosen_previewed_saved_and_loaded(user, tmp_path, monkeypatch):
    for ask in ("getSaveFileName", "getOpenFileName"):
        monkeypatch.setattr(QFileDialog, ask, lambda *_: (str(tmp_path / "m.csv"), ""))
    user.drop(write_raw_segy(tmp_path / "a.sgy", SAMPLES, {17: 5, 21: [20, 40, 60]}))
    dialog = wait_for(user, "There is no geometry")
    mapping = dialog.pages.mapping
    turn_to(dialog.pages, "Headers")
    user.choose(mapping.rows["receiver_x"].place, "21  (20)")
    QTest.keyClicks(mapping.rows["receiver_x"].scale, "0.5")
    user.type_into(mapping.rows["source_x"], 17)
    user.qtbot.waitUntil(dialog.import_button.isEnabled, timeout=20_000)
    user.press(mapping.save_button)
    user.press(mapping.reset_button)
    wait_for(user, "There is no geometry")
    user.press(mapping.load_button)
    assert finish(user).offset.tolist() == [5, 15, 25]


def test_dropped_sps_files_of_a_3d_survey_can_give_one_line(user, tmp_path):
    receivers = [(line, point, 10 * point, 50 * line, 0) for line in (1, 2) for point in range(1, 7)]
    relations = [(1, 9, 1, 6 * line - 5, 6 * line, line, 1, 6) for line in (1, 2)]
    write_sps_files(tmp_path / "l", [(9, 1, 35, 95, 0)], receivers, relations)
    user.drop(*tmp_path.glob("l.?ps"))
    pages = wait_for(user, "Receiver lines: 2").pages
    turn_to(pages, "Records")
    user.type_into(pages.records.fields["receiver_line"], 2)
    assert finish(user).receivers.northing.tolist() == [100] * 6


def test_a_model_table_that_is_named_as_references_is_offered_as_them(user, tmp_path):
    layers = {"x": [0, 9], "surface_z": [0, 0], "depth_1": [5, 6], "velocity_0": [4, 4], "velocity_1": [8, 8]}
    references, model = (write_csv(tmp_path / name, **layers) for name in ("References.csv", "start.csv"))
    user.drop(references, model)
    given = user.dialog().settings()
    assert (given.references, given.model, given.files) == (references, model, ())
    user.dialog().reject()


def test_files_are_dropped_on_the_dialog_and_removed_from_it(user, tmp_path):
    first, second = (
        write_raw_segy(tmp_path / f"{n}.sgy", SAMPLES, {73: n, 81: [20, 40, 60]}) for n in (1, 2)
    )
    user.drop(first)
    dialog = wait_for(user, "Traces: 3")
    user.drop(second, on=dialog)
    wait_for(user, "Traces: 6")
    user.click_item(dialog.files.listing, dialog.files.listing.item(0))
    user.press(dialog.files.remove_button)
    assert finish(user).sources.x.tolist() == [2]


def test_records_that_have_moved_are_relinked(user, processed, tmp_path):
    processed.with_name("shots.sgy").rename(tmp_path / "moved.sgy")
    workspace = user.open(processed, "Survey")
    assert workspace.panel.trouble.isVisible()
    user.press(workspace.panel.relink_button)
    assert user.dialog().listing.item(0).text() == "shots.sgy has moved"
    user.type_into(user.dialog().place, tmp_path)
    QTest.keyClick(user.dialog().place.editor, Qt.Key.Key_Return)
    user.wait()
    assert user.window.status.readout.text() == "Files relinked: 1"
    assert not workspace.panel.trouble.isVisible()
    assert not workspace.gather.note.isVisible()
    assert user.document.reader(np.arange(2)).samples.any()


def test_closing_during_a_job_keeps_finished_edits_and_nothing_of_the_job(user, processed):
    user.open(processed, "Survey")
    project, started = user.document.project, threading.Event()
    with project.edit("Rename") as edit:
        edit.rename(project.find(Kind.PICKS), "kept")

    def work(monitor):
        with project.edit("Endless") as edit:
            edit.add(Kind.PICKS, "half done", [Picks.none(5)])
            started.set()
            while not threading.Event().wait(0.01):
                monitor.check()

    user.window.jobs.start(Job("Endless", work))
    assert started.wait(20)
    assert user.window.close()
    with Project(processed) as reopened:
        assert [entry.name for entry in reopened.entries(Kind.PICKS)] == ["kept"]


def test_channels_and_components_are_typed_and_the_preview_follows(user, tmp_path):
    user.drop(two_shots(tmp_path / "a.sgy", 13, {81: np.arange(13) // 3 * 10 + 10}))
    dialog = wait_for(user, "nothing says which component")
    fields = dialog.pages.channels.fields
    assert fields["components"].isVisible()
    user.type_into(fields["components"], "vertical,inline,up")
    wait_for(user, '"up" is none of')
    user.type_into(fields["components"], "vertical,inline,cross-line")
    wait_for(user, "does not divide the 13")
    assert not dialog.import_button.isEnabled()
    user.type_into(fields["channels"], "1-12")
    wait_for(user, "In-line: 8 traces on channels 2-11:3")
    assert dialog.message.text() == "2 of 26 traces are not on channels 1-12, and were left out."
    user.choose(fields["keep_component"].editor, "Cross-line")
    wait_for(user, "Traces: 8")
    assert finish(user).traces.channel.tolist() == [3, 6, 9, 12] * 2


def test_the_wave_of_picks_is_chosen(user, tmp_path):
    user.drop(write_csv(tmp_path / "p.csv", source_x=[0, 0], receiver_x=[10, 20], time_s=[0.05, 0.1]))
    dialog = wait_for(user, "P-wave picks: 2")
    user.choose(dialog.pages.tables.fields["wave"].editor, "S")
    wait_for(user, "S-wave picks: 2")
    finish(user)
    assert user.document.project.newest(Kind.PICKS).wave == "s"


def test_columns_in_doubt_are_shown_and_given_roles_and_units(user, tmp_path):
    picks = write_csv(
        tmp_path / "p.csv", source_x=[0, 0, 0], receiver_x=[10, 20, 30], time_s=[0.01, 0.02, 0.03]
    )
    (tmp_path / "levels.csv").write_text("Weg,<b>Kote\n0,100\n30,110\n")
    user.drop(picks, tmp_path / "levels.csv")
    dialog = wait_for(user, "no column x or z")
    columns = dialog.columns
    assert (columns.isVisible(), columns.which.currentText()) == (True, "Topography: levels.csv")
    assert (columns.grid.horizontalHeaderItem(1).text(), columns.grid.item(3, 1).text()) == ("<b>Kote", "110")
    assert max(dialog.height(), dialog.minimumSizeHint().height()) < 700
    user.choose(columns.roles[0], "x or easting")
    user.choose(columns.roles[1], "Elevation")
    user.qtbot.waitUntil(dialog.import_button.isEnabled, timeout=20_000)
    user.press(columns.reset_button)
    wait_for(user, "no column x or z")
    user.choose(columns.roles[0], "x or easting")
    user.choose(columns.roles[1], "Elevation")
    user.choose(columns.units[1], "ft")
    np.testing.assert_allclose(finish(user).receivers.z, 0.3048 * (100 + np.array([10, 20, 30]) / 3))


def test_a_dropped_zip_fills_the_list_and_the_fields(user, tmp_path):
    shots = [write_shot_seg2(tmp_path / f"{n}.dat", SAMPLES, n, [20, 22, 24]) for n in (10, 9)]
    with zipfile.ZipFile(tmp_path / "line.zip", "w") as archive:
        for path in shots:
            archive.write(path, f"shots/{path.name}")
        archive.writestr("levels.csv", "x,z\n0,50\n30,53\n")
        archive.writestr("notes.txt", "Windy.")
    user.drop(tmp_path / "line.zip")
    dialog = wait_for(user, "First sample")
    assert [dialog.files.listing.item(row).text() for row in range(dialog.files.listing.count())] == [
        "9.dat",
        "10.dat",
    ]
    assert not dialog.columns.isVisible()
    user.press(dialog.columns_button)
    assert [choice.currentText() for choice in dialog.columns.roles] == ["x or easting", "Elevation"]
    np.testing.assert_allclose(finish(user).receivers.z, [52, 52.2, 52.4])


def test_a_dropped_folder_is_offered_for_import(user, tmp_path):
    (folder := tmp_path / "shots").mkdir()
    write_shot_seg2(folder / "1.dat", SAMPLES, 0, [20, 22, 24])
    user.drop(folder)
    wait_for(user, "First sample")
    assert len(finish(user)) == 3
