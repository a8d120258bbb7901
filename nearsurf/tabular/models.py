"""The tables of velocity models: a row for each position of a layered one, and for each node of a grid."""

import numpy as np

from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.models.map_layers import MapLayers
from nearsurf.tabular.table import Columns

LAYER_HEADINGS = (
    ("depth", "depth_{}", 1),
    ("dip", "dip_{}", 1),
    ("velocity", "velocity_{}", 0),
    ("depth_sd", "depth_{}_sd", 1),
    ("dip_sd", "dip_{}_sd", 1),
    ("velocity_sd", "velocity_{}_sd", 0),
    ("gradient", "gradient_{}", 0),
)
"""A field of the model, its heading, and the number of its first row."""


def layer_columns(model: LayeredModel) -> Columns:
    columns: Columns = {"x": model.x, "surface_z": model.surface_z}
    for name, heading, first in LAYER_HEADINGS:
        if (rows := getattr(model, name)) is not None:
            columns |= {heading.format(number): row for number, row in enumerate(rows, first)}
    return columns


def grid_columns(model: GridModel) -> Columns:
    """Column by column, downward. Of the air only the node above the surface is kept, to interpolate with."""
    below = np.append(model.z[1:], -np.inf)
    column, row = np.nonzero(((below[:, None] < model.surface_z) | model.in_ground).T)
    columns: Columns = {
        "x": model.x[column],
        "z": model.z[row],
        "velocity": model.velocity[row, column],
        "surface_z": model.surface_z[column],
    }
    if model.coverage is not None:
        columns["coverage"] = model.coverage[row, column]
    return columns


def map_layer_columns(model: MapLayers) -> Columns:
    columns = layer_columns(LayeredModel(model.easting, model.surface_z, model.depth, model.velocity))
    return {"easting": columns.pop("x"), "northing": model.northing} | columns
