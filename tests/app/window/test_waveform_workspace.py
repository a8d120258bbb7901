from itertools import islice
from time import sleep
from unittest.mock import patch

import numpy as np
import pytest
from PySide6.QtCore import QPoint

from nearsurf.core.monitor import Monitor
from nearsurf.models.grid import GridModel
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.importing.step import import_files
from nearsurf.steps.waveform.rrsd import RrsdSettings, rrsd
from nearsurf.waveform.fwi.inversion import iterate
from tests.support.early_arrival import new_project, shot_line
from tests.support.window import LEFT, PATIENCE_MS, SHIFT


@pytest.fixture
def path(tmp_path):
    return new_project(tmp_path / "line")


@pytest.fixture
def measured(path):
    with Project(path) as project:
        rrsd(project, RrsdSettings(time=1.21, velocity=2590), Monitor())
    return path


def set_up(user, path, iterations):
    workspace = user.open(path, "Waveform")
    fields = workspace.inversion.form.fields
    user.type_into(fields["wavelet"], path.with_name("demo-wavelet.csv"))
    user.type_into(fields["bands"], "6:10")
    user.type_into(fields["iterations"], iterations)
    user.choose(fields["top"].editor, "Absorbing")
    return workspace


def cancel_a_run(user, workspace):
    """The run waits after its first iteration until the window has cancelled it."""

    def held(evidence, options, monitor, machine):
        yield from islice(iterate(evidence, options, monitor, machine), 2)
        while True:
            monitor.check()
            sleep(0.01)

    def is_on_show():
        return workspace.shown.caption.endswith("iteration 1, not kept") and workspace.misfit.is_settled

    with patch("nearsurf.steps.waveform.invert.iterate", held):
        workspace.inversion.run_button.click()
        user.qtbot.waitUntil(is_on_show, timeout=PATIENCE_MS)
        assert len(workspace.misfit.points.y) == 2
        assert not workspace.model_update.is_empty
        user.keys("Ctrl+.")


def test_a_drawn_reflection_is_measured_and_shown(user, path):
    workspace, reflection = user.open(path, "Waveform"), shot_line().reflection
    panel = user.open_panel(workspace.measuring)
    user.press(panel.run_button)
    assert "No reflection has been chosen" in user.message
    x = np.array([520.0, 40.0])
    time = 1e3 * reflection.time_at(x - 540)
    user.drag(workspace.records, list(zip(x, time[::-1], strict=True)))
    assert "No reflection runs like that" in user.message
    user.drag(workspace.records, list(zip(x, time, strict=True)))
    user.click(workspace.records, x[0], time[0] + 150, modifiers=SHIFT)
    drawn = panel.reflection
    assert (drawn.time, drawn.velocity, drawn.length) == pytest.approx(
        (reflection.time, reflection.velocity, 0.3), 0.01
    )
    assert workspace.records.edges[1].yData.min() == pytest.approx(1e3 * reflection.time + 150, abs=2)
    user.press(panel.run_button)
    assert np.isfinite(workspace.rrsd.shown.values).sum() == 8 * 24
    user.choose(workspace.rrsd.mode, "Quality")
    assert np.nanmedian(workspace.rrsd.shown.values) > 0.9
    assert len(user.show(workspace.shot_rrsd).measured.y) == 24


def test_an_inversion_shows_its_fit_and_undoes_in_one_step(user, measured):
    workspace = set_up(user, measured, 4)
    user.press(workspace.inversion.run_button)
    assert user.document.active(Kind.MODEL).name == "waveform"
    for view in (workspace.misfit, workspace.rrsd_misfit):
        assert len(view.points.y) == 5
        assert view.points.y[-1] < 0.7 * view.points.y[0]
    view, panels = workspace.comparison, {}
    for key in "DMRI":
        user.keys(key)
        panels[key] = view.image.panel.samples
    np.testing.assert_allclose(panels["M"] - panels["D"], panels["R"], atol=1e-5)
    np.testing.assert_array_equal(panels["I"][:4], np.vstack([panels["D"][:2], panels["M"][2:4]]))
    assert (view.opens.yData < view.closes.yData).all()
    fitted = view.comparison.misfit
    user.keys("S")
    assert view.comparison.misfit > 3 * fitted
    assert workspace.inversion.settings().wavelet == measured.with_name("demo-wavelet.csv")
    user.keys("Ctrl+Z")
    assert user.document.project.undo_action is None
    assert workspace.model_update.is_empty


def test_the_early_arrivals_are_those_of_the_start_that_is_chosen(user, path):
    with Project(path) as project:
        import_files(project, ImportSettings(model=path.with_name("demo-true-grid.csv")), Monitor())
    workspace = set_up(user, path, 1)
    view = workspace.comparison
    user.qtbot.waitUntil(
        lambda: bool(view.comparison) and view.comparison.misfit < 0.001, timeout=PATIENCE_MS
    )
    user.choose(workspace.inversion.form.fields["start"].editor, "start")
    user.qtbot.waitUntil(lambda: view.comparison.misfit > 0.005, timeout=20_000)


