"""From one receiver's traces to its τ-p panel and its crosscorrelation with the reference's."""

from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.layers.references import (
    half_space_slowness,
    reference_stations,
    require_references,
    stations_at,
)
from nearsurf.raypath.measurement.components import RadialGathers
from nearsurf.raypath.measurement.gather import MIN_OFFSETS, ReceiverGather
from nearsurf.raypath.measurement.polarity import Reversal, find_reversal
from nearsurf.raypath.measurement.settings import CorrelationSettings, derive_parameters
from nearsurf.raypath.measurement.source_statics import SourceStatics
from nearsurf.signal.correlation import correlation_coefficients
from nearsurf.signal.taup import antialias, cosine_ramp, trace_spacing
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.survey import Survey

# Both by trial.
_SAMPLED_RECEIVERS = 7  # enough that no one gather sets the defaults, and few enough to be quick
# Trough over peak of the summed correlation; above 1, since a side lobe can rival the peak.
_FLIP_RATIO = 1.25


@dataclass(frozen=True, eq=False)
class ConvertedLine:
    """The input of a Δτ measurement: geometry, records, reference locations and source statics."""

    survey: Survey
    read: ReadGather
    references: LayeredModel | None
    source_statics: Floats | LayeredModel | None = None
    """Seconds by trace, or a P-wave model."""
    source_model: LayeredModel | None = None
    """The P-wave model behind statics by trace: it gives the slant of their rays."""


@dataclass(frozen=True, eq=False)
class ReceiverPanels:
    """The τ-p panels share the gather's time axis; they and the correlation have a row for each p."""

    gather: Gather
    """Live radial traces with vertical source statics, mute and velocity filter, and of one polarity."""
    offset: Floats
    p: Floats
    taup: Samples
    reference_taup: Samples
    """Both over the offsets that the two receivers share, so that their edge effects are alike."""
    lags: Floats
    """Seconds; positive where the receiver records later than the reference."""
    correlation: Samples
    """Coefficients, by p and lag."""
    energy: Floats
    """At each p, the weaker panel's energy in the window, as a share of that panel's greatest."""
    reversal: Reversal
    flipped: bool
    """The receiver's polarity was the opposite of the reference's, and has been corrected."""


