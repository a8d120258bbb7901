from dataclasses import replace

import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.refraction.delay_time.crossovers import ManualCrossover
from nearsurf.refraction.delay_time.solve import DelayTimeOptions, solve_delay_times
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from tests.support.grounds import arrivals_of, fixed_spread, flat_layer_times

SOURCES, RECEIVERS = np.arange(-1.0, 242, 16), np.arange(0.0, 241, 2)


def solve(survey, time, monitor=None, **options):
    return solve_delay_times(
        arrivals_of(survey, time), DelayTimeOptions(**options), monitor or Monitor()
    ).layering


@pytest.mark.parametrize("scale", [0.2, 100])
@pytest.mark.parametrize(
    ("velocities", "thicknesses"),
    [((600, 1800), (8,)), ((400, 1200, 3000), (4, 14)), ((350, 900, 2000, 4500), (3, 8, 20))],
)
def test_flat_layers_are_counted_and_recovered_at_any_scale(velocities, thicknesses, scale):
    survey, thicknesses = fixed_spread(scale * SOURCES, scale * RECEIVERS), scale * np.array(thicknesses)
    model = solve(survey, flat_layer_times(survey.offset, velocities, thicknesses)).model
    assert np.allclose(model.velocity.T, velocities, rtol=0.01)
    assert np.allclose(model.depth.T, np.cumsum(thicknesses), rtol=0.02)


def test_a_dipping_refractor_has_its_true_velocity_and_vertical_depth_and_a_crossover_for_each_side():
    survey, dip, critical = fixed_spread(SOURCES, RECEIVERS), np.radians(4), np.arcsin(600 / 2000)
    normal = 5 + survey.source_chainage * np.sin(dip)
    head = (
        np.abs(survey.offset) * np.sin(critical + np.sign(survey.offset) * dip)
        + 2 * normal * np.cos(critical)
    ) / 600
    layering = solve(survey, np.minimum(head, np.abs(survey.offset) / 600))
    assert layering.model.velocity[1] == pytest.approx(2000, rel=0.006)
    depth = 5 / np.cos(dip) + layering.model.x * np.tan(dip)
    assert layering.model.depth[0][5:-5] == pytest.approx(depth[5:-5], rel=0.01)
    expected = (
        2 * (5 + SOURCES[8] * np.sin(dip)) * np.cos(critical) / (1 - np.sin(critical + np.array([-dip, dip])))
    )
    assert layering.crossovers.offset[0, :, 8] == pytest.approx(expected, rel=0.01)


def test_a_change_of_refractor_velocity_is_followed():
    survey = fixed_spread(SOURCES, RECEIVERS)

    def along(x):
        return np.minimum(x, 120) / 1800 + np.maximum(x - 120, 0) / 2600

    time = np.minimum(
        np.abs(survey.offset) / 500,
        0.02 + np.abs(along(survey.receiver_chainage) - along(survey.source_chainage)),
    )
    model = solve(survey, time, layers=1, velocity_smoothing=20).model
    assert model.at(np.array([50.0, 190.0])).velocity[1] == pytest.approx([1800, 2600], rel=0.01)


def test_noise_and_cycle_skips_do_not_move_the_model():
    survey, random = fixed_spread(SOURCES, RECEIVERS), np.random.default_rng(3)
    time = flat_layer_times(survey.offset, (600, 1800), (8,)) + random.normal(0, 5e-4, len(survey))
    model = solve(survey, time + 0.015 * (random.random(len(survey)) < 0.08)).model
    assert model.layers == 1
    assert np.sqrt(np.mean((model.depth - 8) ** 2)) < 0.2


def test_buried_sources():
    survey, vertical = fixed_spread(SOURCES, RECEIVERS, source_depth=5), np.sqrt(600.0**-2 - 1800.0**-2)
    time = np.minimum(np.hypot(survey.offset, 5) / 600, np.abs(survey.offset) / 1800 + (2 * 8 - 5) * vertical)
    assert solve(survey, time).model.depth == pytest.approx(8, rel=0.01)


