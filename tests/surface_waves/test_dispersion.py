import numpy as np
import pytest

import nearsurf
from nearsurf import DispersionSettings, ImportSettings, InputError, InvertDispersionSettings, run_step
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.surface_waves.forward import phase_velocities
from nearsurf.surface_waves.inversion import invert_dispersion
from tests.support.converted import read_csv
from tests.support.ground_roll import band, love_velocity, write_ground_roll

FREQUENCY = np.geomspace(8, 50, 30)
FUNDAMENTAL = np.zeros(len(FREQUENCY), int)
FLAT = np.array([0.0, 1.0]), np.zeros(2)


def measured(tmp_path, modes, settings=None, **layout):
    project = tmp_path / "line.nearsurf"
    run_step(project, ImportSettings(files=[write_ground_roll(tmp_path / "shots.sgy", modes, **layout)]))
    summary = run_step(project, DispersionSettings(**settings or {}))
    run_step(project, nearsurf.ExportSettings(what="dispersion", out=tmp_path / "curves.csv"))
    return summary, read_csv(tmp_path / "curves.csv")


def test_the_rayleigh_wave_of_a_half_space_and_the_love_wave_of_a_layer():
    vs = np.array([300.0, 300.0])
    assert phase_velocities(np.array([5.0]), vs, 3**0.5 * vs, FREQUENCY, FUNDAMENTAL) == pytest.approx(
        0.9194 * 300, rel=1e-4
    )
    love = phase_velocities(
        np.array([6.0]), np.array([180.0, 400.0]), None, FREQUENCY, FUNDAMENTAL, is_love=True
    )
    assert love == pytest.approx(love_velocity(FREQUENCY), rel=1e-4)


def test_a_higher_mode_begins_at_its_cut_off_and_a_model_without_a_root_gives_none():
    first = phase_velocities(
        np.array([6.0]), np.array([180.0, 400.0]), None, FREQUENCY, FUNDAMENTAL + 1, True
    )
    cut_off = 1 / (2 * 6 * np.sqrt(180.0**-2 - 400.0**-2))
    assert np.isnan(first[cut_off > FREQUENCY]).all()
    assert np.isfinite(first[1.1 * cut_off < FREQUENCY]).all()
    assert np.isnan(
        phase_velocities(np.array([6.0]), np.array([400.0, 180.0]), None, FREQUENCY, FUNDAMENTAL, True)
    ).all()


@pytest.mark.parametrize("method", ["phase-shift", "capon"])
@pytest.mark.parametrize("uneven", [0.0, 0.5])
def test_the_curve_is_measured_from_both_sides(tmp_path, method, uneven):
    receivers = 2.0 * np.arange(24) + np.random.default_rng(1).uniform(-uneven, uneven, 24).round(2)
    summary, curve = measured(
        tmp_path, [(love_velocity, band(7, 55))], {"method": method}, receivers=receivers, kind=13
    )
    assert (summary["surface_wave"], summary["verdict"]) == ("love", "good")
    assert curve["frequency_hz"].min() < 9 < 50 < curve["frequency_hz"].max()
    assert (np.abs(curve["velocity"] - love_velocity(curve["frequency_hz"])) < 3 * curve["uncertainty"]).all()


@pytest.mark.parametrize("takes_over", [18, 30])
def test_picking_stops_where_a_faster_and_stronger_wave_takes_over(tmp_path, takes_over):
    guided = (lambda f: 340 + 2000 / f, lambda f: 3 * band(takes_over, 90)(f))
    _, curve = measured(tmp_path, [(love_velocity, band(7, takes_over)), guided])
    assert 0.6 * takes_over < curve["frequency_hz"].max() < 1.1 * takes_over
    assert curve["velocity"] == pytest.approx(love_velocity(curve["frequency_hz"]), rel=0.05)


def test_a_higher_mode_over_a_faint_fundamental_is_doubted(tmp_path):
    faint = (love_velocity, lambda f: 1.0 * (np.abs(f - 14) < 1))
    summary, curve = measured(tmp_path, [faint, (lambda f: 300 + 2000 / f, lambda f: 1.0 * (f > 22))])
    assert curve["velocity"].min() > 300
    assert [each["name"] for each in summary["checks"] if "mend" in each] == [
        "Curves that may be a higher mode"
    ]


