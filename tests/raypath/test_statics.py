from dataclasses import replace

import numpy as np
import pytest

from nearsurf.core.monitor import Monitor
from nearsurf.raypath.results import RaypathStatics
from nearsurf.raypath.statics import Datum, apply_statics, model_free_statics, model_statics
from nearsurf.survey.gather import Gather
from tests.raypath.lines import channel, picks_of, receivers_of, references_of
from tests.raypath.test_slowness import PAIR
from tests.signal.waves import INTERVAL, IRREGULAR, event, relative_error

P = np.linspace(-4e-4, 4e-4, 81)
TILTED = RaypathStatics(np.zeros(1), P, 0, 800, 0 * P[None], -0.05 - 1e5 * P[None] ** 2 + 15 * P, P[None] > 1)


def test_panels_hold_the_check_values_in_two_parts():
    statics = model_statics(PAIR, receivers_of(PAIR), 6e-4, Datum(990))
    assert 1e3 * statics.total[1, [20, 40, 60, 80]] == pytest.approx(
        [-57.4117, -56.1682, -58.6764, -65.8031], abs=1e-4
    )
    assert statics.elevation[:, 40] == pytest.approx([30 / 800, 15 / 800])
    assert 1e3 * statics.surface_consistent().total[1] == pytest.approx(np.full(81, -56.1682), abs=1e-4)


def test_a_replacement_velocity_fills_the_way_from_the_base_to_the_datum():
    statics = model_statics(PAIR, receivers_of(PAIR), 3e-4, Datum(990, 1000))
    assert statics.total[0, 40] == pytest.approx(-20 / 450 - 30 / 600 + 80 / 1000)


def test_p_beyond_the_critical_value_is_a_marked_gap():
    statics = model_statics(PAIR, receivers_of(PAIR), 2e-3, Datum())
    assert statics.filled[0].tolist() == (np.abs(statics.p) >= 1 / 800).tolist()
    assert np.isfinite(statics.total).all()


def test_model_free_statics_are_the_true_ones_and_mark_their_gaps():
    truth = channel()
    picks, receivers = picks_of(truth), receivers_of(truth)
    picks.dtau[20], picks.dtau[50, 18:23] = np.nan, np.nan
    found = model_free_statics(picks, receivers, references_of(truth), Datum(520), Monitor())
    assert found.total == pytest.approx(model_statics(truth, receivers, 4e-4, Datum(520)).total, abs=2e-4)
    assert np.flatnonzero(found.filled.any(1)).tolist() == [20, 50]
    assert found.filled[50, [0, 40, 80]].tolist() == [False, True, False]


def parabola(intercept, slope, curvature):
    """The event whose τ(p) is intercept + slope p - curvature p² / 2."""
    return event(intercept + (IRREGULAR + slope) ** 2 / (2 * curvature))


@pytest.mark.parametrize("lead", [0, 5])
def test_each_slope_is_shifted_by_its_own_static(lead):
    early = lead * (np.arange(len(IRREGULAR)) % 2)

    def recorded(samples):
        return np.array([np.roll(trace, shift) for trace, shift in zip(samples, early, strict=True)])

    gather = Gather(np.arange(len(IRREGULAR)), recorded(parabola(0.7, 0, 2.5e6)), INTERVAL, -INTERVAL * early)
    wanted = recorded(parabola(0.65, 15, 2.7e6))[6:-6]
    by_raypath, vertical = (
        apply_statics(gather, IRREGULAR, statics, 0).samples[6:-6]
        for statics in (TILTED, TILTED.surface_consistent())
    )
    assert relative_error(by_raypath, wanted) < 0.08
    assert relative_error(vertical, wanted) > 0.5


def test_a_sparse_gather_gets_the_vertical_static_and_dead_traces_stay_dead():
    gather = Gather(np.arange(len(IRREGULAR)), parabola(0.7, 0, 2.5e6), INTERVAL, 0 * IRREGULAR)
    gather.samples[3] = 0
    assert not apply_statics(gather, IRREGULAR, TILTED, 0).samples[3].any()
    sparse = replace(gather, samples=gather.samples[:3], first_sample_time=np.zeros(3))
    assert (
        relative_error(apply_statics(sparse, IRREGULAR[:3], TILTED, 0).samples, parabola(0.65, 0, 2.5e6)[:3])
        < 0.01
    )
