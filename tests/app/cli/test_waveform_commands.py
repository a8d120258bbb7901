import csv
import shutil

import numpy as np
import pytest
import segyio

from nearsurf.core.errors import CancelledError
from nearsurf.core.monitor import Monitor
from nearsurf.models.grid import GridModel
from nearsurf.project.contents import load_survey
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.steps.demo.early_arrival import START
from nearsurf.steps.waveform.invert import invert
from nearsurf.steps.waveform.invert_settings import WaveformSettings
from nearsurf.steps.waveform.runs import checkpoint_path, load_checkpoint
from nearsurf.survey.traces import TraceEdits
from tests.support.early_arrival import new_project, shot_line

REFLECTION = ("--time", 1.21, "--velocity", 2590)


@pytest.fixture
def path(tmp_path):
    return new_project(tmp_path)


@pytest.fixture
def quick(path):
    return (
        "--wavelet",
        path.with_name("demo-wavelet.csv"),
        "--top",
        "absorbing",
        "--band",
        "6:10",
        "--iterations",
        4,
    )


def rows(table):
    return list(csv.DictReader(line for line in table.read_text().splitlines() if not line.startswith("#")))


def velocity(path, name):
    with Project(path) as project:
        return project.load(project.find(Kind.MODEL, name), GridModel).velocity


class Interrupter(Monitor):
    """Cancels at the second iteration, having copied what a crash just then would have left."""

    def __init__(self, folder):
        super().__init__()
        self.folder = folder

    def on_preview(self, run):
        if run.inversion.history[-1].number == 2:
            shutil.copytree(self.folder, self.folder.with_name(f"{self.folder.name}-crashed"))
            self.cancel()


def interrupt(path, **changes):
    given = {"wavelet": path.with_name("demo-wavelet.csv"), "top": "absorbing", "bands": ["6:10"]}
    settings = WaveformSettings(iterations=4, **given | changes)
    with Project(path) as project:
        with pytest.raises(CancelledError):
            invert(project, settings, Interrupter(path.parent))
        assert project.undo_action is None
        return checkpoint_path(project), load_checkpoint(project)


def test_an_inversion_fits_shots_that_it_never_saw_and_feeds_statics(command, path, quick):
    command("rrsd", path, *REFLECTION)
    found = command("waveform", path, *quick, "--hold-out", 2)
    assert found["misfit"] < 0.2 * found["start_misfit"]
    assert found["misfit"] < found["held_out_misfit"] < 0.5 * found["start_held_out_misfit"]
    assert found["rrsd_rms_ms"] < 0.7 * found["start_rrsd_rms_ms"]
    assert command("statics", path)["model"] == "waveform"
    assert not command("waveform", path, *quick[:-1], 0, "--no-rrsd")["rrsd"]
    assert not list(path.parent.glob("*.checkpoint"))


def test_an_inversion_is_kept_although_its_held_out_shot_is_dead(command, path, quick):
    with Project(path) as project, project.edit("Kill") as edit:
        survey = load_survey(project)
        edit.put(Kind.TRACE_EDITS, [TraceEdits(killed=survey.shot == 4, flipped=np.zeros(len(survey), bool))])
    found = command("waveform", path, *quick[:-1], 1, "--hold-out", 8)
    assert found["misfit"] < found["start_misfit"]
    assert any("held-out shots give no misfit" in warning for warning in found["warnings"])


def test_a_result_that_leaves_the_picks_is_warned_of(command, path, quick):
    geometry, picks = path.with_name("geometry.csv"), path.with_name("picks.csv")
    command("export", path, "geometry", geometry)
    command("predict", path, "--picks", geometry, "--out", picks)
    command("import", path, "--picks", picks)
    assert not command("waveform", path, *quick[:-1], 0, "--window-on", "model")["warnings"]
    found = command("waveform", path, *quick, "--start", "start")
    assert found["window_on"] == "picks"
    assert found["start_rms_ms"] < 0.1 < found["rms_ms"]
    assert "fits the picks worse" in found["warnings"][0]


