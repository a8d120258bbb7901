"""The commands on a 3D grid model, from picks to exported statics."""

import shutil

import numpy as np
import pytest

import nearsurf
from nearsurf.core.errors import InputError
from nearsurf.core.robust import rms
from nearsurf.models.volume import VolumeModel
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.refraction.tomography.results import Checkerboard
from nearsurf.synthetic.areal import BEDROCK_VELOCITY
from tests.support.volumes import DATUM, NOISE, channel, noisy_arrivals, true_statics

POSITIONS = [f"{end}_{axis}" for end in ("source", "receiver") for axis in "xyz"]
LATE = 0.02


def write_picks(path, rows, time):
    columns = [getattr(channel().traces, name)[rows] for name in POSITIONS]
    np.savetxt(
        path,
        np.column_stack([*columns, time[rows]]),
        "%.5f",
        ",",
        header=",".join([*POSITIONS, "time_s"]),
        comments="",
    )
    return path


def run(project, step, **settings):
    return nearsurf.run_step(project, getattr(nearsurf, f"{step}Settings")(**settings))


def read(path):
    return np.genfromtxt(
        [line for line in path.read_text().splitlines() if line[0] != "#"], delimiter=",", names=True
    )


@pytest.fixture(scope="module")
def inverted(tmp_path_factory):
    folder, arrivals = tmp_path_factory.mktemp("volume"), noisy_arrivals()
    project, time = folder / "survey.nearsurf", arrivals.time + LATE * (channel().traces.record == 11)
    run(project, "Import", picks=write_picks(folder / "picks.csv", np.arange(len(time)) % 10 > 0, time))
    run(project, "DelayTime")
    return project, run(project, "Tomography", kind="grid", cell_size=25)


@pytest.fixture
def project(inverted, tmp_path):
    return shutil.copy(inverted[0], tmp_path / "copy.nearsurf")


def test_it_starts_from_the_delay_times_and_reports_the_late_shot(inverted):
    summary = inverted[1]
    assert summary["start"]
    assert summary["rms_ms"] == pytest.approx(1e3 * NOISE, rel=0.2)
    assert summary["largest_trigger_delay_ms"] == pytest.approx(1e3 * LATE, abs=2)
    assert [check["name"] for check in summary["checks"] if check["verdict"] != "good"] == [
        "Largest trigger delay"
    ]


def test_picks_that_it_has_not_seen_are_predicted_with_their_trigger_delay(project, tmp_path):
    true, rows = channel().first_arrivals, slice(None, None, 10)
    asked = write_picks(tmp_path / "asked.csv", rows, true)
    for delays in (True, False):
        run(project, "Predict", picks=asked, out=tmp_path / f"{delays}.csv", trigger_delays=delays)
        expected = true + delays * LATE * (channel().traces.record == 11)
        assert rms(read(tmp_path / f"{delays}.csv")["time_s"] - expected[rows]) < NOISE / 2


@pytest.mark.parametrize("base", [{}, {"base_velocity": 1900}, {"base_depth": 45}, {"base_elevation": 165}])
def test_any_base_under_the_refractor_gives_the_true_statics(project, base):
    run(project, "Statics", datum=DATUM, replacement_velocity=BEDROCK_VELOCITY, **base)
    with nearsurf.open_project(project) as view:
        table = view.statics()
    table = table[table["kind"] == "receiver"]
    assert rms(table["static_ms"] - 1e3 * true_statics(table["easting"], table["northing"])) < 1.0


def test_the_late_shots_delay_is_taken_off_its_static(project):
    run(project, "Statics")
    with nearsurf.open_project(project) as view:
        residual = np.sort(view.statics()["residual_ms"])
    assert residual[0] == pytest.approx(-1e3 * LATE, abs=2)
    assert np.abs(residual[1:]).max() < 1.5


