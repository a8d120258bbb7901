"""Small projects whose sections are known."""

import numpy as np

import nearsurf
from nearsurf.core.waves import Wave
from nearsurf.models.grid import GridModel
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from tests.support.grounds import write_csv, write_flat_layer_picks


def bowl_depth(x):
    """Of the deepest ray: 20 m under the middle of the line."""
    return 20 * np.sin(np.pi * (np.asarray(x) + 2) / 100)


def bowl_grid(slope=0.0):
    """500 m/s at the surface and 100 more for each metre down. Its rays fill a bowl, but for a hole in the middle."""
    x, z = np.arange(-2.0, 99, 2), np.arange(100 * slope, -31, -1.0)
    surface = slope * (x + 2)
    depth = surface - z[:, None]
    hole = (np.abs(x - 48) < 9) & (np.abs(depth - 10) < 3)
    coverage = (depth >= 0) & (depth <= bowl_depth(x)) & ~hole
    return GridModel(x, z, 500 + 100 * depth.clip(0), surface, coverage.astype(float))


def section_project(folder):
    """Exact picks over 8 m at 500 m/s on 2000 m/s; the bowl as "grid"; and "wedge", 6 to 16 m thick."""
    model = write_csv(
        folder / "wedge.csv",
        x=[-2, 98],
        surface_z=[0, 0],
        depth_1=[6, 16],
        velocity_0=[500] * 2,
        velocity_1=[2000] * 2,
    )
    path = folder / "p.nearsurf"
    nearsurf.run_step(path, nearsurf.ImportSettings(picks=write_flat_layer_picks(folder / "picks.csv")))
    with Project(path) as project, project.edit("Add") as edit:
        edit.add(Kind.MODEL, "grid", [bowl_grid()], wave=Wave.P)
    nearsurf.run_step(path, nearsurf.ImportSettings(model=model))
    return path


def write_boreholes(path):
    path.write_text("Borehole,Chainage,Depth,Lithology\nBH1,30,4,Sand\n,,12,Chalk\nBH2,500,3,Clay\n")
    return path
