"""The layers of a 3D survey as a CSV table, as Surfer maps, and as surfaces in VTK."""

import itertools
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.formats.grids import SURFER_BLANK, wrapped
from nearsurf.formats.notes import Notes, in_ascii
from nearsurf.formats.number_lines import write_lines
from nearsurf.formats.tables.reader import has_headings, read_table
from nearsurf.formats.tables.text import is_text
from nearsurf.formats.tables.writer import write_columns
from nearsurf.formats.units import SLOWEST
from nearsurf.models.map_layers import MapLayers
from nearsurf.tabular.models import map_layer_columns

_NOTES = (
    "Metres and m/s, at the stations of a 3D survey. surface_z is elevation (positive up).",
    "depth_i is from the surface down to the base of layer i-1. The last velocity is the half-space's.",
)
_NEEDED = ("easting", "northing", "velocity_0")
_NODES_PER_PLACE, _MOST_NODES = (
    16,
    1000,
)  # fine enough that a grid keeps each station's value; and along a side


def is_map_layers(path: Path) -> bool:
    return is_text(path) and has_headings(path, _NEEDED)


def read_map_layers(path: Path) -> MapLayers:
    table = read_table(path, (*_NEEDED, "surface_z", "depth_1", "velocity_1"))
    layers = next(count for count in itertools.count(1) if f"depth_{count + 1}" not in table)
    depth = np.array([table.numbers(f"depth_{number + 1}") for number in range(layers)])
    velocity = np.array([table.numbers(f"velocity_{number}") for number in range(layers + 1)])
    crossing = np.diff(depth, axis=0, prepend=0).min(0) < 0
    table.refuse(crossing, "a layer has a negative thickness.", "Measure each depth down from the surface.")
    table.refuse(
        velocity.min(0) < SLOWEST, f"a velocity is below {SLOWEST:g} m/s.", "Give velocities in m/s."
    )
    places = np.array([table.numbers("easting"), table.numbers("northing")])
    if np.linalg.matrix_rank(places.T - places.mean(1), 1e-2) < 2:
        raise InputError("The model's places lie on one line.", "Give three or more that span an area.", path)
    return MapLayers(places[0], places[1], table.numbers("surface_z"), depth, velocity)


def write_map_layers(path: Path, model: MapLayers, notes: Notes) -> None:
    write_columns(path, notes.before(*_NOTES), map_layer_columns(model), {})


def surfer_map_paths(path: Path, model: MapLayers) -> dict[str, Path]:
    """A file for each column of the table. The first depth has the name that was asked for."""
    names = [name for name in map_layer_columns(model) if name not in ("easting", "northing", "depth_1")]
    return {"depth_1": path} | {name: path.with_stem(f"{path.stem}-{name}") for name in names}


def write_surfer_maps(path: Path, model: MapLayers) -> None:
    """Blank outside the stations."""
    extent = np.array([np.ptp(model.easting), np.ptp(model.northing)])
    cell = max(np.sqrt(extent.prod() / (_NODES_PER_PLACE * len(model.easting))), extent.max() / _MOST_NODES)
    east, north = (
        np.linspace(each.min(), each.max(), int(length / cell) + 2)
        for each, length in zip((model.easting, model.northing), extent, strict=True)
    )
    nodes, columns = [each.ravel() for each in np.meshgrid(east, north)], map_layer_columns(model)
    inside = model.triangulation.covers(*nodes)
    for name, target in surfer_map_paths(path, model).items():
        values = model.triangulation.at(columns[name], *nodes)
        head = ["DSAA", f"{len(east)} {len(north)}", *map(_range, (east, north, values[inside]))]
        rows = np.where(inside, values, SURFER_BLANK).reshape(len(north), len(east))
        write_lines(target, [*head, *(line for row in rows for line in (*wrapped(row, 7), ""))])


def write_vtk_surfaces(path: Path, model: MapLayers, notes: Notes) -> None:
    """The ground and each interface as triangles, with the velocity just under it."""
    places, count = np.column_stack([model.easting, model.northing]), len(model.easting)
    triangles, depths = Delaunay(places - places.mean(0)).simplices, np.vstack([np.zeros(count), model.depth])
    lines = ["# vtk DataFile Version 3.0", f"Metres and m/s. {in_ascii(notes.in_one_line())}"[:255]]
    lines += ["ASCII", "DATASET POLYDATA", f"POINTS {depths.size} double"]
    for depth in depths:
        lines += wrapped(np.column_stack([places, model.surface_z - depth]).ravel(), 11)
    lines.append(f"POLYGONS {len(depths) * len(triangles)} {4 * len(depths) * len(triangles)}")
    for surface in range(len(depths)):
        lines += [f"3 {a} {b} {c}" for a, b, c in (triangles + surface * count).tolist()]
    lines.append(f"POINT_DATA {depths.size}")
    for name, rows in (("velocity", model.velocity), ("depth", depths)):
        lines += [f"SCALARS {name} double 1", "LOOKUP_TABLE default", *wrapped(rows.ravel(), 8)]
    write_lines(path, lines)


def _range(values: Floats) -> str:
    return f"{values.min():.11g} {values.max():.11g}"
