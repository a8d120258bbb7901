import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import nearsurf
from tests.support.areal import write_areal_picks


def test_a_volume_shows_its_base_its_coverage_and_its_checkers(user, tmp_path):
    path = tmp_path / "survey.nearsurf"
    nearsurf.run_step(path, nearsurf.ImportSettings(picks=write_areal_picks(tmp_path / "picks.csv")))
    nearsurf.run_step(path, nearsurf.TomographySettings(kind="grid", cell_size=15, iterations=2))
    nearsurf.run_step(path, nearsurf.CheckerboardSettings())
    workspace = user.open(path, "Model")
    user.choose(workspace.map.quantity, "Depth of the weathering")
    assert np.median(workspace.map.shown.values) == pytest.approx(8, rel=0.1)
    assert not workspace.slice_depth.isVisible()
    user.choose(workspace.map.quantity, "Ray coverage at a depth")
    assert workspace.slice_depth.isVisible()
    for _ in range(2):
        QTest.keyClick(workspace.slice_depth, Qt.Key.Key_PageDown)
    user.wait()
    assert workspace.map.shown.label == "Ray length (m) at 0 m"
    assert workspace.map.shown.values.min() == 0 < workspace.map.shown.values.max()
    user.choose(workspace.map.quantity, "Imposed checkers")
    assert workspace.map.shown.values.max() == pytest.approx(10, abs=0.5)


def test_the_iterations_are_shown_as_they_come(user, tmp_path):
    path = tmp_path / "survey.nearsurf"
    nearsurf.run_step(path, nearsurf.ImportSettings(picks=write_areal_picks(tmp_path / "picks.csv")))
    workspace, seen = user.open(path, "Model"), []
    fields = user.open_panel(workspace.tomography).form.fields
    fields["cell_size"].set_value(25.0)
    fields["iterations"].set_value(2)
    workspace.run.changed.connect(lambda: seen.append((workspace.run.caption, workspace.run.shown)))
    user.keys("F5")
    captions, models = zip(*seen, strict=True)
    assert captions == (", iteration 0", ", iteration 1", ", iteration 2", "")
    assert not np.array_equal(models[0].velocity, models[2].velocity)
    np.testing.assert_array_equal(models[2].velocity, models[3].velocity)
    assert workspace.convergence.isVisible()
    assert len(workspace.convergence.points.x) == 3
