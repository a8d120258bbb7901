import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.raypath.measurement.components import RadialGathers
from nearsurf.survey.gather import Gather
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable


def radial_at_origin(kind, values, source_x, source_y):
    """The last trace is at a second receiver, which makes the line run east."""
    receiver_x = 10.0 * (np.arange(len(kind) + 1) == len(kind))
    columns = {"kind": [*kind, 12], "source_x": [*source_x, 0], "source_y": [*source_y, 0]}
    survey = Survey(TraceTable.of(len(receiver_x), receiver_x=receiver_x, **columns))
    samples = np.array([*values, 0], np.float32)[:, None]
    gathers = RadialGathers(survey, lambda rows: Gather(rows, samples[rows], 0.004, 0.0 * rows), Monitor())
    return gathers(gathers.traces(0)).samples[:, 0]


def test_horizontals_are_rotated_into_the_plane_of_source_and_receiver():
    # Motion of 5 away from two sources to the north; the cross-line axis points south. Then a transverse one.
    found = radial_at_origin(
        kind=[14, 13, 13, 14, 14, 13],
        values=[4, 3, 4, -3, 0.6, 0.8],
        source_x=[-40, -40, 30, 30, 80, 80],
        source_y=[30, 30, 40, 40, 60, 60],
    )
    assert found == pytest.approx([5, -5, 0], abs=1e-6)


def test_a_radial_component_is_preferred():
    assert radial_at_origin([12, 14, 17, 13], [1, 2, 3, 4], [50] * 4, [0] * 4).tolist() == [3]


def test_records_without_horizontals_are_refused():
    with pytest.raises(InputError, match="no radial"):
        radial_at_origin([12, 13], [1, 2], [50, 50], [0, 0])