def test_the_demonstration_steadies_the_reflector(command, tmp_path):
    found = command("demo", tmp_path, "--case", "early-arrival", "--no-window")
    assert found["migrate"]["depth_spread_m"] < 0.4 * found["migrate-start"]["depth_spread_m"]
    assert found["statics"]["model"] == "waveform"


def test_a_run_resumes_to_the_same_model_after_a_cancel_or_a_crash(command, path, quick):
    before = path.read_bytes()
    checkpoint, _ = interrupt(path)
    assert path.read_bytes() == before
    crashed = path.parent.with_name(f"{path.parent.name}-crashed") / path.name
    for project in (path, crashed):
        found = command("waveform", project, "--unfinished", "resume", "--name", "resumed")
        assert (found["complete"], found["iterations_done"]) == (True, 4)
    assert not checkpoint.exists()
    command("waveform", path, "--start", "start", *quick)
    for project in (path, crashed):
        np.testing.assert_allclose(velocity(project, "resumed"), velocity(path, "waveform"), rtol=1e-5)


def test_a_resumed_run_is_what_its_line_of_history_gives(command, path):
    """Although a newer model and RRSD came meanwhile. The bound makes the start cycle-skipped, and stays active."""
    interrupt(path, bands=["9:14", "10:15"], min_velocity=1900)
    command("import", path, "--model", path.with_name("demo-true-grid.csv"))
    command("rrsd", path, *REFLECTION)
    again = shutil.copy(path, path.with_name("again.nearsurf"))
    resumed = command("waveform", path, "--unfinished", "resume", "--name", "resumed")
    with Project(path) as project:
        stored = project.history()[-1].settings
    with Project(again) as project:
        settings = WaveformSettings(**stored | {"wavelet": path.with_name(stored["wavelet"])})
        repeated = invert(project, settings, Monitor())
    assert {key: resumed[key] for key in repeated} == repeated
    assert "cycle-skipped" in resumed["warnings"][0]
    np.testing.assert_allclose(velocity(path, "resumed"), velocity(again, "resumed"), rtol=1e-6)


def test_a_run_does_not_resume_on_traces_that_were_killed_meanwhile(refusal, path):
    interrupt(path)
    with Project(path) as project, project.edit("Kill traces") as edit:
        edits = TraceEdits.none(len(shot_line().traces))
        edits.killed[:20] = True
        edit.put(Kind.TRACE_EDITS, [edits])
    assert "have changed" in refusal("waveform", path, "--unfinished", "resume")


def test_the_last_iteration_can_be_kept_when_the_run_cannot_go_on(command, refusal, path):
    _, run = interrupt(path)
    assert "keeps its own settings" in refusal("waveform", path, "--unfinished", "resume", "--band", "5:9")
    with Project(path) as project, project.edit("Delete") as edit:
        edit.remove(project.find(Kind.MODEL))
    assert "have changed" in refusal("waveform", path, "--unfinished", "resume")
    found = command("waveform", path, "--unfinished", "keep")
    assert (found["complete"], found["iterations_done"]) == (False, 2)
    np.testing.assert_array_equal(velocity(path, "waveform"), run.inversion.model.velocity)
    assert "no unfinished" in refusal("waveform", path, "--unfinished", "keep")


def test_a_damaged_checkpoint_is_reported_and_can_be_discarded(command, refusal, path):
    path.with_name("line.nearsurf.checkpoint").write_text("torn")
    assert "cannot be read" in refusal("waveform", path, "--unfinished", "resume")
    assert command("waveform", path, "--unfinished", "discard")["discarded"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--rrsd"], "no RRSD"),
        (["--no-rrsd", "--rrsd-use", "alone"], "switched off"),
        (["--band", "10:6"], "is empty"),
        (["--band", "10"], "LOW:HIGH"),
        (["--iterations", -1], "--iterations"),
        (["--hold-out", 20], "only 8 shots"),
        (["--window-on", "picks"], "no P-wave pick set"),
        (["--band", "6:10", "--time-step", 0.02], "unstable"),
        (["--band", "6:10", "--memory", 1e-4], "needs"),
    ],
)
def test_an_inversion_that_cannot_work_is_refused(refusal, path, flags, words):
    assert words in refusal("waveform", path, *flags)
    assert not list(path.parent.glob("*.checkpoint"))


