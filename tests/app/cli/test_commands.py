import subprocess
import sys

import numpy as np
import pytest

import nearsurf
from nearsurf.steps.catalog import STEPS, load_step
from nearsurf.steps.settings import describe
from nearsurf_app.cli.commands import build_command
from nearsurf_app.cli.dispatch import COMMANDS
from nearsurf_app.main import main
from tests.support.grounds import read_csv, write_csv, write_flat_layer_picks


def test_the_demonstration_recovers_its_true_model_without_a_display(tmp_path, capsys):
    assert main(["demo", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    assert "100%" in printed.err
    for name in ("picks.csv", "model.csv", "statics.csv", "fit.png", "model.png", "statics.png"):
        assert str(tmp_path / name) in printed.out
        assert (tmp_path / name).stat().st_size > 1000
    found, true = read_csv(tmp_path / "model.csv"), read_csv(tmp_path / "demo-true-model.csv")
    for column in ("depth_1", "velocity_0", "velocity_1"):
        assert np.mean(np.abs(found[column] / np.interp(found["x"], true["x"], true[column]) - 1)) < 0.04

    before = (tmp_path / "line.nearsurf").read_bytes()
    assert main(["demo", str(tmp_path)]) == 0
    again = capsys.readouterr()
    assert "built before" in again.err
    assert (again.out, (tmp_path / "line.nearsurf").read_bytes()) == (printed.out, before)


def test_statics_of_the_worked_example(command, tmp_path):
    geometry = write_csv(
        tmp_path / "g.csv", source_x=[0], source_z=[300], source_depth=[15], receiver_x=[50], receiver_z=[300]
    )
    model = write_csv(
        tmp_path / "m.csv",
        x=[0, 50],
        surface_z=[300] * 2,
        depth_1=[60] * 2,
        velocity_0=[1500] * 2,
        velocity_1=[2500] * 2,
    )
    project = tmp_path / "p.nearsurf"
    command("import", project, "--geometry", geometry, "--model", model)
    command("statics", project, "--datum", 200, "--replacement-velocity", 2500)
    command("export", project, "statics", tmp_path / "s.csv")
    table = read_csv(tmp_path / "s.csv")
    assert table["kind"].tolist() == ["source", "receiver"]
    assert table["static_ms"].tolist() == [-46, -56]
    assert table["elevation_ms"].tolist() == [-34, -40]
    assert table["weathering_ms"].tolist() == [-12, -16]


def test_results_are_named_and_a_command_agrees_with_python(command, tmp_path):
    project = tmp_path / "p.nearsurf"
    command("import", project, "--picks", write_flat_layer_picks(tmp_path / "in.csv"), "--name", "mine")
    first = command("delay-time", project, "--picks-name", "mine", "--name", "a", "--crossover", "-2:1:21")
    second = nearsurf.run_step(project, nearsurf.DelayTimeSettings(name="a", crossovers=[(-2, 1, 21)]))
    assert second == first | {"name": "a 2"}
    assert first["depths"] == pytest.approx([8], rel=0.01)
    assert command("statics", project, "--model", "a", "--datum", "-2e1")["model"] == "a"
    assert [result["name"] for result in command("info", project)["results"]] == [
        "mine",
        "a",
        "a 2",
        "datum statics",
    ]


def test_what_is_exported_can_be_imported(command, processed, tmp_path):
    copy, tables = (
        tmp_path / "copy.nearsurf",
        {what: tmp_path / f"{what}.csv" for what in ("geometry", "picks", "model")},
    )
    for what, path in tables.items():
        command("export", processed, what, path)
    command(
        "import",
        copy,
        processed.with_name("shots.sgy"),
        *(f"--{what}={path}" for what, path in tables.items()),
    )
    for what, path in tables.items():
        command("export", copy, what, tmp_path / "again.csv")
        np.testing.assert_equal(read_csv(tmp_path / "again.csv"), read_csv(path))


def test_info_of_a_file(command, processed, small_line):
    summary = command("info", processed.with_name("shots.sgy"), "--amplitudes")
    assert [summary[key] for key in ("traces", "samples", "interval_s", "first_sample_time_s")] == [
        1024,
        451,
        0.002,
        0,
    ]
    assert summary["sum"] == pytest.approx(small_line.samples.sum(dtype=float))


def test_run_again_adds_results_but_will_not_mix_lines(command, refusal, tmp_path):
    picks, out = write_flat_layer_picks(tmp_path / "a.csv"), tmp_path / "out"
    command("run", "--picks", picks, "--out", out)
    assert (
        command("run", "--picks", picks, "--out", out, "--datum", 5)["statics"]["name"] == "datum statics 2"
    )
    assert "two lines must not mix" in refusal(
        "run", "--picks", write_flat_layer_picks(tmp_path / "b.csv"), "--out", out
    )
    assert "would be overwritten" in refusal("run", "--picks", out / "picks.csv", "--out", out)


@pytest.mark.parametrize("target", ["shots.sgy", "line.nearsurf"])
def test_an_input_is_never_written_to(refusal, processed, target):
    before = processed.with_name(target).read_bytes()
    assert "is an input" in refusal(
        "export", processed, "picks", processed.with_name(target), "--format", "csv"
    )
    assert processed.with_name(target).read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["delay-time", "{}", "--layers", "7"], "Refractors (--layers) cannot be '7'"),
        (["statics", "{}", "--datum", "nan"], "finite number"),
        (["statics", "{}", "--model", "other"], 'no model named "other"'),
        (["pick", "{}", "--min-offset", "50", "--max-offset", "20"], "less than the farthest"),
        (["export", "{}", "statics", "{}.doc"], 'no format ".doc"'),
        (["pick", "{}.missing"], "does not exist"),
        (["stattics"], 'Did you mean "statics"?'),
    ],
)
def test_bad_arguments_change_nothing(refusal, processed, arguments, words):
    before = processed.read_bytes()
    assert words in refusal(*(argument.format(processed) for argument in arguments))
    assert processed.read_bytes() == before


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_explains_itself(name):
    parser, _ = build_command(name)
    assert parser.description
    assert "--json" in parser.format_help()


@pytest.mark.parametrize("name", STEPS)
def test_every_step_is_public_and_every_setting_has_help(name):
    settings = load_step(name).settings
    assert getattr(nearsurf, settings.__name__) is settings
    assert [info.name for info in describe(settings) if not info.help] == []


def test_help_loads_neither_the_engine_nor_qt():
    script = "import sys, nearsurf_app.main; print({'numpy', 'PySide6'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_table_that_a_step_read_is_an_input_too(command, refusal, processed):
    table = processed.with_name("theirs.csv")
    command("export", processed, "statics", table)
    command("import-statics", processed, table)
    assert "is an input" in refusal("export", processed, "statics", table)


def test_too_few_picks_name_the_project(command, refusal, tmp_path):
    table = write_csv(tmp_path / "few.csv", source_x=[0, 0], receiver_x=[5, 10], time_s=[0.01, 0.02])
    command("import", tmp_path / "p.nearsurf", "--picks", table)
    assert "p.nearsurf: There are too few picks" in refusal("delay-time", tmp_path / "p.nearsurf")
