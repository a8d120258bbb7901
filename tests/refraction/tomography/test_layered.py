from dataclasses import replace

import numpy as np
import pytest

from nearsurf.core.errors import CancelledError, InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.models.nodes import ModelRow, lock_node, move_node, node_values, nodes_of
from nearsurf.refraction.tomography.known_depths import KnownDepth
from nearsurf.refraction.tomography.layered import LayeredOptions, invert_layers
from nearsurf.refraction.tomography.linear import LinearOptions, invert_linear
from nearsurf.refraction.tomography.node_layout import with_inversion_nodes
from nearsurf.refraction.tomography.observations import estimate_pick_error
from nearsurf.refraction.tomography.unknowns import Unknowns
from nearsurf.refraction.traveltime.meshing import layered_mesh
from nearsurf.refraction.traveltime.paths import Paths
from nearsurf.refraction.traveltime.ray_tracing import trace_derivatives

INSIDE = np.arange(50, 551, 10.0)
BASE = ModelRow("depth", 0)


@pytest.mark.parametrize("scale", [0.1, 12.0])
def test_a_buried_valley_is_found_through_noise_and_cycle_skips(lines, scale):
    arrivals, truth = lines.valley(scale, skips=0.04)
    monitor = Monitor()
    found = invert_layers(arrivals, lines.level_start([14 * scale], [650, 2800]), LayeredOptions(), monitor)
    model, truth = found.model.at(scale * INSIDE), truth.at(scale * INSIDE)
    assert rms(model.depth - truth.depth) < 0.025 * truth.depth.mean()
    assert model.velocity == pytest.approx(truth.velocity, rel=0.02)
    assert np.mean(np.abs(model.depth - truth.depth) < 2 * model.depth_sd) > 0.8
    assert model.depth_sd.max() < scale
    scatter = np.sqrt(found.last.chi_squared) * found.last.derived["pick_error"]
    assert scatter == pytest.approx(scale * 1e-3, rel=0.1)
    assert found.iterations[-1].outliers == pytest.approx(0.04 * len(arrivals), rel=0.4)
    assert not monitor.warnings


def test_two_layers(lines):
    survey, slowness = lines.survey(), 1 / np.array([500.0, 1500, 3500])
    delays = [2 * np.sqrt(slowness[:n] ** 2 - slowness[n] ** 2) @ np.array([10, 30])[:n] for n in range(3)]
    arrivals = lines.picked(survey, (np.outer(survey.distance, slowness) + delays).min(1), 3e-4)
    model = invert_layers(
        arrivals, lines.level_start([8, 33], [450, 1700, 3100]), LayeredOptions(), Monitor()
    ).model
    assert model.at(INSIDE).depth == pytest.approx(np.outer([10, 40], INSIDE**0), rel=0.04)
    assert model.velocity.mean(1) == pytest.approx(1 / slowness, rel=0.02)


def test_a_gradient_is_found(lines):
    options = LayeredOptions(gradients=True, iterations=25)
    model = invert_layers(lines.gradient(), lines.level_start([], [900]), options, Monitor()).model
    assert model.gradient == pytest.approx(15, rel=0.03)
    assert model.velocity == pytest.approx(600, rel=0.03)


def test_an_uphole_settles_the_depth_that_head_waves_alone_cannot(lines):
    arrivals, truth = lines.valley()
    far = arrivals.take(np.abs(arrivals.offset) > 100)
    known = KnownDepth(203.0, 1, float(np.interp(203, truth.x, truth.depth[0])), 0.2)
    free, tied = (
        invert_layers(
            far,
            lines.level_start([14], [550, 2400]),
            LayeredOptions(known_depths=given, iterations=8),
            Monitor(),
        )
        for given in ((), (known,))
    )
    assert rms(free.model.at(INSIDE).depth - truth.at(INSIDE).depth) > 3
    assert rms(tied.model.at(INSIDE).depth - truth.at(INSIDE).depth) < 1


def test_a_locked_node_stays_and_a_stored_model_keeps_its_nodes(lines):
    arrivals, truth = lines.valley()
    start = with_inversion_nodes(truth, arrivals.survey, 60.0, 300.0)
    start = lock_node(move_node(start, BASE, 3, 187.0, 26.0), BASE, 3, True)
    model = invert_layers(arrivals, start, LayeredOptions(iterations=3), Monitor()).model
    assert nodes_of(model, BASE).x == pytest.approx(nodes_of(start, BASE).x)
    assert (node_values(model, BASE) == node_values(start, BASE)).nonzero()[0].tolist() == [3]
    assert model.at(np.array([187.0])).depth_sd == 0


