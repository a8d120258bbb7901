from dataclasses import replace

import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.raypath.results import RaypathStatics
from nearsurf.statics.raypath_reader import RaypathReader
from tests.statics.reflection_lines import Design, reader, ricker, split_spread

SURVEY = split_spread(Design(stations=48, stations_per_shot=1, spacing=10.0))
TIME, P = 0.004 * np.arange(200), np.linspace(-4e-4, 4e-4, 81)
ARRIVAL = 0.4 + 2e-4 * SURVEY.offset
READ = reader(ricker(TIME - ARRIVAL[:, None], 25), 0.004)
PANEL = np.tile(-0.02 + 40 * P, (48, 1))
STATICS = RaypathStatics(SURVEY.receivers.x, P, 0.0, 1000.0, 0 * PANEL, PANEL, PANEL > 1)
SOURCE_STATICS = np.full(len(SURVEY), 0.04)


def test_a_plane_wave_is_shifted_by_the_static_of_its_slope_in_any_gather():
    chosen = SURVEY.receiver != 3
    corrected, traces = (
        RaypathReader(SURVEY, READ, STATICS, SOURCE_STATICS, chosen),
        SURVEY.shots[24][[9, 3, 30]],
    )
    peaks = TIME[corrected(traces).samples.argmax(1)]
    assert peaks - ARRIVAL[traces] == pytest.approx([0.028, 0, 0.028], abs=0.0021)
    assert corrected.included[traces] == pytest.approx([0.02, 0, 0.02])


def test_statics_of_another_geometry_are_refused():
    with pytest.raises(InputError, match="other receivers"):
        RaypathReader(SURVEY, READ, replace(STATICS, x=STATICS.x + 5), SOURCE_STATICS, SURVEY.receiver >= 0)


def test_no_receiver_gather_is_corrected_twice():
    asked = []
    corrected = RaypathReader(
        SURVEY,
        lambda traces: asked.append(traces) or READ(traces),
        STATICS,
        SOURCE_STATICS,
        SURVEY.receiver >= 0,
    )
    first = corrected(SURVEY.shots[24][:3]).samples
    asked.clear()
    np.testing.assert_array_equal(corrected(SURVEY.shots[24][:3]).samples, first)
    assert len(asked) == 1
