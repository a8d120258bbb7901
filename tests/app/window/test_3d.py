import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import nearsurf
from nearsurf.core.monitor import Monitor
from nearsurf.formats.segy.writer import write_segy
from nearsurf.project.entries import Kind
from nearsurf.synthetic.areal import areal_survey
from tests.support.areal import CORNER, write_areal_picks
from tests.support.converted import read_csv


@pytest.fixture(scope="module")
def shot():
    return areal_survey(Monitor(), lines=4)


@pytest.fixture
def records(shot, tmp_path):
    write_segy(tmp_path / "shots.sgy", shot.traces, shot.samples, shot.interval)
    return tmp_path / "shots.sgy"


@pytest.fixture
def modelled(tmp_path):
    path = tmp_path / "survey.nearsurf"
    nearsurf.run_step(path, nearsurf.ImportSettings(picks=write_areal_picks(tmp_path / "picks.csv")))
    nearsurf.run_step(path, nearsurf.DelayTimeSettings())
    return path


def test_from_records_to_exported_statics_by_clicks_and_keys(user, records, shot, tmp_path):
    user.drop(records)
    user.qtbot.waitUntil(user.dialog().import_button.isEnabled, timeout=60_000)
    user.press(user.dialog().import_button)
    assert user.workspace.map.shown.label == "Elevation (m)"
    user.keys("Ctrl+2", "F5", "Ctrl+3", "F5")
    depths = user.workspace.map.shown
    true = shot.model.under(*depths.places[: len(shot.model.easting)].T).depth[0]
    assert np.corrcoef(depths.values[: len(true)], true)[0, 1] > 0.95
    user.keys("Ctrl+7")
    user.type_into(user.workspace.datum.form.fields["datum"], 150)
    user.keys("F5")
    user.press(user.workspace.datum.export_button)
    dialog = user.dialog()
    user.type_into(dialog.destination, tmp_path / "statics.csv")
    QTest.keyClick(dialog, Qt.Key.Key_Return)
    user.wait()
    table = read_csv(tmp_path / "statics.csv")[-len(true) :]
    under = shot.model.under(table["easting"], table["northing"])
    expected = -under.depth[0] / 800 - (under.surface_z - under.depth[0] - 150) / 2400
    assert np.sqrt(np.mean((table["static_ms"] - 1e3 * expected) ** 2)) < 1.5


def test_a_click_on_the_map_shows_that_shot_by_line_offset_and_azimuth(user, records, tmp_path):
    nearsurf.run_step(tmp_path / "a.nearsurf", nearsurf.ImportSettings(files=[records]))
    workspace = user.open(tmp_path / "a.nearsurf", "Survey")
    survey = user.document.survey
    user.click(workspace.map, *survey.sources.on_map[2])
    assert set(survey.source[workspace.gather.gather.traces]) == {2}
    assert sorted(workspace.map.live.x) == sorted(survey.traces.receiver_x[survey.source == 2])
    for order in (survey.receiver, survey.offset, survey.azimuth):
        assert (np.diff(order[workspace.gather.gather.traces]) >= 0).all()
        user.keys("O")
    user.choose(workspace.map.quantity, "Midpoint fold")
    assert workspace.map.shown.values.sum() == len(survey)

    user.press(user.go_to("Waveform").take_line)
    user.qtbot.waitUntil(user.dialog().import_button.isEnabled, timeout=60_000)
    assert user.dialog().settings().receiver_line == 1
    user.dialog().reject()


def test_a_drawn_line_is_the_section_and_the_slider_gives_slices(user, modelled):
    workspace = user.open(modelled, "Model")
    assert workspace.section.along[-1] == pytest.approx(200)
    user.keys("D")
    user.drag(workspace.map, [(CORNER.real + 10, CORNER.imag + 50), (CORNER.real + 70, CORNER.imag + 130)])
    assert workspace.section.along[-1] == pytest.approx(100, abs=0.01)
    assert workspace.section.surfaces[1] == pytest.approx(92, abs=0.4)
    user.choose(workspace.map.quantity, "Velocity at a depth")
    assert workspace.slice_depth.isVisible()
    for key, velocity in ((Qt.Key.Key_End, 2000), (Qt.Key.Key_PageDown, 2000), (Qt.Key.Key_PageDown, 500)):
        QTest.keyClick(workspace.slice_depth, key)
        user.wait()
        assert workspace.map.shown.values == pytest.approx(velocity, rel=0.05)


def test_the_cloud_follows_the_mouse_and_a_drag_on_it_sets_the_offsets(user, modelled):
    workspace = user.open(modelled, "Model")
    survey, first = user.document.survey, user.document.active(Kind.MODEL)
    user.hover(workspace.map, *survey.sources.on_map[0])
    user.wait()
    assert survey.source[workspace.cloud.traces[0]] == 0
    user.drag(workspace.cloud, [(30, 50), (120, 50)])
    (stored,) = user.document.active(Kind.MODEL).provenance.settings["offset_ranges"]
    assert (stored["refractor"], stored["nearest"], stored["farthest"]) == (1, 30, 120)
    assert workspace.delay_time.free_button.isVisible()
    user.keys("Ctrl+Z")
    assert (user.document.active(Kind.MODEL), workspace.cloud.ranges) == (first, ())


def test_every_colouring_of_every_map_has_values(user, modelled):
    nearsurf.run_step(modelled, nearsurf.StaticsSettings())
    user.open(modelled)
    for title in ("First breaks", "Model", "Statics QC"):
        view = user.go_to(title).map
        for _ in range(view.quantity.count()):
            assert not view.is_empty, view.note.text()
            assert np.isfinite(view.shown.values).mean() > 0.9
            user.keys("Q")
