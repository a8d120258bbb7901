import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from nearsurf.api.running import run_on_file
from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Kind
from nearsurf.raypath.layers.plane_waves import modelled_dtau
from nearsurf.steps.importing.settings import ImportSettings
from tests.support.converted import converted_folder, one_station, read_csv, truth, write_csv
from tests.support.window import RIGHT

TITLE = "Converted waves"


@pytest.fixture
def folder(tmp_path_factory):
    return converted_folder(tmp_path_factory)


@pytest.fixture
def workspace(user, folder):
    """With the receiver at 300 m selected."""
    workspace = user.open(folder / "inverted.nearsurf", TITLE)
    user.click(workspace.section, 300, 950)
    return workspace


def enter(user, table, row, text, column=0):
    user.click_item(table, table.item(row, column))
    table.setFocus()
    QTest.keyClicks(table, str(text)[0])
    QTest.keyClicks(QApplication.focusWidget(), str(text)[1:])
    QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
    user.wait()
    table.clearFocus()


def true_dtau_ms(workspace, folder, x):
    picks = workspace.raypath.picks
    return 1e3 * modelled_dtau(truth(folder), np.array([x]), picks.reference_x[0], picks.p)[0]


def test_from_a_placed_reference_through_picks_and_a_model_to_exported_statics(user, folder):
    workspace, known = user.open(folder / "bare.nearsurf", TITLE), truth(folder).at(np.array([60.0]))
    assert "no reference yet" in workspace.correlation.note.text()
    user.keys("G")
    user.click(workspace.section, 63, 980)
    panel = workspace.references
    user.press(panel.buttons[panel.add_layer])
    depth, velocity = known.depth[:, 0].round(2), known.velocity[:, 0]
    for row, value in {1: depth[0], 4: depth[1], 0: velocity[0], 3: velocity[1], 6: velocity[2]}.items():
        enter(user, panel.table, row, value)
    assert workspace.raypath.references.x == [60]
    assert workspace.raypath.references.depth_sd[:, 0] == pytest.approx(0.003 * depth)

    user.keys("Shift+V")
    user.click(workspace.section, 300, 950)
    user.keys("T")
    user.click(
        workspace.correlation,
        0.25,
        1e3 * modelled_dtau(truth(folder), np.array([300.0]), 60, np.zeros(1))[0, 0],
    )
    by_hand = workspace.raypath.picks
    assert np.flatnonzero(by_hand.picked.any(1)) == [15]
    assert np.nanmedian(np.abs(1e3 * by_hand.dtau[15] - true_dtau_ms(workspace, folder, 300))) < 2

    for step in (workspace.dtau, workspace.inversion, workspace.statics):
        user.press(user.open_panel(step).run_button)
    np.testing.assert_array_equal(
        workspace.raypath.picks.dtau[15][by_hand.manual[15]], by_hand.dtau[by_hand.manual]
    )
    assert workspace.raypath.model.depth[1] == pytest.approx(truth(folder).depth[1], rel=0.12)
    user.press(workspace.statics.export_button)
    user.press(user.dialog().export_button)
    table = read_csv(folder / "bare-raypath-statics.csv")
    statics = user.document.project.parts(user.document.active(Kind.RAYPATH_STATICS))[0]
    assert table["static_ms"] == pytest.approx(1e3 * statics.total.ravel(), abs=0.001)