def test_simulating_the_true_ground_gives_the_early_arrivals_of_the_line(command, path):
    out, line = path.with_name("shots.sgy"), shot_line()
    command("import", path, "--model", path.with_name("demo-true-grid.csv"))
    shape = ("--shape", "gaussian-derivative", "--frequency", 22, "--top", "absorbing")
    command("simulate", path, "--out", out, *shape, "--duration", 0.6, "--interval", 0.002)
    with segyio.open(out, ignore_geometry=True) as written:
        samples = written.trace.raw[:]
        np.testing.assert_array_equal(
            written.attributes(segyio.TraceField.FieldRecord)[:], line.traces.record
        )
        np.testing.assert_array_equal(
            written.attributes(segyio.TraceField.offset)[:], line.traces.receiver_x - line.traces.source_x
        )
    assert (
        min(np.corrcoef(made, known[:301])[0, 1] for made, known in zip(samples, line.samples, strict=True))
        > 0.9
    )


def test_simulated_records_reach_past_the_first_arrivals_and_spare_the_inputs(command, refusal, path):
    found = command("simulate", path, "--out", path.with_name("shots.sgy"))
    assert 900 / 2500 < found["duration"] < 1.5
    assert command("info", found["file"])["samples"] == found["samples"]
    wavelet = path.with_name("demo-wavelet.csv")
    assert "an input" in refusal("simulate", path, "--out", path.with_name("demo-early-arrival.sgy"))
    assert "is the wavelet" in refusal("simulate", path, "--out", wavelet, "--wavelet", wavelet)
    wavelet.write_text("time,amplitude\n0,0\n2,1\n4,-1\n6,0\n")
    assert "time_ms" in refusal("simulate", path, "--out", found["file"], "--wavelet", wavelet)


def test_elastic_records_have_two_labelled_components_and_the_ground_roll_of_the_s_model(
    command, refusal, path
):
    out, table = path.with_name("elastic.sgy"), path.with_name("half-space.csv")
    elastic = ("simulate", path, "--out", out, "--elastic", "--frequency", 6, "--duration", 0.9, "--qs", 100)
    assert "no S-wave model" in refusal(*elastic)
    assert "--elastic" in refusal("simulate", path, "--out", out, "--vp-vs", 2)
    assert "free surface" in refusal(*elastic, "--vp-vs", 2, "--top", "absorbing")
    for wave, velocity in (("p", 1732), ("s", 1000)):
        rows = "".join(f"{x},0,30,{velocity},{velocity}\n" for x in (0, 1000))
        table.write_text(f"x,surface_z,depth_1,velocity_0,velocity_1\n{rows}")
        command("import", path, "--model", table, "--wave", wave, "--name", wave)

    def written():
        with segyio.open(out, ignore_geometry=True) as file:
            fields = segyio.TraceField.TraceIdentificationCode, segyio.TraceField.offset
            return file.trace.raw[:], file.samples / 1e3, *(file.attributes(field)[:] for field in fields)

    assert command(*elastic)["s_model"] == "s"
    samples, time, code, offset = written()
    assert (code == 12).sum() == (code == 14).sum() == len(shot_line().traces)
    far = (np.abs(offset) > 250) & (np.abs(offset) < 500)
    vertical, inline = samples[far & (code == 12)], samples[far & (code == 14)]
    arrival = time[np.hypot(vertical, 1.47 * inline).argmax(1)] - 1.25 / 6
    assert np.median(np.abs(offset[far & (code == 12)]) / arrival) == pytest.approx(919, rel=0.03)
    # Ground roll is retrograde: at its deepest the ground moves away from the source.
    assert (np.sign((np.cumsum(vertical, 1) * inline).sum(1)) == np.sign(offset[far & (code == 14)])).all()
    command(*elastic, "--vp-vs", 1.732)
    assert np.linalg.norm(written()[0] - samples) < 1e-3 * np.linalg.norm(samples)


