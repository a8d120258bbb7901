import numpy as np
import pytest

from nearsurf_app.views.gather import raster
from nearsurf_app.views.gather.display import Mode, Style
from nearsurf_app.views.gather.trace_image import TraceImage, _traces_of_columns
from nearsurf_app.widgets.canvas import Canvas
from nearsurf_app.widgets.plot_items import COLOUR_BAR_ROOM


def density(amplitudes, centre, spacing, width):
    samples = np.repeat(np.array(amplitudes, np.float32)[:, None], 9, axis=1)
    image, ones = np.zeros((4, width), np.uint8), np.ones(len(samples))
    raster.draw_density(image, samples, 0 * ones, 1.0, ones, *_traces_of_columns(centre, spacing, width))
    return image[2].tolist()


def test_traces_that_share_a_pixel_are_averaged():
    assert density([1, -1, 1, 0, -1, -1], np.arange(6) / 2 + 0.25, 0.5, 3) == [128, 192, 1]


def test_a_trace_fills_its_own_width_and_a_gap_stays_blank():
    assert density([1, -1, 1], np.array([1.0, 3.0, 9.0]), 2.0, 10) == [255, 255, 1, 1, 1, 0, 0, 255, 255, 255]


@pytest.mark.parametrize(("colour_bar", "room"), [(True, COLOUR_BAR_ROOM), (False, 0)])
def test_variable_density_takes_room_only_for_a_colour_bar_that_was_asked_for(qtbot, colour_bar, room):
    canvas = Canvas()
    qtbot.addWidget(canvas)
    image = TraceImage(canvas, colour_bar=colour_bar)
    canvas.show()
    widths = []
    for mode in (Mode.WIGGLE, Mode.DENSITY):
        image.set_style(Style(mode))
        canvas.plotItem.layout.activate()
        widths.append(canvas.box.width())
    assert widths[0] - widths[1] == pytest.approx(room, abs=1)