def test_receiver_and_slowness_are_linked_through_all_views(user, workspace, folder):
    panels = [view.image.panel for view in (workspace.gather, workspace.taup, workspace.reference)]
    user.keys("PgDown")
    assert not np.array_equal(workspace.gather.image.panel.samples, panels[0].samples)
    assert not np.array_equal(workspace.taup.image.panel.samples, panels[1].samples)
    assert workspace.correlation.modelled.yData == pytest.approx(true_dtau_ms(workspace, folder, 320), abs=2)
    user.click(workspace.taup, -0.2, 700)
    p, (offset, time), ray = (
        workspace.raypath.p,
        workspace.gather.slope.getData(),
        workspace.section.ray.getData(),
    )
    assert p == pytest.approx(-2e-4, abs=1e-5)
    assert time == pytest.approx(700 + 1e3 * p * offset)
    assert ray[0][0] == 320
    assert np.diff(ray[0])[-1] / np.diff(ray[1])[-1] == pytest.approx(np.tan(np.arcsin(1250 * p)))
    user.keys("Left")
    column = np.searchsorted(workspace.raypath.picks.p, p) - 1
    along = 1e3 * workspace.raypath.picks.dtau[:, column]
    assert user.show(workspace.profile).automatic.y == pytest.approx(along[np.isfinite(along)])


@pytest.mark.parametrize(
    ("keys", "points", "button", "expected"),
    [
        (["S", "P"], [(0.2, 5), (0.3, 5)], None, 5),
        (["S", "L"], [(0.2, 5), (0.3, 5)], None, 5),
        (["P"], [(0.2, 5), (0.3, 5)], RIGHT, np.nan),
        (["X"], [(0.195, -20), (0.305, 80)], None, np.nan),
    ],
)
def test_an_edit_of_picks_is_one_step_of_undo(user, workspace, keys, points, button, expected):
    before = workspace.raypath.picks
    user.keys(*keys)
    user.drag(workspace.correlation, points, *filter(None, [button]))
    after, inside = workspace.raypath.picks, (before.p > 2e-4) & (before.p < 3e-4)
    np.testing.assert_allclose(1e3 * after.dtau[15, inside], expected, atol=1e-6)
    assert set(np.nonzero(after.manual)[0]) == {15}
    assert user.document.project.is_outdated(workspace.raypath.model_entry)
    user.keys("Ctrl+Z")
    np.testing.assert_array_equal(workspace.raypath.picks.dtau, before.dtau)


def test_picks_snap_nudge_and_are_picked_again(user, workspace):
    before, column = workspace.raypath.picks, np.searchsorted(workspace.raypath.picks.p, 2.5e-4)
    peak = before.dtau[15, column]
    user.keys("P")
    user.click(workspace.correlation, 1e3 * before.p[column], 1e3 * peak + 6)
    assert workspace.raypath.picks.manual[15, column]
    user.keys("Down")
    assert workspace.raypath.picks.dtau[15, column] == pytest.approx(peak + 0.001)
    user.keys("Del")
    assert not workspace.raypath.picks.picked[15, column]
    user.keys("R")
    np.testing.assert_allclose(workspace.raypath.picks.dtau, before.dtau)
    assert not workspace.raypath.picks.manual.any()


def test_imported_picks_keep_their_own_p_and_reference_and_gain_a_receiver(user, folder):
    p = np.array([-3e-4, -2e-4, 2e-4, 3e-4])
    table = write_csv(folder / "few.csv", receiver_x=0 * p + 400, reference_x=0 * p + 100, p=p, dtau_s=0 * p)
    run_on_file("import", folder / "inverted.nearsurf", ImportSettings(dtau=table), Monitor())
    workspace = user.open(folder / "inverted.nearsurf", TITLE)
    user.click(workspace.section, 300, 950)
    user.keys("R")
    picks = workspace.raypath.picks
    assert (picks.receiver_x.tolist(), picks.reference_x.tolist()) == ([300, 400], [100, 100])
    assert 1e3 * picks.dtau[0, 2:] == pytest.approx(true_dtau_ms(workspace, folder, 300)[2:], abs=2)