def test_the_verdict_comes_from_shots_that_are_left_out_unasked(command, refusal, path, quick):
    def gain(*flags):
        checks = command("waveform", path, "--start", "start", *quick, *flags)["checks"]
        return next((check["verdict"] for check in checks if "left out" in check["name"]), None)

    assert gain() == "good"
    assert gain("--hold-out", 0, "--iterations", 1) is None
    assert "none to invert" in refusal("waveform", path, "--hold-out", 1)
    # Records of noise alone can be fitted a little, but what fits some shots does not fit another.
    noise, records = np.random.default_rng(1), path.with_name("demo-early-arrival.sgy")
    with segyio.open(records, "r+", ignore_geometry=True) as file:
        file.trace[:] = noise.normal(size=file.trace.raw[:].shape).astype(np.float32)
    noisy = path.with_name("noise.nearsurf")
    command("import", noisy, records, "--model", path.with_name(START), "--name", "start")
    failed = [
        each["name"] for each in command("waveform", noisy, *quick)["checks"] if each["verdict"] != "good"
    ]
    assert {"Misfit of shots left out, over the start's", "Early arrivals unexplained"} <= set(failed)


def test_exported_rrsd_follow_the_true_ground_and_can_be_edited(command, refusal, path):
    table, edited = path.with_name("rrsd.csv"), path.with_name("edited.csv")
    command("import", path, "--model", path.with_name("demo-true-grid.csv"))
    command("rrsd", path, *REFLECTION)
    command("export", path, "rrsd", table)
    first = rows(table)
    assert np.corrcoef([[float(row[key]) for row in first] for key in ("rrsd_ms", "modelled_ms")])[0, 1] > 0.7
    edited.write_text("\n".join(table.read_text().splitlines()[:-10]))
    command("rrsd", path, *REFLECTION, "--table", edited)
    command("export", path, "rrsd", table)
    kept = ("shot", "receiver_x", "next_receiver_x", "rrsd_ms", "quality")
    assert [[row[key] for key in kept] for row in rows(table)] == [
        [row[key] for key in kept] for row in first[:-10]
    ]
    edited.write_text("shot,receiver_x,next_receiver_x,rrsd_ms\n1,20,40,1.5\n")
    assert "no receiver at 20 m" in refusal("rrsd", path, *REFLECTION, "--table", edited)


def test_a_migration_puts_the_reflector_at_its_depth_in_every_export(command, refusal, path, quick):
    assert "no reflection" in refusal("migrate", path)
    command("rrsd", path, *REFLECTION)
    command("waveform", path, *quick)
    found = command("migrate", path, "--cell", 10)
    assert found["top"] == "absorbing"
    assert found["reflector_z"] == pytest.approx(-1500, abs=40)
    out = path.with_name("image.sgy")
    for form in ("segy", "gathers"):
        command("export", path, "image", out, "--format", form)
        with segyio.open(out, ignore_geometry=True) as written:
            assert written.samples[(written.trace.raw[:] ** 2).sum(0).argmax()] == pytest.approx(1500, abs=40)
    command("export", path, "image", out.with_suffix(".csv"))
    deviations = [float(row["deviation_m"]) for row in rows(out.with_suffix(".csv")) if row["deviation_m"]]
    assert np.sqrt(np.mean(np.square(deviations))) == pytest.approx(found["depth_spread_m"], abs=0.01)
