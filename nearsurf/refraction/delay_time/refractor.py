"""One refractor's delay times and velocity, from its head waves.

A head-wave time is a(source) + a(receiver) + |T(receiver) - T(source)|, where a is the delay and T the time
along the refractor from the start of the line. A receiver's delay adds equally to forward and reverse shots,
while T enters them with opposite signs. So one least-squares fit separates the two, and its velocity is that
of the classical 2 Vd Vr / (Vd + Vr), taken over all pairs of shots at once.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded

from nearsurf.core.arrays import Bools, Floats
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
_DIP_SEEN = (
    0.3  # the share of a dip's effect that no velocity can mimic; one shot in one direction gives none
)
_SHOT_DAMPING = 0.3  # in picks: slight, yet what the ground can explain as well is left to the ground
_DAMPING = 1e-9  # of the mean diagonal: fixes the level of T, which no time depends on


@dataclass(frozen=True)
class SmoothingLengths:
    """Half the shortest wavelength that is kept, in metres."""

    velocity: float
    delay: float


@dataclass(frozen=True, eq=False)
class HeadWaves:
    """Arrivals as one refractor explains them."""

    arrivals: Arrivals
    time: Floats
    """With the depths of the charges allowed for."""
    from_above: Bools
    """Whether the source lies above the refractor. Only then has it a delay."""

    def take(self, rows: Bools) -> Self:
        return type(self)(self.arrivals.take(rows), self.time[rows], self.from_above[rows])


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

    def times(self, waves: HeadWaves) -> Floats:
        """What it predicts for `waves.time`."""
        return _design(waves, self.delay_x, self.along_x) @ np.concatenate([self.delay, self.time_along])


def fit_refractor(waves: HeadWaves, smoothing: SmoothingLengths, monitor: Monitor) -> Refractor:
    """Robust least squares, in which each pick weighs by its uncertainty."""
    survey = waves.arrivals.survey
    delay_x, along_x = _delay_nodes(survey), _velocity_nodes(survey, smoothing.velocity)
    unknowns = _fit(waves, delay_x, along_x, smoothing, monitor)[0]
    return Refractor(delay_x, unknowns[: len(delay_x)], along_x, unknowns[len(delay_x) :])


def residuals_with_shot_terms(
    waves: HeadWaves, smoothing: SmoothingLengths, monitor: Monitor
) -> tuple[Floats, Floats]:
    """With a further unknown for each source: that of each pick, and what is then left of its time.

    The ground is smoothed less than for the model, so that the terms do not take up what smoothing leaves out.
    """
    survey, rough = waves.arrivals.survey, SmoothingLengths(smoothing.velocity / 2, smoothing.delay / 2)
    delay_x = _thinned(survey.receivers.x, survey.spacing)
    along_x = _velocity_nodes(survey, smoothing.velocity)
    unknowns, residual = _fit(waves, delay_x, along_x, rough, monitor, shot_terms=True)
    return unknowns[len(delay_x) + len(along_x) + waves.arrivals.source], residual


def _fit(
    waves: HeadWaves,
    delay_x: Floats,
    along_x: Floats,
    smoothing: SmoothingLengths,
    monitor: Monitor,
    shot_terms: bool = False,
) -> tuple[Floats, Floats]:
    """The delays, the times along the refractor and any shot terms, in one array; and the residuals."""
    arrivals, time, survey = waves.arrivals, waves.time, waves.arrivals.survey
    design, node_x = _design(waves, delay_x, along_x), np.concatenate([delay_x, along_x])
    picks_per_metre = len(time) / max(float(np.ptp(survey.receivers.x)), survey.spacing)
    roughness = picks_per_metre * _roughness(delay_x, along_x, smoothing)

    # Solving for the departure from one plane refractor leaves damping and smoothing nothing real to act on.
    least = max(1e-4 * float(np.median(np.abs(time))), 1e-9)
    plane = _plane_refractor(waves, design, delay_x, along_x, least)
    departure = residual = time - design @ plane
    if shot_terms:
        count = len(survey.sources)
        design = sparse.hstack([design, sparse.eye_array(count, format="csr")[arrivals.source]], format="csr")
        roughness = sparse.block_diag([roughness, _SHOT_DAMPING * sparse.eye_array(count)], format="csr")
        node_x, plane = np.append(node_x, survey.sources.x), np.pad(plane, (0, count))
    for _ in range(_REWEIGHTINGS):
        monitor.check()
        weighted = design.T @ sparse.diags_array(_weights(residual, arrivals.uncertainty, least))
        change = _solve_banded(weighted @ design + roughness, weighted @ departure, node_x)
        residual = departure - design @ change
    return plane + change, residual


def _plane_refractor(
    waves: HeadWaves, design: sparse.csr_array, delay_x: Floats, along_x: Floats, least: float
) -> Floats:
    """The unknowns of one velocity, and of a delay that changes evenly where the picks can tell that from it."""
    shapes = np.zeros((design.shape[1], 3))
    shapes[: len(delay_x), 0], shapes[len(delay_x) :, 1] = 1, along_x - along_x[0]
    # Beyond the stations that the waves reach, nothing says that the dip goes on.
    reached = delay_x[np.unique(design[:, : len(delay_x)].tocoo().col)]
    shapes[: len(delay_x), 2] = delay_x.clip(reached[0], reached[-1]) - reached.mean()
    columns = design @ shapes
    slowness, intercept = _straight_line(np.abs(waves.arrivals.offset), waves.time)
    plane = np.array([intercept / columns[:, 0].mean(), slowness, 0])
    own = columns[:, 2] - columns[:, :2] @ np.linalg.lstsq(columns[:, :2], columns[:, 2])[0]
    if own.std() > _DIP_SEEN * columns[:, 2].std():
        for _ in range(_REWEIGHTINGS):
            residual = waves.time - columns @ plane
            weighted = columns.T * cauchy_weights(residual, max(robust_scale(residual), least))
            plane += np.linalg.lstsq(weighted @ columns, weighted @ residual)[0]
    return shapes @ plane


def _weights(residual: Floats, uncertainty: Floats, least: float) -> Floats:
    """Inverse variances, about 1 on average, times Cauchy's weights against outliers.

    The line's own scatter is added to each uncertainty, since no model fits a pick as well as it may be picked.
    """
    stated = uncertainty[np.isfinite(uncertainty)]
    sigma = np.nan_to_num(uncertainty, nan=float(np.median(stated)) if stated.size else 0.0, posinf=1.0)
    sigma = np.hypot(sigma, max(robust_scale(residual), least))
    scale = np.maximum(sigma * robust_scale(residual / sigma), least)
    return cauchy_weights(residual, scale) / sigma**2 / np.mean(1 / sigma**2)


def _delay_nodes(survey: Survey) -> Floats:
    """The receivers, and sources that stand away from them. Sources among receivers share their delays."""
    receivers, sources = survey.receivers.x, survey.sources.x
    apart = [
        abs(receivers[survey.receivers.nearest(x)] - x) > _SEPARATE_SOURCE * survey.spacing for x in sources
    ]
    return _thinned(np.union1d(receivers, sources[apart]), survey.spacing)


def _thinned(x: Floats, spacing: float) -> Floats:
    cell = max(spacing / 4, float(np.ptp(x)) / _MOST_DELAY_NODES)
    return x[np.unique(np.round(x / cell), return_index=True)[1]]


def _velocity_nodes(survey: Survey, smoothing: float) -> Floats:
    x = survey.surface[0]
    step = max(smoothing / 4, survey.spacing)
    return np.linspace(x[0], x[-1], int(np.clip(np.ptp(x) / step, 3, _MOST_VELOCITY_NODES)))


def _design(waves: HeadWaves, delay_x: Floats, along_x: Floats) -> sparse.csr_array:
    arrivals, survey = waves.arrivals, waves.arrivals.survey
    source_chainage = survey.source_chainage[arrivals.trace]
    along_line = survey.receiver_chainage[arrivals.trace] - source_chainage
    along_line = np.where(along_line == 0, _ABEAM, along_line)
    # On a crooked line the wave cuts the corner: it covers the offset, at the line's mean slowness between.
    stretch = sparse.diags_array(np.abs(arrivals.offset) / along_line)
    receiver_chainage = source_chainage + along_line
    at_source = sparse.diags_array(1.0 * waves.from_above) @ interpolation_matrix(source_chainage, delay_x)
    delays = at_source + interpolation_matrix(receiver_chainage, delay_x)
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
        return float(np.median(time / np.maximum(distance, _ABEAM))), 0.0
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
