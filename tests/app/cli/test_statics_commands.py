import numpy as np
import pytest
import segyio
from segyio import TraceField as Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.segy.writer import write_segy
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.statics.solution import Statics
from nearsurf.statics.stack import Stack
from nearsurf.steps.statics.foreign import ImportStaticsSettings, import_statics
from nearsurf.survey.traces import TraceTable
from tests.statics.reflection_lines import Design, ReflectionLine, rough_error
from tests.support.converted import converted_folder
from tests.support.grounds import flat_layer_times, read_csv, write_csv


def newest(path, kind, part):
    with Project(path) as project:
        return project.load(project.find(kind), part)


def imported(path, **settings):
    with Project(path) as project:
        return import_statics(project, ImportStaticsSettings(**settings), Monitor())


@pytest.fixture
def gradient(command, tmp_path):
    """Stations at 100 m on a grid whose slowness falls evenly, from 1/500 there to 1/2000 at 40 m."""
    x, z = (axis.ravel() for axis in np.meshgrid([0.0, 50, 100], [100.0, 70, 40]))
    grid = write_csv(tmp_path / "grid.csv", x=x, z=z, velocity=1 / (2e-3 - 2.5e-5 * (100 - z)))
    receiver_x = np.tile(np.arange(0.0, 101, 10), 2)
    traces = TraceTable.of(
        22,
        source_x=np.repeat([5.0, 95], 11),
        receiver_x=receiver_x,
        source_z=100,
        receiver_z=100,
        source_depth=4,
    )
    write_segy(
        tmp_path / "shots.sgy", traces, np.ones((22, 9)), 0.002, [], {Field.SourceUpholeTime: np.full(22, 10)}
    )
    command("import", tmp_path / "p.nearsurf", tmp_path / "shots.sgy", "--model", grid)
    return tmp_path / "p.nearsurf"


def time_down_to(depth):
    return 2e-3 * depth - 1.25e-5 * depth**2


@pytest.mark.parametrize(
    ("flags", "depth"),
    [
        (["--base-velocity", 1000], 40),
        (["--base-depth", 20], 20),
        (["--base-elevation", 70], 30),
        (["--base-depth", 5, "--intermediate-datum", 50], 50),
        (["--base-point", "100:70", "--base-point", "0:90"], np.linspace(10, 30, 11)),
        (["--elevation-only"], 0),
    ],
)
def test_a_grid_is_replaced_down_to_its_base(command, gradient, flags, depth):
    command("statics", gradient, "--datum", 120, "--replacement-velocity", 2000, "--no-upholes", *flags)
    expected = (20 + depth) / 2000 - time_down_to(depth)
    np.testing.assert_allclose(newest(gradient, Kind.STATICS, Statics).receivers.total, expected, atol=2e-6)


def test_a_floating_datum_and_uphole_times(command, gradient):
    command("statics", gradient, "--datum", 120, "--floating", "--base-depth", 20)
    statics = newest(gradient, Kind.STATICS, Statics)
    np.testing.assert_allclose(statics.receivers.floating_datum, 100)
    np.testing.assert_allclose(statics.receivers.total, statics.sources.total[0] - 0.010)


def test_uphole_times_from_sps_are_used_and_their_file_is_spared(command, refusal, gradient):
    holes = gradient.with_name("holes.sps")
    command("statics", gradient, "--base-depth", 20)
    command("export", gradient, "statics", holes)
    holes.write_text("\n".join(f"{line[:38]}12{line[40:]}" for line in holes.read_text().splitlines()))
    command("statics", gradient, "--base-depth", 20, "--uphole-file", holes)
    statics = newest(gradient, Kind.STATICS, Statics)
    np.testing.assert_allclose(statics.receivers.total, statics.sources.total[0] - 0.012)
    assert "holes.sps: This file is an input" in refusal(
        "export", gradient, "statics", holes.with_suffix(".rps")
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["statics", "--base-depth", 5, "--base-elevation", 70], "either a velocity"),
        (["statics", "--base-elevation", 10], "the model ends at 40 m"),
        (["statics", "--replaced-layers", 1], "is a grid"),
        (["statics", "--model-free"], "go with --raypath"),
        (["statics", "--raypath", "--floating"], "no floating setting"),
        (["stack", "--statics", "mine"], 'no statics solution named "mine"'),
        (["stack", "--first-time", 1, "--last-time", 0.5], "must end after it starts"),
        (["stack", "--velocity", 900, "--find-velocities"], "either named"),
        (["residual-statics"], "--statics none"),
    ],
)
def test_settings_that_cannot_be(refusal, gradient, arguments, words):
    assert words in refusal(arguments[0], gradient, *arguments[1:])


