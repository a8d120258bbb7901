import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.segy.writer import write_segy
from nearsurf.formats.tables.layered_model import read_layered_model
from nearsurf.project.contents import load_survey
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.raypath.layers.plane_waves import LayerColumns, PlaneWaves, modelled_dtau
from nearsurf.raypath.picks import DelayPicks
from nearsurf.steps.converted.statics import corrected_reader
from nearsurf.synthetic.converted import converted_line
from tests.raypath.elastic_lines import vertical_statics
from tests.support.converted import DESIGN, converted_folder, one_station, read_csv, truth, write_csv


@pytest.fixture
def folder(tmp_path_factory):
    return converted_folder(tmp_path_factory)


@pytest.fixture
def project(folder):
    return folder / "inverted.nearsurf"


@pytest.fixture
def exported(command, project):
    def export(what):
        command("export", project, what, project.with_name(f"{what}.csv"))
        return read_csv(project.with_name(f"{what}.csv"))

    return export


def dtau_error(table, model):
    p, column = np.unique(table["p"], return_inverse=True)
    true = modelled_dtau(model, table["receiver_x"], table["reference_x"][0], p)[
        np.arange(len(table)), column
    ]
    return np.sqrt(np.mean((table["dtau_s"] - true) ** 2))


@pytest.mark.parametrize(("flags", "worst_ms"), [((), 1.0), (("--model-free",), 2.0)])
def test_records_become_the_true_statics(command, project, exported, flags, worst_ms):
    command("statics", project, "--raypath", "--datum", 990, *flags)
    table, model = exported("raypath-statics"), truth(project.parent)
    true = (
        1e3
        * PlaneWaves.through(LayerColumns.under(model, model.x), np.unique(table["p"])).static(990).ravel()
    )
    assert np.isfinite(table.tolist()).all()
    assert np.sqrt(np.mean((table["static_ms"] - true)[table["filled"] == 0] ** 2)) < worst_ms
    assert table["static_ms"] == pytest.approx(table["elevation_ms"] + table["weathering_ms"], abs=0.002)


def test_exported_picks_and_references_give_the_same_model_again(command, folder, exported):
    before, bare = exported("model"), folder / "bare.nearsurf"
    assert dtau_error(exported("dtau"), truth(folder)) < 0.002
    (folder / "references.csv").rename(folder / "given.csv")
    command("export", folder / "inverted.nearsurf", "references", folder / "known.csv")
    command("import", bare, "--dtau", folder / "dtau.csv", "--references", folder / "known.csv")
    command("invert-dtau", bare)
    command("export", bare, "model", folder / "again.csv")
    assert read_csv(folder / "again.csv")["depth_2"] == pytest.approx(before["depth_2"], abs=0.1)


def test_source_statics_come_from_a_solution_or_from_nowhere(command, refusal, project, exported):
    options = ("--elevation-only", "--datum", 990, "--replacement-velocity", 2200, "--name", "P")
    command("statics", project, *options)
    errors = {}
    for name in ("P", "none"):
        assert command("dtau", project, "--source-statics", name)["source_statics"] == name
        errors[name] = dtau_error(exported("dtau"), truth(project.parent))
    assert errors["P"] < min(0.002, errors["none"])
    assert "header, none, P" in refusal("dtau", project, "--source-statics", "S-wave model")


def test_corrected_traces_keep_their_source_statics_when_those_are_renamed(command, project):
    command(
        "statics", project, "--elevation-only", "--datum", 900, "--replacement-velocity", 2200, "--name", "P"
    )
    command("dtau", project, "--source-statics", "P")
    command("statics", project, "--raypath", "--model-free")
    with Project(project) as opened, TraceReader(opened) as read:
        solution = opened.find(Kind.RAYPATH_STATICS)
        before = corrected_reader(opened, solution, read).included
        with opened.edit("Rename") as edit:
            renamed = edit.rename(opened.find(Kind.STATICS), "sources")
        np.testing.assert_array_equal(corrected_reader(opened, solution, read).included, before)
        with opened.edit("Delete") as edit:
            edit.remove(renamed)
        with pytest.raises(InputError, match="Measure Δτ again"):
            corrected_reader(opened, solution, read)
    warnings = command("statics", project, "--raypath", "--model-free")["warnings"]
    assert any("source statics have changed" in warning for warning in warnings)


