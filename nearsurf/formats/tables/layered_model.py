"""The table of a layered model: a row for each position along the line."""

import itertools
from pathlib import Path
from typing import Any

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.formats.tables.reader import Table, read_table
from nearsurf.formats.tables.writer import fixed, write_table
from nearsurf.models.layered import LayeredModel

# Field of the model, heading, number of its first row, decimals.
_COLUMNS = (
    ("depth", "depth_{}", 1, 3),
    ("dip", "dip_{}", 1, 3),
    ("velocity", "velocity_{}", 0, 2),
    ("depth_sd", "depth_{}_sd", 1, 3),
    ("dip_sd", "dip_{}_sd", 1, 3),
    ("velocity_sd", "velocity_{}_sd", 0, 2),
)
_NOTES = (
    "Metres, m/s and degrees. x is distance along the line; surface_z is elevation (positive up).",
    "depth_i is from the surface down to the base of layer i-1. The last velocity is the half-space's.",
)
_SLOWEST = 20.0  # m/s


def read_layered_model(path: Path) -> LayeredModel:
    table = read_table(path, ("x", "surface_z", "depth_1", "velocity_0", "velocity_1"))
    layers = next(count for count in itertools.count(1) if f"depth_{count + 1}" not in table)
    fields = {
        name: np.array([table.numbers(heading.format(number)) for number in range(first, layers + 1)])
        for name, heading, first, _ in _COLUMNS
        if heading.format(first) in table
    }
    x = table.numbers("x")
    _check(table, x, fields["depth"], fields["velocity"])
    order = np.argsort(x)
    ordered: dict[str, Any] = {name: rows[:, order] for name, rows in fields.items()}
    return LayeredModel(x[order], table.numbers("surface_z")[order], **ordered)


def _check(table: Table, x: Floats, depth: Floats, velocity: Floats) -> None:
    for row in np.setdiff1d(np.arange(len(x)), np.unique(x, return_index=True)[1])[:1]:
        raise table.error(row, f"x = {x[row]:g} stands twice.", "Keep one row for each position.")
    for row in np.flatnonzero((np.diff(depth, axis=0, prepend=0) < 0).any(0))[:1]:
        raise table.error(
            row, "a layer has a negative thickness.", "Measure each depth down from the surface."
        )
    for row in np.flatnonzero((velocity < _SLOWEST).any(0))[:1]:
        raise table.error(row, f"a velocity is below {_SLOWEST:g} m/s.", "Give velocities in m/s.")


def write_layered_model(path: Path, model: LayeredModel, origin: str) -> None:
    columns = {"x": fixed(model.x, 3), "surface_z": fixed(model.surface_z, 3)}
    for name, heading, first, decimals in _COLUMNS:
        if (rows := getattr(model, name)) is not None:
            columns |= {
                heading.format(number): fixed(row, decimals) for number, row in enumerate(rows, first)
            }
    write_table(path, [origin, *_NOTES], columns)
