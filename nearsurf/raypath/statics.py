"""Receiver statics as panels over receiver and p, and their application to a gather."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.layers.plane_waves import LayerColumns, PlaneWaves, orthogonal_slowness
from nearsurf.raypath.layers.references import KnownColumns
from nearsurf.raypath.measurement.gather import MIN_OFFSETS
from nearsurf.raypath.observations import Observations, calibrate
from nearsurf.raypath.picks import DelayPicks, fill_rows
from nearsurf.raypath.results import RaypathStatics
from nearsurf.signal.shift import shift_traces
from nearsurf.signal.taup import TauPPair, trace_spacing
from nearsurf.survey.gather import Gather
from nearsurf.survey.stations import Stations

_SLOWNESS_COUNT = 81  # odd, to include p = 0; C(p) is smooth enough to interpolate between so few
_DAMPING = 0.03  # by trial; with less, noise just outside the range of p grows when the slopes are shifted


@dataclass(frozen=True)
class Datum:
    """The level, in metres, to which statics refer, and the S velocity in m/s that fills the way to it."""

    elevation: float | None = None
    """By default that of the highest receiver, rounded up to a metre."""
    replacement_velocity: float | None = None
    """By default the half-space's."""


def model_statics(model: LayeredModel, receivers: Stations, p_max: float, datum: Datum) -> RaypathStatics:
    """The receiver statics of an S-wave model, for p from -`p_max` to `p_max` in s/m.

        C(p) = Σ z_i (q_i - q_(i-1)) + (datum - receiver elevation) q_m

    z_i is the depth of interface i, q_i the vertical slowness below it, and m the half-space (Cova, Henley
    and Innanen). A replacement velocity takes the half-space's place from the deepest interface to the datum.
    The result is in seconds to add to τ, by receiver and p; where there is no ray it is filled in and marked.
    """
    p = _regular_p(p_max)
    columns = replace(LayerColumns.under(model, receivers.x), surface_z=receivers.z)
    waves = PlaneWaves.through(columns, p)
    return _assemble(receivers, waves, np.where(waves.exists, waves.weathering, np.nan), datum)


def model_free_statics(
    picks: DelayPicks, receivers: Stations, references: LayeredModel | None, datum: Datum, monitor: Monitor
) -> RaypathStatics:
    """C(p) straight from the picks: the references' static less Δτ, with nothing inverted or smoothed.

    The result is like that of `model_statics`, over the picks' range of p. Gaps are filled in and marked.
    """
    known = KnownColumns.at(receivers, references, monitor)
    observed = Observations.of(picks, receivers, known, (0, np.inf), monitor)
    weight = observed.by_receiver(observed.weight)
    summed = observed.by_receiver(calibrate(observed).static * observed.weight)
    static = summed / np.where(weight > 0, weight, np.nan)
    columns = known.interpolated_to(receivers)
    vertical = orthogonal_slowness(columns.slowness[-1, 0], observed.p)
    elevation = (observed.datum - receivers.z[:, None]) * vertical
    p = _regular_p(float(np.abs(observed.p).max()))
    bridged = fill_rows(observed.p, static - elevation)
    weathering = np.array([np.interp(p, observed.p, row) for row in bridged])
    statics = _assemble(receivers, PlaneWaves.through(columns, p), weathering, datum)
    unpicked = np.array([np.interp(p, observed.p, row, left=1, right=1) for row in 1.0 * (weight == 0)])
    return replace(statics, filled=statics.filled | (unpicked > 0.5))


def apply_statics(gather: Gather, offset: Floats, statics: RaypathStatics, receiver: int) -> Gather:
    """A receiver gather with each slope shifted by its own static. Its source statics must be in already.

    The gather goes to tau-p by damped least squares, each p is delayed by C(p) - C(0), and only the change
    is transformed back and added. Then all is delayed by C(0). So what the transform cannot describe still
    gets the vertical static, as does a gather that is too sparse to transform.

    `offset` is signed, in metres by trace, and `receiver` is the row of `statics`.
    """
    total = statics.total[receiver]
    vertical = float(np.interp(0, statics.p, total))
    samples = gather.samples.copy()
    live = samples.any(1) & np.isfinite(samples).all(1)
    if np.ptp(total) > 0 and len(np.unique(offset[live])) >= MIN_OFFSETS:
        recording_delay = (gather.first_sample_time - gather.first_sample_time.min())[live]
        padding = int(np.ceil(recording_delay.max() / gather.interval))
        padded = np.pad(samples[live], ((0, 0), (0, padding)))
        aligned = shift_traces(padded, gather.interval, recording_delay)
        change = _change_by_slope(aligned, gather.interval, offset[live], statics.p, total - vertical)
        samples[live] += shift_traces(change, gather.interval, -recording_delay)[:, : samples.shape[1]]
    return replace(gather, samples=shift_traces(samples, gather.interval, np.full(len(samples), vertical)))


def _change_by_slope(samples: Samples, interval: float, offset: Floats, p: Floats, delay: Floats) -> Samples:
    """What must be added to traces that start together, to delay each slope `p` by its own time."""
    p_max = float(p[-1])
    # At this frequency the steepest slope aliases onto p = 0, and slopes can no longer be told apart.
    f_max = 1 / (p_max * trace_spacing(offset))
    pair = TauPPair(offset, p_max, interval, samples.shape[1], f_max)
    cycles = np.outer(np.interp(pair.p, p, delay), fft.rfftfreq(pair.length, interval))
    spectrum = fft.rfft(pair.to_panel(samples, _DAMPING)) * np.expm1(-2j * np.pi * cycles)
    return pair.to_gather(fft.irfft(spectrum, pair.length))


def _regular_p(p_max: float) -> Floats:
    if not p_max > 0:
        raise InputError(
            "Raypath statics need a range of p.", "Pick Δτ away from p = 0, or give a greatest p."
        )
    return np.linspace(-p_max, p_max, _SLOWNESS_COUNT)


def _assemble(receivers: Stations, waves: PlaneWaves, weathering: Floats, datum: Datum) -> RaypathStatics:
    """`weathering` replaces the layers with the half-space, and is NaN in its gaps."""
    p, columns = waves.horizontal[-1, 0], waves.columns
    level = float(np.ceil(receivers.z.max())) if datum.elevation is None else datum.elevation
    velocity = datum.replacement_velocity or float(1 / np.median(columns.slowness[-1]))
    vertical = orthogonal_slowness(1 / velocity, p)
    weathering = weathering + columns.depth[-1, :, None] * (vertical - waves.vertical[-1])
    elevation = (level - receivers.z[:, None]) * vertical
    beyond_critical = np.abs(p) * velocity >= 1
    filled = np.isnan(weathering) | beyond_critical
    if filled.all():
        raise InputError(
            "No ray reaches any receiver at these p.",
            "Check the model's velocities and dips, and the range of p.",
        )
    elevation = fill_rows(p, np.where(beyond_critical, np.nan, elevation))
    weathering = fill_rows(receivers.x, fill_rows(p, np.where(filled, np.nan, weathering)).T).T
    return RaypathStatics(receivers.x, p, level, velocity, elevation, weathering, filled)
