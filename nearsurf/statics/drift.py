"""The null space of residual statics: what a stack cannot tell from structure or from residual NMO."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from nearsurf.core.arrays import Floats
from nearsurf.models.interpolation import interpolation_matrix
from nearsurf.survey.survey import Survey

# For the statics, the structure and the residual NMO, along the RMS offset. Empirical: structure may vary
# faster than the statics that mimic it, and velocity only slowly.
_NODES_PER_OFFSET = (3, 6, 1)
_LEAST_RMS_OFFSET = 6  # stations, so that on a short spread the structure's nodes stay a station apart
_RIDGE = 1e-8  # of the largest entry; nodes that no trace touches would make the system singular
# A pattern is left in where its mark on the gathers is well above this share of its power. Empirical.
_DAMPING = 0.05


def find_drift(survey: Survey, weight: Floats, sources: Floats, receivers: Floats) -> tuple[Floats, Floats]:
    """Smooth curves to take from the statics: as much of them as leaves the gathers as flat as they are.

    Raising stack power lets such patterns wander freely, and they would show as false structure. `weight` says
    how much of each trace is live; a station with a static of NaN has no say.
    """
    offset = np.abs(survey.offset)
    rms_offset = max(
        float(np.sqrt(np.average(offset**2, weights=weight))), _LEAST_RMS_OFFSET * survey.spacing
    )
    midpoint = (survey.source_chainage + survey.receiver_chainage) / 2
    statics_step, structure_step, moveout_step = (rms_offset / count for count in _NODES_PER_OFFSET)
    curves = sparse.block_diag(
        [_linear_basis(at.x, statics_step) for at in (survey.sources, survey.receivers)], "csr"
    )
    stations = survey.source, len(survey.sources) + survey.receiver
    moveout = _linear_basis(midpoint, moveout_step).multiply((offset[:, None] / rms_offset) ** 2)
    by_trace = sparse.hstack(
        [curves[stations[0]] + curves[stations[1]], _linear_basis(midpoint, structure_step), moveout]
    )
    normal = by_trace.T @ by_trace.multiply(weight[:, None])

    statics = np.concatenate([sources, receivers])
    damping = _DAMPING * np.isfinite(statics) * sum(np.bincount(at, weight, len(statics)) for at in stations)
    curves.resize(len(statics), normal.shape[0])
    ridge = _RIDGE * normal.max() * sparse.eye_array(normal.shape[0])
    normal += curves.T @ curves.multiply(damping[:, None]) + ridge
    drift = curves @ spsolve(normal.tocsc(), curves.T @ (damping * np.nan_to_num(statics)))
    return drift[: len(sources)], drift[len(sources) :]


def _linear_basis(x: Floats, step: float) -> sparse.csr_array:
    return interpolation_matrix(x, x.min() + step * np.arange(int(np.ptp(x) / step) + 2))