def test_dragged_limits_reach_the_panels_and_the_step(user, workspace):
    parameters = workspace.raypath.shown.correlator.parameters
    user.drag(workspace.taup, [(-1e3 * parameters.p_max, 800), (-0.3, 800)])
    user.drag(workspace.reference, [(0.15, 1e3 * parameters.tau_start), (0.15, 400)])
    assert workspace.taup.image.panel.x[-1] == pytest.approx(0.3)
    user.keys("F5")
    summary = user.document.active(Kind.DTAU).provenance.summary
    assert (summary["p_max"], summary["tau_start"]) == pytest.approx((3e-4, 0.4))
    user.type_into(workspace.dtau.form.fields["p_max"], 2)
    user.wait()
    assert "(2 s/km), must lie between" in workspace.taup.note.text()


def test_references_are_taken_from_a_model_refused_and_removed(user, workspace):
    before, panel = workspace.raypath.references, workspace.references
    user.keys("G")
    user.click(workspace.section, 200, 950)
    panel.models.actions()[0].trigger()
    taken = workspace.raypath.references
    assert taken.depth[:, 1] == pytest.approx(workspace.raypath.model.depth[:, 10])
    for row, text, words in ((1, 250, "positive thickness"), (0, "fast", "Enter a number")):
        enter(user, panel.table, row, text)
        assert words in user.message
        assert workspace.raypath.references is taken
    enter(user, panel.table, 1, 4, column=1)
    assert workspace.raypath.references.depth_sd[0, 1] == 4
    user.click(workspace.section, 200, 950, RIGHT)
    np.testing.assert_array_equal(workspace.raypath.references.depth, before.depth)


