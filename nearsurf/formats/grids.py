"""Grid models as a CSV table, a Surfer ASCII grid and a legacy VTK file."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.files import about
from nearsurf.formats.notes import Notes, in_ascii
from nearsurf.formats.number_lines import write_lines
from nearsurf.formats.tables.reader import read_table
from nearsurf.formats.tables.text import read_lines
from nearsurf.formats.tables.writer import write_columns
from nearsurf.formats.units import SLOWEST
from nearsurf.models.convert import to_grid
from nearsurf.models.grid import GridModel
from nearsurf.tabular.models import grid_columns

SURFER_BLANK = 1.70141e38  # Surfer's mark for a node with no value
_MOST_NODES = 2000  # along one side of a grid that had to be made even
_DECIMALS = {"x": 4, "z": 4, "velocity": 2, "surface_z": 4, "coverage": 5}
_NOTES = (
    "Metres and m/s. x is distance along the line; z and surface_z are elevations (positive up).",
    "A node above surface_z is there only to interpolate with. Coverage is metres of ray for each square metre.",
)


def checked_grid(
    path: Path, x: Floats, z: Floats, velocity: Floats, surface_z: Floats | None = None
) -> GridModel:
    """From a row for each elevation, in any order, with NaN in the air."""
    across, down = np.meshgrid(x, z)
    model = _from_points(path, across.ravel(), down.ravel(), velocity.ravel())
    return model if surface_z is None else _under(model, x, surface_z)


def write_grid_table(path: Path, model: GridModel, notes: Notes | str) -> None:
    write_columns(path, Notes.of(notes).before(*_NOTES), grid_columns(model), _DECIMALS)


def read_grid_table(path: Path, monitor: Monitor | None = None) -> GridModel:
    table = read_table(path, ("x", "z", "velocity"))
    x, z, velocity = table.numbers("x"), table.numbers("z"), table.numbers("velocity", gaps=True)
    model = _from_points(path, x, z, velocity)
    if "coverage" in table:
        known, coverage = np.isfinite(velocity), np.zeros(model.velocity.shape)
        nodes = np.searchsorted(-model.z, -z[known]), np.searchsorted(model.x, x[known])
        coverage[nodes] = np.nan_to_num(table.numbers("coverage", gaps=True))[known]
        model = replace(model, coverage=coverage)
    model = _under(model, x, table.numbers("surface_z")) if "surface_z" in table else model
    table.report(monitor or Monitor(), "head it x, z, velocity, surface_z or coverage")
    return model


def write_surfer(path: Path, model: GridModel) -> None:
    """Evenly spaced, as the format demands, and blank in the air."""
    model = to_grid(model, _even(model.x), _even(model.z))
    ground = model.velocity[model.in_ground]
    ranges = (model.x[0], model.x[-1]), (model.z[-1], model.z[0]), (ground.min(), ground.max())
    head = ["DSAA", f"{len(model.x)} {len(model.z)}", *(f"{low:.10g} {high:.10g}" for low, high in ranges)]
    rows = np.where(model.in_ground, model.velocity, SURFER_BLANK)[::-1]
    write_lines(path, [*head, *(line for row in rows for line in (*wrapped(row, 7), ""))])


def read_surfer(path: Path) -> GridModel:
    words = " ".join(read_lines(path)).split()
    if words[:1] != ["DSAA"]:
        raise InputError("This is not a Surfer ASCII grid.", "Save it as a Surfer 6 text grid.", path)
    columns, rows, left, right, bottom, top, _, _ = _numbers(path, words, 1, 8)
    velocity = _numbers(path, words, 9, columns * rows).reshape(int(rows), int(columns))
    x, z = np.linspace(left, right, int(columns)), np.linspace(bottom, top, int(rows))
    return checked_grid(path, x, z, np.where(velocity < SURFER_BLANK / 2, velocity, np.nan))


def write_vtk(path: Path, model: GridModel, notes: Notes | str) -> None:
    """In the x-z plane. The scalar `depth` is negative in the air, so a clip at zero shows the topography."""
    title = f"Metres and m/s; x along the line, z is elevation. {in_ascii(Notes.of(notes).in_one_line())}"[
        :255
    ]
    lines = ["# vtk DataFile Version 3.0", title, "ASCII", "DATASET RECTILINEAR_GRID"]
    lines.append(f"DIMENSIONS {len(model.x)} 1 {len(model.z)}")
    for axis, values in zip("XYZ", (model.x, np.zeros(1), model.z[::-1]), strict=True):
        lines += [f"{axis}_COORDINATES {len(values)} double", *wrapped(values, 10)]
    lines.append(f"POINT_DATA {model.velocity.size}")
    scalars = {
        "velocity": model.velocity,
        "depth": model.surface_z - model.z[:, None],
        "coverage": model.coverage,
    }
    for name, rows in scalars.items():
        if rows is not None:
            lines += [f"SCALARS {name} double 1", "LOOKUP_TABLE default", *wrapped(rows[::-1].ravel(), 8)]
    write_lines(path, lines)


def read_vtk(path: Path) -> GridModel:
    words = " ".join(read_lines(path)[2:]).lower().split()
    needed = {"rectilinear_grid", "x_coordinates", "y_coordinates", "z_coordinates", "point_data", "velocity"}
    if not needed <= set(words):
        raise InputError(
            "This is not a rectilinear VTK grid with velocity at its points.",
            "Save it as legacy ASCII VTK with point data named velocity, or as a table of x, z and velocity.",
            path,
        )
    starts = (words.index(f"{axis}_coordinates") for axis in "xyz")
    x, y, z = (_numbers(path, words, at + 3, _numbers(path, words, at + 1, 1)[0]) for at in starts)
    if len(y) > 1 and len(z) > 1:
        raise InputError("The grid has three dimensions.", "Cut a section along the line from it.", path)
    z = z if len(z) > 1 else y

    def scalar(name: str) -> Floats:
        at = words.index(name)
        table = words[at : at + 4]
        first = at + (table.index("lookup_table") + 2 if "lookup_table" in table else 4)
        return _numbers(path, words, first, len(x) * len(z)).reshape(len(z), len(x))

    model = checked_grid(
        path, x, z, scalar("velocity"), z[0] + scalar("depth")[0] if "depth" in words else None
    )
    if "coverage" in words and model.velocity.shape == (len(z), len(x)):
        return replace(model, coverage=scalar("coverage")[np.ix_(np.argsort(-z), np.argsort(x))])
    return model


def _from_points(path: Path, x: Floats, z: Floats, velocity: Floats) -> GridModel:
    if (velocity < SLOWEST).any():
        raise InputError(
            f"The grid holds a velocity of {np.nanmin(velocity):g}.",
            "Give velocities in m/s, and leave the nodes in the air blank.",
            path,
        )
    with about(path):
        return GridModel.from_points(x, z, velocity)


def _under(model: GridModel, x: Floats, surface_z: Floats) -> GridModel:
    order = np.argsort(x)
    return replace(model, surface_z=np.interp(model.x, x[order], surface_z[order]))


def _even(nodes: Floats) -> Floats:
    steps = np.abs(np.diff(nodes))
    count = math.ceil(steps.sum() / steps.min() - 1e-3) + 1
    return np.linspace(nodes[0], nodes[-1], min(count, max(_MOST_NODES, len(nodes))))


def wrapped(values: Floats, digits: int) -> Iterator[str]:
    for first in range(0, len(values), 10):
        yield " ".join(f"{value:.{digits}g}" for value in values[first : first + 10].tolist())


def _numbers(path: Path, words: list[str], first: int, count: float) -> Floats:
    try:
        values = np.array(words[first : first + int(count)], float)
    except (ValueError, OverflowError):
        values = np.empty(0)
    if len(values) != count or not count:
        raise InputError(
            "The grid is cut off, or holds text where numbers belong.", "Save it again in full.", path
        )
    return values