def test_a_cancelled_run_changes_nothing_until_it_is_kept(user, path):
    workspace = set_up(user, path, 3)
    cancel_a_run(user, workspace)
    project, last = user.document.project, workspace.model.section.model
    assert project.undo_action is None
    assert "iteration 1 of stage 1" in workspace.inversion.unfinished.notice.text()
    user.press(workspace.inversion.unfinished.buttons["keep"])
    np.testing.assert_array_equal(user.document.active_part(Kind.MODEL, GridModel).velocity, last.velocity)
    assert not workspace.inversion.unfinished.isVisible()
    cancel_a_run(user, workspace)
    for answer in ("Cancel", "Discard"):
        user.press(workspace.inversion.unfinished.buttons["discard"])
        user.press(next(button for button in user.dialog().buttons() if button.text() == answer))
    assert len(project.entries(Kind.MODEL)) == 2
    assert not workspace.inversion.unfinished.isVisible()


def test_a_run_resumes_when_the_project_is_opened_again(user, path):
    cancel_a_run(user, set_up(user, path, 3))
    user.keys("Ctrl+W")
    workspace = user.open(path, "Waveform")
    assert len(workspace.misfit.points.y) == 2
    user.press(workspace.inversion.unfinished.buttons["resume"])
    assert user.document.active(Kind.MODEL).provenance.summary["iterations_done"] == 3


def test_keys_step_through_the_shots_whichever_gather_is_in_front(user, path):
    workspace = user.open(path, "Waveform")
    for view in (workspace.comparison, workspace.records, workspace.rrsd):
        user.show(view)
        shot = user.document.selection.shot
        user.keys("PgUp")
        assert user.document.selection.shot == shot - 1
    shown = user.show(workspace.comparison).comparison.observed
    assert set(user.document.survey.shot[shown.traces]) == {shot - 1}


def test_the_movie_spreads_from_the_source_and_records_can_be_written(user, path):
    workspace = user.open(path, "Waveform")
    panel, view = user.open_panel(workspace.simulating), workspace.movie
    user.keys("Space")
    user.qtbot.waitUntil(lambda: view.slider.value() > 1)
    user.keys("Space")
    reach = []
    for frame in (15, 35):
        view.slider.setValue(frame)
        size = np.abs(view.waves.image).max(0)
        reach.append(np.abs(view.movie.x[size > 0.05 * size.max()] - 540).max())
    assert reach[0] + 100 < reach[1] < 2600 * view.movie.time[35]
    user.keys("PgUp")
    assert view.movie is None
    user.type_into(panel.form.fields["frequency"], 20)
    user.type_into(panel.form.fields["wavelet"], path.with_name("demo-wavelet.csv"))
    assert not panel.form.fields["frequency"].isVisible()
    user.press(panel.run_button)
    assert path.with_name("line-simulated.sgy").exists()


def test_an_elastic_movie_shows_either_component_or_both(user, path):
    with Project(path) as project:
        table = path.with_name("s.csv")
        table.write_text("x,surface_z,depth_1,velocity_0,velocity_1\n0,0,40,700,1200\n1000,0,40,700,1200\n")
        import_files(project, ImportSettings(model=table, wave="s"), Monitor())
    workspace = user.open(path, "Waveform")
    panel, view = user.open_panel(workspace.simulating), workspace.movie
    fields = panel.form.fields
    assert not fields["s_model"].isVisible()
    assert panel.settings().s_model is None
    box = fields["elastic"].editor
    user.qtbot.mouseClick(box, LEFT, pos=QPoint(8, box.height() // 2))
    user.wait()
    assert fields["s_model"].isVisible()
    assert not fields["top"].isVisible()
    user.type_into(fields["frequency"], 6)
    user.command("Play the wavefield")
    user.qtbot.waitUntil(lambda: view.slider.value() > 1, timeout=PATIENCE_MS)
    user.command("Play the wavefield")
    view.slider.setValue(40)
    # A downward force moves the ground alike on both sides vertically, and oppositely along the line.
    left, right = (np.abs(view.movie.x - 540 - side).argmin() for side in (-100, 100))
    assert np.corrcoef(view.waves.image[:, left], view.waves.image[:, right])[0, 1] > 0.7
    assert np.corrcoef(view.inline_waves.image[:, left], view.inline_waves.image[:, right])[0, 1] < -0.7
    for choice, shown in (
        ("In-line", [False, True]),
        ("Vertical", [True, False]),
        ("Both components", [True] * 2),
    ):
        user.choose(view.component, choice)
        assert [view.waves.isVisible(), view.inline_waves.isVisible()] == shown


def test_a_migration_is_shown_as_stack_gathers_and_deviations(user, measured):
    workspace = user.open(measured, "Waveform")
    panel, view = user.open_panel(workspace.migrating), workspace.migration
    assert view.is_empty
    panel.form.set_values({"top": "absorbing", "cell": 12})
    user.press(panel.run_button)
    stack = view.image.item.image
    user.choose(view.mode, "Image gathers")
    peaks = [np.nansum(image**2, 1).argmax() for image in (stack, view.image.item.image)]
    assert abs(peaks[0] - peaks[1]) <= 2
    user.choose(view.mode, "Depth deviations")
    spread = user.document.active(Kind.IMAGE).provenance.summary["depth_spread_m"]
    assert np.sqrt(np.mean(view.deviations.y**2)) == pytest.approx(spread, abs=0.01)
