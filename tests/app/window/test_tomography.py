import re
import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt

import nearsurf
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.project.entries import Kind
from nearsurf.refraction.tomography import gauss_newton
from nearsurf.steps.modelling import tomography
from nearsurf.survey.picks import Origin
from nearsurf_app.state.latest import Latest
from tests.support.grounds import write_csv, write_flat_layer_picks
from tests.support.window import LEFT, RIGHT, SHIFT


@pytest.fixture
def workspace(user, tmp_path):
    """Exact picks over 8 m at 500 m/s on 2000 m/s, and a model that is 2 m too deep."""
    model = write_csv(
        tmp_path / "start.csv",
        x=[-2, 98],
        surface_z=[0, 0],
        depth_1=[10, 10],
        velocity_0=[500] * 2,
        velocity_1=[2000] * 2,
    )
    settings = nearsurf.ImportSettings(picks=write_flat_layer_picks(tmp_path / "picks.csv"), model=model)
    nearsurf.run_step(tmp_path / "p.nearsurf", settings)
    return user.open(tmp_path / "p.nearsurf", "Model")


def layered(user):
    return user.document.active_part(Kind.MODEL, LayeredModel)


def test_any_iteration_can_be_looked_at_and_kept(user, workspace):
    panel = user.open_panel(workspace.tomography)
    user.press(panel.run_button)
    assert layered(user).depth == pytest.approx(8, abs=0.2)
    assert not panel.keep_button.isVisible()
    rms = workspace.convergence.points.y
    assert rms[0] > 5 > 0.3 > rms[-1]

    user.click(workspace.convergence, 0, rms[0])
    assert workspace.section.section.model.depth == pytest.approx(10)
    user.press(panel.keep_button)
    assert user.document.active(Kind.MODEL).provenance.settings["iterations"] == 0
    assert layered(user).depth == pytest.approx(10)


def test_the_kept_iteration_is_the_active_model_and_the_plot_agrees_with_the_panel(user, workspace):
    panel, plot = user.open_panel(workspace.tomography), workspace.convergence
    user.choose(panel.form.fields["kind"].editor, "Grid")
    user.type_into(panel.form.fields["iterations"], 2)
    user.press(panel.run_button)
    rms = user.document.active(Kind.MODEL).provenance.summary["rms_ms"]
    assert f"{rms:g} ms" in plot.legend.toolTip()
    assert f"{rms:g} ms" in panel.outcome.text()
    user.click(plot, 1, rms)
    user.click(plot, 2, rms)
    assert not panel.keep_button.isVisible()
    user.click(plot, 1, rms)
    user.press(panel.discard_button)
    assert workspace.section.section.model is user.document.active_part(Kind.MODEL, GridModel)


@pytest.mark.parametrize("kind", ["Layered", "Grid", "Linear"])
def test_the_settings_of_a_kept_iteration_give_it_again(user, tmp_path, kind):
    path = tmp_path / "picks-only.nearsurf"
    nearsurf.run_step(path, nearsurf.ImportSettings(picks=write_flat_layer_picks(tmp_path / "picks.csv")))
    workspace, project = user.open(path, "Model"), user.document.project
    panel = user.open_panel(workspace.tomography)
    user.choose(panel.form.fields["kind"].editor, kind)
    user.type_into(panel.form.fields["iterations"], 2)
    user.press(panel.run_button)
    number = len(workspace.convergence.points.x) - 2
    user.click(workspace.convergence, number, workspace.convergence.points.y[number])
    user.press(panel.keep_button)
    kept = project.newest(Kind.MODEL)

    user.document.run(tomography.STEP, nearsurf.TomographySettings(**kept.provenance.settings))
    user.wait()
    again = project.newest(Kind.MODEL)
    assert again.id != kept.id
    assert again.fingerprint == kept.fingerprint
    assert again.provenance.summary == kept.provenance.summary


def test_iterations_are_forgotten_when_their_picks_change(user, workspace):
    panel, document = user.open_panel(workspace.tomography), user.document
    user.press(panel.run_button)
    user.click(workspace.convergence, 0, 1)
    assert panel.keep_button.isVisible()
    with document.project.edit("Erase a pick") as edit:
        edit.revise(document.active(Kind.PICKS), [document.picks.updated([0], np.nan, np.nan, Origin.MANUAL)])
    user.wait()
    assert not panel.keep_button.isVisible()
    assert workspace.section.section.model is layered(user)


def test_a_run_that_is_refused_leaves_no_iterations_of_the_last_to_click(user, workspace):
    panel = user.open_panel(workspace.tomography)
    user.press(panel.run_button)
    user.type_into(panel.form.fields["pick_error"], 5000)
    user.press(panel.run_button)
    assert "does not suit" in user.message
    user.click(workspace.convergence, 1, 1)
    assert not panel.keep_button.isVisible()


def test_the_checkerboard_test_says_that_it_needs_a_grid(user, workspace):
    user.open_panel(workspace.resolution)
    user.keys("F5")
    assert "has layers, and this needs a grid" in user.message


