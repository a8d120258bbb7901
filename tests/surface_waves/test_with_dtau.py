"""Δτ inverted together with the dispersion curves."""

import numpy as np
import pytest

import nearsurf
from nearsurf import ImportSettings, InputError, InvertDtauSettings, run_step
from nearsurf.core.waves import Wave
from nearsurf.formats.tables.layered_model import write_layered_model
from nearsurf.models.layered import LayeredModel
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.raypath.layers.plane_waves import modelled_dtau
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.surface_waves.forward import phase_velocities
from tests.support.converted import write_csv
from tests.support.ground_roll import write_ground_roll

X, P, FREQUENCY = 10.0 * np.arange(41), np.linspace(-4e-4, 4e-4, 11), np.geomspace(4, 40, 24)
BUMP, VS = np.exp(-(((X - 200) / 70) ** 2)), np.array([200.0, 350.0, 700.0])
# Only the top layer thickens, which Δτ cannot tell from both doing so.
TRUTH = LayeredModel(X, 0 * X, np.array([[6.0], [20.0]]) + 6 * BUMP, np.outer(VS, np.ones(len(X))))


def add_curves(project, name, ground, places=slice(2, None, 2), bias=1.02):
    """Too fast all along the line, as real ones may be."""
    modes, curves = np.zeros(len(FREQUENCY), int), []
    for x, thickness in zip(X[places], np.diff(ground.tops, axis=0).T[places], strict=True):
        velocity = bias * phase_velocities(thickness, VS, None, FREQUENCY, modes)
        curves.append(DispersionCurves(x + 0 * FREQUENCY, modes, FREQUENCY, velocity, 0.01 * velocity))
    with Project(project) as opened, opened.edit("Add curves") as edit:
        edit.add(Kind.DISPERSION, name, [curves[0].joined(*curves[1:])], wave=Wave.S)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    path = tmp_path_factory.mktemp("line") / "line.nearsurf"
    dtau = modelled_dtau(TRUTH, X, 0.0, P) + 5e-4 * np.random.default_rng(0).standard_normal((len(X), len(P)))
    picks = write_csv(
        path.with_name("dtau.csv"),
        receiver_x=X.repeat(len(P)),
        reference_x=np.zeros(dtau.size),
        p=np.tile(P, len(X)),
        dtau_s=dtau.ravel(),
    )
    write_layered_model(path.with_name("references.csv"), TRUTH.at(X[[0, -1]]), "Known.")
    records = write_ground_roll(path.with_name("shots.sgy"), [], [-10.0], X)
    run_step(path, ImportSettings(files=[records], references=path.with_name("references.csv"), dtau=picks))
    return path


def depth_errors(project, **settings):
    summary = run_step(project, InvertDtauSettings(**settings))
    with nearsurf.open_project(project) as opened:
        model = opened.model()
    return np.abs([model["depth_1"], model["depth_2"]] - TRUTH.depth).max(1), summary


def test_the_curves_divide_the_delay_among_the_layers(project):
    add_curves(project, "right", TRUTH)
    (alone, _), (both, summary) = depth_errors(project), depth_errors(project, curves="right")
    assert (both < alone / 2).all()
    assert both.max() < 0.8
    assert summary["verdict"] == "good"


def test_curves_of_other_ground_are_doubted(project):
    add_curves(project, "wrong", LayeredModel(X, 0 * X, TRUTH.depth - 9 * BUMP, TRUTH.velocity))
    summary = depth_errors(project, curves="wrong")[1]
    assert {each["name"]: each["verdict"] for each in summary["checks"]}[
        "Δτ residual over that without the curves"
    ] == "bad"


def test_one_curve_or_the_other_method_is_refused(project):
    add_curves(project, "one", TRUTH, slice(5, 6))
    for method, words in [("joint", "one place only"), ("per-receiver", "Only the joint method")]:
        with pytest.raises(InputError, match=words):
            run_step(project, InvertDtauSettings(curves="one", method=method))
