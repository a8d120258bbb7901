"""Profiles and Vp/Vs as tables, as files and in the report."""

import shutil

import numpy as np
import pytest

import nearsurf
from nearsurf import ExportSettings, ImportSettings, InputError, InvertDispersionSettings, run_step
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.surface_waves.ratio import ElasticModels
from tests.support.converted import read_csv
from tests.support.ground_roll import band, love_velocity, write_ground_roll


@pytest.fixture(scope="module")
def inverted(tmp_path_factory):
    """Love waves of 6 m at 180 m/s over 400 m/s; no P model."""
    project = tmp_path_factory.mktemp("site") / "site.nearsurf"
    records = write_ground_roll(project.with_name("shots.sgy"), [(love_velocity, band(7, 55))], kind=13)
    for step in (ImportSettings(files=[records]), nearsurf.DispersionSettings(), InvertDispersionSettings()):
        run_step(project, step)
    return project


@pytest.fixture
def with_p(inverted, tmp_path):
    project = shutil.copytree(inverted.parent, tmp_path / "site") / inverted.name
    (tmp_path / "p.csv").write_text(
        "x,surface_z,depth_1,velocity_0,velocity_1\n0,0,6,540,800\n50,0,6,540,800\n"
    )
    run_step(project, ImportSettings(model=tmp_path / "p.csv"))
    return project


@pytest.mark.parametrize(
    ("what", "form", "table"),
    [("dispersion", "csv", "dispersion"), ("model", "profiles", "profiles"), ("model", "vp-vs", "vp_vs")],
)
def test_a_file_holds_what_the_table_does(with_p, tmp_path, what, form, table):
    run_step(with_p, ExportSettings(what=what, out=tmp_path / "a.csv", format=form, wave="s"))
    with nearsurf.open_project(with_p) as project:
        rows, written = getattr(project, table)(), read_csv(tmp_path / "a.csv")
    assert rows.dtype.names == written.dtype.names
    for name in rows.dtype.names:
        assert written[name] == pytest.approx(rows[name], abs=1e-3, nan_ok=True)


def test_the_tables_hold_the_ground(with_p):
    with nearsurf.open_project(with_p) as project:
        profile, nodes = project.profiles(), project.vp_vs()
    assert profile["vs"] == pytest.approx([180, 400], rel=0.04)
    assert profile["base"] == pytest.approx([6, np.nan], rel=0.04, nan_ok=True)
    assert profile["vs30"] == pytest.approx(30 / (6 / 180 + 24 / 400), rel=0.03)
    assert nodes["vp_vs"][[0, -1]] == pytest.approx([3, 2], rel=0.04)
    assert nodes["poisson"][[0, -1]] == pytest.approx([7 / 16, 1 / 3], rel=0.06)


def test_a_ratio_is_unknown_where_either_velocity_is_or_where_they_disagree():
    x, z = np.array([0.0, 1.0]), -np.array([1.0, 7, 12, 25])

    def known(vp, reach=None, assumed=False):
        layers = LayeredModel(x, 0 * x, np.array([[5.0] * 2, [10.0] * 2]), np.full((3, 2), 200.0))
        if not isinstance(vp, GridModel):
            vp = LayeredModel(x, 0 * x, layers.depth, np.column_stack([vp, vp]).astype(float))
        return ElasticModels(layers, reach, vp, assumed).section(x, z).ratio_known[:, 0].tolist()

    assert known([500, 600, 700], reach=np.full(2, 20.0)) == [True, True, True, False]
    assert known([500, 600, 700], assumed=True) == [False, True, True, True]
    assert known([500, 250, 700]) == [True, False, True, True]
    rays = np.outer(-np.arange(30.0) > -9, np.ones(2))
    assert known(GridModel(x, -np.arange(30.0), np.full((30, 2), 500.0), 0 * x, rays)) == [
        True,
        True,
        False,
        False,
    ]


def test_what_cannot_be_made_is_refused(inverted, with_p, tmp_path):
    out = tmp_path / "a.csv"
    for project, step, words in [
        (inverted, ExportSettings(what="model", out=out, format="vp-vs"), "needs a P-wave model"),
        (with_p, ExportSettings(what="model", out=out, format="vp-vs", wave="p"), "S-wave one was asked for"),
        (with_p, ExportSettings(what="model", out=out, format="profiles", wave="p"), "has no profiles"),
        (inverted, InvertDispersionSettings(profile="p-interfaces"), "no P-wave model with"),
        (inverted, InvertDispersionSettings(profile="smooth", layers=2), "its own number"),
        (inverted, InvertDispersionSettings(profile="smooth", reference_x=[20]), "has no interfaces"),
    ]:
        with pytest.raises(InputError, match=words):
            run_step(project, step)
    assert not out.exists()


@pytest.mark.parametrize(("profile", "layers", "within"), [("smooth", 10, 0.08), ("p-interfaces", 1, 0.03)])
def test_the_other_profiles_give_the_same_vs30(with_p, profile, layers, within):
    """A smooth profile overshoots below a sharp interface."""
    summary = run_step(with_p, InvertDispersionSettings(profile=profile))
    assert (summary["layers"], summary["verdict"]) == (layers, "good")
    assert summary["vs30"] == pytest.approx(30 / (6 / 180 + 24 / 400), rel=within)


def test_the_report_has_the_curves_and_the_sections(with_p, tmp_path):
    pages = run_step(with_p, nearsurf.ReportSettings(out=tmp_path / "a.pdf", stacks=False))["pages"]
    assert {"Surface waves", "S velocity and Vp/Vs"} < set(pages)
