import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.measurement.source_statics import SourceStatics
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable

X, Z, P = np.array([0.0, 100, 200]), np.array([90.0, 100, 110]), np.array([3e-4])


def survey(depth=0.0):
    return Survey(TraceTable.of(3, source_x=X, source_z=Z, source_depth=depth, receiver_x=X + 10))


def test_a_p_model_gives_statics_by_raypath_from_the_depth_of_the_charge():
    model = LayeredModel(X, Z, Z[None] - 70, np.array([[1000.0] * 3, [2000.0] * 3]))
    statics = SourceStatics.of(survey(depth=5.0), model, Monitor())
    assert np.diff(statics.vertical) == pytest.approx([-10 / 1000] * 2)
    slanted = statics.vertical + statics.slant_correction(P)[:, 0]
    assert slanted == pytest.approx(-(Z - 75) * np.sqrt(1e-6 - P**2) + 25 * np.sqrt(2000**-2 - P**2))


def test_elevation_statics_are_slanted_at_their_own_velocity_and_say_so():
    monitor = Monitor()
    statics = SourceStatics.of(survey(), (120 - Z) / 2000, monitor)
    assert statics.slant_correction(P)[:, 0] == pytest.approx((100 - Z) * (0.8 - 1) / 2000)
    assert "2000 m/s" in monitor.warnings[0]


def test_other_statics_stay_vertical():
    assert SourceStatics.of(survey(), np.array([0.01, 0.03, 0.0]), Monitor()).slant_correction(P) is None


def test_missing_statics_are_refused():
    with pytest.raises(InputError, match="no source static"):
        SourceStatics.of(survey(), np.array([0, np.nan, 0]), Monitor())
