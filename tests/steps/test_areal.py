"""A 3D survey through the steps, against plane layers."""

import numpy as np
import pytest

import nearsurf
from nearsurf import DelayTimeSettings, ExportSettings, ImportSettings, InputError, StaticsSettings, run_step
from tests.support.areal import CORNER, columns_of, crossing_lines, every_pair, write_areal_picks
from tests.support.converted import read_csv
from tests.support.grounds import flat_layer_times, write_csv


@pytest.fixture
def project(tmp_path):
    return tmp_path / "survey.nearsurf"


def modelled(project, settings=None, **ground):
    run_step(project, ImportSettings(picks=write_areal_picks(project.with_name("picks.csv"), **ground)))
    return run_step(project, DelayTimeSettings(**settings or {}))


def table_of(project, what, **options):
    with nearsurf.open_project(project) as survey:
        return getattr(survey, what)(**options)


def failed(summary):
    return {check["name"]: check for check in summary["checks"] if check["verdict"] != "good"}


def places_of(columns, role):
    return columns[f"{role}_x"] + 1j * columns[f"{role}_y"]


@pytest.mark.parametrize(
    ("velocities", "thicknesses"),
    [((500, 2000), (8,)), ((400, 1200, 3000), (4, 20)), ((300, 800, 1700, 4000), (6, 14, 26))],
)
def test_the_number_of_layers_and_their_values_are_found(project, velocities, thicknesses):
    summary = modelled(project, velocities=velocities, thicknesses=thicknesses, noise=0.0002)
    assert (summary["verdict"], summary["velocities"]) == ("good", pytest.approx(velocities, rel=0.03))
    assert summary["depths"] == pytest.approx(np.cumsum(thicknesses), rel=0.04)


def test_a_dipping_refractor_has_its_normal_depth_everywhere(project):
    dip, critical = np.radians(2), np.arcsin(500 / 2000)

    def normal_depth(place):
        return 6 + (place - CORNER).imag * np.sin(dip)

    def dipping(columns):
        source, receiver = places_of(columns, "source"), places_of(columns, "receiver")
        apart = receiver - source
        along = np.hypot(apart.real, apart.imag * np.cos(dip))
        head = along / 2000 + (normal_depth(source) + normal_depth(receiver)) * np.cos(critical) / 500
        return columns | {"time_s": np.minimum(head, np.abs(apart) / 500)}

    modelled(project, change=dipping)
    model = table_of(project, "model")
    np.testing.assert_allclose(
        model["depth_1"], normal_depth(model["easting"] + 1j * model["northing"]), rtol=0.02
    )


@pytest.mark.parametrize("hole", [0.0, 3.0, 12.0])
def test_statics_of_surface_and_buried_sources(project, hole):
    def buried(columns):
        offset = np.abs(places_of(columns, "receiver") - places_of(columns, "source"))
        head = offset / 2000 + (8 + max(8 - hole, 0)) * np.sqrt(1 / 500**2 - 1 / 2000**2)
        time = np.minimum(head, np.hypot(offset, hole) / 500) if hole < 8 else head
        return columns | {"time_s": time, "source_depth": np.full(len(time), hole)}

    modelled(project, {"top_velocity": 500, "layers": 1}, change=buried)
    run_step(project, StaticsSettings(datum=80))
    statics = table_of(project, "statics")
    source = -max(8 - hole, 0) / 500 - (20 - max(hole, 8)) / 2000
    expected = np.where(statics["kind"] == "source", source, -8 / 500 - 12 / 2000)
    np.testing.assert_allclose(statics["static_ms"], 1e3 * expected, atol=0.4)
    assert np.isnan(statics["x"]).all()


def test_a_floating_datum_is_the_smoothed_surface(project):
    def rough(columns):
        return columns | {"receiver_z": 100 + np.cos((places_of(columns, "receiver") - CORNER).real * 0.3)}

    modelled(project, change=rough)
    run_step(project, StaticsSettings(floating=True))
    statics = table_of(project, "statics")
    assert statics["floating_datum"] == pytest.approx(100, abs=0.1)
    assert statics["elevation_ms"] == pytest.approx((100 - statics["z"]) / 2, abs=0.06)


def test_offset_ranges_keep_bad_far_picks_out(project):
    def skipped(columns):
        offset = np.abs(places_of(columns, "receiver") - places_of(columns, "source"))
        return columns | {"time_s": columns["time_s"] + 0.02 * (offset > 110)}

    summary = modelled(project, {"offset_ranges": ["1:30:105"]}, change=skipped)
    assert (summary["velocities"], summary["depths"]) == (
        pytest.approx([500, 2000], rel=0.02),
        pytest.approx([8], abs=0.2),
    )
    assert summary["verdict"] != "good"


def test_no_near_offsets_and_patches_apart_are_told(project, tmp_path):
    def far_only(columns):
        source, receiver = places_of(columns, "source"), places_of(columns, "receiver")
        halves = [((each - CORNER) * np.exp(-0.4j)).imag > 110 for each in (source, receiver)]
        kept = (np.abs(receiver - source) > 30) & (halves[0] == halves[1])
        return {name: values[kept] for name, values in columns.items()}

    checks = failed(modelled(project, change=far_only))
    assert checks.keys() == {"Top velocities assumed", "Patches that share no station"}
    assert " E, " in checks["Patches that share no station"]["where"]
    assert "Top velocities assumed" not in failed(run_step(project, DelayTimeSettings(top_velocity=500)))


