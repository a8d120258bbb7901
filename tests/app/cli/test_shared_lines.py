import numpy as np
import pytest

from tests.support.grounds import read_csv, write_csv


def test_traces_to_statics_on_the_synthetic_line(command, shared, tmp_path):
    line = shared / "synthetic/refraction"
    command("run", line / "shots.sgy", "--out", tmp_path, "--datum", 200, "--replacement-velocity", 2500)
    truth, model, statics = (
        read_csv(path) for path in (line / "truth.csv", tmp_path / "model.csv", tmp_path / "statics.csv")
    )
    shot_over = slice(100, 501)
    for found, column, limit in (
        (model["depth_1"], "depth_1", 0.05),
        (statics["static_ms"][101:], "static_ms", 0.02),
    ):
        true = truth[column][shot_over]
        assert np.sqrt(np.mean((found[shot_over] - true) ** 2)) < limit * abs(true.mean())


def test_our_picks_and_the_published_ones_give_the_same_statics(command, shared, tmp_path):
    line, flags = (
        shared / "field/fontaines-salees",
        ("--layers", 2, "--datum", 0, "--replacement-velocity", 3500),
    )
    command(
        "run",
        *sorted(line.glob("*.seg2")),
        "--geometry",
        line / "geometry.csv",
        "--out",
        tmp_path / "a",
        *flags,
    )
    command("run", "--picks", line / "picks.csv", "--out", tmp_path / "b", *flags)
    ours, theirs = (read_csv(tmp_path / name / "statics.csv")["static_ms"] for name in "ab")
    assert np.abs(ours - theirs).mean() < 0.7


def test_the_four_mistriggered_shots_are_found_and_corrected(command, shared, tmp_path):
    line, project = shared / "field/fontaines-salees", tmp_path / "p.nearsurf"
    geometry = read_csv(line / "geometry.csv")
    errors = 1e3 * (-0.2 - geometry.pop("first_sample_time_s")[::60])
    command(
        "import",
        project,
        *sorted(line.glob("*.seg2")),
        "--geometry",
        write_csv(tmp_path / "g.csv", **geometry),
    )
    command("pick", project)
    faults = command("faults", project, "--correct")["faults"]
    found = {fault["shot"]: fault["error_ms"] for fault in faults if fault["kind"] == "trigger"}
    assert found == pytest.approx(
        {shot + 1: errors[shot] for shot in np.flatnonzero(np.abs(errors) > 10)}, abs=2
    )
    assert [fault for fault in command("faults", project)["faults"] if fault["kind"] == "trigger"] == []
    assert command("faults", project, "--take-back")["corrections"] == 0


def test_a_drift_that_all_channels_share_is_not_taken_for_a_faint_head_wave(command, shared, tmp_path):
    command("run", shared / "formats/seg2/1000.DAT", "--out", tmp_path, "--no-report")
    time = read_csv(tmp_path / "picks.csv")["time_s"]
    assert len(time) == 24
    assert np.diff(time).min() > -0.001
    assert time[-1] == pytest.approx(0.0275, abs=0.001)