def test_a_p_wave_model_and_its_solution_give_slanted_source_statics(command, project, exported):
    layers = {"depth_1": [1, 1], "velocity_0": [2200, 2200], "velocity_1": [2200, 2200]}
    table = write_csv(project.with_name("P.csv"), x=[-900, 1400], surface_z=[982, 982], **layers)
    command("import", project, "--model", table)
    command("statics", project, "--name", "solution")
    for name in ("P", "solution"):
        command("dtau", project, "--source-statics", name)
        assert dtau_error(exported("dtau"), truth(project.parent)) < 0.002
    assert command("statics", project, "--raypath")["model"] == "S-wave model"


def test_an_imported_s_wave_model_corrects_traces_without_picks_or_references(command, folder):
    bare = folder / "bare.nearsurf"
    command("import", bare, "--model", folder / "demo-true-s-model.csv", "--name", "S")
    command("statics", bare, "--raypath", "--model", "S")
    with Project(bare) as opened, TraceReader(opened) as read:
        corrected = corrected_reader(opened, opened.find(Kind.RAYPATH_STATICS), read)
        survey = load_survey(opened)
        samples = corrected(np.flatnonzero(survey.offset == 600)[[0, -1]]).samples
    assert np.ptp(np.abs(samples[:, 100:200]).argmax(1)) <= 1


def test_manual_picks_outlive_a_new_measurement(command, project):
    with Project(project) as opened, opened.edit("Pick") as edit:
        entry = opened.find(Kind.DTAU)
        edit.revise(entry, [opened.load(entry, DelayPicks).edited(10, np.array([15]), 0.02)])
    assert command("dtau", project)["manual_picks"] == 1
    assert command("dtau", project, "--no-keep-manual")["manual_picks"] == 0


def test_sensitivity_tests_and_misties_are_reported(command, project):
    found = command("invert-dtau", project, "--method", "per-receiver", "--damping", 20, "--sensitivity")
    assert [tie["x"] for tie in found["misties"]] == [60, 420]
    wrong = {
        t["level"]: t["depth_change"][1] for t in found["sensitivity_tests"] if t["cause"] == "reference"
    }
    assert wrong[0.3] > 2 * wrong[0.1] > 0


def test_corrected_traces_have_one_polarity_and_their_statics(command, project):
    command("statics", project, "--raypath")
    with Project(project) as opened, TraceReader(opened) as read:
        survey, entry = load_survey(opened), opened.find(Kind.RAYPATH_STATICS)
        traces = survey.receiver_gathers[3][np.abs(survey.offset[survey.receiver_gathers[3]]) == 600]
        sources, vertical = corrected_reader(opened, None, read), corrected_reader(opened, entry, read, True)
        slanted = corrected_reader(opened, entry, read)
        raw, before, level, after = (
            each(traces).samples[:, 100:220] for each in (read, sources, vertical, slanted)
        )
    assert np.sign([row[np.abs(row).argmax()] for row in raw]).sum() == 0
    assert abs(np.sign([row[np.abs(row).argmax()] for row in before]).sum()) == 2
    shift = (vertical.included - sources.included)[traces] / DESIGN.interval
    assert shift.max() < -10
    assert np.abs(level).argmax(1) - np.abs(before).argmax(1) == pytest.approx(shift, abs=1)
    assert 0.01 < np.linalg.norm(after - level) / np.linalg.norm(level) < 1


def test_bad_input_is_explained(refusal, folder, project):
    bare = folder / "bare.nearsurf"
    assert "no reference set" in refusal("dtau", bare)
    assert "no S-wave model" in refusal("statics", bare, "--raypath")
    assert "0.002 s/m (2 s/km), must lie" in refusal("dtau", project, "--p-max", 0.002)
    assert "from 0 to 460 m" in refusal("dtau", project, "--reference-x", 5000)
    layers = {"surface_z": [980], "depth_1": [20], "velocity_0": [400], "velocity_1": [900]}
    message = refusal("import", bare, "--references", write_csv(folder / "far.csv", x=[5000], **layers))
    assert "far.csv: The reference at 5000 m is off the line" in message
    pick = {"receiver_x": [100], "reference_x": [60], "p": [2e-4], "dtau_s": [0.01]}
    for change, words in (
        ({"receiver_x": [9000]}, "no receiver at x = 9000"),
        ({"p": [0.2]}, "p_s/km"),
        ({"dtau_s": [12]}, "dtau_ms"),
        ({"quality": [80]}, "from 0 to 1"),
    ):
        assert words in refusal("import", bare, "--dtau", write_csv(folder / "bad.csv", **pick | change))