def test_misplaced_stations_and_a_late_shot_are_found_and_corrected(project):
    sources, receivers = crossing_lines()

    def faulty(columns):
        columns = {name: values.copy() for name, values in columns.items()}
        source, receiver = places_of(columns, "source"), places_of(columns, "receiver")
        columns["time_s"][source == sources[25]] += 0.012
        columns["source_x"][source == sources[13]] += 30
        columns["receiver_y"][receiver == receivers[52]] -= 14
        return columns

    assert modelled(project, change=faulty)["verdict"] == "doubtful"
    found = {
        each["kind"]: each
        for each in run_step(project, nearsurf.FieldErrorsSettings(correct=True))["field_errors"]
    }
    assert found.keys() == {"source", "receiver", "trigger"}
    for kind, true in (("source", sources[13]), ("receiver", receivers[52])):
        assert abs(found[kind]["found_easting"] + 1j * found[kind]["found_northing"] - true) < 1.5
    assert found["trigger"]["error_ms"] == pytest.approx(12, abs=1.5)
    assert run_step(project, nearsurf.FieldErrorsSettings())["found"] == 0
    assert run_step(project, DelayTimeSettings())["verdict"] == "good"


def test_times_are_predicted_for_stations_that_were_never_occupied(project, tmp_path):
    modelled(project)
    random = np.random.default_rng(1)
    source, receiver = CORNER + np.exp(0.4j) * (random.uniform(0, 200, (2, 50, 2)) @ [1, 1j])
    asked = write_csv(tmp_path / "asked.csv", **columns_of(source, receiver))
    run_step(project, nearsurf.PredictSettings(picks=asked, out=tmp_path / "times.csv"))
    true = flat_layer_times(np.abs(receiver - source), (500, 2000), (8,))
    np.testing.assert_allclose(read_csv(tmp_path / "times.csv")["time_s"], true, atol=0.0008)


def test_the_model_goes_out_as_maps_and_comes_back_from_its_table(project, tmp_path):
    modelled(project)
    files = run_step(project, ExportSettings(what="model", out=tmp_path / "m.grd"))["files"]
    for path, value in zip(files, (8, 100, 500, 2000), strict=True):
        words = (tmp_path / path).read_text().split()
        nodes = np.array(words[9:], float)
        assert len(nodes) == int(words[1]) * int(words[2])
        assert nodes[nodes < 1e30] == pytest.approx(value, rel=0.06)
        assert 0.4 < np.mean(nodes < 1e30) < 0.7  # a square turned by 23°
    run_step(project, ExportSettings(what="model", out=tmp_path / "m.vtk"))
    words = (tmp_path / "m.vtk").read_text().split("POINTS")[1].split("POLYGONS")[0].split()
    assert np.array(words[2:], float).reshape(2, -1, 3)[..., 2].mean(1) == pytest.approx([100, 92], abs=0.1)
    before = table_of(project, "model")
    run_step(project, ExportSettings(what="model", out=tmp_path / "m.csv"))
    run_step(project, ImportSettings(model=tmp_path / "m.csv"))
    for name in before.dtype.names:
        np.testing.assert_allclose(table_of(project, "model", name="m")[name], before[name], atol=0.001)


def test_topography_is_interpolated_on_the_map(project, tmp_path):
    east, north = (each.ravel() for each in np.meshgrid(np.arange(-150, 301, 50), np.arange(-50, 401, 50)))
    ground = write_csv(
        tmp_path / "z.csv", x=CORNER.real + east, y=CORNER.imag + north, z=50 + 0.1 * east - 0.05 * north
    )
    run_step(project, ImportSettings(picks=write_areal_picks(tmp_path / "picks.csv"), topography=ground))
    stations = table_of(project, "stations")
    plane = 50 + 0.1 * (stations["easting"] - CORNER.real) - 0.05 * (stations["northing"] - CORNER.imag)
    np.testing.assert_allclose(stations["z"], plane, atol=1e-6)


def test_2d_methods_refuse_and_a_line_of_a_cross_can_be_taken(project, tmp_path):
    arm = np.arange(-100.0, 101, 5)
    cross = CORNER + np.append(arm, 1j * arm[arm != 0])
    source, receiver = every_pair(cross[::8] + 0.5 + 0.5j, cross)
    picks = write_csv(
        tmp_path / "cross.csv", **columns_of(source, receiver), time_s=np.abs(receiver - source) / 900
    )
    assert run_step(project, ImportSettings(picks=picks))["receiver_lines"] == 2
    for settings in (
        nearsurf.DtauSettings(),
        nearsurf.MigrateSettings(),
        ExportSettings(what="picks", out=tmp_path / "a.sgt"),
    ):
        with pytest.raises(InputError, match=r"works on a 2D line.*--receiver-line"):
            run_step(project, settings)
    line = run_step(tmp_path / "line.nearsurf", ImportSettings(picks=picks, receiver_line=1))
    assert (line["receivers"], line["length_m"]) == (41, pytest.approx(200, abs=1))
