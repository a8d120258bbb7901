"""The table of a layered model: a row for each position along the line."""

import itertools
from pathlib import Path
from typing import Any

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.formats.notes import Notes
from nearsurf.formats.tables.reader import read_table
from nearsurf.formats.tables.table import Table
from nearsurf.formats.tables.writer import write_columns
from nearsurf.formats.units import SLOWEST
from nearsurf.models.layered import LayeredModel
from nearsurf.tabular.models import LAYER_HEADINGS, layer_columns

_DECIMALS = {"velocity": 2, "gradient": 5}
_NOTES = (
    "Metres, m/s and degrees. x is distance along the line; surface_z is elevation (positive up).",
    "depth_i is from the surface down to the base of layer i-1. The last velocity is the half-space's.",
)
_GRADIENT_NOTE = "velocity_i holds at the top of layer i and gains gradient_i m/s for each metre down."


def read_layered_model(path: Path, monitor: Monitor | None = None) -> LayeredModel:
    table = read_table(path, ("x", "surface_z", "depth_1", "velocity_0", "velocity_1"))
    layers = next(count for count in itertools.count(1) if f"depth_{count + 1}" not in table)
    fields = {
        name: np.array([table.numbers(heading.format(number)) for number in range(first, layers + 1)])
        for name, heading, first in LAYER_HEADINGS
        if heading.format(first) in table
    }
    x = table.numbers("x")
    _check(table, x, fields)
    order = np.argsort(x)
    ordered: dict[str, Any] = {name: rows[:, order] for name, rows in fields.items()}
    model = LayeredModel(x[order], table.numbers("surface_z")[order], **ordered)
    table.report(monitor or Monitor(), "head it as an exported model has it")
    return model


def _check(table: Table, x: Floats, fields: dict[str, Floats]) -> None:
    velocity, thickness = fields["velocity"], np.diff(fields["depth"], axis=0, prepend=0)
    table.refuse_repeats(x, "x = {:g} stands twice.", "Keep one row for each position.")
    crossing = thickness.min(0) < 0
    table.refuse(crossing, "a layer has a negative thickness.", "Measure each depth down from the surface.")
    table.refuse(
        velocity.min(0) < SLOWEST, f"a velocity is below {SLOWEST:g} m/s.", "Give velocities in m/s."
    )
    if "gradient" in fields:
        at_base = velocity[:-1] + fields["gradient"][:-1] * thickness
        table.refuse(at_base.min(0) <= 0, "a gradient brings a velocity to zero.", "Give m/s for each metre.")


def write_layered_model(path: Path, model: LayeredModel, notes: Notes | str) -> None:
    columns = layer_columns(model)
    decimals = {name: _DECIMALS.get(name.partition("_")[0], 3) for name in columns}
    own = _NOTES if model.gradient is None else (*_NOTES, _GRADIENT_NOTE)
    write_columns(path, Notes.of(notes).before(*own), columns, decimals)
