import subprocess
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from nearsurf.core.errors import CancelledError, InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.survey.gather import Gather
from nearsurf.survey.survey import Survey
from nearsurf.waveform.fwi.comparison import compare_shot, waveform_misfit
from nearsurf.waveform.fwi.inversion import invert
from nearsurf.waveform.fwi.objective import WaveformObjective
from nearsurf.waveform.fwi.problem import FwiProblem
from nearsurf.waveform.modelling.executors import LOCAL, Resources, cluster
from nearsurf.waveform.modelling.physics import Physics
from nearsurf.waveform.preprocessing.sampling import Band
from nearsurf.waveform.rtm.migration import MigrationOptions, migrate


class Watcher(Monitor):
    def __init__(self, act):
        super().__init__()
        self.states, self.act = [], act

    def on_preview(self, value):
        self.states.append(value)
        self.act(self)


def time_error(model, line):
    x = np.arange(100.0, 860, 10)
    return rms(model.at(x).vertical_time(250) - line.model.at(x).vertical_time(250))


@pytest.mark.parametrize(
    ("top", "estimated", "normalise"),
    [("absorbing", False, True), ("absorbing", True, False), ("free", True, True)],
)
def test_taylor_the_gradient_predicts_the_misfit_for_edge_cells_too(data, quick, top, estimated, normalise):
    data = replace(data, wavelet=None) if estimated else data
    problem = FwiProblem(
        data, replace(quick, shots=(1,), physics=Physics(top), normalise=normalise), Monitor(), LOCAL
    )
    objective = WaveformObjective(problem, quick.bands[0])
    gradient = objective(problem.start)[1]
    edges = np.pad(np.zeros(np.subtract(gradient.shape, 2)), 1, constant_values=1)
    for change in (problem.start * edges, problem.start * np.sin(problem.grid.x / 70)):
        ahead, behind = (objective(problem.start + size * change)[0] for size in (0.004, -0.004))
        assert (ahead - behind) / 0.008 == pytest.approx(np.vdot(gradient, change), rel=0.03)


@pytest.mark.parametrize("method", ["lbfgs", "cg"])
def test_fwi_recovers_the_rough_base_and_shots_left_out_fit_better(line, data, quick, method):
    options = replace(quick, method=method, iterations=10, shots=(0, 2, 4, 6, 7), max_velocity=2600)
    result = invert(data, options, monitor := Monitor())
    assert time_error(result.model, line) < 0.5 * time_error(line.start, line)
    assert (np.diff([iteration.goal for iteration in result.history]) < 0).all()
    assert result.model.velocity.max() <= 2600.001
    assert not monitor.warnings
    left_out = replace(result.options, shots=(1, 3, 5))
    assert waveform_misfit(data, left_out, result.model, monitor) < 0.5 * waveform_misfit(
        data, left_out, line.start, monitor
    )


def test_rrsd_alone_improve_the_start_and_l1_resists_outliers(line, data, quick):
    shift = data.rrsd.shift.copy()
    shift[::13] += 0.03
    wild = replace(data, rrsd=replace(data.rrsd, shift=shift))
    options = replace(quick, rrsd_use="alone", shots=(), iterations=10)
    l1, l2 = (
        time_error(invert(wild, replace(options, rrsd_norm=norm), Monitor()).model, line)
        for norm in ("l1", "l2")
    )
    assert l1 < 0.7 * min(l2, time_error(line.start, line))


def test_a_cancelled_run_resumes_to_the_same_model(data, quick):
    options, watcher = (
        replace(quick, rrsd_use="first"),
        Watcher(lambda self: len(self.states) == 6 and self.cancel()),
    )
    with pytest.raises(CancelledError):
        invert(data, options, watcher)
    resumed, whole = invert(data, watcher.states[-1], Monitor()), invert(data, options, Monitor())
    assert len(resumed.history) == len(whole.history) == 8
    np.testing.assert_allclose(resumed.update, whole.update, atol=0.01)
    with pytest.raises(InputError, match="has changed"):
        invert(replace(data, start=whole.model), watcher.states[-1], Monitor())


def test_an_estimated_source_explains_records_with_a_pretrigger(line, data, quick):
    def read(traces):
        return Gather(
            traces,
            -7 * np.pad(line.samples[traces], ((0, 0), (50, 0))),
            line.interval,
            np.full(len(traces), -0.1),
        )

    unknown = replace(data, read=read, wavelet=None)
    shot = compare_shot(unknown, replace(quick, point_source=False), line.model, 3, Monitor())
    assert shot.misfit < 0.005
    np.testing.assert_allclose(
        shot.modelled.samples - shot.observed.samples, shot.residual.samples, atol=1e-5
    )
    assert (shot.window_end > shot.window_start).all()


