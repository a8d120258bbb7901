from collections import defaultdict

import numpy as np
import pytest

from nearsurf.formats.dxf import write_dxf
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.survey.line import Line

X = np.array([0.0, 50, 100])
LAYERS = LayeredModel(
    X, np.array([10.0, 12, 11]), np.array([[2.0, 3, 4]]), np.outer([500.0, 2000], [1, 1, 1])
)


def drawn(path):
    """The polylines on each layer, and all text."""
    lines, entities = path.read_text(encoding="ascii").splitlines(), []
    for code, value in zip(map(int, lines[::2]), lines[1::2], strict=True):
        entities += [{}] if code in (0, 999) else []
        entities[-1][code] = value
    assert entities[-1] == {0: "EOF"}
    polylines = defaultdict(list)
    for entity in entities:
        if entity.get(0) == "POLYLINE":
            polylines[entity[8]].append([])
        elif entity.get(0) == "VERTEX":
            polylines[entity[8]][-1].append([float(entity[code]) for code in (10, 20, 30)])
    return polylines, [entity[1] for entity in entities if entity.get(0) == "TEXT"]


def test_interfaces_are_drawn_at_their_elevations_and_a_name_stays_text(tmp_path):
    write_dxf(tmp_path / "m.dxf", LAYERS, "a\n  0\nEOF %%d")
    polylines, texts = drawn(tmp_path / "m.dxf")
    assert polylines == {
        "SURFACE": [[[0, 10, 0], [50, 12, 0], [100, 11, 0]]],
        "INTERFACE_1": [[[0, 8, 0], [50, 9, 0], [100, 7, 0]]],
    }
    assert {"500 m/s", "2000 m/s", "a 0 EOF % %d"} < set(texts)


def test_on_the_map_an_interface_follows_the_line(tmp_path):
    line = Line.through(5e5 + 0.6 * X, 4e6 + 0.8 * X)
    write_dxf(tmp_path / "m.dxf", LAYERS, "", line)
    (interface,) = drawn(tmp_path / "m.dxf")[0]["INTERFACE_1"]
    assert interface == [[5e5, 4e6, 8], [5e5 + 30, 4e6 + 40, 9], [5e5 + 60, 4e6 + 80, 7]]


def test_a_contour_is_broken_where_the_grid_does_not_reach_its_velocity(tmp_path):
    x, z = 10.0 * np.arange(5), -np.arange(41.0)
    velocity = 450 + np.outer(-z, [100, 100, 10, 100, 100])
    write_dxf(tmp_path / "m.dxf", GridModel(x, z, velocity, np.zeros(5)), "")
    left, right = np.array(drawn(tmp_path / "m.dxf")[0]["VELOCITY_2000"])
    assert (left[:, 0].tolist(), right[:, 0].tolist()) == ([0, 10], [30, 40])
    assert left[:, 1] == pytest.approx(-15.5, abs=0.05)