def test_statics_flatten_the_stack(command, processed, tmp_path):
    summary = command("stack", processed, "--first-time", 0.2, "--last-time", 0.7)
    assert summary["coherence"] > summary["baseline"]["coherence"] > 0

    def deepest_reflector():
        stack = newest(processed, Kind.STACK, Stack)
        late = stack.times > 0.52
        return stack.times[late][stack.samples[stack.fold.max(1) > 5][:, late].argmax(1)]

    assert np.ptp(deepest_reflector()) < 0.005
    plain = command("stack", processed, "--statics", "none")
    assert np.ptp(deepest_reflector()) > 0.015
    assert plain["velocity_field"] == summary["velocity_field"]

    command("export", processed, "stack", tmp_path / "stack.sgy")
    with segyio.open(tmp_path / "stack.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], newest(processed, Kind.STACK, Stack).samples)
        assert b"No statics" in file.text[0]


def test_picked_velocities_and_other_kinds_of_stack(command, processed, tmp_path):
    picks = ["--velocity-pick", "300:0.6:2300", "--velocity-pick", "300:0.3:2100"]
    assert command("stack", processed, "--kind", "shot", "--against", "elevation", *picks)["traces"] == 16
    assert command("stack", processed, "--kind", "receiver")["traces"] == 64
    command("export", processed, "velocities", tmp_path / "v.csv")
    table = read_csv(tmp_path / "v.csv")
    assert [table[name].tolist() for name in ("x", "time_s", "velocity")] == [
        [300, 300],
        [0.3, 0.6],
        [2100, 2300],
    ]


def test_a_kept_stack_does_not_outlive_the_source_statics_that_it_borrowed(command, processed):
    def start_time(datum):
        command("statics", processed, "--datum", datum, "--replacement-velocity", 2000)
        command("stack", processed, "--statics", "none", "--velocities", "stacking velocities")
        return newest(processed, Kind.STACK, Stack).first_sample_time

    command("stack", processed, "--vp-vs", 2, "--velocity", 2000)
    earlier = start_time(200)
    assert start_time(400) - earlier == pytest.approx(0.1, abs=0.004)


def test_residual_statics_undo_delays(command, tmp_path):
    line, path = ReflectionLine(Design(stations=72, delay=0.006)), tmp_path / "p.nearsurf"
    write_segy(tmp_path / "shots.sgy", line.survey.traces, line.samples, line.design.interval)
    command("import", path, tmp_path / "shots.sgy")
    summary = command("residual-statics", path, "--statics", "none")
    assert summary["after"]["power"] > 1.3 * summary["before"]["power"]
    assert rough_error(newest(path, Kind.STATICS, Statics).receivers.residual + line.receiver_delay) < 6e-4


def test_receivers_far_beyond_the_last_shot_get_no_false_residuals(command, shared, tmp_path):
    line, path = shared / "synthetic" / "refraction", tmp_path / "line.nearsurf"
    command("import", path, line / "shots.sgy", "--model", line / "truth.csv")
    command("statics", path, "--datum", 200)
    command("residual-statics", path)
    assert np.abs(newest(path, Kind.STATICS, Statics).receivers.residual).max() < 0.003


def test_records_without_reflections_say_so(command, refusal, tmp_path):
    line, path = ReflectionLine(Design(stations=48, reflectors=())), tmp_path / "p.nearsurf"
    write_segy(tmp_path / "shots.sgy", line.survey.traces, line.samples, line.design.interval)
    command("import", path, tmp_path / "shots.sgy")
    command("statics", path, "--elevation-only", "--replacement-velocity", 2000)
    assert "no reflections" in refusal("stack", path)
    assert "no reflections" in refusal("residual-statics", path)
    assert "no reflections" in command("report", path, tmp_path / "r.pdf")["no_stacks"]
    assert [result["kind"] for result in command("info", path)["results"]] == ["statics"]


def test_velocities_as_low_as_ground_roll_are_doubted(command, processed):
    command("statics", processed, "--replacement-velocity", 12000)
    assert "ground roll" in command("stack", processed, "--against", "datum statics 2")["warnings"][0]


def test_first_break_residuals_are_vertical_times_and_are_not_added_twice(command, tmp_path):
    source_x, receiver_x = (
        axis.ravel() for axis in np.meshgrid(np.arange(0.0, 201, 20), np.arange(1.0, 200, 4))
    )
    time = flat_layer_times(receiver_x - source_x, (500, 2000), (4,)) + 0.003 * (receiver_x == 101)
    picks, path = (
        write_csv(tmp_path / "p.csv", source_x=source_x, receiver_x=receiver_x, time_s=time),
        tmp_path / "line.nearsurf",
    )
    command("import", path, "--picks", picks)
    command("delay-time", path, "--layers", 1, "--delay-smoothing", 100)
    command("statics", path)
    thicker = 0.003 / np.sqrt(500.0**-2 - 2000.0**-2)
    static = -thicker * (1 / 500 - 1 / 2000)
    for _ in range(2):
        summary = command("residual-statics", path, "--method", "first-breaks")
        assert newest(path, Kind.STATICS, Statics).receivers.residual[25] == pytest.approx(static, abs=3e-4)
    assert "replace them" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("name", "flags", "within"),
    [
        ("s.csv", [], 1e-6),
        ("s.txt", ["--sign", "subtract"], 1e-5),
        ("s.sps", [], 5.01e-4),
        ("s.rps", ["--format", "sps0"], 5.01e-4),
    ],
)
def test_exported_statics_come_back(command, refusal, processed, name, flags, within):
    ours, path = newest(processed, Kind.STATICS, Statics), processed.with_name(name)
    command("export", processed, "statics", path, *flags)
    assert imported(processed, file=path)["rms_about_mean_ms"] <= 1e3 * within
    theirs = newest(processed, Kind.STATICS, Statics)
    np.testing.assert_allclose(theirs.sources.total, ours.sources.total, atol=within)
    np.testing.assert_allclose(theirs.receivers.total, ours.receivers.total, atol=within)
    assert "is an input" in refusal("export", processed, "statics", path)


