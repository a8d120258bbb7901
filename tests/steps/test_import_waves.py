import numpy as np
import pytest

import nearsurf
from nearsurf import ImportSettings, InputError
from nearsurf.core.checks import Verdict
from nearsurf.core.waves import Wave
from nearsurf.project.entries import Kind, Provenance
from nearsurf.project.project import Project
from nearsurf.steps.verdicts import judged
from tests.steps.test_import_components import IN_BLOCKS, IN_TURN, LAYOUTS, PLACES, X, Y, Z, two_shots
from tests.steps.test_import_labels import text_file
from tests.steps.test_importing import imported
from tests.support.records import write_raw_segy

PICKS = "source_x,receiver_x,time_s\n" + "".join(f"5,{x},{x / 500}\n" for x in PLACES)
MODEL = "x,surface_z,depth_1,velocity_0,velocity_1\n10,0,5,200,900\n40,0,6,200,900\n"


@pytest.fixture
def project(tmp_path):
    return tmp_path / "p.nearsurf"


@pytest.fixture
def three(tmp_path):
    component, x = LAYOUTS[IN_TURN]
    return [two_shots(tmp_path / "a.sgy", fields={29: component, 81: x})]


def summary_of(project, **settings):
    return nearsurf.run_step(project, ImportSettings(**settings))


def newest(project, kind):
    with Project(project) as opened:
        return opened.newest(kind)


@pytest.mark.parametrize(("kind", "text"), [(Kind.PICKS, PICKS), (Kind.MODEL, MODEL)])
@pytest.mark.parametrize(
    ("comment", "flag", "wave"),
    [("", None, "p"), ("", "s", "s"), ("S", None, "s"), ("S", "s", "s"), ("P", None, "p")],
)
def test_the_flag_or_the_comment_states_the_wave(project, tmp_path, kind, text, comment, flag, wave):
    path = text_file(tmp_path / "s-wave shear vs.csv", f"# Wave: {comment}\n{text}")
    assert summary_of(project, wave=flag, **{kind.value: path})["wave"] == wave
    assert newest(project, kind).wave is Wave(wave)


@pytest.mark.parametrize(("setting", "text"), [("picks", PICKS), ("model", MODEL)])
def test_a_flag_that_contradicts_the_file_is_refused(project, tmp_path, setting, text):
    with pytest.raises(InputError, match=r"t\.csv.*S waves, not of P waves.*--wave"):
        summary_of(project, wave="p", **{setting: text_file(tmp_path / "t.csv", "# Wave: S\n" + text)})


def test_records_alone_have_no_wave(project, three):
    assert "wave" not in summary_of(project, files=three)


def test_picks_and_a_model_of_different_waves_are_announced(project, tmp_path):
    picks, model = text_file(tmp_path / "p.csv", "# Wave: S\n" + PICKS), text_file(tmp_path / "m.csv", MODEL)
    summary = summary_of(project, picks=picks, model=model)
    assert (summary["wave"], summary["model_wave"]) == ("s", "p")
    assert "neither will be fitted" in " ".join(summary["warnings"])


def test_a_model_that_comes_with_references_is_of_p_waves_unless_stated(project, tmp_path, three):
    tables = {name: text_file(tmp_path / f"{name}.csv", MODEL) for name in ("model", "references")}
    summary = summary_of(project, files=three, **tables)
    assert (summary["wave"], newest(project, Kind.REFERENCES).wave) == ("p", Wave.S)
    assert summary_of(project, wave="s", **tables)["wave"] == "s"
    with pytest.raises(InputError, match="references hold S-wave"):
        summary_of(project, references=text_file(tmp_path / "r.csv", "# Wave: P\n" + MODEL))


