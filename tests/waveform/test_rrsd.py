from dataclasses import replace

import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.models.layered import LayeredModel
from nearsurf.survey.gather import Gather
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from nearsurf.waveform.modelling.grid import ModellingGrid
from nearsurf.waveform.rrsd.measurement import Reflection, measure_rrsd
from nearsurf.waveform.rrsd.objective import RrsdObjective, model_rrsd, warn_of_fast_surface

X = 20.0 * np.arange(30)
SURVEY = Survey(TraceTable.of(30, source_x=110, receiver_x=X))
THICKNESS = 20 + 3 * np.random.default_rng(0).standard_normal(30)
GROUND = LayeredModel(X, 0 * X, THICKNESS[None], np.array([[800.0], [2000.0]]) + 0 * X)
STATIC = (THICKNESS - 20) * (1 / 800 - 1 / 2000)


def read(traces):
    phase = (
        np.pi * 30 * (0.1 + 0.004 * np.arange(300) - (np.hypot(0.9, (X - 110) / 2500) + STATIC)[:, None])
    ) ** 2
    samples = ((1 - 2 * phase) * np.exp(-phase) * (X != 200)[:, None]).astype(np.float32)
    return Gather(traces, samples[traces], 0.004, np.full(len(traces), 0.1))


def test_shifts_are_found_far_below_a_sample_and_across_a_dead_trace():
    found = measure_rrsd(SURVEY, read, Reflection(0.9, 2500), Monitor())
    assert len(found.shift) == 28
    np.testing.assert_allclose(found.shift, STATIC[found.next_trace] - STATIC[found.trace], atol=1e-4)
    assert found.quality.min() > 0.97


def test_a_wrong_nmo_velocity_goes_into_the_trend():
    found = measure_rrsd(SURVEY, read, Reflection(0.9, 2200), Monitor())
    modelled = model_rrsd(GROUND, SURVEY, found, -60)
    assert rms(found.shift - modelled.shift) > 2e-4
    assert rms(found.shift - modelled.shift - modelled.trend) < 6e-5


def test_noise_a_time_past_the_records_and_permafrost_are_reported():
    noise, monitor = np.random.default_rng(0).standard_normal((30, 300), np.float32), Monitor()
    measure_rrsd(SURVEY, lambda rows: replace(read(rows), samples=noise), Reflection(0.9, 2500, 0.3), monitor)
    warn_of_fast_surface(replace(GROUND, velocity=GROUND.velocity[::-1]), -20, monitor)
    assert "correlate by only" in monitor.warnings[0]
    assert "faster than the ground" in monitor.warnings[1]
    with pytest.raises(InputError, match="hold nothing at 900 s"):
        measure_rrsd(SURVEY, read, Reflection(900, 2500), monitor)


@pytest.mark.parametrize("norm", ["l2", "l1"])
def test_the_rrsd_objective_has_its_gradient_and_is_small_for_the_truth(line, data, norm):
    grid = ModellingGrid.under(data.survey, 10, -300)
    start, true = grid.slowness_of(line.start), grid.slowness_of(line.model)
    objective, step = (
        RrsdObjective(data.survey, data.rrsd, grid, -200, start, norm),
        1e-3 * (true - start),
    )
    assert objective(start + step)[0] - objective(start - step)[0] == pytest.approx(
        2 * np.vdot(objective(start)[1], step), rel=2e-3
    )
    assert objective.rms(true) < 0.3 * objective.rms(start)
