import numpy as np
import pytest
from scipy.spatial import Delaunay

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.recognition import read_any_model

HEAD = "# vtk DataFile Version 3.0\nmesh\nASCII\nDATASET UNSTRUCTURED_GRID\n"
POINTS = "POINTS 6 double\n0 0 10  40 0 14  0 0 5  40 0 9  0 0 -20  40 0 -20\n"
QUADS = "CELLS 2 10\n4 0 1 3 2\n4 2 3 5 4\nCELL_TYPES 2\n9 9\n"
OFFSETS = (
    "CELLS 3 8\nOFFSETS vtktypeint64\n0 4 8\nCONNECTIVITY vtktypeint64\n0 1 3 2 2 3 5 4\nCELL_TYPES 2\n9 9\n"
)


def scalars(name, values):
    return f"SCALARS {name} double 1\nLOOKUP_TABLE default\n{values}\n"


def model_of(tmp_path, text):
    (tmp_path / "m.vtk").write_text(HEAD + text)
    return read_any_model(tmp_path / "m.vtk", Monitor())


@pytest.mark.parametrize(
    "cells",
    [
        QUADS + "CELL_DATA 2\n" + scalars("_Marker", "1 2") + scalars("Velocity", "500 2000"),
        QUADS + "CELL_DATA 2\n" + scalars("slowness", "0.002 0.0005"),
        OFFSETS + "CELL_DATA 2\nFIELD FieldData 1\nvelocity_km/s 1 2 double\n0.5 2\n",
    ],
)
def test_cells_keep_their_velocities_under_a_sloping_surface(tmp_path, cells):
    model = model_of(tmp_path, POINTS + cells)
    assert model.surface_z == pytest.approx(10 + model.x / 10)
    found = model.velocity_below(np.array([[0], [4.5], [5.5], [25]]) + 0 * model.x)
    np.testing.assert_allclose(found, np.array([[500], [500], [2000], [2000]]) + 0 * model.x)


def test_a_gradient_at_the_nodes_of_irregular_triangles_is_exact(tmp_path):
    nodes = np.vstack(
        [[[0, 0], [50, 0], [0, -20], [50, -20]], np.random.default_rng(1).random((60, 2)) * [50, -20]]
    )
    cells = Delaunay(nodes).simplices
    text = f"POINTS {len(nodes)} double\n" + "".join(f"{x} {z} 0\n" for x, z in nodes)
    text += f"CELLS {len(cells)} {4 * len(cells)}\n" + "".join(f"3 {a} {b} {c}\n" for a, b, c in cells)
    text += f"CELL_TYPES {len(cells)}\n{'5 ' * len(cells)}\nPOINT_DATA {len(nodes)}\n"
    model = model_of(tmp_path, text + scalars("v", " ".join(map(str, 400 + nodes @ [2, -50]))))
    np.testing.assert_allclose(model.velocity, 400 + 2 * model.x - 50 * model.z[:, None])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (POINTS + QUADS + "CELL_DATA 2\n" + scalars("Resistivity", "1 2"), "its values are resistivity"),
        (POINTS + QUADS + "CELL_DATA 2\n" + scalars("Velocity", "0.5 2"), "in m/s"),
        (POINTS + QUADS + "CELL_DATA 2\n" + scalars("Velocity", "500"), "cut off"),
        (POINTS + QUADS.replace("5 4", "5 6"), "no triangle or quadrangle"),
        (POINTS.replace("0 0 10", "0 3 10") + QUADS, "three dimensions"),
    ],
)
def test_other_meshes_are_refused_with_the_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        model_of(tmp_path, text)
