import numpy as np
import pytest
from PySide6.QtGui import QAction, QImage
from PySide6.QtSvg import QSvgRenderer

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.convert import to_grid
from nearsurf.models.layered import LayeredModel
from nearsurf.project.entries import Kind
from nearsurf.statics.solution import Statics
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.statics.velocity_picking import NoReflectionsError
from nearsurf.steps.statics.stack import StackSettings, stack_records
from nearsurf.steps.statics.stacker import Stacker
from tests.support.window import RIGHT


@pytest.fixture
def qc(user, processed):
    return user.open(processed, "Statics QC")


def test_side_by_side_flipped_and_wiped(user, qc):
    view = qc.stacks
    (left, right), (before, after) = view.panes, (half.panel for half in view.pair.halves)
    assert (left.image.panel, right.image.panel) == (before, after)
    assert left.image.reference_amplitude == right.image.reference_amplitude
    assert right.canvas.height() > 300
    assert left.strip.box.width() == pytest.approx(left.canvas.box.width(), abs=1)
    assert left.canvas.box.width() == pytest.approx(right.canvas.box.width(), abs=2)
    assert right.strip.box.width() == pytest.approx(right.canvas.box.width(), abs=1)
    user.drag(left, [(200, 300), (300, 400)])
    assert left.canvas.box.viewRange() == right.canvas.box.viewRange()
    assert qc.profiles.canvas.box.viewRange()[0] == pytest.approx(right.canvas.box.viewRange()[0])
    assert right.canvas.box.viewRange()[0][0] < -50

    user.keys("Home", "F")
    assert (left.isVisible(), right.image.panel) == (False, after)
    user.keys("F")
    assert right.image.panel is before

    user.keys("W")
    user.drag(view, [(view.wipe.value(), 400), (200, 400)])
    wiped, cut = right.image.panel, np.searchsorted(after.x, 200)
    np.testing.assert_array_equal(wiped.samples[: cut - 1, :400], before.samples[: cut - 1, :400])
    np.testing.assert_array_equal(wiped.samples[cut + 1 :, :400], after.samples[cut + 1 :, :400])


def test_the_figures_in_a_drawn_window_are_the_commands(user, qc):
    view = qc.stacks
    user.choose(view.headings[0].choice, "Elevation only")
    user.keys("D")
    user.drag(view.panes[0], [(100, 200), (500, 700)])
    settings = StackSettings(against="elevation", first_x=100, last_x=500, first_time=0.2, last_time=0.7)
    shown = [half.quality for half in view.pair.halves]
    assert f"Coherence {shown[1].coherence:.3f}" in view.headings[1].figures.text()

    user.press(user.open_panel(qc.stacking).run_button)
    kept = user.document.active(Kind.STACK).provenance.summary
    for summary in (kept, stack_records(user.document.project, settings, Monitor())):
        assert [summary["baseline"]["power"], summary["power"]] == pytest.approx(
            [q.power for q in shown], 1e-3
        )


def test_the_viewer_shows_the_figures_that_the_panels_give(user, qc):
    def assert_shown_in(panel):
        before, after = (half.quality for half in qc.stacks.pair.halves)
        assert f"these statics: coherence {after.coherence:.3f}" in panel.outcome.text()
        assert (
            f"No statics: {before.coherence:.3f}; these are {after.against(before)}" in panel.outcome.text()
        )
        assert qc.stacks.headings[1].figures.text().endswith(after.against(before))

    assert_shown_in(qc.datum)
    user.type_into(user.open_panel(qc.residuals).form.fields["first_time"], 250)
    user.press(qc.residuals.run_button)
    assert qc.stacks.pair.request.window.first_time == 0.25
    assert_shown_in(qc.residuals)
    residual = user.document.active_part(Kind.STATICS, Statics).receivers.residual
    np.testing.assert_allclose(qc.profiles.total.yData, 1e3 * residual)
    assert np.ptp(qc.profiles.canvas.box.viewRange()[1]) < 5e3 * np.abs(residual).max()


def test_gathers_with_and_without_moveout(user, qc):
    view = qc.stacks
    user.choose(view.controls.contents, "Gather")
    plain = view.pair.halves[1]
    assert len(plain.panel.x) == 64
    user.keys("N")
    assert view.pair.halves[1].quality.coherence > plain.quality.coherence + 0.1
    shot = user.document.selection.shot
    user.keys("PgDown", "O")
    assert (user.document.selection.shot, len(view.pair.halves[1].panel.x)) == (shot + 1, 16)


def test_the_comparison_follows_new_solutions_and_undo(user, qc):
    user.choose(user.open_panel(qc.residuals).form.fields["method"].editor, "First breaks")
    user.keys("F5")
    assert qc.stacks.pair.halves[1].title == "residual statics"
    user.keys("Ctrl+Z")
    assert qc.stacks.pair.halves[1].title == qc.stacks.headings[1].choice.currentText() == "datum statics"
    user.choose(qc.residuals.form.fields["statics"].editor, "No statics")
    user.keys("Ctrl+Y")
    assert qc.residuals.settings().statics == "none"


def test_picking_velocities(user, qc):
    power, view = qc.stacks.pair.halves[1].quality.coherence, user.show(qc.velocities)

    def picks():
        return user.document.active_part(Kind.VELOCITIES, VelocityField).picks_at(view.analysis.semblance.x)

    slowest = min(function.velocity.min() for function in view.analysis.field.functions)
    assert 0.5 * slowest < 10 ** view.canvas.box.viewRange()[0][0] < slowest
    user.keys("]")
    found = view.analysis.field.picks_at(view.analysis.semblance.x)
    user.drag(view, [(np.log10(found.velocity[-1]), 1e3 * found.time[-1]), (np.log10(1200), 650)])
    assert (len(picks().time), picks().time[-1], picks().velocity[-1]) == (len(found.time), 0.65, 1200)
    assert user.show(qc.stacks).pair.halves[1].quality.coherence < power
    user.click(user.show(view), np.log10(1200), 650, RIGHT)
    assert len(picks().time) == len(found.time) - 1
    user.keys("Ctrl+Z")
    assert picks().velocity[-1] == 1200
    user.press(view.toolbar.widgetForAction(next(a for a in view.actions() if a.text() == "Find velocities")))
    np.testing.assert_allclose(picks().velocity, found.velocity)