@pytest.mark.parametrize(("fundamental", "verdict"), [(1.0, "doubtful"), (0.0, "good")])
def test_a_mode_that_sets_in_above_waves_too_long_to_pick_is_doubted(tmp_path, fundamental, verdict):
    """As in soft soil on shallow rock: each mode falls steeply from the rock's velocity, and soon fades."""

    def falling(cut_off, end, strength):
        return (
            lambda f: 150 + 1500 * (cut_off / f.clip(cut_off)) ** 5
        ), lambda f: strength * ((f > cut_off) & (f < end))

    modes, spread = [falling(13, 20, fundamental), falling(24, 50, 1.0)], np.arange(20.0)
    summary, curve = measured(tmp_path, modes, receivers=spread, sources=[-4.0, -8.0, 23.0, 27.0])
    assert curve["frequency_hz"].min() > 24
    assert {each["name"]: each["verdict"] for each in summary["checks"]}[
        "Curves that may be a higher mode"
    ] == verdict


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        ({}, "No surface wave stands clear"),
        ({"receivers": 2.0 * np.arange(6)}, "6 live receivers"),
        ({"receivers": 2.0 * np.arange(9), "sources": [7.0]}, "No shot stands beyond"),
    ],
)
def test_noise_and_poor_spreads_are_refused(tmp_path, layout, words):
    with pytest.raises(InputError, match=words):
        measured(tmp_path, [], **layout)


def test_from_records_to_layers_vs30_and_a_reference(tmp_path):
    measured(tmp_path, [(love_velocity, band(7, 55))], kind=13)
    summary = run_step(tmp_path / "line.nearsurf", InvertDispersionSettings(reference_x=[20]))
    assert (summary["layers"], summary["wave"], summary["verdict"]) == (1, "s", "good")
    assert (summary["depths"], summary["velocities"]) == (
        pytest.approx([6], rel=0.04),
        pytest.approx([180, 400], rel=0.04),
    )
    assert summary["vs30"] == pytest.approx(30 / (6 / 180 + 24 / 400), rel=0.03)
    run_step(
        tmp_path / "line.nearsurf", nearsurf.ExportSettings(what="references", out=tmp_path / "known.csv")
    )
    known = read_csv(tmp_path / "known.csv")
    assert (known["x"], 0.02 < known["depth_1_sd"] < 0.6) == (20, True)
    with pytest.raises(InputError, match="No curve was measured within"):
        run_step(tmp_path / "line.nearsurf", InvertDispersionSettings(reference_x=[200]))


def curves_over(thickness, x, noise):
    """Errors are shared by four neighbouring picks, as on a ridge."""
    true = np.concatenate([love_velocity(FREQUENCY, each) for each in thickness])
    return DispersionCurves(
        x.repeat(len(FREQUENCY)), np.tile(FUNDAMENTAL, len(x)), np.tile(FREQUENCY, len(x)),
        true * (1 + 0.015 * noise.repeat(4)[: len(true)]), 0.015 * true, is_love=True,
    )  # fmt: skip


def test_a_section_follows_a_channel():
    x = 10.0 * np.arange(15)
    thickness = 6 + 4 * np.exp(-(((x - 70) / 30) ** 2))
    curves = curves_over(thickness, x, np.random.default_rng(0).standard_normal(200))
    assert invert_dispersion(curves, 1, None, FLAT, Monitor())[0].depth[0] == pytest.approx(
        thickness, rel=0.08
    )


def test_standard_deviations_are_neither_too_narrow_nor_too_wide():
    misses = []
    for seed in range(14):
        curves = curves_over([6.0], np.zeros(1), np.random.default_rng(seed).standard_normal(8))
        model = invert_dispersion(curves, 1, None, FLAT, Monitor())[0]
        misses += [
            (model.depth[0] - 6) / model.depth_sd[0],
            *((model.velocity - [[180], [400]]) / model.velocity_sd),
        ]
    assert 0.65 < np.sqrt(np.mean(np.square(misses))) < 1.4


def test_a_curve_that_no_layers_fit_is_bad():
    monitor, jagged = Monitor(), 250 + 70 * (-1.0) ** (np.arange(30) // 3)
    invert_dispersion(
        DispersionCurves(np.zeros(30), FUNDAMENTAL, FREQUENCY, jagged, 0.01 * jagged), 1, None, FLAT, monitor
    )
    assert "bad" in [check.verdict for check in monitor.checks]


def test_the_p_model_gives_vp():
    thickness, vs, vp = np.array([6.0]), np.array([180.0, 400.0]), np.array([1500.0, 1800.0])
    velocity = phase_velocities(thickness, vs, vp, FREQUENCY, FUNDAMENTAL)
    curves = DispersionCurves(np.zeros(30), FUNDAMENTAL, FREQUENCY, velocity, 0.01 * velocity)
    wet = LayeredModel(*FLAT, np.full((1, 2), 6.0), np.column_stack([vp, vp]))
    told, assumed = (
        invert_dispersion(curves, 1, each, FLAT, Monitor())[0].velocity[:, 0] for each in (wet, None)
    )
    assert told == pytest.approx(vs, rel=0.01)
    assert assumed != pytest.approx(vs, rel=0.02)
