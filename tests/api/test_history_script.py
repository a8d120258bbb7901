import ast
import gzip
import shutil
from pathlib import Path

import numpy as np
import pytest

import nearsurf
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.survey.picks import Origin, Picks
from tests.support.converted import converted_folder
from tests.support.scripts import run_script, state_of


def script_of(project, name="repeat.py"):
    out = project.parent / name
    return out, nearsurf.run_step(project, nearsurf.ScriptSettings(out=out))


def delay_picks(path, traces, seconds):
    with Project(path) as project, project.edit("Move picks") as edit:
        entry = project.find(Kind.PICKS)
        picks = project.load(entry, Picks)
        edit.revise(entry, [picks.updated(traces, picks.time[traces] + seconds, np.nan, Origin.MANUAL)])


def rename(path, kind, old, new):
    with Project(path) as project, project.edit(f"Rename {old}") as edit:
        edit.rename(project.find(kind, old), new)


def test_steps_are_repeated_with_their_settings_from_another_folder(processed, tmp_path):
    nearsurf.run_step(processed, nearsurf.PickSettings(phase="peak", corridor=["100:0.1", "600:0.3"]))
    nearsurf.run_step(
        processed, nearsurf.FaultsSettings(take_back=True, correct=True, picks_name="first breaks")
    )
    nearsurf.run_step(
        processed, nearsurf.TomographySettings(kind="layered", iterations=1, picks_name="first breaks")
    )
    nearsurf.run_step(processed, nearsurf.StaticsSettings(datum=120, name="low"))
    script, summary = script_of(processed, "scripts/repeat.py")
    assert summary["files"] == [str(script)]
    assert "run(nearsurf.StaticsSettings(datum=120.0, name='low'))" in script.read_text("utf-8")
    moved = processed.parent.rename(tmp_path / "moved")
    repeated = run_script(moved / "scripts/repeat.py", tmp_path / "new.nearsurf")
    assert state_of(repeated) == state_of(moved / processed.name)


def test_each_step_gets_the_picks_as_they_were_edited_then(processed):
    delay_picks(processed, np.arange(100, 160), 0.004)
    nearsurf.run_step(processed, nearsurf.DelayTimeSettings())
    delay_picks(processed, np.arange(300, 360), -0.004)
    nearsurf.run_step(processed, nearsurf.DelayTimeSettings())
    nearsurf.run_step(processed, nearsurf.StaticsSettings())
    delay_picks(processed, np.array([5]), 0.001)
    script, _ = script_of(processed)
    original = state_of(processed)
    assert len({state[2] for state in original if state[0] == Kind.MODEL}) == 3
    processed.unlink()

    repeated = run_script(script, processed.with_name("new.nearsurf"))
    assert state_of(repeated) == original
    assert state_of(run_script(script_of(repeated, "second.py")[0], processed)) == original


def test_copies_swapped_names_and_deletions_are_repeated(processed):
    nearsurf.run_step(processed, nearsurf.DelayTimeSettings(velocity_smoothing=50))
    rename(processed, Kind.MODEL, "delay time", "spare")
    rename(processed, Kind.MODEL, "delay time 2", "delay time")
    rename(processed, Kind.MODEL, "spare", "delay time 2")
    with Project(processed) as project, project.edit("Copy and delete") as edit:
        model = project.find(Kind.MODEL, "delay time")
        edit.add(Kind.MODEL, "copy", project.parts(model), model.provenance)
        edit.remove(project.find(Kind.STATICS))
    nearsurf.run_step(processed, nearsurf.StaticsSettings(model="delay time 2"))
    repeated = run_script(script_of(processed)[0], processed.with_name("new.nearsurf"))
    assert state_of(repeated) == state_of(processed)
    assert not any(outdated for *_, outdated in state_of(repeated))


def test_converted_waves_are_repeated(tmp_path_factory):
    project = converted_folder(tmp_path_factory) / "inverted.nearsurf"
    assert state_of(run_script(script_of(project)[0], project.with_name("new.nearsurf"))) == state_of(project)


def test_names_stay_text(processed):
    name = 'it\'s """\nraise SystemExit\r\u2028{x} \\'
    name = nearsurf.run_step(processed, nearsurf.StaticsSettings(name=name))["name"]
    rename(processed, Kind.STATICS, name, "plain")
    script, _ = script_of(processed)
    assert not any(isinstance(node, ast.Raise) for node in ast.walk(ast.parse(script.read_bytes())))
    assert state_of(run_script(script, processed.with_name("new.nearsurf"))) == state_of(processed)


def test_relinked_records_are_named_where_they_are_now(processed, tmp_path):
    (tmp_path / "archive").mkdir()
    records = shutil.move(processed.with_name("shots.sgy"), tmp_path / "archive")
    assert "shots.sgy is no longer there" in script_of(processed)[1]["warnings"][0]
    nearsurf.run_step(processed, nearsurf.RelinkSettings(places=[records]))
    script, summary = script_of(processed)
    assert summary["warnings"] == []
    assert state_of(run_script(script, tmp_path / "new.nearsurf")) == state_of(processed)


def test_a_script_leaves_an_existing_project_alone(processed):
    script, before = script_of(processed)[0], processed.read_bytes()
    with pytest.raises(SystemExit, match="exists"):
        run_script(script, processed)
    assert processed.read_bytes() == before


def test_edits_of_a_result_that_is_missing_are_refused(processed):
    delay_picks(processed, np.array([5]), 0.001)
    edits = script_of(processed)[1]["files"][1]
    rename(processed, Kind.PICKS, "first breaks", "other")
    with pytest.raises(nearsurf.InputError, match='"first breaks", which the project does not have'):
        nearsurf.repeat_edits(processed, edits, 1)
    with pytest.raises(nearsurf.InputError, match="no edits of number 2"):
        nearsurf.repeat_edits(processed, edits, 2)


def test_edits_that_an_earlier_release_did_not_keep_are_named(tmp_path):
    project = tmp_path / "line.nearsurf"
    project.write_bytes(
        gzip.decompress((Path(__file__).parents[1] / "project/format-1.nearsurf.gz").read_bytes())
    )
    delay_picks(project, np.array([5]), 0.001)
    script, summary = script_of(project)
    assert "# Not repeated: Move picks" in script.read_text("utf-8")
    assert any("leaves them out" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("written_anew", [False, True])
def test_a_released_script_and_its_project_still_repeat_the_work(tmp_path, written_anew):
    """Over 5 m of 500 m/s on 2,000 m/s; one pick was 20 ms late, and was mended by hand. Never write it anew."""
    shutil.unpack_archive(Path(__file__).with_name("released-script.zip"), tmp_path)
    script = script_of(tmp_path / "line.nearsurf", "new.py")[0] if written_anew else tmp_path / "repeat.py"
    with Project(run_script(script, tmp_path / "new.nearsurf")) as project:
        picks = project.load(project.find(Kind.PICKS, "mended"), Picks)
        assert picks.time[8] == pytest.approx(42 / 2000 + 0.02 * 0.9375**0.5)
        assert project.find(Kind.MODEL).provenance.summary["depths"] == pytest.approx([5], abs=0.2)


def test_only_a_python_file_is_written(processed):
    with pytest.raises(nearsurf.InputError, match=r"End its name in \.py"):
        script_of(processed, "shots.sgy")