def test_a_crooked_line_uses_true_offsets():
    straight = fixed_spread(SOURCES, RECEIVERS)
    ends = {"source": straight.source_chainage / 120, "receiver": straight.receiver_chainage / 120}
    columns = {f"{role}_x": 4e5 + 120 * np.cos(angle) for role, angle in ends.items()}
    columns |= {f"{role}_y": 5e6 + 120 * np.sin(angle) for role, angle in ends.items()}
    chord = 240 * np.sin(np.abs(ends["source"] - ends["receiver"]) / 2)
    model = solve(
        Survey(TraceTable.of(len(chord), **columns)), flat_layer_times(chord, (600, 1800), (8,))
    ).model
    assert model.velocity[1] == pytest.approx(1800, rel=0.005)
    assert model.depth == pytest.approx(8, rel=0.01)


def test_pins_without_interpolation_touch_their_own_source_only():
    survey = fixed_spread(SOURCES, RECEIVERS)
    pins = (ManualCrossover(31, 1, -18), ManualCrossover(95, 1, -26))
    time = flat_layer_times(survey.offset, (600, 1800), (8,))
    offset = solve(survey, time, pins=pins, interpolate_pins=False).crossovers.offset[0, 0]
    assert offset[2:7] == pytest.approx([18, 22.6, 22.6, 22.6, 26], rel=0.01)


def test_one_shot_gets_a_warning_about_dip():
    survey, monitor = fixed_spread([-1.0], RECEIVERS), Monitor()
    model = solve(survey, flat_layer_times(survey.offset, (600, 1800), (8,)), monitor).model
    assert model.depth == pytest.approx(8, rel=0.01)
    assert "both directions" in monitor.warnings[0]


@pytest.mark.parametrize(
    ("times", "options", "words"),
    [
        (lambda x: np.where(np.arange(len(x)) < 4, x / 500, np.nan), {}, "too few picks"),
        (lambda x: np.maximum(x / 2000, x / 800 - 0.03), {}, "slower than the layer above"),
        (lambda x: x / 900, {}, "do not flatten"),
        (
            lambda x: np.minimum(x / 600, 0.025 + x / 1800),
            {"top_velocity": 2500},
            "slower than the layer above",
        ),
        (lambda x: np.minimum(x / 600, 0.025 + x / 1800), {"layers": 3}, "fewer layers"),
    ],
)
def test_picks_that_give_no_model_are_explained(times, options, words):
    survey = fixed_spread(SOURCES, RECEIVERS)
    with pytest.raises(InputError, match=words):
        solve(survey, times(np.abs(survey.offset)), **options)


@pytest.mark.parametrize(("slope", "dip"), [(0.5, 0.5), (0.1, 0.0), (0.0, -0.25)])
def test_velocity_is_measured_along_the_refractor(slope, dip):
    """Under a hillside the refractor may follow the surface, or lie level."""
    level = fixed_spread(SOURCES / 2, RECEIVERS / 2)
    xs, xr, angle = level.source_chainage, level.receiver_chainage, np.arctan(dip)
    survey = fixed_spread(SOURCES / 2, RECEIVERS / 2, source_z=slope * xs, receiver_z=slope * xr)
    normals = (8 + (slope - dip) * (xs + xr)) * np.cos(angle)
    along = np.abs(xr - xs) * (np.cos(angle) + slope * np.sin(angle))
    head = along / 2000 + normals * np.sqrt(500.0**-2 - 2000.0**-2)
    model = solve(survey, np.minimum(head, survey.distance / 500), layers=1).model
    assert np.median(model.velocity[1]) == pytest.approx(2000, rel=0.005)
    assert model.at(np.array([60.0])).depth[0] == pytest.approx(4 + 60 * (slope - dip), rel=0.015)


def test_picks_weigh_by_their_uncertainty():
    survey, random = fixed_spread(SOURCES, RECEIVERS), np.random.default_rng(0)
    sigma = np.where(random.random(len(survey)) < 0.6, 3e-3, 1e-4)
    time = flat_layer_times(survey.offset, (600, 1800), (8,)) + random.normal(0, sigma)
    plain = arrivals_of(survey, time)
    errors = [
        np.std(solve_delay_times(each, DelayTimeOptions(layers=1), Monitor()).layering.model.depth)
        for each in (replace(plain, uncertainty=sigma[plain.trace]), plain)
    ]
    assert errors[0] < 0.6 * errors[1]