class Correlator:
    """Makes each receiver's tau-p panel, and its crosscorrelation with the reference gather's.

    It holds what all receivers share: the derived `parameters` and the reference gather, whose receiver has
    the index `reference`. Any thread may ask for panels.
    """

    def __init__(self, line: ConvertedLine, settings: CorrelationSettings, monitor: Monitor) -> None:
        self.survey = survey = line.survey
        references = require_references(line.references)
        candidates = reference_stations(references, survey.receivers)
        if settings.reference_x is not None:
            candidates = stations_at(np.array([settings.reference_x]), survey.receivers)
        self._radial = RadialGathers(survey, line.read, monitor)
        self._sources = SourceStatics.of(survey, line.source_statics, monitor, line.source_model)
        self.radial_traces, self.source_statics = self._radial.chosen, self._sources.vertical
        self._polarities: dict[int, tuple[float, int]] = {}
        self.reference, reference = self._widest(candidates)
        self.reference_x = float(survey.receivers.x[self.reference])
        self._count = len(reference.times)
        self.critical_p = min(half_space_slowness(references), self._sources.critical_p)
        self.parameters = parameters = derive_parameters(
            settings, [reference, *self._sampled()], self.critical_p
        )
        self._slant = self._sources.slant_correction(parameters.p)
        inside = np.minimum(reference.times - parameters.tau_start, parameters.tau_end - reference.times)
        self._window = cosine_ramp(inside / parameters.period).astype(np.float32)
        self._reference = self._preprocessed(reference)
        self._whole_panel = self._taup(self._reference, reference.bounds)
        self._reference_signs = self._signs(
            parameters.p, self._reversal(self._whole_panel, reference.bounds).p
        )

    def panels(self, receiver: int) -> ReceiverPanels | None:
        """Preprocess, slant-stack and crosscorrelate the gather of one of `survey.receivers`.

        The slant stack is U(τ, p) = Σ u(τ + p h, h) over the signed offsets h. None where the receiver has
        too few live traces within the reference's range of offsets.
        """
        gather, reference_gather, p = self._load(receiver, self._count), self._reference, self.parameters.p
        if gather is None:
            return None
        own, other = gather.bounds, reference_gather.bounds
        shared = max(own[0], other[0]), min(own[1], other[1])
        if min(gather.offsets_within(shared), reference_gather.offsets_within(shared)) < MIN_OFFSETS:
            return None
        gather = self._preprocessed(gather)
        reference = self._whole_panel if shared == other else self._taup(reference_gather, shared)
        panel, reference = self._taup(gather, shared), reference * self._reference_signs
        reversal = self._reversal(panel, shared)
        panel *= self._signs(p, reversal.p)
        max_lag = max(round(self.parameters.max_lag / gather.interval), 2)
        correlation = correlation_coefficients(panel, reference, self._window, max_lag)
        energies = np.square([panel, reference]) @ self._window
        energy = (energies / energies.max(1, keepdims=True).clip(np.finfo(np.float32).tiny)).min(0)
        sign = -1 if self._is_flipped(correlation, energy) else 1
        samples = sign * self._signs(gather.offset, reversal.offset) * gather.samples
        return ReceiverPanels(
            gather=Gather(gather.traces, samples, gather.interval, np.zeros(len(samples))),
            offset=gather.offset,
            p=p,
            taup=sign * panel,
            reference_taup=reference,
            lags=gather.interval * np.arange(-max_lag, max_lag + 1),
            correlation=sign * correlation,
            energy=energy,
            reversal=reversal,
            flipped=sign < 0,
        )

    def polarity_corrected(self, traces: Ints) -> Gather:
        """The radial motion on the given traces, all with one polarity. Other components are silent."""
        gather = self._radial(traces)
        signs = self._radial.chosen[traces].astype(np.float32)
        for receiver in np.unique(self.survey.receiver[traces[signs != 0]]).tolist():
            rows = self.survey.receiver[traces] == receiver
            reversal_at, sign = self._polarity(receiver)
            signs[rows] *= sign * self._signs(self.survey.offset[traces[rows]], reversal_at)[:, 0]
        return replace(gather, samples=gather.samples * signs[:, None])

    def _polarity(self, receiver: int) -> tuple[float, int]:
        """The offset of the reversal, and -1 for a receiver that was wired backward."""
        if receiver not in self._polarities:
            panels = self.panels(receiver)
            found = (panels.reversal.offset, -1 if panels.flipped else 1) if panels else (0.0, 1)
            self._polarities[receiver] = found
        return self._polarities[receiver]

    def _widest(self, receivers: Ints) -> tuple[int, ReceiverGather]:
        usable = [(int(j), gather) for j in receivers if (gather := self._load(j, None))]
        if not usable:
            raise InputError(
                f"No reference has a gather with {MIN_OFFSETS} live radial traces at distinct offsets, "
                "the fewest that can be transformed.",
                "Place a reference at a receiver that recorded more shots.",
            )
        return max(usable, key=lambda each: np.ptp(each[1].offset))

    def _sampled(self) -> list[ReceiverGather]:
        """A few gathers along the line, clear of its ends."""
        last = len(self.survey.receivers) - 1
        receivers = np.unique(np.linspace(0, last, _SAMPLED_RECEIVERS + 2).astype(int))[1:-1]
        return [gather for j in receivers if (gather := self._load(j, self._count))]

    def _load(self, receiver: int, count: int | None) -> ReceiverGather | None:
        traces = self._radial.traces(receiver)
        if len(traces) < MIN_OFFSETS:
            return None
        statics = self._sources.vertical[traces]
        return ReceiverGather.of(self._radial(traces), self.survey.offset[traces], statics, count)

    def _preprocessed(self, gather: ReceiverGather) -> ReceiverGather:
        parameters = self.parameters
        gather = gather.fk_filtered(parameters.reject_velocity) if parameters.reject_velocity else gather
        mute_time = parameters.mute_delay + np.abs(gather.offset) / parameters.mute_velocity
        return gather.muted(mute_time, parameters.period).balanced()

    def _taup(self, gather: ReceiverGather, bounds: tuple[float, float]) -> Samples:
        statics = 0.0 if self._slant is None else self._slant[self.survey.source[gather.traces]].T
        panel = gather.slant_stacked(self.parameters.p, bounds, statics)
        return antialias(panel, gather.interval, self.parameters.p, trace_spacing(gather.offset))

    def _reversal(self, panel: Samples, bounds: tuple[float, float]) -> Reversal:
        if not (self.parameters.reversed_polarity and bounds[0] < 0 < bounds[1]):
            return Reversal()
        longest_offset = max(-bounds[0], bounds[1])
        return find_reversal(
            panel * self._window, self._reference.interval, self.parameters.p, longest_offset
        )

    def _signs(self, values: Floats, reversal_at: float) -> Samples:
        turned = (values < reversal_at) & self.parameters.reversed_polarity
        return np.where(turned, -1, 1).astype(np.float32)[:, None]

    def _is_flipped(self, correlation: Samples, energy: Floats) -> bool:
        summed, noise = energy @ correlation, self.parameters.min_quality / 2 * energy.sum()
        return bool(-summed.min() > _FLIP_RATIO * max(summed.max(), noise))
