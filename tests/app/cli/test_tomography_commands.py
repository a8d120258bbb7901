import numpy as np
import pytest

from tests.support.grounds import fixed_spread, flat_layer_times, read_csv, write_csv, write_flat_layer_picks


@pytest.fixture
def project(command, tmp_path):
    """Exact picks over 8 m at 500 m/s on 2000 m/s."""
    command("import", tmp_path / "p.nearsurf", "--picks", write_flat_layer_picks(tmp_path / "picks.csv"))
    return tmp_path / "p.nearsurf"


def exported_model(command, project):
    command("export", project, "model", project.with_name("model.csv"))
    return read_csv(project.with_name("model.csv"))


def test_layers_recover_from_a_wrong_start_and_state_their_deviations(command, project, tmp_path):
    start = write_csv(
        tmp_path / "s.csv",
        x=[-2, 98],
        surface_z=[0, 0],
        depth_1=[6, 11],
        velocity_0=[600] * 2,
        velocity_1=[1700] * 2,
    )
    command("import", project, "--model", start)
    summary = command("tomography", project, "--pick-error", 0.0005)
    assert summary["start"] == "s"
    assert summary["rms_ms_by_iteration"][0] > 2 > 0.1 > summary["rms_ms"]
    model = exported_model(command, project)
    assert model["depth_1"] == pytest.approx(8, abs=0.3)
    assert (model["depth_1_sd"] > 0).all()


def test_a_known_depth_pulls_the_interface(command, refusal, project):
    command("tomography", project, "--pick-error", 0.004, "--known-depth", "48:1:9:0.01", "--iterations", 4)
    model = exported_model(command, project)
    assert np.interp(48, model["x"], model["depth_1"]) == pytest.approx(9, abs=0.05)
    assert "Count interfaces from 1" in refusal("tomography", project, "--known-depth", "48:0:9:0.01")


def test_the_linear_method_moves_only_the_top_velocity(command, project, tmp_path):
    start = write_csv(
        tmp_path / "s.csv",
        x=[-2, 98],
        surface_z=[0, 0],
        depth_1=[8, 8],
        velocity_0=[560] * 2,
        velocity_1=[2000] * 2,
    )
    command("import", project, "--model", start)
    summary = command("tomography", project, "--kind", "linear", "--cell-size", 2)
    assert "cell_size does not apply" in summary["warnings"][0]
    model = exported_model(command, project)
    assert set(model["depth_1"]) == {8}
    assert model["velocity_0"] == pytest.approx(500, rel=0.02)


def test_a_grid_finds_a_gradient_predicts_new_stations_and_becomes_layers(command, tmp_path):
    def times(offset):
        return 2 / 40 * np.arcsinh(40 * np.abs(offset) / (2 * 600))

    survey, project = fixed_spread(np.arange(-2.0, 100, 20), np.arange(0.0, 97, 4)), tmp_path / "p.nearsurf"
    command(
        "import",
        project,
        "--picks",
        write_csv(
            tmp_path / "a.csv",
            source_x=survey.source_chainage,
            receiver_x=survey.receiver_chainage,
            time_s=times(survey.offset),
        ),
    )
    command("tomography", project, "--kind", "grid", "--pick-error", 0.0002, "--iterations", 4)
    asked = {"source_x": np.array([71.0, 5, 33, 5]), "receiver_x": np.array([9.0, 62, 33, 62])}
    command(
        "predict", project, "--picks", write_csv(tmp_path / "b.csv", **asked), "--out", tmp_path / "c.csv"
    )
    answer = read_csv(tmp_path / "c.csv")
    assert answer["source_x"].tolist() == [71, 5, 33, 5]
    assert answer["time_s"] == pytest.approx(times(asked["receiver_x"] - asked["source_x"]), abs=4e-4)
    assert command("convert-model", project, "--contour", 1000)["depths"] == pytest.approx([10], rel=0.1)


def test_layers_keep_their_times_as_a_grid(command, refusal, project, tmp_path):
    command("delay-time", project)
    assert command("convert-model", project)["name"] == "delay time as grid"
    command("predict", project, "--picks", tmp_path / "picks.csv", "--out", tmp_path / "out.csv")
    answer = read_csv(tmp_path / "out.csv")
    assert answer["time_s"] == pytest.approx(
        flat_layer_times(answer["receiver_x"] - answer["source_x"], (500, 2000), (8,)), abs=1e-3
    )
    assert "input" in refusal(
        "predict", project, "--picks", tmp_path / "out.csv", "--out", tmp_path / "out.csv"
    )