def test_picking_the_base_of_a_grid(user, qc):
    project = user.document.project
    grid = to_grid(user.document.active_part(Kind.MODEL, LayeredModel))
    with project.edit("Add a grid") as edit:
        edit.add(Kind.MODEL, "grid", [grid])
    section = user.show(qc.section)
    user.keys("L")
    for point in ((100, 200), (500, 195), (300, 190)):
        user.click(section, *point)
    user.click(section, 300, 190, RIGHT)
    assert np.interp(300, *section.base.getData()) == pytest.approx(197.5)
    user.press(qc.datum.run_button)
    assert user.document.active(Kind.STATICS).provenance.settings["base"] == [
        {"x": 100, "z": 200},
        {"x": 500, "z": 195},
    ]


def test_the_section_shows_the_model_that_the_panel_names(user, qc):
    layers = user.document.active_part(Kind.MODEL, LayeredModel)
    with user.document.project.edit("Add a grid") as edit:
        edit.add(Kind.MODEL, "grid", [to_grid(layers)])
    section = user.show(qc.section)
    user.choose(qc.datum.form.fields["model"].editor, "delay time")
    np.testing.assert_allclose(section.base.getData()[1], layers.surface_z - layers.depth[-1])
    user.type_into(qc.datum.form.fields["datum"], 200)
    assert section.section.model is layers


def test_the_table_follows_the_selection_and_leads_it(user, qc):
    table, selection = user.show(qc.table).table, user.document.selection
    selection.select_receiver(7)
    user.wait()
    total = user.document.active_part(Kind.STATICS, Statics).receivers.total[7]
    assert table.currentIndex().siblingAtColumn(4).data() == f"{1e3 * total:.2f}"
    table.setFocus()
    user.keys("Down")
    assert selection.receiver == 8


def test_nothing_is_offered_for_export_that_cannot_be_written(user, qc):
    user.press(user.open_panel(qc.stacking).export_button)
    dialog = user.dialog()
    dialog.apply.setChecked(True)
    user.choose(dialog.result_name, "No statics")
    assert (dialog.settings().name, dialog.settings().apply, dialog.apply.isEnabled()) == (
        "none",
        False,
        False,
    )
    user.type_into(dialog.destination, "x" * 300 + ".sgy")
    dialog.reject()
    with user.document.project.edit("Delete") as edit:
        edit.remove(user.document.active(Kind.STATICS))
    user.wait()
    assert not qc.datum.export_button.isEnabled()


def test_statics_go_out_with_a_sign_and_come_back(user, qc, tmp_path):
    ours = user.document.active_part(Kind.STATICS, Statics).receivers.total
    user.press(qc.datum.export_button)
    dialog = user.dialog()
    user.type_into(dialog.destination, tmp_path / "s.csv")
    user.choose(dialog.format, "Station columns (.txt)")
    user.choose(dialog.sign, "Corrected time = recorded time − static")
    user.press(dialog.export_button)
    assert float((tmp_path / "s.txt").read_text().split()[-1]) == pytest.approx(-1e3 * ours[-1], abs=0.01)
    user.type_into(user.open_panel(qc.importing).form.fields["file"], tmp_path / "s.txt")
    user.press(qc.importing.run_button)
    assert "0.00 ms RMS" in qc.importing.outcome.text()
    assert qc.importing.settings().file == tmp_path / "s.txt"


def test_pictures_and_the_report(user, qc, tmp_path):
    for suffix in ("png", "svg", "pdf", "doc"):
        next(a for a in user.window.findChildren(QAction) if a.text() == "Before and after…").trigger()
        user.wait()
        user.type_into(user.dialog().destination, tmp_path / f"view.{suffix}")
        user.press(user.dialog().export_button)
    assert (tmp_path / "view.doc.png").is_file()
    assert QImage(str(tmp_path / "view.png")).width() > 1.8 * qc.stacks.width()
    assert QSvgRenderer(str(tmp_path / "view.svg")).isValid()
    assert all(words in (tmp_path / "view.svg").read_text() for words in ("Time (ms)", "Coherence", "<image"))
    assert b"/Image" in (tmp_path / "view.pdf").read_bytes()

    user.keys("Ctrl+P")
    user.type_into(user.dialog().destination, tmp_path / "report.pdf")
    user.press(user.dialog().export_button)
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")


def test_the_two_panes_are_equally_wide_and_line_up_with_their_profiles(qc):
    widths = [canvas.box.width() for pane in qc.stacks.panes for canvas in (pane.canvas, pane.strip)]
    assert np.ptp(widths) <= 2


@pytest.mark.parametrize("kind", [NoReflectionsError, InputError])
def test_only_a_lack_of_reflections_points_to_the_gathers(user, processed, monkeypatch, kind):
    def refuse(*_):
        raise kind("Nothing lines up.", "Give a velocity.")

    monkeypatch.setattr(Stacker, "find_velocities", refuse)
    note = user.open(processed, "Statics QC").stacks.note.text()
    assert note.startswith("Nothing lines up. Give a velocity.")
    assert ("choose Gather" in note) == (kind is NoReflectionsError)
