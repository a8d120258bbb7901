"""The tables of dispersion curves, of the profiles that fit them, and of Vp/Vs."""

import numpy as np

from nearsurf.models.layered import LayeredModel
from nearsurf.models.section import section_elevations
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.surface_waves.fit import DispersionFit, vs30
from nearsurf.surface_waves.ratio import ElasticModels
from nearsurf.tabular.table import Columns

_LEVELS = 100


def dispersion_columns(curves: DispersionCurves) -> Columns:
    return {
        "x": curves.x,
        "mode": curves.mode,
        "frequency_hz": curves.frequency,
        "velocity": curves.velocity,
        "uncertainty": curves.uncertainty,
    }


def profile_columns(model: LayeredModel, fit: DispersionFit) -> Columns:
    """A row for each layer of each place, downward. The half-space has no base."""
    none = np.full((1, len(model.x)), np.nan)
    by_layer = {
        "x": model.x,
        "surface_z": model.surface_z,
        "layer": np.arange(model.layers + 1)[:, None],
        "top": model.tops,
        "base": np.vstack([model.depth, none]),
        "base_sd": none if model.depth_sd is None else np.vstack([model.depth_sd, none]),
        "vs": model.velocity,
        "vs_sd": none if model.velocity_sd is None else model.velocity_sd,
        "vp_taken": fit.vp_at(model),
        "investigation_depth": fit.investigation_depth,
        "vs30": vs30(model),
    }
    return {name: np.broadcast_to(rows, model.velocity.shape).T.ravel() for name, rows in by_layer.items()}


def ratio_columns(models: ElasticModels) -> Columns:
    """A row for each node in the ground, downward under each position of the S model."""
    section = models.section(models.s_model.x, section_elevations(models.s_model, _LEVELS)[::-1])
    column, row = np.nonzero(np.isfinite(section.vp_vs).T)
    values = {
        "vp": section.vp,
        "vs": section.vs,
        "vp_vs": section.vp_vs,
        "poisson": section.poisson,
        "known": section.ratio_known.astype(int),
    }
    nodes = {name: each[row, column] for name, each in values.items()}
    return {"x": section.x[column], "z": section.z[row], **nodes}
