import re
import runpy
import sys
from pathlib import Path

import pytest

import nearsurf
from nearsurf.core.monitor import Monitor
from nearsurf.project.project import Project
from nearsurf.synthetic.refraction import refraction_line

MANUAL = Path(__file__).parents[2] / "docs/python.md"


def test_the_examples_run_in_order(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shorter = refraction_line(Monitor(), stations=64)
    monkeypatch.setattr("nearsurf.steps.demo.refraction.refraction_line", lambda _: shorter)
    exec("\n".join(re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)), {})

    assert "Datum 200 m" in Path("results/statics.csv").read_text("utf-8")
    assert "Datum 150 m" in Path("statics.csv").read_text("utf-8")
    assert 'no model named "tomogram"' in capsys.readouterr().out
    monkeypatch.setattr(sys, "argv", ["repeat.py", "new.nearsurf"])
    runpy.run_path("repeat.py")
    nearsurf.run_step("new.nearsurf", nearsurf.ExportSettings(what="statics", out="again.csv"))
    assert (
        Path("again.csv").read_text("utf-8").splitlines()[-50:]
        == Path("statics.csv").read_text("utf-8").splitlines()[-50:]
    )


def test_the_main_job_reports_progress_and_writes_its_report(processed, tmp_path):
    stages = set()
    importing = nearsurf.ImportSettings(files=[processed.with_name("shots.sgy")])
    summary = nearsurf.run_line(
        tmp_path / "out",
        importing,
        picking=nearsurf.PickSettings(max_offset=400),
        modelling=nearsurf.DelayTimeSettings(name="mine"),
        progress=lambda stage, *_: stages.add(stage),
    )
    assert summary["pick"]["picks"] < summary["pick"]["traces"]
    assert summary["delay-time"]["name"] == "mine"
    assert Path(summary["report"]).read_bytes().startswith(b"%PDF")
    assert {"Drawing figures", "Writing the report"} <= stages


def test_an_exception_from_progress_stops_the_step_and_changes_nothing(processed):
    def give_up(*_):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        nearsurf.run_step(processed, nearsurf.PickSettings(), progress=give_up)
    with Project(processed) as project:
        assert [item.step for item in project.history()].count("pick") == 1


def test_settings_given_to_the_wrong_function_are_refused(processed):
    with pytest.raises(TypeError, match="calculate"):
        nearsurf.run_step(processed, nearsurf.InfoSettings(path=processed))
