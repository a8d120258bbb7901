from dataclasses import replace

import numpy as np
import pytest
import segyio

import nearsurf
from nearsurf.core.checks import Check, Failure
from nearsurf.core.waves import Wave
from nearsurf.formats.recognition import stated_wave
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.steps.settings import validated
from nearsurf.survey.picks import Picks
from tests.support.grounds import read_csv
from tests.support.two_waves import add_copy, two_wave_project

WITH_NOTES = [
    ("picks", "csv"), ("picks", "sgt"), ("model", "csv"), ("model", "grid-csv"), ("model", "vtk"),
    ("model", "segy"), ("statics", "csv"), ("statics", "columns"), ("statics", "sps"), ("statics", "sps0"),
    ("traces", "segy"), ("picks", "segy"), ("model", "dxf"),
]  # fmt: skip


@pytest.fixture
def path(tmp_path):
    return two_wave_project(tmp_path)


def export(path, what, out="out.csv", **settings):
    return nearsurf.run_step(path, nearsurf.ExportSettings(what=what, out=path.with_name(out), **settings))


def words_of(file):
    """Without the line breaks and line numbers of a header."""
    content = file.read_bytes()
    if content[0] == 0xC3:
        lines = [content[at + 4 : at + 80].decode("cp037") for at in range(0, 3200, 80)]
    else:
        lines = [line.removeprefix("H26") for line in content.decode().splitlines()]
    return " ".join(" ".join(lines).split())


@pytest.mark.parametrize(
    ("what", "wave", "name"),
    [
        ("picks", None, "S picks"), ("picks", "p", "P picks"), ("model", None, "S model"),
        ("model", "p", "P model"), ("statics", None, "S statics"), ("statics", "p", "P statics"),
        ("traces", None, "S statics"), ("traces", "p", "P statics"),
    ],
)  # fmt: skip
def test_an_unnamed_result_is_the_newest_that_fits(path, what, wave, name):
    summary = export(path, what, "out.sgy" if what == "traces" else "out.csv", wave=wave)
    assert (summary["name"], summary["wave"]) == (name, name[0].lower())
    assert any("give --wave p" in each for each in summary["warnings"]) == (name == "S statics")


def test_the_newest_statics_of_any_wave_are_applied_as_in_the_first_release(path):
    assert export(path, "traces", "out.sgy", apply=True)["name"] == "S statics"
    assert export(path, "traces", "out.sgy", apply=True, wave="p")["name"] == "P statics"


@pytest.mark.parametrize(
    ("what", "settings", "words"),
    [
        ("model", {"name": "S model", "wave": "p"}, 'is an S-wave model.*Name one of "P model"'),
        ("traces", {"name": "P statics", "wave": "s"}, "is a P-wave statics solution"),
        ("dtau", {"wave": "p"}, "no P-wave Δτ pick set"),
        ("geometry", {"wave": "p"}, "same for both"),
    ],
)
def test_the_wrong_wave_is_refused(path, what, settings, words):
    with pytest.raises(nearsurf.InputError, match=words):
        export(path, what, "out.sgy" if what == "traces" else "out.csv", **settings)
    assert not list(path.parent.glob("out.*"))


@pytest.mark.parametrize(("what", "form"), WITH_NOTES)
def test_a_file_states_its_wave_and_verdict(path, what, form):
    file = path.with_name("out.sps" if "sps" in form else "out")
    good = export(path, what, file.name, format=form, wave="p")
    assert (good["verdict"], stated_wave(file)) == ("good", Wave.P)
    assert "OUT OF DATE" not in words_of(file)
    assert "Wave: P" in words_of(file)
    assert "Verdict: good." in words_of(file)
    assert "S-wave" not in words_of(file)
    assert not any("verdict" in each for each in good["warnings"])

    doubtful = export(path, what, file.name, format=form, wave="s")
    assert (doubtful["verdict"], stated_wave(file)) == ("doubtful", Wave.S)
    assert [check["name"] for check in doubtful["checks"]] == ["misfit", "reciprocity"]
    assert "verdict doubtful. It failed: reciprocity (x = 40 m)" in doubtful["warnings"][-1]
    assert "Verdict: doubtful. Failed: reciprocity." in words_of(file)
    assert ("S-wave velocities." in words_of(file)) == (what == "model")
    if form != "vtk":
        assert "Where: x = 40 m. Pick it again." in words_of(file)


@pytest.mark.parametrize("form", ["csv", "columns", "sps"])
def test_converted_statics_count_as_s_and_name_each_end(path, form):
    add_copy(path, Kind.STATICS, "S statics", "converted", Wave.PS)
    summary = export(path, "statics", "out.sps", format=form, wave="s")
    text = path.with_name("out.sps").read_text()
    assert "Wave: P at the sources, S at the receivers" in text
    assert stated_wave(path.with_name("out.sps")) is Wave.PS
    assert (summary["verdict"], summary["checks"]) == (None, [])
    assert "Verdict: not checked." in text


