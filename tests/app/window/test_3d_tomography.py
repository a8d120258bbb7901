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
