from dataclasses import replace

import numpy as np
import pytest
import segyio

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats import grids
from nearsurf.formats.rayinvr_model import read_rayinvr_model, write_rayinvr_model
from nearsurf.formats.segy.sections import read_depth_segy, write_depth_segy
from nearsurf.formats.tables.layered_model import read_layered_model, write_layered_model
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.models.nodes import ModelRow, lock_node

X, Z = np.arange(-10, 41, 2.5), np.arange(101.5, 80, -0.5)
VELOCITY = 400 + 60 * (102 - Z[:, None]) + 3 * X
GRID = GridModel(X, Z, VELOCITY, 99.2 + 2 * np.sin(X / 9), VELOCITY / 1e4)
V_IN = """\
 1    0.00  10.00
 0   -0.30  -0.20
         0      0
 1   10.00
 0    1.50
         1
 1   10.00
 0    2.00
         1
 2    0.00   4.00  10.00
 0   -0.10   0.00   0.05
         1     -1      0
 2   10.00
 0    0.00
         0
 2   10.00
 0    0.00
         0
 3   10.00
 0    1.00
"""
FORMATS = {
    "csv": (lambda path: grids.write_grid_table(path, GRID, "A test."), grids.read_grid_table, 0.01),
    "grd": (lambda path: grids.write_surfer(path, GRID), grids.read_surfer, 0.5),
    "vtk": (lambda path: grids.write_vtk(path, GRID, "velocity\nASCII"), grids.read_vtk, 0.01),
    "sgy": (
        lambda path: write_depth_segy(path, GRID, None, ""),
        lambda path: read_depth_segy(path, Monitor()),
        0.01,
    ),
}


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_grid_is_read_back(tmp_path, suffix):
    write, read, surface_error = FORMATS[suffix]
    write(tmp_path / f"model.{suffix}")
    back = read(tmp_path / f"model.{suffix}")
    assert back.x == pytest.approx(X)
    assert back.surface_z == pytest.approx(GRID.surface_z, abs=surface_error)
    velocity = back.velocity_below(back.surface_z - Z[:, None])
    assert velocity[GRID.in_ground] == pytest.approx(VELOCITY[GRID.in_ground], abs=0.01)
    if suffix in ("csv", "vtk"):
        assert back.coverage[-10:] == pytest.approx(GRID.coverage[-10:], abs=1e-5)


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("share", [0.002, 0.02])
def test_a_grid_that_is_cut_off_is_refused(tmp_path, suffix, share):
    path, (write, read, _) = tmp_path / f"model.{suffix}", FORMATS[suffix]
    write(path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError):
        read(path)


def test_surfer_rows_rise_and_are_evenly_spaced(tmp_path):
    uneven = GridModel(
        X[:2], np.array([0.0, -1, -3]), np.outer([500.0, 1000, 3000], [1, 1]), np.array([0, -0.5])
    )
    grids.write_surfer(tmp_path / "m.grd", uneven)
    assert (tmp_path / "m.grd").read_text().split() == [
        *("DSAA", "2", "4", "-10", "-7.5", "-3", "0", "500", "3000"),
        *("3000", "3000", "1500", "1500", "1000", "1000", "500", "1.70141e+38"),
    ]


def test_depth_segy_counts_metres_as_milliseconds(tmp_path):
    write_depth_segy(tmp_path / "m.sgy", GRID, None, "")
    with segyio.open(tmp_path / "m.sgy", ignore_geometry=True) as file:
        assert -file.samples[1:] == pytest.approx(Z)
        assert file.trace[3][1:] == pytest.approx(VELOCITY[:, 3])


def test_a_plain_table_takes_its_surface_from_the_top_nodes_and_needs_metres_per_second(tmp_path):
    path = tmp_path / "m.csv"
    path.write_text("x,z,velocity\n0,0,500\n0,-5,900\n10,0,\n10,-5,800\n")
    assert grids.read_grid_table(path).surface_z.tolist() == [0, -5]
    path.write_text("x,z,velocity\n0,0,0.5\n0,-5,0.9\n10,0,0.5\n10,-5,0.8\n")
    with pytest.raises(InputError, match="m/s"):
        grids.read_grid_table(path)


@pytest.mark.parametrize("length", [50.0, 30_000.0])
def test_layers_are_read_back_from_rayinvr(tmp_path, length):
    x, wave = np.linspace(0, length, 26), np.sin(np.arange(26.0))
    velocity = np.array([600 + 50 * wave, 1500 + 0 * x, 3000 + x / length])
    model = LayeredModel(x, 320 + 4 * wave, np.array([9 + wave, 30 - 3 * wave]), velocity)
    model = lock_node(
        replace(model, gradient=np.outer([12, 0, 0], np.ones(26))), ModelRow("depth", 0), 4, True
    )
    write_rayinvr_model(tmp_path / "v.in", model)
    back = read_rayinvr_model(tmp_path / "v.in")
    for name in ("x", "surface_z", "depth", "velocity", "gradient"):
        assert getattr(back, name) == pytest.approx(getattr(model, name), abs=0.05), name
    assert back.depth_nodes[0].x[back.depth_nodes[0].locked] == pytest.approx([x[4]])
    assert max(map(len, (tmp_path / "v.in").read_text().splitlines())) == 73


@pytest.mark.parametrize("width", [7, 8])
def test_rayinvr_zeros_mean_no_jump_and_no_gradient(tmp_path, width):
    lines = [line[:3] + "".join(cell.rjust(width) for cell in line[3:].split()) for line in V_IN.splitlines()]
    (tmp_path / "v.in").write_text("\n".join(lines))
    model = read_rayinvr_model(tmp_path / "v.in")
    assert model.depth[0] == pytest.approx([200, 260, 250])
    assert model.velocity[:, 0].tolist() == [1500, 2000]
    assert model.gradient[:, 0].tolist() == [2.5, 0]
    (tmp_path / "v.in").write_text("\n".join(lines[:-2]))
    with pytest.raises(InputError, match="cut off"):
        read_rayinvr_model(tmp_path / "v.in")


def test_a_layered_table_keeps_its_gradients(tmp_path):
    (tmp_path / "v.in").write_text(V_IN)
    model = read_rayinvr_model(tmp_path / "v.in")
    write_layered_model(tmp_path / "m.csv", model, "")
    # 500 m/s are gained over the 200 m of the first layer.
    assert read_layered_model(tmp_path / "m.csv").gradient[:, 0] == pytest.approx([2.5, 0])
    write_layered_model(tmp_path / "m.csv", replace(model, gradient=-9 * model.gradient), "")
    with pytest.raises(InputError, match="velocity to zero"):
        read_layered_model(tmp_path / "m.csv")