@pytest.mark.parametrize(
    ("what", "out"), [("picks", "p.vs"), ("picks", "tx.in"), ("model", "m.grd"), ("model", "v.in")]
)
def test_a_format_without_notes_warns_for_s(path, what, out):
    assert export(path, what, out, wave="p")["warnings"] == []
    wave, verdict = export(path, what, out, wave="s")["warnings"]
    assert "S-wave" in wave
    assert "no room" in verdict


def test_many_failed_checks_do_not_push_the_sign_out_of_a_text_header(path):
    failure = Failure(30 * "Wrong. ", "Mend it.")
    checks = [Check.at_most(f"check {number}", 9, 1, failure, bad=5) for number in range(12)]
    add_copy(path, Kind.STATICS, "P statics", "poor", Wave.P, checks)
    assert "Do not use it" in export(path, "traces", "out.sgy")["warnings"][-1]
    text = words_of(path.with_name("out.sgy"))
    assert all(
        each in text for each in ("Verdict: bad.", "check 11.", "recorded time + static", "Datum 90 m")
    )


@pytest.mark.parametrize("out", ["out.csv", "out.txt"])
def test_statics_with_failed_checks_are_imported_again(path, out):
    export(path, "statics", out, wave="s")
    assert nearsurf.run_step(path, nearsurf.ImportStaticsSettings(file=path.with_name(out)))["datum"] == 90


def test_components_go_with_picks_geometry_and_traces(path, processed):
    export(path, "picks")
    assert read_csv(path.with_name("out.csv"))["component"].tolist() == 24 * ["cross-line"]
    export(processed, "geometry")
    assert "component" not in read_csv(processed.with_name("out.csv"))

    nearsurf.run_step(path, nearsurf.ImportSettings(components="in-line,vertical"))
    export(path, "geometry")
    assert read_csv(path.with_name("out.csv"))["component"].tolist() == 24 * ["in-line", "vertical"]
    assert "also to the in-line ones" in export(path, "traces", "out.sgy", wave="p")["warnings"][0]
    with segyio.open(path.with_name("out.sgy"), ignore_geometry=True) as file:
        assert np.array_equal(file.attributes(29)[:], 24 * [14, 12])


@pytest.mark.parametrize(("what", "form"), [*WITH_NOTES, ("model", "surfer")])
def test_a_file_says_that_its_result_is_out_of_date(path, what, form):
    with Project(path) as project, project.edit("Lose an input") as edit:
        entry = project.newest(Kind.STATICS if what == "traces" else Kind(what), wave=Wave.P)
        edit.revise(entry, project.parts(entry), replace(entry.provenance, inputs={"gone": ""}))
    file = path.with_name("out.sps" if "sps" in form else "out")
    summary = export(path, what, file.name, format=form, wave="p")
    (warning,) = (each for each in summary["warnings"] if "out of date" in each)
    assert summary["outdated"]
    assert ("OUT OF DATE" in words_of(file)) == ("no room" not in warning) == (form != "surfer")


@pytest.mark.parametrize(
    ("place", "byte", "per_second"), [(None, 237, 1e6), ("233", 233, 1e3), ("111", 111, 1e3)]
)
def test_picks_go_into_trace_headers(path, place, byte, per_second):
    export(path, "picks", "out.sgy", wave="p", header_bytes=place)
    with Project(path) as project:
        time = project.load(project.find(Kind.PICKS, "P picks"), Picks).time
    with segyio.open(path.with_name("out.sgy"), ignore_geometry=True) as file:
        assert file.attributes(byte)[:] == pytest.approx(per_second * np.nan_to_num(time), abs=0.501)
    assert np.isnan(time).sum() == 24
    assert f"First breaks in bytes {byte}-" in words_of(path.with_name("out.sgy"))


@pytest.mark.parametrize(
    ("what", "settings", "words"),
    [
        ("traces", {"header_bytes": "233"}, "Give two"),
        ("traces", {"header_bytes": "233,233:us"}, "Give two"),
        ("picks", {"header_bytes": "233,237"}, "Give one"),
        ("picks", {"header_bytes": "234"}, "no field .* starts at byte 234"),
        ("picks", {"header_bytes": "109"}, "what, where or when"),
        ("picks", {"header_bytes": "111:us"}, "only milliseconds"),
        ("picks", {"header_bytes": "237:s"}, "should be a byte"),
        ("model", {"whole_ms": True}, "--whole-ms means nothing"),
    ],
)
def test_bytes_that_cannot_hold_it_are_refused(path, what, settings, words):
    values = {"what": what, "out": path.with_name("out.sgy")} | settings
    with pytest.raises(nearsurf.InputError, match=words):
        nearsurf.run_step(path, validated(nearsurf.ExportSettings, values))