def test_a_cancelled_run_changes_nothing_and_offers_its_last_iteration(user, workspace, monkeypatch):
    search, go_on = gauss_newton._step_along, threading.Event()

    def held_after_one_step(*arguments):
        if held_after_one_step.calls:
            go_on.wait(60)
        held_after_one_step.calls += 1
        return search(*arguments)

    held_after_one_step.calls = 0
    monkeypatch.setattr(gauss_newton, "_step_along", held_after_one_step)
    panel = user.open_panel(workspace.tomography)
    panel.run_button.click()
    user.qtbot.waitUntil(lambda: workspace.section.legend.text().count("Iteration 1") == 1, timeout=120_000)
    assert workspace.section.section.model.depth.mean() < 9.5
    user.window.status.cancel_button.click()
    go_on.set()
    user.wait()
    assert len(user.document.project.entries(Kind.MODEL)) == 1
    user.press(panel.keep_button)
    assert user.document.active(Kind.MODEL).provenance.summary["iterations"] == 1


def test_nodes_are_dragged_added_locked_and_deleted(user, workspace):
    section = workspace.section
    user.keys("D")
    x = section.nodes.free.x[len(section.nodes.free.x) * 3 // 4]
    user.drag(section, [(x, -10), (x, -6)], release=False)
    user.wait()
    moving = user.document.modelled
    trace = np.flatnonzero((user.document.survey.shot == user.document.selection.shot) & np.isfinite(moving))
    assert workspace.curves.modelled.yData.size >= len(trace) == 25
    user.release(section, (x, -6))
    assert user.document.active(Kind.MODEL).name == "start edited"
    assert layered(user).at(np.array([x])).depth[0] == pytest.approx(6)
    assert user.document.modelled[trace] == pytest.approx(moving[trace], abs=1e-4)

    count = len(layered(user).depth_nodes[0].x)
    between = section.nodes.free.x[1:3].mean()
    user.drag(section, [(between, -10), (between, -11.5)])
    assert len(layered(user).depth_nodes[0].x) == count + 1
    user.click(section, between, -11.5, modifiers=SHIFT)
    user.click(section, x, -6, RIGHT)
    assert layered(user).at(np.array([x])).depth[0] == pytest.approx(10)
    user.keys("Ctrl+Z")
    assert layered(user).at(np.array([x])).depth[0] == pytest.approx(6)
    assert len(user.document.project.entries(Kind.MODEL)) == 2

    user.press(user.open_panel(workspace.tomography).run_button)
    assert layered(user).at(np.array([between, x])).depth[0] == pytest.approx([11.5, 8], abs=0.7)
    assert layered(user).at(np.array([between])).depth[0] == pytest.approx(11.5)


def test_a_velocity_node_is_dragged(user, workspace):
    view = user.show(workspace.velocities)
    x = view.nodes.free.x[1]
    user.drag(view, [(x, 500), (x, 800)])
    assert layered(user).at(np.array([x])).velocity[:, 0] == pytest.approx([800, 2000])


def test_rays_and_the_profile_under_the_mouse(user, workspace):
    user.keys("Y")
    assert np.nanmin(workspace.section.rays.yData) == pytest.approx(-10, abs=0.1)
    user.hover(workspace.section, 40, -5)
    profile = workspace.profile.profile
    assert np.interp([5, 11], profile.yData, profile.xData) == pytest.approx([500, 2000])
    assert "40.0 m" in workspace.profile.legend.text()


def test_a_grid_with_its_coverage_difference_and_checkerboard(user, workspace):
    start, section, tree = user.document.active(Kind.MODEL), workspace.section, user.window.page.tree
    fields = user.open_panel(workspace.tomography).form.fields
    user.choose(fields["kind"].editor, "Grid")
    assert not fields["gradients"].isVisible()
    user.type_into(fields["iterations"], 3)
    user.keys("F5")
    grid = user.document.active_part(Kind.MODEL, GridModel)
    assert section.contours.xData.size
    assert 0 < (section.veil.image[..., 3] > 0).mean() < 0.9
    user.choose(section.quantity, "Ray coverage")
    assert np.nanmax(section.image.item.image) <= np.log10(grid.coverage.max()) + 1e-3

    tree.setCurrentItem(tree.item_of(start))
    tree.compare.trigger()
    user.choose(section.quantity, "Minus the compared model")
    assert workspace.compared.isVisible()
    np.testing.assert_allclose(
        section.image.item.image, section.section.velocity - workspace.compared.image.item.image, atol=0.01
    )

    user.open_panel(workspace.resolution)
    user.keys("F5")
    assert workspace.checkers.section
    user.choose(workspace.checkers.quantity, "Imposed")
    assert np.nanmax(workspace.checkers.image.item.image) == pytest.approx(10, abs=0.5)


def test_plus_minus_and_the_grm_show_their_curves(user, workspace):
    view = workspace.reciprocal
    user.press(user.open_panel(workspace.plus_minus).run_button)
    assert layered(user).depth == pytest.approx(8, abs=0.1)
    # 8 m at 500 m/s on 2000 m/s has a time-depth of 15.5 ms.
    assert view.first.getData()[1] == pytest.approx(15.5, abs=0.1)
    panel = user.open_panel(workspace.grm)
    user.type_into(panel.form.fields["xy"], 8)
    user.press(panel.run_button)
    assert "XY: 8 m (calculated 4.1" in panel.outcome.text()
    user.choose(view.choice, "Velocity analysis")
    with user.qtbot.waitSignal(user.document.status, check_params_cb=lambda text: text.startswith("XY ")):
        user.hover(view, 48, 0)
    user.choose(view.choice, "Composite curves")
    assert np.diff(view.first.getData()[1]) == pytest.approx(2, abs=0.01)
    user.choose(view.choice, "Reciprocal times")
    assert view.forward.x.tolist() == [-2, 18, 38, 58]
    assert view.forward.y == pytest.approx(0, abs=0.05)


def run_from_the_picks(user, tmp_path, kind):
    path = tmp_path / "picks-only.nearsurf"
    nearsurf.run_step(path, nearsurf.ImportSettings(picks=write_flat_layer_picks(tmp_path / "picks.csv")))
    workspace = user.open(path, "Model")
    panel = user.open_panel(workspace.tomography)
    assert not panel.steering.follow.isEnabled()
    user.choose(panel.form.fields["kind"].editor, kind)
    user.type_into(panel.form.fields["pick_error"], 0.5)
    user.press(panel.run_button)
    return workspace, panel


def settle(user, workspace):
    user.wait()
    user.qtbot.waitUntil(
        lambda: not any(each.busy for each in workspace.findChildren(Latest)), timeout=60_000
    )
    user.wait()
    assert workspace.tomography.keep_button.isVisible()


def test_a_second_run_starts_where_the_first_did_and_its_figures_add_up(user, tmp_path):
    _, panel = run_from_the_picks(user, tmp_path, "Grid")
    first = user.document.active(Kind.MODEL)
    user.press(panel.run_button)
    second = user.document.active(Kind.MODEL)
    assert second.id != first.id
    assert second.fingerprint == first.fingerprint
    assert not panel.form.values()["fresh_start"]
    said = re.search(r"RMS residual.*, (\S+) ms, over a pick error of (\S+) ms", panel.outcome.text())
    assert (float(said[1]) / float(said[2])) ** 2 == pytest.approx(
        second.provenance.summary["chi_squared"], rel=0.02
    )


@pytest.mark.parametrize("kind", ["Layered", "Grid"])
def test_the_tomogram_follows_the_picks_and_the_slider_and_is_filed_only_when_kept(user, tmp_path, kind):
    workspace, panel = run_from_the_picks(user, tmp_path, kind)
    document, filed = user.document, workspace.section.section.model

    def delay():
        now, then = (each.at(np.array([48.0])) for each in (workspace.section.section.model, filed))
        return (now.vertical_time(np.array([12.0])) - then.vertical_time(np.array([12.0])))[0]

    user.qtbot.mouseClick(panel.steering.follow, LEFT, pos=QPoint(8, panel.steering.follow.height() // 2))
    late = np.flatnonzero(np.abs(document.survey.receiver_chainage - 48) < 7)
    moved, before = document.picks.time[late] + 2e-3, document.modelled[late]
    with document.project.edit("Move picks") as edit:
        edit.revise(document.active(Kind.PICKS), [document.picks.updated(late, moved, np.nan, Origin.MANUAL)])
    settle(user, workspace)
    followed = delay()
    assert 0.7e-3 < followed < 3.5e-3
    assert "not kept" in workspace.section.legend.text()
    assert np.mean(document.modelled[late] - before) > 5e-4

    user.qtbot.keyClick(panel.steering.slider, Qt.Key.Key_End)
    settle(user, workspace)
    smoothed = delay()
    assert smoothed != pytest.approx(followed, rel=0.01)
    assert len(document.project.entries(Kind.MODEL)) == 1
    user.press(panel.keep_button)
    kept = document.active(Kind.MODEL).provenance.settings
    assert (kept["go_on"], kept["smoothing"], panel.steering.factor.text()) == (True, 10, "× 10")
    assert delay() == pytest.approx(smoothed)

    user.qtbot.keyClick(panel.steering.slider, Qt.Key.Key_Home)
    settle(user, workspace)
    user.press(panel.discard_button)
    assert (delay(), panel.steering.factor.text()) == (pytest.approx(smoothed), "× 10")


def test_only_a_tomogram_can_be_gone_on_from(user, workspace):
    user.document.run(tomography.STEP, nearsurf.TomographySettings(kind="grid", go_on=True))
    user.wait()
    assert '"start" is no grid tomogram' in user.message
