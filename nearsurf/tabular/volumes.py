"""The table of a 3D grid model."""

import numpy as np

from nearsurf.models.volume import VolumeModel
from nearsurf.tabular.table import Columns


def volume_columns(model: VolumeModel) -> Columns:
    """A row for each node: column by column, downward."""
    easting, northing, surface_z = (
        np.repeat(each, model.z.shape[2]) for each in (*model.plan.places, model.surface_z)
    )
    columns: Columns = {"easting": easting, "northing": northing, "z": model.z.ravel()}
    columns |= {"velocity": model.velocity.ravel(), "surface_z": surface_z}
    return columns if model.coverage is None else columns | {"coverage": model.coverage.ravel()}
