import numpy as np
import pytest
from matplotlib.path import Path

import nearsurf
from nearsurf.formats.segy.writer import write_segy
from nearsurf.project.entries import Kind
from nearsurf.signal.filters import FrequencyFilter
from nearsurf.survey.traces import TraceTable
from nearsurf_app.tools.first_breaks.polygon import inside_polygon
from nearsurf_app.views.first_breaks.crossplots import _thinned
from tests.support.window import RIGHT, SHIFT

L_SHAPE = [(95, -40), (305, -40), (305, 300), (205, 300), (205, 20), (95, 20)]
"""Offsets in m and times in ms. Only its upright, from 205 to 305 m, holds picks."""


@pytest.fixture
def crossplot(user, processed):
    view = user.show(user.open(processed, "First breaks").time_offset)
    view.show_range((0, 600), (-60, 320))
    view.note_zoom()
    return view


@pytest.mark.parametrize("way", ["corners", "stroke", "outside"])
def test_a_polygon_rejects_the_picks_of_all_shots_in_one_step(user, crossplot, way):
    before, offset = user.document.picks.picked.copy(), np.abs(user.document.survey.offset)
    inside = (offset > 205.01) & (offset < 304.99)
    on_edge = np.isclose(offset, 205) | np.isclose(offset, 305)
    if way == "corners":
        for corner in [*L_SHAPE, L_SHAPE[0]]:
            assert (user.document.picks.picked == before).all()
            user.click(crossplot, *corner)
    else:
        user.drag(crossplot, L_SHAPE, **({"modifiers": SHIFT} if way == "outside" else {}))
    kept = before & (inside if way == "outside" else ~inside)
    assert 100 < kept.sum() < before.sum() - 100
    assert (user.document.picks.picked == kept)[~on_edge].all()
    user.keys("Ctrl+Z")
    assert (user.document.picks.picked == before).all()


def test_escape_abandons_a_polygon(user, crossplot):
    before = user.document.picks.picked.sum()
    for corner in L_SHAPE:
        user.click(crossplot, *corner)
    user.keys("Esc")
    user.click(crossplot, *L_SHAPE[0])
    assert user.document.picks.picked.sum() == before


def test_inside_agrees_with_matplotlib_on_polygons_that_cross_themselves():
    random = np.random.default_rng(0)
    points = random.random((2000, 2))
    for count in (3, 7, 40):
        corners = random.random((count, 2))
        assert (inside_polygon(*points.T, *corners.T) == Path(corners).contains_points(points)).all()


def test_a_crowd_is_thinned_but_keeps_a_lone_outlier():
    x = np.linspace(0, 1000, 300_000)
    y = x / 2
    y[100_001] = 400
    drawn = _thinned(x, y)
    assert len(drawn) < 30_000
    assert 100_001 in drawn


@pytest.fixture
def spectrum(user, tmp_path):
    """30 Hz in the first half second, and 120 Hz at half the size in the second."""
    time, path = 0.001 * np.arange(1000), tmp_path / "line.nearsurf"
    trace = np.where(time < 0.5, np.sin(2 * np.pi * 30 * time), 0.5 * np.sin(2 * np.pi * 120 * time))
    traces = TraceTable.of(
        12, source_x=-5, receiver_x=5.0 * np.arange(12), record=1, channel=np.arange(1, 13)
    )
    write_segy(tmp_path / "a.sgy", traces, np.tile(trace, (12, 1)).astype(np.float32), 0.001)
    nearsurf.run_step(path, nearsurf.ImportSettings(files=[tmp_path / "a.sgy"]))
    workspace = user.open(path, "First breaks")
    workspace.gather.show_range((-5, 60), (0, 1000))
    workspace.gather.note_zoom()
    return user.show(workspace.spectrum)


def level(item, frequency):
    return np.interp(frequency, *item.getData())


def test_the_spectrum_is_that_of_the_times_in_view(user, spectrum):
    assert [level(spectrum.recorded, each) for each in (30, 120)] == pytest.approx([0, -6], abs=0.3)
    spectrum.gather.show_range((0, 60), (520, 1000))
    user.wait()
    assert level(spectrum.recorded, 120) == pytest.approx(0, abs=0.1)
    assert level(spectrum.recorded, 30) < -50


def test_a_filter_drawn_on_the_spectrum_filters_the_gather(user, spectrum):
    display = spectrum.gather.display
    user.drag(spectrum, [(10, -20), (60, -20)])
    assert display.processing.band == FrequencyFilter(10, 60)
    assert level(spectrum.response, 60) == pytest.approx(-6, abs=0.1)
    assert level(spectrum.filtered, 120) == pytest.approx(-6 - 24.6, abs=0.4)
    assert level(spectrum.recorded, 120) == pytest.approx(-6, abs=0.3)
    assert np.abs(spectrum.gather.gather.samples[0, 700:800]).max() == pytest.approx(0.5 / 17, rel=0.1)

    user.drag(spectrum, [(60, -6), (150, -6)])
    user.click(spectrum, 30, -30, modifiers=SHIFT)
    assert (display.high_cut.value(), display.notch.value()) == (150, 30)
    assert level(spectrum.filtered, 30) < -50
    user.click(spectrum, 150, -6, RIGHT)
    assert display.processing.band == FrequencyFilter(10, None, 30)


def test_the_picker_uses_the_gather_s_filter_only_when_told(user, processed):
    workspace = user.open(processed, "First breaks")
    assert not workspace.picker.use_filter.isVisible()
    user.drag(user.show(workspace.spectrum), [(10, -20), (70, -20)])
    used = []
    for _ in range(2):
        user.keys("F5")
        settings = user.document.active(Kind.PICKS).provenance.settings
        used.append((settings["low_cut"], settings["high_cut"]))
        workspace.picker.use_filter.setFocus()
        user.keys("Space")
    assert used == [(None, None), (10, 70)]
