import json
import math

import pytest

import nearsurf
from nearsurf.core.checks import Check, Failure, Verdict
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.steps.verdicts import judged, judged_as_one
from nearsurf_app.main import main
from tests.support.two_waves import FAILED, PASSED, two_wave_project

FAILURE = Failure.at(40, "It is wrong.", "Mend it.")


@pytest.mark.parametrize(
    ("value", "verdict"),
    [(2, "good"), (2.1, "doubtful"), (5, "doubtful"), (5.1, "bad"), (math.inf, "bad"), (math.nan, "bad")],
)
def test_a_limit_holds_from_either_side_and_an_undefined_figure_fails(value, verdict):
    for check in (
        Check.at_most("misfit", value, 2, FAILURE, "ms", bad=5),
        Check.at_least("gain", -value, -2, FAILURE, "ms", bad=-5),
    ):
        assert (check.verdict, check.failure is None) == (verdict, verdict == "good")
        assert Check.from_json(json.loads(json.dumps(check.as_json(), allow_nan=False))) == check


def test_a_step_inherits_what_its_inputs_failed_and_names_the_first_culprit(tmp_path):
    project = two_wave_project(tmp_path)
    summary = nearsurf.run_step(project, nearsurf.StaticsSettings(wave="s", source_wave="s"))
    (inherited,) = [check for check in summary["checks"] if "inherited_from" in check]
    assert summary["verdict"] == "doubtful"
    assert inherited == FAILED.as_json() | {"inherited_from": "S picks"}
    with nearsurf.open_project(project) as line:
        assert line.result("statics", summary["name"]).verdict == "doubtful"
    assert "reciprocity" not in str(nearsurf.run_step(project, nearsurf.StaticsSettings(wave="p"))["checks"])


def test_a_check_made_afresh_replaces_the_inherited_one(tmp_path):
    with Project(two_wave_project(tmp_path)) as project:
        model = project.find(Kind.MODEL, "S model")
    afresh = Check.at_most(FAILED.name, 1, 3, FAILURE)
    assert judged([afresh], [model]) == {"verdict": "good", "checks": [afresh.as_json()]}
    whole = judged_as_one([judged([FAILED]), judged([PASSED], [model])])
    assert whole == {"verdict": Verdict.DOUBTFUL, "checks": [FAILED.as_json(), PASSED.as_json()]}


@pytest.mark.parametrize(("flags", "status"), [([], 0), (["--strict"], 3)])
def test_only_strict_turns_a_doubt_into_an_exit_status_and_the_result_is_kept(
    tmp_path, capsys, flags, status
):
    project = two_wave_project(tmp_path)
    assert (
        main(["statics", str(project), "--wave", "s", "--source-wave", "s", "--name", "new", *flags])
        == status
    )
    assert 'reciprocity, from "S picks": doubtful (9 ms, limit 3 ms)' in capsys.readouterr().out
    with nearsurf.open_project(project) as line:
        assert "new" in line.results()["name"]