def test_the_replacement_velocity_is_the_bedrocks(project):
    assert run(project, "Statics")["replacement_velocity"] == pytest.approx(BEDROCK_VELOCITY, rel=0.03)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"replaced_layers": 1}, "is a grid"),
        ({"base": ["10:100"]}, "lie on a line"),
        ({"base_elevation": -500}, "below the bottom"),
        ({"base_velocity": 6000}, "never reaches"),
    ],
)
def test_a_base_that_makes_no_sense_is_refused(project, settings, message):
    with pytest.raises(InputError, match=message):
        run(project, "Statics", **settings)


def test_layered_tomography_points_to_delay_times(project):
    with pytest.raises(InputError, match="delay times give the layered model"):
        run(project, "Tomography", kind="layered")


def test_the_table_and_the_vtk_volume_hold_the_same_nodes(inverted, project, tmp_path):
    for name in ("model.csv", "model.vtk"):
        run(project, "Export", what="model", out=tmp_path / name)
    table, data, shape = (
        read(tmp_path / "model.csv"),
        (tmp_path / "model.vtk").read_bytes(),
        inverted[1]["nodes"],
    )
    assert table.dtype.names[:4] == ("easting", "northing", "z", "velocity")
    assert "DIMENSIONS {} {} {}".format(*shape).encode() in data
    points = np.frombuffer(data.split(b" double\n", 1)[1], ">f8", 3 * len(table)).reshape(-1, 3)
    velocity = np.frombuffer(data.split(b"LOOKUP_TABLE default\n", 1)[1], ">f4", len(table))
    for name, values in zip(table.dtype.names, [*points.T, velocity], strict=False):
        np.testing.assert_allclose(values.reshape(shape[::-1])[::-1].T.ravel(), table[name], atol=2e-3)
    assert np.linalg.det(points[[1, shape[0], shape[0] * shape[1]]] - points[0]) > 0
    assert np.median(table["velocity"][table["z"] == table["surface_z"]]) == pytest.approx(800, rel=0.05)
    with pytest.raises(InputError, match="VTK volume"):
        run(project, "Export", what="model", out=tmp_path / "model.grd")


def test_an_exported_table_is_imported_in_any_order(project, tmp_path):
    run(project, "Export", what="model", out=tmp_path / "model.csv")
    heading, *rows = (line for line in (tmp_path / "model.csv").read_text().splitlines() if line[0] != "#")
    np.random.default_rng(0).shuffle(rows)
    for name, lines in (("whole", rows), ("short", rows[1:]), ("skew", [*rows[1:], f"1{rows[0]}"])):
        (tmp_path / f"{name}.csv").write_text("\n".join([heading, *lines]))
    for name in ("short", "skew"):
        with pytest.raises(InputError, match=rf"{name}\.csv.*grid of squares"):
            run(project, "Import", model=tmp_path / f"{name}.csv")
    before = run(project, "Statics", name="before", trigger_delays=False)  # a table holds none
    run(project, "Import", model=tmp_path / "whole.csv")
    assert run(project, "Statics", name="after")["model"] == "whole" != before["model"]
    with nearsurf.open_project(project) as view:
        np.testing.assert_allclose(
            view.statics("after")["static_ms"], view.statics("before")["static_ms"], atol=0.01
        )


def test_checkers_come_back_where_rays_are_and_little_elsewhere(project):
    summary = run(project, "Checkerboard", width=150)
    with Project(project) as opened:
        entry = opened.find(Kind.CHECKERBOARD)
        board, model = opened.load(entry, Checkerboard), opened.load(entry, VolumeModel)
    crossed = model.coverage > 10 * model.plan.cell
    assert np.corrcoef(board.imposed[crossed], board.recovered[crossed])[0, 1] > 0.5
    assert board.semblance[crossed].mean() > 0.6 > board.semblance[model.coverage == 0].mean()
    assert 0.3 < summary["recovered_share"] < 1


def test_the_checkerboard_needs_a_grid(inverted, project):
    with pytest.raises(InputError, match="needs a grid"):
        run(project, "Checkerboard", model=inverted[1]["start"])


def test_the_report_draws_the_volume(project, tmp_path):
    run(project, "Report", out=tmp_path / "report.pdf")
    assert (tmp_path / "report.pdf").read_bytes().count(b"/Subtype /Image") >= 4
