"""One refractor's delay times and velocity, from its head waves.

A head-wave time is a(source) + a(receiver) + |T(receiver) - T(source)|, where a is the delay and T the time
along the refractor from the start of the line. A receiver's delay adds equally to forward and reverse shots,
while T enters them with opposite signs. So one least-squares fit separates the two, and its velocity is that
of the classical 2 Vd Vr / (Vd + Vr), taken over all pairs of shots at once.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import cauchy_weights, robust_scale
from nearsurf.models.interpolation import interpolation_matrix
from nearsurf.survey.arrivals import Arrivals
from nearsurf.survey.survey import Survey

_MOST_DELAY_NODES = 4000  # this and the next bound the size of the banded solve on long lines
_MOST_VELOCITY_NODES = 400
# Passes of iteratively reweighted least squares (IRLS). Empirical: the first few remove the outliers.
_REWEIGHTINGS = 4
# Station spacings from any receiver, beyond which a source has a delay of its own. Over a half, so that a
# source midway between receivers shares theirs.
_SEPARATE_SOURCE = 0.75
_ABEAM = 1e-3  # m along the line to a receiver abeam of its source, over which to take the slowness
_DAMPING = 1e-9  # of the mean diagonal: fixes the level of T, which no time depends on


@dataclass(frozen=True)
class SmoothingLengths:
    """Half the shortest wavelength that is kept, in metres."""

    velocity: float
    delay: float


@dataclass(frozen=True, eq=False)
class Refractor:
    """Seconds at two sets of nodes: the delay, and the time along the refractor from the start of the line."""

    delay_x: Floats
    delay: Floats
    along_x: Floats
    time_along: Floats

    def delay_at(self, x: Floats) -> Floats:
        """The one-way delay time in seconds, at metres along the line."""
        return np.interp(x, self.delay_x, self.delay)

    def slowness_at(self, x: Floats) -> Floats:
        """In s/m: the slope of the time along the refractor."""
        middles = (self.along_x[1:] + self.along_x[:-1]) / 2
        return np.interp(x, middles, np.diff(self.time_along) / np.diff(self.along_x))

    def times(self, arrivals: Arrivals) -> Floats:
        """Head-wave times for sources at the surface."""
        unknowns = np.concatenate([self.delay, self.time_along])
        return _design(arrivals, self.delay_x, self.along_x) @ unknowns


def fit_refractor(
    head_waves: Arrivals, time: Floats, smoothing: SmoothingLengths, monitor: Monitor
) -> Refractor:
    """Fit `time`, which is that of the head waves with their sources brought to the surface."""
    survey = head_waves.survey
    delay_x, along_x = _delay_nodes(survey), _velocity_nodes(survey, smoothing.velocity)
    design = _design(head_waves, delay_x, along_x)
    picks_per_metre = len(head_waves) / max(float(np.ptp(survey.receivers.x)), survey.spacing)
    roughness = picks_per_metre * _roughness(delay_x, along_x, smoothing)

    # Solving for the departure from one flat refractor leaves the damping nothing real to act on.
    slowness, intercept = _straight_line(np.abs(head_waves.offset), time)
    flat = np.concatenate([np.full(len(delay_x), intercept / 2), slowness * (along_x - along_x[0])])
    departure = time - design @ flat
    node_x, residual, unknowns = np.concatenate([delay_x, along_x]), departure, flat
    for _ in range(_REWEIGHTINGS):
        monitor.check()
        scale = max(robust_scale(residual), 1e-4 * float(np.median(np.abs(time))), 1e-9)
        weighted = design.T @ sparse.diags_array(cauchy_weights(residual, scale))
        change = _solve_banded(weighted @ design + roughness, weighted @ departure, node_x)
        residual, unknowns = departure - design @ change, flat + change
    return Refractor(delay_x, unknowns[: len(delay_x)], along_x, unknowns[len(delay_x) :])


def _delay_nodes(survey: Survey) -> Floats:
    """The receivers, and sources that stand away from them. Sources among receivers share their delays."""
    receivers, sources = survey.receivers.x, survey.sources.x
    apart = [
        abs(receivers[survey.receivers.nearest(x)] - x) > _SEPARATE_SOURCE * survey.spacing for x in sources
    ]
    x = np.union1d(receivers, sources[apart])
    cell = max(survey.spacing / 4, float(np.ptp(x)) / _MOST_DELAY_NODES)
    return x[np.unique(np.round(x / cell), return_index=True)[1]]


def _velocity_nodes(survey: Survey, smoothing: float) -> Floats:
    x = survey.surface[0]
    step = max(smoothing / 4, survey.spacing)
    return np.linspace(x[0], x[-1], int(np.clip(np.ptp(x) / step, 3, _MOST_VELOCITY_NODES)))


def _design(arrivals: Arrivals, delay_x: Floats, along_x: Floats) -> sparse.csr_array:
    survey = arrivals.survey
    source_chainage = survey.source_chainage[arrivals.trace]
    along_line = survey.receiver_chainage[arrivals.trace] - source_chainage
    along_line = np.where(along_line == 0, _ABEAM, along_line)
    # On a crooked line the wave cuts the corner: it covers the offset, at the line's mean slowness between.
    stretch = sparse.diags_array(np.abs(arrivals.offset) / along_line)
    receiver_chainage = source_chainage + along_line
    delays = interpolation_matrix(source_chainage, delay_x) + interpolation_matrix(receiver_chainage, delay_x)
    along = interpolation_matrix(receiver_chainage, along_x) - interpolation_matrix(source_chainage, along_x)
    return sparse.hstack([delays, stretch @ along], format="csr")


def _roughness(delay_x: Floats, along_x: Floats, smoothing: SmoothingLengths) -> sparse.csr_array:
    """Integrals of the squared slopes of delay and slowness, which halve wavelengths of 2 x smoothing."""

    def differences(count: int) -> sparse.csr_array:
        return sparse.eye_array(count - 1, count, k=1) - sparse.eye_array(count - 1, count)

    # Gaps are bridged even where the user asks for no smoothing.
    delay_length = max(smoothing.delay / np.pi, 1e-3 * float(np.ptp(along_x)) / len(delay_x))
    slope = sparse.diags_array(delay_length / np.sqrt(np.diff(delay_x))) @ differences(len(delay_x))
    step = along_x[1] - along_x[0]
    curvature = differences(len(along_x) - 1) @ differences(len(along_x))
    curvature *= (max(smoothing.velocity, step / 4) / np.pi) ** 2 / step**1.5
    return 2 * sparse.block_diag([slope.T @ slope, curvature.T @ curvature], format="csr")


def _straight_line(distance: Floats, time: Floats) -> tuple[float, float]:
    """Slope and intercept through the medians of the near and the far half."""
    far = distance > np.median(distance)
    if not far.any():
        return float(np.median(time / distance)), 0.0
    rise, run = (np.median(values[far]) - np.median(values[~far]) for values in (time, distance))
    slope = rise / run
    return float(slope), float(np.median(time - slope * distance))


def _solve_banded(matrix: sparse.csr_array, right: Floats, node_x: Floats) -> Floats:
    """In order of position the normal equations are banded, as no pick spans more than one spread."""
    order = np.argsort(node_x, kind="stable")
    rank = np.argsort(order)
    entries = sparse.coo_array(matrix)
    row, column = rank[entries.row], rank[entries.col]
    lower = row >= column
    bands = np.zeros(((row - column).max() + 1, len(order)))
    bands[(row - column)[lower], column[lower]] = entries.data[lower]
    bands[0] += _DAMPING * bands[0].mean()
    return solveh_banded(bands, right[order], lower=True, check_finite=False)[rank]