def test_traces_carry_statics_and_are_not_corrected_twice_unawares(command, processed, small_line, tmp_path):
    ours, copy = newest(processed, Kind.STATICS, Statics), tmp_path / "copy.nearsurf"
    command("export", processed, "traces", tmp_path / "headers.sgy")
    command("export", processed, "traces", tmp_path / "applied.sgy", "--apply")
    with segyio.open(tmp_path / "headers.sgy", ignore_geometry=True) as file:
        np.testing.assert_allclose(file.trace.raw[:], small_line.samples, atol=1e-6)
        assert not file.attributes(Field.TotalStaticApplied)[:].any()

    command("import", copy, tmp_path / "applied.sgy")
    assert any("twice" in warning for warning in imported(copy)["warnings"])
    np.testing.assert_allclose(
        newest(copy, Kind.STATICS, Statics).receivers.total, ours.receivers.total, atol=5.01e-4
    )
    assert "twice" in command("stack", copy, "--velocity", 2300)["warnings"][0]
    assert "twice" in command("export", copy, "traces", tmp_path / "again.sgy", "--apply")["warnings"][0]


def test_statics_that_miss_stations(command, processed, tmp_path):
    command("export", processed, "statics", tmp_path / "s.txt")
    (tmp_path / "s.txt").write_text("\n".join((tmp_path / "s.txt").read_text().splitlines()[:-2]))
    with pytest.raises(InputError, match=r"miss 2 of the 64 receivers, at x = 620, 630 m.*--fill"):
        imported(processed, file=tmp_path / "s.txt")
    assert "interpolated" in imported(processed, file=tmp_path / "s.txt", fill=True)["warnings"][0]