def test_records_without_a_radial_component_or_header_statics_are_refused(command, refusal, folder):
    line, project = converted_line(DESIGN, Monitor()), folder / "vertical.nearsurf"
    write_segy(folder / "z.sgy", line.traces.updated(slice(None), {"kind": 12}), line.samples, line.interval)
    command("import", project, folder / "z.sgy", "--references", folder / "references.csv")
    assert "no source statics in bytes 99" in refusal("dtau", project, "--source-statics", "header")
    assert "no radial or in-line component" in refusal("dtau", project)


def test_a_model_from_first_breaks_is_no_s_wave_model(refusal, processed):
    assert "is a P-wave model" in refusal("statics", processed, "--raypath", "--model", "delay time")


def test_an_uphole_by_p_becomes_a_reference_and_one_by_angle_cannot(command, refusal, tmp_path):
    angle, p, time, _ = one_station()
    place = ("--out", tmp_path / "known.csv", "--x", 60, "--surface-z", 981, "--half-space-velocity", 900)
    table = write_csv(tmp_path / "p.csv", p=p, time_s=time)
    found = command("uphole", table, *place)
    assert [found["depth_1"], found["velocity_0"], found["dip_1"]] == pytest.approx([100, 500, 5], rel=1e-4)
    assert read_layered_model(tmp_path / "known.csv").velocity.ravel() == pytest.approx([500, 900])
    assert "is the input" in refusal("uphole", table, *place[2:], "--out", table)
    table = write_csv(tmp_path / "angle.csv", angle=angle, time_ms=1e3 * time)
    found = command("uphole", table)
    assert (found["depth_1"], found["vertical_time_s"]) == (None, pytest.approx(0.2))
    assert "angle.csv: An uphole by angle" in refusal("uphole", table, *place)


def test_annealed_pairs_are_summed_and_tied_to_a_known_depth(command, refusal, tmp_path):
    (_, p, _, down), (_, _, _, up) = one_station(dip=5), one_station(dip=2)
    table = write_csv(
        tmp_path / "t.csv", x=np.repeat([0, 50], len(p)), p=np.tile(p, 2), time_s=np.append(down, up)
    )
    quick = ("--runs", 12, "--iterations", 300, "--known-depth", "50:30", "--out", tmp_path / "tied.csv")
    found = command("anneal", table, "--spacing", 50, *quick)
    assert [found["velocity_0"], found["velocity_1"]] == pytest.approx([500, 900], rel=0.02)
    depths = 30 + 50 * np.tan(np.radians([-5, 0, 2]))
    assert read_layered_model(tmp_path / "tied.csv").depth[0] == pytest.approx(depths, abs=0.1)
    assert "every 20 m" in refusal("anneal", table, "--spacing", 20)


def test_the_datum_is_that_of_the_source_statics_and_another_draws_a_warning(command, project):
    assert command("statics", project, "--raypath")["datum"] == 990
    assert "source statics 990 m" in command("statics", project, "--raypath", "--datum", 1000)["warnings"][0]
    command(
        "statics", project, "--elevation-only", "--datum", 940, "--replacement-velocity", 2200, "--name", "P"
    )
    command("dtau", project, "--source-statics", "P")
    assert command("statics", project, "--raypath", "--model-free")["datum"] == 940


def test_unusable_horizons_are_refused(refusal, project):
    assert "X:TIME" in refusal("dtau", project, "--horizon", "100")
    assert "two points at one place" in refusal(
        "dtau", project, "--horizon", "100:0.6", "--horizon", "100:0.7"
    )
    assert "in seconds" in refusal("dtau", project, "--horizon", "100:600", "--horizon", "300:640")
    assert "no vertical component" in refusal("dtau", project, "--structure", "p-stack")


def test_the_elastic_demonstration_is_right_by_default_and_says_when_it_is_not(command, tmp_path):
    summary, true = command("demo", tmp_path, "--case", "converted"), truth(tmp_path)
    assert (summary["verdict"], summary["statics"]["datum"]) == ("good", 500)
    statics, model = (read_csv(tmp_path / f"{name}.csv") for name in ("raypath-statics", "model"))
    vertical = 1e3 * vertical_statics(true)
    assert np.sqrt(np.mean((statics["static_ms"][np.abs(statics["p"]) < 1e-9] - vertical) ** 2)) < 1.5
    assert np.mean(np.abs(model["depth_2"] - true.depth[1]) < 2 * model["depth_2_sd"] + 0.1) > 0.85
    on_guided_waves = command("dtau", tmp_path / "line.nearsurf", "--tau-start", 0.15, "--tau-end", 0.42)
    assert on_guided_waves["verdict"] == "bad"
    assert command("uphole", tmp_path / "demo-uphole.csv")["depth_1"] == pytest.approx(100, rel=0.02)
