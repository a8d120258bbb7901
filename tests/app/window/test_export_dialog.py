from dataclasses import replace

import pytest
import segyio
from PySide6.QtWidgets import QMessageBox

from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from tests.support.two_waves import two_wave_project


@pytest.fixture
def dialog(user, tmp_path):
    path = two_wave_project(tmp_path)
    with Project(path) as project, project.edit("Lose an input") as edit:
        entry = project.find(Kind.MODEL, "P model")
        edit.add(Kind.MODEL, "stale", project.parts(entry), replace(entry.provenance, inputs={"gone": ""}))
    user.open(path)
    user.window.files.ask_export()
    return user.dialog()


def choose(user, dialog, what, result, out):
    user.choose(dialog.what, what)
    user.choose(dialog.result_name, result)
    user.type_into(dialog.destination, out)


def answer(user, dialog, words):
    (question,) = [each for each in dialog.findChildren(QMessageBox) if each.isVisible()]
    text = question.text()
    user.press(next(button for button in question.buttons() if words in button.text()))
    return text


@pytest.mark.parametrize(
    ("result", "doubt", "mark"),
    [("stale", "out of date", "OUT OF DATE"), ("S model", "verdict doubtful", "Verdict: doubtful")],
)
def test_an_outdated_or_doubtful_result_is_written_only_after_a_second_yes(
    user, dialog, tmp_path, result, doubt, mark
):
    out = tmp_path / "m.csv"
    choose(user, dialog, "Model", result, out)
    assert doubt in dialog.doubts.text()
    user.press(dialog.export_button)
    assert doubt in answer(user, dialog, "Cancel")
    assert dialog.isVisible()
    assert not out.exists()
    user.press(dialog.export_button)
    answer(user, dialog, "anyway")
    assert mark in out.read_text(encoding="utf-8")


def test_good_statics_go_out_unasked_in_whole_milliseconds(user, dialog, tmp_path):
    out = tmp_path / "t.sgy"
    choose(user, dialog, "Traces with statics", "P statics", out)
    assert not dialog.doubts.isVisible()
    dialog.header_bytes.setText("109,101")
    user.press(dialog.export_button)
    assert "233 and 237 are free" in dialog.notice.text()
    dialog.header_bytes.clear()
    user.press(dialog.export_button)
    with segyio.open(out, ignore_geometry=True) as file:
        assert file.attributes(101)[:].all()
        assert set(file.attributes(215)[:]) <= {0, 1}
