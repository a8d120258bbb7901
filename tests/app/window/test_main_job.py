import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog

from nearsurf.formats.segy.writer import write_segy
from nearsurf.project.entries import Kind
from nearsurf.survey.picks import Origin
from tests.support.grounds import read_csv


def test_from_import_to_exported_statics_and_back(new_user, small_line, tmp_path, monkeypatch):
    records = tmp_path / "shots.sgy"
    write_segy(records, small_line.traces, small_line.samples, small_line.interval)
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(records)], ""))
    user = new_user()

    user.press(user.window.start_page.import_button)
    dialog = user.dialog()
    user.type_into(dialog.destination, tmp_path / "my line")
    user.press(dialog.files.add_button)
    user.qtbot.waitUntil(dialog.import_button.isEnabled, timeout=20_000)
    assert "Shots: 16" in dialog.facts.text()
    user.press(dialog.import_button)
    assert user.workspace.gather.gather.samples.shape == (64, 451)

    picking = user.go_to("First breaks")
    assert picking.curves.is_empty
    user.keys("F5")
    assert np.nanmedian(np.abs(user.document.picks.time - small_line.first_arrivals)) < 0.002
    user.keys("P")
    user.click(picking.gather, 600, 170)
    by_hand = user.document.selection.trace

    modelling = user.go_to("Model")
    user.choose(modelling.delay_time.form.fields["layers"].editor, "1")
    user.press(modelling.delay_time.run_button)
    assert not modelling.section.is_empty

    statics = user.go_to("Statics QC")
    user.type_into(statics.datum.form.fields["datum"], 150)
    user.type_into(statics.datum.form.fields["replacement_velocity"], 2400)
    user.press(statics.datum.run_button)
    user.keys("Ctrl+E")
    user.type_into(user.dialog().destination, tmp_path / "statics.csv")
    user.press(user.dialog().export_button)

    table = read_csv(tmp_path / "statics.csv")
    true = small_line.model.at(table["x"])
    expected = -true.depth[0] / true.velocity[0] + (150 - true.surface_z + true.depth[0]) / 2400
    assert np.sqrt(np.mean((table["static_ms"] - 1e3 * expected) ** 2)) < 1.5
    picks = user.document.picks.time
    user.window.close()

    user = new_user()
    recent = user.window.start_page.recent_list
    user.click_item(recent, recent.item(0))
    project = user.document.project
    assert project.path == tmp_path / "my line.nearsurf"
    np.testing.assert_array_equal(user.document.picks.time, picks)
    assert user.document.picks.origin[by_hand] == Origin.MANUAL
    assert user.document.picks.time[by_hand] == pytest.approx(0.170)
    assert [project.newest(kind).name for kind in (Kind.MODEL, Kind.STATICS)] == [
        "delay time",
        "datum statics",
    ]
    assert [item.step for item in project.history()] == ["import", "pick", None, "delay-time", "statics"]
    statics = user.go_to("Statics QC")
    assert statics.datum.form.fields["datum"].editor.text() == "150"
    np.testing.assert_allclose(
        statics.profiles.total.yData, table["static_ms"][table["kind"] == "receiver"], atol=1e-3
    )