@pytest.mark.parametrize(("wave", "component"), [("p", Z), ("s", Y)])
@pytest.mark.parametrize("picks_first", [False, True])
def test_picks_go_to_the_component_that_suits_their_wave(project, tmp_path, wave, component, picks_first):
    files = [two_shots(tmp_path / "a.sgy", fields={29: [X, Z, Y], 81: np.repeat(PLACES, 3)})]
    imports = [{"files": files}, {"picks": text_file(tmp_path / "p.csv", PICKS), "wave": wave}]
    for settings in imports[:: -1 if picks_first else 1]:
        survey, picks, warnings = imported(project, **settings)
    assert (len(survey), warnings) == (24, "")
    assert survey.component[picks.picked].tolist() == [component] * 4


def test_picks_by_channel_choose_among_files_that_number_alike(project, tmp_path):
    files = [two_shots(tmp_path / f"{code}.sgy", 4, {29: code, 81: PLACES}) for code in (12, 13)]
    path = text_file(tmp_path / "p.csv", "shot,channel,time_s\n1,2,0.03\n2,1,0.07\n")
    survey, picks, _ = imported(project, files=files, picks=path, wave="s")
    assert survey.component[picks.picked].tolist() == [Y, Y]


def test_picks_on_an_unsuited_component_are_warned_of(project, tmp_path, three):
    path = text_file(tmp_path / "p.csv", PICKS)
    warnings = imported(project, files=three, keep_component="vertical", picks=path, wave="s")[2]
    assert "4 S-wave picks lie on vertical traces" in warnings


@pytest.mark.parametrize("layout", [IN_TURN, IN_BLOCKS])
def test_unlabelled_traces_at_one_receiver_are_doubtful_until_labelled(project, tmp_path, layout):
    summary = summary_of(project, files=[two_shots(tmp_path / "a.sgy", fields={81: LAYOUTS[layout][1]})])
    (check,) = (each for each in summary["checks"] if "mend" in each)
    assert (summary["verdict"], check["value"], check["location"]) == ("doubtful", 3, {"x": 10, "trace": 0})
    assert check["where"] == "4 of 4 receivers, such as x = 10 m in a.sgy"
    assert f"--components, such as {layout})" in check["mend"]
    assert check["mend"] in summary["warnings"][0]
    assert judged([], [newest(project, Kind.GEOMETRY)])["verdict"] == "doubtful"
    assert (
        summary_of(project, files=[two_shots(tmp_path / "b.sgy", 4, {81: PLACES})])["verdict"] == "doubtful"
    )
    assert summary_of(project, files=[tmp_path / "a.sgy"], components=layout)["verdict"] == "good"
    assert newest(project, Kind.GEOMETRY).verdict is Verdict.GOOD


def test_a_list_in_the_wrong_order_is_doubtful(project, tmp_path):
    files = [two_shots(tmp_path / "a.sgy", fields={81: LAYOUTS[IN_TURN][1]})]
    checks = summary_of(project, files=files, components=IN_BLOCKS)["checks"]
    (check,) = (each for each in checks if "mend" in each)
    assert "all are labelled vertical" in check["finding"]


@pytest.mark.parametrize("record", [np.repeat([1, 2], 4), 0])
def test_repeated_blows_are_good(project, tmp_path, record):
    path = tmp_path / "a.sgy"
    write_raw_segy(path, np.ones((8, 8)), {9: record, 13: [1, 2, 3, 4] * 2, 73: 5, 81: [*PLACES] * 2})
    summary = summary_of(project, files=[path])
    assert summary["verdict"] == "good"
    assert "component" not in " ".join(summary["warnings"])


def test_checks_are_no_part_of_the_fingerprint(project, tmp_path):
    summary_of(project, files=[two_shots(tmp_path / "a.sgy", fields={81: LAYOUTS[IN_TURN][1]})])
    with Project(project) as opened, opened.edit("Forget the checks") as edit:
        geometry = opened.newest(Kind.GEOMETRY)
        edit.revise(geometry, opened.parts(geometry), Provenance())
    summary_of(project, model=text_file(tmp_path / "m.csv", MODEL))
    again = newest(project, Kind.GEOMETRY)
    assert (again.fingerprint, again.verdict) == (geometry.fingerprint, Verdict.DOUBTFUL)