def test_exports_that_cannot_be_leave_no_file(command, refusal, processed, tmp_path):
    out = tmp_path / "out"
    assert "--sign means nothing" in refusal(
        "export", processed, "statics", out / "s.csv", "--sign", "subtract"
    )
    assert "no statics to apply" in refusal(
        "export", processed, "traces", out / "t.sgy", "--apply", "--name", "none"
    )
    command("statics", processed, "--datum", 9000, "--replacement-velocity", 100)
    assert "does not fit" in refusal("export", processed, "statics", out / "s.sps")
    assert "byte" in refusal("export", processed, "traces", out / "t.sgy")
    assert not list(out.glob("*"))


@pytest.mark.parametrize("name", ["m.grd", "m.sgy", "m.vtk", "v.in"])
def test_an_exported_model_gives_the_same_statics(command, processed, name):
    flags = ["--datum", 150, "--replacement-velocity", 2400, "--intermediate-datum", 165]
    command("statics", processed, *flags)
    ours = newest(processed, Kind.STATICS, Statics)
    command("export", processed, "model", processed.with_name(name))
    command("import", processed, "--model", processed.with_name(name), "--name", "back")
    assert command("statics", processed, *flags)["model"] == "back"
    np.testing.assert_allclose(
        newest(processed, Kind.STATICS, Statics).receivers.total, ours.receivers.total, atol=5e-4
    )


@pytest.mark.parametrize("name", ["p.sgt", "p.vs", "tx.in"])
def test_exported_picks_come_back(command, processed, tmp_path, name):
    command("export", processed, "picks", tmp_path / name)
    command("import", tmp_path / "copy.nearsurf", "--picks", tmp_path / name)
    command("export", tmp_path / "copy.nearsurf", "picks", tmp_path / "back.csv")
    ours, back = (
        read_csv(processed.with_name("picks.csv"))["time_s"],
        read_csv(tmp_path / "back.csv")["time_s"],
    )
    np.testing.assert_allclose(back, ours[ours > 0], atol=1e-5)


def test_converted_waves(command, refusal, tmp_path_factory, tmp_path):
    path = converted_folder(tmp_path_factory) / "inverted.nearsurf"
    judged = command("statics", path, "--raypath")["stacks"]
    vertical = command("stack", path, "--statics", "vertical")
    shown = [vertical["flatness"], vertical["baseline"]["flatness"]]
    assert [judged["These statics"], judged["No receiver statics"]] == pytest.approx(shown, abs=2e-3)
    summary = command("stack", path, "--vp-vs", 2.5, "--first-time", 0.6)
    assert (summary["kind"], summary["baseline"]["statics"]) == ("receiver", "No receiver statics")
    assert summary["flatness"] > summary["baseline"]["flatness"]
    assert (
        summary["coherence"] > 0.2
    )  # with the polarity reversal left in, or undone twice, it would be near 0
    assert "Raypath-dependent statics" in command("report", path, tmp_path / "r.pdf")["pages"]

    assert "--apply" in refusal("export", path, "traces", tmp_path / "t.sgy")
    command("export", path, "traces", tmp_path / "t.sgy", "--apply")
    with segyio.open(tmp_path / "t.sgy", ignore_geometry=True) as file:
        assert b"Raypath-dependent receiver statics are APPLIED" in file.text[0]
        assert file.attributes(Field.TotalStaticApplied)[:].any()

    residual = command("residual-statics", path)
    assert (residual["vp_vs"], residual["source_rms_ms"]) == (2.5, 0)
    assert residual["after"]["flatness"] > residual["before"]["flatness"]
