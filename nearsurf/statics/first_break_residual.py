"""Surface-consistent residual statics from what a model leaves unexplained in the first breaks."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import cauchy_weights, robust_scale
from nearsurf.refraction.delay_time.top_layer import static_per_delay
from nearsurf.statics.by_trace import station_medians
from nearsurf.statics.datum import long_wavelength
from nearsurf.statics.places import places_of, short_wavelengths
from nearsurf.statics.residual import Residuals
from nearsurf.statics.uphole_tie import UpholeTie
from nearsurf.survey.stations import Stations
from nearsurf.survey.survey import Survey

_SWEEPS = 40  # of Gauss-Seidel. Long wavelengths converge slowly, but are filtered out afterwards
_OFFSET_CLASSES = 12  # of equal counts. Empirical: enough to follow a wrong velocity, each with many picks
_FEWEST_PICKS = 3  # the least whose median survives one outlier
_SMALLEST_SCALE = 1e-5  # s; keeps the weights finite for exact picks
_IN_THE_WEATHERING = 0.5  # of the share at the surface; in faster ground a charge counts as under it
_NEAR_SHARE = 0.15  # of the picks, which are left out by default as direct arrivals. Empirical


def first_break_residuals(
    survey: Survey, misfit: Floats, monitor: Monitor, nearest_offset: float | None = None
) -> Residuals:
    """Refraction residual statics, by a robust surface-consistent decomposition of first-break residuals.

        misfit = delay(source) + delay(receiver) + delay(offset class)

    `misfit` is picked minus modelled seconds by trace, NaN for none. The offset term takes up a wrong
    refractor velocity; with no CMP term, the receivers cannot fall into decoupled groups. The result, in
    seconds to add, is minus the stations' delays, without wavelengths longer than the offsets. Traces nearer
    than `nearest_offset` metres are left out.
    """
    distance, known = np.abs(survey.offset), np.isfinite(misfit)
    if nearest_offset is None:
        nearest_offset = float(np.quantile(distance[known], _NEAR_SHARE)) if known.any() else 0.0
    used = known & (distance >= nearest_offset)
    if not used.any():
        raise InputError(
            f"No trace beyond {nearest_offset:g} m of offset has both a pick and a modelled time.",
            "Pick the first breaks and build a model from them, or allow nearer offsets.",
        )
    edges = np.quantile(distance[used], np.linspace(0, 1, _OFFSET_CLASSES + 1)[1:-1])
    source, receiver = survey.source[used], survey.receiver[used]
    labels = [np.searchsorted(edges, distance[used]), source, receiver]
    counts = [_OFFSET_CLASSES, len(survey.sources), len(survey.receivers)]
    _, at_sources, at_receivers = _decompose(misfit[used], labels, counts, monitor)
    at_sources = _where_picked(at_sources, source, "source", monitor)
    at_receivers = _where_picked(at_receivers, receiver, "receiver", monitor)
    width = long_wavelength(survey)
    return Residuals(
        short_wavelengths(places_of(survey, survey.sources), -at_sources, width),
        short_wavelengths(places_of(survey, survey.receivers), -at_receivers, width),
    )


def as_reflection_statics(
    delays: Residuals,
    survey: Survey,
    velocity_at: Callable[[Stations], Floats],
    replacement_velocity: float,
    tie: UpholeTie | None = None,
) -> Residuals:
    """The part of these refraction delays that a reflection has too. `velocity_at` gives the model's, at depth.

    A head wave crosses more weathering at the critical angle and is delayed by h √(1/V0² - 1/V1²), while the
    static is only h (1/V0 - 1/V1). A charge under the weathering has none of either, so its term is an error of
    the picks or lies deeper. Statics with a `tie` to upholes take only as much as the holes confirm, and
    nothing more where the time was measured.
    """

    def share(stations: Stations) -> Floats:
        return static_per_delay(replacement_velocity / velocity_at(stations))

    sources, receivers = survey.sources, survey.receivers
    inside = share(sources) > share(replace(sources, depth=0 * sources.depth)) * _IN_THE_WEATHERING
    at_sources, at_receivers = delays.sources * share(sources) * inside, delays.receivers * share(receivers)
    return Residuals(at_sources, -tie.confirmed(receivers.x, -at_receivers) if tie else at_receivers)


def _where_picked(delays: Floats, station: Ints, kind: str, monitor: Monitor) -> Floats:
    """NaN at stations with too few picks."""
    few = np.bincount(station, minlength=len(delays)) < _FEWEST_PICKS
    if few.any():
        monitor.warn(
            f"{few.sum()} of {len(few)} {kind}s have too few picks for a residual static, and get none."
        )
    return np.where(few, np.nan, delays)


def _decompose(misfit: Floats, labels: list[Ints], counts: list[int], monitor: Monitor) -> list[Floats]:
    """Medians first, so that the reweighting starts clear of cycle skips."""
    residual, terms = misfit.copy(), []
    for label, count in zip(labels, counts, strict=True):
        terms.append(np.nan_to_num(station_medians(residual, label, count)))
        residual -= terms[-1][label]
    for sweep in range(_SWEEPS):
        monitor.progress("Splitting first-break residuals", sweep, _SWEEPS)
        weight = cauchy_weights(residual, max(robust_scale(residual), _SMALLEST_SCALE))
        for label, term in zip(labels, terms, strict=True):
            total = np.bincount(label, weight, len(term))
            step = np.bincount(label, weight * residual, len(term)) / np.where(total > 0, total, 1)
            term += step
            residual -= step[label]
    return terms
