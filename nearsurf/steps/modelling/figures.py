"""The figures that every step gives for its model."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.robust import rms
from nearsurf.models.layered import LayeredModel
from nearsurf.project.entries import Summary
from nearsurf.survey.arrivals import Arrivals


def layer_figures(model: LayeredModel) -> Summary:
    return {
        "velocities": np.median(model.velocity, axis=1).round().tolist(),
        "depths": np.median(model.depth, axis=1).round(2).tolist(),
    }


def fit_figures(arrivals: Arrivals, modelled: Floats) -> Summary:
    """`modelled` has a time for each arrival."""
    return {
        "picks": len(arrivals),
        "set_aside": arrivals.set_aside,
        "rms_ms": round(1e3 * rms(arrivals.time - modelled), 3),
    }