def test_records_of_a_point_source_are_corrected_to_a_line_source(line, data, quick):
    distance = np.maximum(data.survey.distance, 1)[:, None]
    samples = (
        np.interp(0.002 * np.arange(750) - distance / 1500, line.wavelet.time, line.wavelet.amplitude, 0, 0)
        / distance
    )
    uniform = replace(line.start, velocity=np.full(line.start.velocity.shape, 1500.0))
    point = replace(
        data,
        start=uniform,
        read=lambda rows: Gather(rows, samples[rows].astype(np.float32), 0.002, 0.0 * rows),
    )
    options = replace(quick, normalise=False, min_offset=150)
    corrected, raw = (
        waveform_misfit(point, replace(options, point_source=flag), uniform, Monitor())
        for flag in (True, False)
    )
    assert corrected < 0.01 < 0.3 < raw


def test_a_low_corner_near_zero_costs_no_more_than_any_other(line, data, quick):
    tracemalloc.start()
    try:
        shot = compare_shot(data, replace(quick, bands=(Band(0.1, 10),)), line.model, 3, Monitor())
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert shot.misfit < 0.005
    assert peak < 2e8


def test_an_rrsd_base_that_was_given_as_a_depth_is_reported(data, quick):
    invert(data, replace(quick, rrsd_use="alone", rrsd_base_z=150), monitor := Monitor())
    assert "not below the ground" in monitor.warnings[0]


def test_a_cycle_skipped_start_is_reported(line, data, quick):
    slow = replace(data, start=replace(line.start, velocity=0.7 * line.start.velocity))
    invert(slow, replace(quick, iterations=0), monitor := Monitor())
    assert any("cycle-skipped" in warning for warning in monitor.warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"shots": (99,)}, "only 8 shots"),
        ({"min_offset": 5e3}, "No shot"),
        ({"min_velocity": 9e3}, "no room"),
    ],
)
def test_options_that_leave_nothing_to_do_are_refused(data, quick, change, message):
    with pytest.raises(InputError, match=message):
        invert(data, replace(quick, **change), Monitor())


def test_a_job_that_cannot_fit_is_refused_before_any_iteration(data, quick):
    watcher = Watcher(lambda _: None)
    with pytest.raises(InputError, match=r"needs .* GB"):
        invert(data, quick, watcher, Resources(memory=1e6))
    assert not watcher.states


def test_rtm_with_the_true_model_gives_flat_image_gathers(line, data):
    rows = np.flatnonzero(np.isin(data.survey.shot, (2, 3, 5)))
    survey, physics = Survey(line.traces.take(rows)), replace(line.physics, cell=9)

    def image(model, deep):
        options = MigrationOptions(line.reflection, deep, line.wavelet, physics)
        return migrate(
            model,
            survey,
            lambda traces: replace(data.read(rows[traces]), traces=traces),
            options,
            Monitor(),
        )

    true, smooth = image(line.model, line.deep), image(line.start, None)
    assert true.reflector_z == pytest.approx(-1500, abs=25)
    assert smooth.reflector_z == pytest.approx(-1500, abs=50)
    assert true.depth_spread < 0.5 * smooth.depth_spread


def test_the_edge_of_the_modelled_depth_leaves_no_stripe(data, quick):
    found = invert(data, replace(quick, max_offset=450), Monitor())
    change = np.abs(found.update).max(1)
    assert change[found.model.z < -130].max() < 0.1 * change.max()


def test_a_cluster_that_loses_a_worker_gives_the_same_model(data, quick, tmp_path):
    """The victim is a process of its own. The survivor runs in this one, which has the kernels loaded."""
    distributed = pytest.importorskip("distributed")
    settings = {
        "host": "127.0.0.1",
        "protocol": "tcp",
        "scheduler_port": 0,
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(n_workers=0, processes=False, threads_per_worker=1, **settings) as local:
        flags = [
            "--host=127.0.0.1",
            "--nthreads=1",
            "--no-nanny",
            "--no-dashboard",
            f"--local-directory={tmp_path}",
        ]
        victim = subprocess.Popen([sys.executable, "-m", "dask", "worker", local.scheduler_address, *flags])

        def replace_the_worker(watcher):
            if len(watcher.states) == 2:
                victim.kill()
                local.scale(1)

        try:
            local.wait_for_workers(1, timeout=120)
            with cluster(local.scheduler_address) as executor:
                spread = invert(data, quick, Watcher(replace_the_worker), Resources(executor))
            assert victim.wait(10) != 0
        finally:
            victim.kill()
    np.testing.assert_array_equal(spread.model.velocity, invert(data, quick, Monitor()).model.velocity)