def test_derivatives_agree_with_differences(lines):
    arrivals, truth = lines.valley()
    truth = replace(truth, gradient=np.outer([6.0, 2], np.ones(len(truth.x))))
    unknowns = Unknowns(with_inversion_nodes(truth, arrivals.survey, 50.0, 150.0), gradients=True)
    paths = Paths.of(arrivals.survey, arrivals.trace)

    def trace(values):
        mesh = layered_mesh(unknowns.model(values), paths)
        return trace_derivatives(mesh, paths, unknowns.chain(unknowns.model(values), mesh), Monitor())

    jacobian, random = trace(unknowns.initial)[1], np.random.default_rng(0)
    for place, size in zip(
        [*unknowns.places.values(), unknowns.gradient_changes], (0.5, 10, 30, 0.5), strict=True
    ):
        step = np.zeros(len(unknowns.initial))
        step[place] = size * random.uniform(0.3, 1, len(step[place]))
        change = (trace(unknowns.initial + step)[0] - trace(unknowns.initial - step)[0]) / 2
        assert np.median(np.abs(change - jacobian @ step)) < 0.04 * rms(change)


def test_the_linear_method_updates_only_the_top_velocity(lines):
    arrivals, truth = lines.valley()
    start = replace(truth, velocity=truth.velocity * [[0.85], [1]])
    model = invert_linear(arrivals, start, LinearOptions(), Monitor()).model.at(INSIDE)
    assert model.velocity == pytest.approx(truth.at(INSIDE).velocity, rel=0.02)
    assert model.depth == pytest.approx(truth.at(INSIDE).depth)


def test_each_iteration_is_offered_until_the_run_is_cancelled(lines):
    offered = []

    class Watcher(Monitor):
        def on_preview(self, value):
            offered.append(value)
            if value.number == 1:
                self.cancel()

    with pytest.raises(CancelledError):
        invert_layers(lines.valley()[0], lines.level_start([14], [650, 2800]), LayeredOptions(), Watcher())
    assert [each.number for each in offered] == [0, 1]
    assert offered[1].rms < offered[0].rms


def test_a_model_that_cannot_fit_says_so_and_keeps_its_best(lines):
    monitor = Monitor()
    found = invert_layers(
        lines.gradient(), lines.level_start([], [900]), LayeredOptions(1e-3, iterations=3), monitor
    )
    assert "the model misses those" in monitor.warnings[-1]
    assert found.iterations[-1].rms < found.iterations[0].rms


def test_a_velocity_that_runs_away_is_held_and_reported(lines):
    survey, monitor = lines.survey(), Monitor()
    arrivals = lines.picked(survey, survey.distance / 400, 1e-3)
    model = invert_layers(arrivals, lines.level_start([], [2000]), LayeredOptions(), monitor).model
    assert model.velocity.min() == pytest.approx(500)
    assert any("V0 ran far" in warning for warning in monitor.warnings)


@pytest.mark.parametrize("noise", [5e-4, 3e-3])
def test_the_pick_error_is_read_from_the_scatter(lines, noise):
    assert estimate_pick_error(lines.valley(noise=noise)[0]) == pytest.approx(noise, rel=0.35)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (LayeredOptions(pick_error=5.0), "does not suit"),
        (LayeredOptions(depth_node_spacing=0.01), "at most"),
        (LayeredOptions(known_depths=(KnownDepth(10, 2, 5, 1),)), "model has 1"),
        (LayeredOptions(known_depths=(KnownDepth(1e4, 1, 5, 1),)), "off the line"),
        (LayeredOptions(known_depths=(KnownDepth(10, 1, 5, 0),)), "above zero"),
    ],
)
def test_bad_options(lines, options, cause):
    arrivals, truth = lines.valley()
    with pytest.raises(InputError, match=cause):
        invert_layers(arrivals, truth, options, Monitor())


def test_too_few_picks(lines):
    arrivals, truth = lines.valley()
    with pytest.raises(InputError, match="there are 4"):
        invert_layers(arrivals.take(np.arange(4)), truth, LayeredOptions(), Monitor())
