"""Receiver statics as panels over receiver and p, and their application to a gather."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.observations import Observations, calibrate
from nearsurf.raypath.picks import DelayPicks, fill_gaps
from nearsurf.raypath.references import KnownColumns
from nearsurf.raypath.results import RaypathStatics as RaypathStatics
from nearsurf.raypath.slowness import Columns, PlaneWaves, other_component
from nearsurf.raypath.spreads import FEWEST_OFFSETS
from nearsurf.signal.shift import shift_traces
from nearsurf.signal.taup import TauPPair, trace_spacing
from nearsurf.survey.gather import Gather
from nearsurf.survey.stations import Stations

_SLOWNESS_COUNT = 81
_DAMPING = 0.03  # with less, noise just outside the range of p grows when the slopes are shifted


@dataclass(frozen=True)
class Datum:
    elevation: float | None = None
    """By default that of the highest receiver, rounded up to a metre."""
    replacement_velocity: float | None = None
    """By default the half-space's."""


def model_statics(model: LayeredModel, receivers: Stations, p_max: float, datum: Datum) -> RaypathStatics:
    """C(p) of an S-wave model, for p from -`p_max` to `p_max`."""
    p = _regular(p_max)
    columns = replace(Columns.under(model, receivers.x), surface_z=receivers.z)
    waves = PlaneWaves.through(columns, p)
    return _panels(receivers, waves, np.where(waves.exists, waves.weathering, np.nan), datum)


def model_free_statics(
    picks: DelayPicks, receivers: Stations, references: LayeredModel | None, datum: Datum, monitor: Monitor
) -> RaypathStatics:
    """C(p) straight from the picks: the references' static less Δτ, with nothing inverted or smoothed."""
    known = KnownColumns.at(receivers, references, monitor)
    observed = Observations.of(picks, receivers, known, (0, np.inf), monitor)
    weight = observed.by_receiver(observed.weight)
    static = observed.by_receiver(calibrate(observed).static * observed.weight) / np.where(
        weight, weight, np.nan
    )
    columns = known.spread_to(receivers)
    elevation = (observed.datum - receivers.z[:, None]) * other_component(columns.slowness[-1, 0], observed.p)
    p = _regular(float(np.abs(observed.p).max()))
    bridged = fill_gaps(static - elevation, observed.p)
    weathering = np.array([np.interp(p, observed.p, row) for row in bridged])
    statics = _panels(receivers, PlaneWaves.through(columns, p), weathering, datum)
    unpicked = np.array([np.interp(p, observed.p, row, left=1, right=1) for row in 1.0 * (weight == 0)])
    return replace(statics, filled=statics.filled | (unpicked > 0.5))


def apply_statics(gather: Gather, offset: Floats, statics: RaypathStatics, receiver: int) -> Gather:
    """A receiver gather with each slope shifted by its own static. Its source statics must be in already.

    Only the change that the slopes' differences from p = 0 make passes through the τ-p transform; what that
    cannot describe is shifted by the static of p = 0, as is a gather that is too sparse to transform.
    """
    total, interval = statics.total[receiver], gather.interval
    vertical = float(np.interp(0, statics.p, total))
    samples, live = gather.samples.copy(), gather.samples.any(1) & np.isfinite(gather.samples).all(1)
    if np.ptp(total) > 0 and len(np.unique(offset[live])) >= FEWEST_OFFSETS:
        lateness = (gather.first_sample_time - gather.first_sample_time.min())[live]
        count = samples.shape[1]
        padded = np.pad(samples[live], ((0, 0), (0, int(np.ceil(lateness.max() / interval)))))
        aligned = shift_traces(padded, interval, lateness)
        p_max = float(statics.p[-1])
        # At this frequency the steepest slope aliases onto p = 0, and slopes can no longer be told apart.
        f_max = 1 / (p_max * trace_spacing(offset[live]))
        pair = TauPPair(offset[live], p_max, interval, aligned.shape[1], f_max)
        delay = np.outer(np.interp(pair.p, statics.p, total) - vertical, fft.rfftfreq(pair.length, interval))
        change = fft.irfft(
            fft.rfft(pair.to_panel(aligned, _DAMPING)) * np.expm1(-2j * np.pi * delay), pair.length
        )
        samples[live] += shift_traces(pair.to_gather(change), interval, -lateness)[:, :count]
    return replace(gather, samples=shift_traces(samples, interval, np.full(len(samples), vertical)))


def _regular(p_max: float) -> Floats:
    if not p_max > 0:
        raise InputError(
            "Raypath statics need a range of p.", "Pick Δτ away from p = 0, or give a greatest p."
        )
    return np.linspace(-p_max, p_max, _SLOWNESS_COUNT)


def _panels(receivers: Stations, waves: PlaneWaves, weathering: Floats, datum: Datum) -> RaypathStatics:
    """`weathering` replaces the layers with the half-space, and is NaN in its gaps."""
    p, columns = waves.horizontal[-1, 0], waves.columns
    level = float(np.ceil(receivers.z.max())) if datum.elevation is None else datum.elevation
    velocity = datum.replacement_velocity or float(1 / np.median(columns.slowness[-1]))
    vertical = other_component(1 / velocity, p)
    weathering = weathering + columns.depth[-1, :, None] * (vertical - waves.vertical[-1])
    elevation = (level - receivers.z[:, None]) * vertical
    filled = np.isnan(weathering) | (np.abs(p) * velocity >= 1)
    if filled.all():
        raise InputError(
            "No ray reaches any receiver at these p.",
            "Check the model's velocities and dips, and the range of p.",
        )
    elevation = fill_gaps(np.where(np.abs(p) * velocity < 1, elevation, np.nan), p)
    weathering = fill_gaps(fill_gaps(np.where(filled, np.nan, weathering), p).T, receivers.x).T
    return RaypathStatics(receivers.x, p, level, velocity, elevation, weathering, filled)
