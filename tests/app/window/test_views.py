import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from tests.support.window import MIDDLE


def turn_wheel(view, notches):
    centre, none = QPointF(view.canvas.rect().center()), Qt.KeyboardModifier.NoModifier
    event = QWheelEvent(
        centre,
        centre,
        QPoint(),
        QPoint(0, 120 * notches),
        Qt.MouseButton.NoButton,
        none,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(view.canvas.viewport(), event)


def darkness(view):
    image = (
        view.canvas.grab().toImage().convertToFormat(view.canvas.grab().toImage().Format.Format_Grayscale8)
    )
    return 255 - np.frombuffer(image.constBits(), np.uint8).astype(float)


def test_every_view_follows_the_one_selection(user, processed):
    survey = user.open(processed, "Survey")
    user.click(survey.chart, 400, 3)
    trace = 2 * 64 + 40
    assert survey.gather.gather.traces[0] == 2 * 64
    assert survey.geometry_table.table.currentIndex().row() == 40
    assert user.show(survey.headers).table.currentIndex().row() == trace
    assert survey.elevation.stations.chosen_source.getData()[0] == pytest.approx([85])
    user.click(user.show(survey.map), 100, 0)
    assert user.document.selection.trace == 2 * 64 + 10
    assert user.go_to("Model").curves.handles[0].pin.source_chainage == 85
    statics = user.go_to("Statics QC")
    user.click(statics.profiles, 500, statics.profiles.total.yData[50])
    picking = user.go_to("First breaks")
    assert picking.gather.image.panel.x[picking.gather.row] == 500


def test_views_along_the_line_pan_and_zoom_together(user, processed):
    workspace = user.open(processed, "Model")
    curves, section = workspace.curves, workspace.section
    whole = section.canvas.box.viewRange()[0]
    turn_wheel(curves, 3)
    zoomed = section.canvas.box.viewRange()[0]
    assert np.ptp(zoomed) == pytest.approx(0.8**3 * np.ptp(whole))
    user.drag(curves, [(300, 100), (250, 100)], MIDDLE)
    assert section.canvas.box.viewRange()[0][0] == pytest.approx(zoomed[0] + 50)
    user.hover(curves, 333, 100)
    assert section.crosshair.value() == pytest.approx(333)
    assert user.window.status.readout.text().startswith("333.0 m   100.0 ms")
    user.keys("Home")
    assert section.canvas.box.viewRange()[0] == pytest.approx(whole)


def test_sorts_and_stepping(user, processed, small_line):
    view, traces = user.open(processed, "First breaks").gather, small_line.traces
    user.click(view, 400, 100)
    user.keys("PgDown")
    assert set(traces.source_x[view.gather.traces]) == {365}
    np.testing.assert_array_equal(view.gather.samples, small_line.samples[view.gather.traces])
    user.keys("O")
    assert set(traces.receiver_x[view.gather.traces]) == {440}
    assert view.image.panel.x.tolist() == list(range(5, 630, 40))
    user.keys("PgUp", "O")
    assert len(view.gather.traces) > 10
    assert np.ptp((traces.receiver_x - traces.source_x)[view.gather.traces]) == 0


def test_display_modes_and_gain(user, processed):
    view = user.open(processed, "First breaks").gather
    area = darkness(view).mean()
    user.keys("2")
    wiggle = darkness(view).mean()
    user.keys("3")
    density = darkness(view)
    assert wiggle < area < density.mean()
    user.keys("-", "-", "-", "-")
    assert darkness(view).std() < density.std()


def test_agc_and_band_pass(user, processed):
    view = user.open(processed, "First breaks").gather
    user.keys("A")
    size = np.abs(view.gather.samples[30])
    assert size[300:].mean() == pytest.approx(size[:150].mean(), rel=0.4)
    user.keys("A")
    view.display.low_cut.setValue(80)
    user.wait()
    spectrum = np.abs(np.fft.rfft(view.gather.samples[10] * np.hanning(451)))
    assert spectrum[:20].max() < 0.1 * spectrum.max()


def test_missing_records_are_explained_in_the_gather(user, processed):
    (processed.parent / "shots.sgy").unlink()
    workspace = user.open(processed, "First breaks")
    assert "shots.sgy" in workspace.gather.note.text()
    assert workspace.gather.is_empty
    assert not workspace.curves.is_empty