def test_fit_sensitivity_and_statics_are_shown(user, workspace):
    assert user.show(workspace.sensitivity).is_empty
    panel = user.open_panel(workspace.inversion)
    user.choose(panel.form.fields["method"].editor, "Per receiver")
    panel.form.fields["sensitivity"].editor.click()
    user.press(panel.run_button)
    user.choose(workspace.sensitivity.cause, "Wrong reference")
    level, change = workspace.sensitivity.curves.items[1].getData()
    assert level == pytest.approx([-30, -20, -10, 0, 10, 20, 30])
    assert change[0] > change[2] > change[3] == 0
    user.choose(user.show(workspace.fit).choice, "Depth sd (m)")
    assert workspace.fit.curves.items[1].yData == pytest.approx(workspace.raypath.model.depth_sd[1])
    user.open_panel(workspace.statics).model_free.editor.click()
    user.press(workspace.statics.run_button)
    picture = user.show(workspace.statics_panel).image.item.image
    assert np.isnan(picture[len(picture) // 2]).any()
    assert np.nanmax(picture) < 0


def test_an_imported_s_wave_model_gives_raypath_statics(user, folder):
    settings = ImportSettings(model=folder / "demo-true-s-model.csv", name="S")
    run_on_file("import", folder / "inverted.nearsurf", settings, Monitor())
    panel = user.open_panel(user.open(folder / "inverted.nearsurf", TITLE).statics)
    for choice, model in (("S", "S"), ("Active: S-wave model", "S-wave model")):
        user.choose(panel.model.editor, choice)
        user.press(panel.run_button)
        assert user.document.active(Kind.RAYPATH_STATICS).provenance.summary["model"] == model


def test_the_statics_form_follows_the_active_solution(user, workspace):
    panel = user.open_panel(workspace.statics)
    user.press(panel.run_button)
    panel.model_free.editor.click()
    user.press(panel.run_button)
    assert not panel.model.isEnabled()
    user.keys("Ctrl+Z")
    assert not panel.model_free.value()
    assert panel.model.isEnabled()


def test_a_gather_too_sparse_to_transform_is_a_marked_gap(user, workspace):
    user.document.selection.mark(user.document.survey.receiver_gathers[15][3:])
    user.go_to("First breaks")
    user.keys("K")
    user.go_to(TITLE)
    assert "300 m is a gap" in workspace.correlation.note.text()
    user.keys("F5")
    assert 300 in user.show(workspace.profile).gaps.getData()[0]


def test_an_uphole_becomes_the_first_reference(user, folder):
    workspace, (_, p, time, _) = user.open(folder / "bare.nearsurf", TITLE), one_station(depth=30)
    user.press(workspace.references.buttons[workspace.references.from_uphole])
    dialog = user.dialog()
    user.type_into(dialog.form.fields["table"], folder / "references.csv")
    user.press(dialog.run_button)
    assert "no column time" in dialog.notice.text()
    user.type_into(dialog.form.fields["table"], write_csv(folder / "uphole.csv", p=p, time_s=time))
    user.press(dialog.run_button)
    assert dialog.fit.line.yData == pytest.approx(1e3 * time)
    user.press(dialog.use_button)
    assert "Half-space velocity" in dialog.notice.text()
    user.type_into(dialog.form.fields["half_space_velocity"], 1250)
    user.press(dialog.use_button)
    known = workspace.raypath.references
    assert [*known.depth[0], *known.velocity[:, 0], *known.dip[0]] == pytest.approx([30, 500, 1250, 5])


def test_annealing_shows_its_runs_and_ties_its_depths(user, workspace, folder):
    _, p, _, difference = one_station()
    workspace.menus[-1].actions()[1].trigger()
    dialog = user.dialog()
    user.press(dialog.form.more)
    table = write_csv(folder / "pair.csv", p=p, time_s=difference)
    typed = {"table": table, "spacing": 50, "runs": 12, "iterations": 300}
    for name, text in (typed | {"known_depths": "0:30", "out": folder / "tied.csv"}).items():
        user.type_into(dialog.form.fields[name], text)
    user.press(dialog.run_button)
    assert "Dip 5.00" in dialog.outcome.text()
    assert "written to tied.csv" in dialog.outcome.text()
    assert [plot.bars.yData.sum() for plot in dialog.histograms] == [12] * 3
    assert len(dialog.convergence.line.yData) == 300
    assert dialog.depths.line.yData == pytest.approx([30, 34.374], abs=0.01)


def test_the_window_and_a_horizon_are_drawn_on_the_receiver_stack(user, workspace):
    stack = user.show(workspace.receiver_stack)
    x, followed = stack.followed.getData()
    user.keys("W")
    user.drag(stack, [(x[3], 500), (x[3], 1100)])
    user.keys("H")
    for i in (2, 10, 14, 20):
        user.click(stack, x[i], followed[i] + 5)
    user.click(stack, x[10], followed[10] + 5, RIGHT)
    assert stack.horizon_line.xData == pytest.approx(x[[2, 14, 20]])
    user.press(user.open_panel(workspace.dtau).run_button)
    settings = user.document.active(Kind.DTAU).provenance.settings
    assert (settings["tau_start"], settings["tau_end"]) == pytest.approx((0.5, 1.1), abs=0.001)
    assert [point["x"] for point in settings["horizon"]] == pytest.approx(x[[2, 14, 20]])
    assert stack.horizon_line.xData == pytest.approx(x[[2, 14, 20]])
    user.choose(stack.choice, "P waves")
    assert "no vertical component" in stack.note.text()


def test_fit_opens_on_the_misfit_and_a_named_model_is_drawn_in_the_section(user, folder):
    table = write_csv(
        folder / "S.csv",
        x=[100, 300],
        surface_z=[982, 982],
        depth_1=[33, 33],
        velocity_0=[400, 400],
        velocity_1=[900, 900],
    )
    run_on_file("import", folder / "inverted.nearsurf", ImportSettings(model=table, name="S"), Monitor())
    workspace = user.open(folder / "inverted.nearsurf", TITLE)
    assert user.show(workspace.fit).choice.currentText() == "RMS misfit (ms)"
    assert 0.02 < np.nanmedian(workspace.fit.curves.items[0].yData) < 2
    user.choose(user.open_panel(workspace.statics).model.editor, "S")
    x, z = user.show(workspace.section).interfaces.getData()
    assert (np.nanmin(x), np.nanmax(x), np.nanmean(z)) == pytest.approx((0, 460, 949))
