import numpy as np
import pytest
from matplotlib.figure import Figure
from PySide6.QtCore import QPointF
from PySide6.QtGui import QAction, QImage

from nearsurf.models.layered import LayeredModel
from nearsurf.project.entries import Kind
from nearsurf.steps.reporting import step
from tests.support.sections import section_project, write_boreholes


def press_tool(user, view, action):
    user.press(view.toolbar.widgetForAction(action))


def set_look(user, view, **values):
    press_tool(user, view, view.set_look)
    dialog = user.dialog()
    for name, value in values.items():
        field = dialog.form.fields[name]
        user.choose(field.editor, value) if field.info.choices else user.type_into(field, value)
    return dialog


def colour_at(view, x, y):
    place = view.canvas.mapFromScene(view.canvas.box.mapViewToScene(QPointF(x, y)))
    return view.canvas.grab().toImage().pixelColor(place).name()


def test_a_section_follows_its_settings_and_the_project_keeps_them(user, tmp_path):
    path = section_project(tmp_path)
    view = user.open(path, "Model").section
    dialog = set_look(user, view, min_velocity=900, max_velocity=800)
    user.qtbot.waitUntil(lambda: "lower velocity to a higher" in dialog.notice.text())
    set_look(
        user, view, palette="Rainbow", min_velocity=500, max_velocity=1900, colour_steps=2, contour_interval=500,
        vertical_axis="Depth", exaggeration=2, boreholes=write_boreholes(tmp_path / "logs.csv"),
    ).close()  # fmt: skip
    user.command("Close project")

    view = user.open(path, "Model").section
    assert [colour_at(view, 85, depth) for depth in (12, 19)] == ["#1f2fd0", "#c00080"]
    assert {"500 m/s", "2000 m/s", "BH1", "Chalk", "V.E. ×2"} <= set(view.annotations.written)
    assert colour_at(view, 30, 9) == view.annotations.boreholes.key["Chalk"]
    assert "BH2 of logs.csv: not drawn" in view.legend.toolTip()

    user.keys("D")
    user.drag(view, [(-2, 6), (-2, 9)])
    assert user.document.active_part(Kind.MODEL, LayeredModel).depth[0, 0] == pytest.approx(9)

    user.document.activate(user.document.project.find(Kind.MODEL, "grid"))
    user.wait()
    background = view.canvas.backgroundBrush().color().name()
    assert [colour_at(view, x, 12.5) for x in (5, 54)] == [background, "#c00080"]
    assert {"1000", "1500"} <= set(view.annotations.written)
    user.keys("Shift+Y")
    assert not view.contours.xData.size
    assert user.document.project.kept.get("section")["contours"] is False

    next(each for each in user.window.findChildren(QAction) if each.text() == "Model section…").trigger()
    user.wait()
    user.choose(user.dialog().style_choice, "For print")
    user.type_into(user.dialog().destination, tmp_path / "print.png")
    user.press(user.dialog().export_button)
    picture = QImage(str(tmp_path / "print.png"))
    assert picture.pixelColor(picture.width() // 2, picture.height() // 2).name() == "#c00080"


def test_traveltimes_of_all_shots_by_layer_with_time_up(user, tmp_path):
    workspace = user.open(section_project(tmp_path), "Model")
    view, survey = workspace.curves, user.document.survey
    user.press(workspace.delay_time.run_button)
    # The crossover lies at 2 · 8 m · √(2500 / 1500).
    direct = np.abs(survey.offset) < 20.66
    assert [len(dots.x) for dots in view.layer_picks[:3]] == [direct.sum(), (~direct).sum(), 0]
    assert np.nanmax(view.layer_curves[0].yData) == pytest.approx(36, abs=0.5)
    assert np.nanmax(view.layer_curves[1].yData) == pytest.approx(80, abs=0.5)
    assert view.canvas.box.yInverted()
    press_tool(user, view, view.time_up)
    press_tool(user, view, view.all_shots)
    other = user.go_to("First breaks").curves
    assert not any(each.canvas.box.yInverted() or len(each.layer_picks[1].x) for each in (view, other))


def test_the_report_dialog_keeps_its_title_block(user, tmp_path, monkeypatch):
    pages = []
    monkeypatch.setattr(step, "render", lambda page, *more: pages.append(page) or Figure())
    user.open(section_project(tmp_path))
    user.keys("Ctrl+P")
    dialog = user.dialog()
    user.type_into(dialog.fields["client"], "Acme")
    user.type_into(dialog.fields["logo"], tmp_path / "picks.csv")
    user.choose(dialog.subject, "Model: grid")
    user.press(dialog.export_button)
    assert "cannot be read as a picture" in dialog.notice.text()
    user.type_into(dialog.fields["logo"], "")
    user.press(dialog.export_button)
    assert pages[1].about == "P-wave model “grid”"
    user.keys("Ctrl+P")
    assert user.dialog().fields["client"].value() == "Acme"
