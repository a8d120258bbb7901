"""From one receiver's traces to its τ-p panel, and that panel's crosscorrelation with the pilot's."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.raypath.measurement.gather import MIN_OFFSETS, ReceiverGather
from nearsurf.raypath.measurement.pilot import FlatSum, OffsetBins, PilotLine
from nearsurf.raypath.measurement.polarity import Reversal, find_reversal, reversal_slowness
from nearsurf.raypath.measurement.receiver_stack import mean_stretch
from nearsurf.raypath.measurement.reflections import ConvertedLine, Reflections
from nearsurf.raypath.measurement.settings import (
    CorrelationSettings,
    derive_parameters,
    taup_window,
    time_weights,
)
from nearsurf.raypath.measurement.source_residuals import source_residuals
from nearsurf.raypath.measurement.structure import Structure
from nearsurf.raypath.picks import robust_parabola
from nearsurf.raypath.results import StackDelays
from nearsurf.signal.correlation import correlation_coefficients, refine_peaks
from nearsurf.signal.taup import antialias, trace_spacing
from nearsurf.survey.gather import Gather

# Trough over peak of the summed correlation. By trial; above 1, since a side lobe can rival the peak.
_FLIP_RATIO = 1.12


@dataclass(frozen=True, eq=False)
class ReceiverPanels:
    """The τ-p panels share the gather's time axis; they and the correlation have a row for each p."""

    gather: Gather
    """Live radial traces, conditioned, with vertical source statics, and of one polarity."""
    offset: Floats
    p: Floats
    taup: Samples
    reference_taup: Samples
    """Of the reflections alone, in the gather and in its pilot. Both are over the same offsets."""
    lags: Floats
    """Seconds; positive where the receiver records later than the reference."""
    correlation: Samples
    """Coefficients, by p and lag."""
    energy: Floats
    """At each p, the weaker panel's energy in the window, as a share of that panel's greatest."""
    guide: float
    """The lag that the receiver stack leads one to expect."""
    followed: bool
    """Whether that stack has the reflections at this receiver. If not, the guide is its neighbours'."""
    reversal: Reversal
    flipped: bool
    """The receiver's polarity was the opposite of the reference's, and has been corrected."""


class Correlator:
    """Makes each receiver's tau-p panel, and its crosscorrelation with a pilot that has the reference's times.

    It holds what all receivers share: the `reflections`, their `stack` and the derived `parameters`.
    `reference` is the index of the receiver that Δτ counts from. Any thread may ask for panels.
    """

    def __init__(
        self,
        line: ConvertedLine,
        settings: CorrelationSettings,
        monitor: Monitor,
        reflections: Reflections | None = None,
    ) -> None:
        """`reflections` spares reading the line again, where they were found with the same conditioning."""
        self.survey = survey = line.survey
        self.reflections = found = reflections or Reflections(line, settings, monitor)
        self.radial_traces, self.source_statics = found.radial.chosen, found.sources.vertical
        self.reference, self.reference_x = found.reference, float(survey.receivers.x[found.reference])
        self.critical_p = min(1 / found.s_velocity, found.sources.critical_p)
        self.stack = stack = found.stack.along(settings.horizon)
        self._delay = stack.alignment.delay / mean_stretch(
            found.moveout, found.widest.offset, stack.alignment.weight
        )
        self._bins = OffsetBins(
            survey.offset, survey.source, trace_spacing(found.widest.offset), found.moveout, stack.period
        )
        aperture = float(np.ptp(found.widest.offset))
        self._pilots = PilotLine.of(stack, aperture, settings.pilot, self._flattened, monitor)
        home = found.gather(self.reference)
        assert home
        pilot = self._bins.gather(self._pilots.at(self.reference), home)[0]
        self.parameters = parameters = derive_parameters(
            settings,
            stack,
            found.moveout,
            lambda p: pilot.slant_stacked(p, pilot.bounds),
            aperture,
            self.critical_p,
        )
        weights = time_weights(stack, parameters.tau_start, parameters.tau_end)
        self._window = taup_window(found.moveout, weights, parameters.p)
        self.structure = Structure.of(found, settings, monitor)
        self._structure: Floats = np.zeros((len(survey.receivers), len(parameters.p)))
        if self.structure:
            time = float(np.average(found.moveout.times, weights=weights))
            self._structure = self.structure.delays(parameters.p, self.reference, time)
        # Sources would take up part of a structure, which is then removed twice. On a line much shorter than
        # the spread each is seen at few offsets, and would take up the receivers' own change with p.
        separable = not self.structure and np.ptp(stack.x) >= aperture / 2
        self.source_residuals = (
            self._source_residuals(weights, monitor) if separable else np.zeros(len(survey.sources))
        )
        """Seconds by source: how late it still is after its static."""
        slant = found.sources.slant_correction(parameters.p)
        level = np.zeros(len(parameters.p)) - self.source_residuals[:, None]
        self._by_source = level if slant is None else level + slant
        self._polarities: dict[int, tuple[float, int]] = {}
        self._pilot_lags = self._tie_pilots(home)

    @property
    def guide(self) -> Floats:
        """By receiver, in seconds: Δτ as the receiver stack has it, less the structure."""
        return self._delay - self._structure[:, len(self.parameters.p) // 2]

    @property
    def stack_delays(self) -> StackDelays:
        """Without the receivers whose panels have shown them to be wired backward: the stack follows a side lobe."""
        delay = np.where(self.stack.alignment.followed, self.guide, np.nan)
        delay[[receiver for receiver, (_, sign) in list(self._polarities.items()) if sign < 0]] = np.nan
        return StackDelays(self.stack.x, delay, self.stack.period)

    def panels(self, receiver: int) -> ReceiverPanels | None:
        """Condition, slant-stack and crosscorrelate the gather of one of `survey.receivers`.

        The slant stack is U(τ, p) = Σ u(τ + p h, h) over the signed offsets h. None where the receiver has
        too few live traces at offsets that its pilot has too.
        """
        gather, p, delay = self.reflections.gather(receiver), self.parameters.p, self._delay[receiver]
        if gather is None:
            return None
        own = self._bins.summed(gather, delay)
        pilot = self._pilots.at(receiver, without=own)
        shared = self._shared(gather, pilot)
        if shared is None:
            return None
        # The pilot is given the reference's times, and the structure under the receiver.
        late = self._structure[receiver] - self._pilots.shares[receiver] @ self._pilot_lags
        reference = self._one_polarity(pilot, shared, late)
        panel = self._taup(own, shared, delay)
        reversal = self._reversal(self._at_reference(panel, delay), shared)
        panel *= self._signs(p, reversal.p)
        max_lag = max(round(self.parameters.max_lag / gather.interval), 2)
        correlation = correlation_coefficients(panel, reference, self._window, max_lag)
        energy = self._energy(self._at_reference(panel, delay), reference)
        sign = -1 if self._is_flipped(correlation, energy) else 1
        self._polarities[receiver] = reversal.offset, sign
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
            guide=float(self.guide[receiver]),
            followed=bool(self.stack.alignment.followed[receiver]),
            reversal=reversal,
            flipped=sign < 0,
        )

    def polarity_corrected(self, traces: Ints) -> Gather:
        """The radial motion on the given traces, all with one polarity. Other components are silent."""
        gather = self.reflections.radial(traces)
        signs = self.reflections.radial.chosen[traces].astype(np.float32)
        for receiver in np.unique(self.survey.receiver[traces[signs != 0]]).tolist():
            rows = self.survey.receiver[traces] == receiver
            reversal_at, sign = self._polarity(receiver)
            signs[rows] *= sign * self._signs(self.survey.offset[traces[rows]], reversal_at)[:, 0]
        return replace(gather, samples=gather.samples * signs[:, None])

    def _polarity(self, receiver: int) -> tuple[float, int]:
        """The offset of the reversal, and -1 for a receiver that was wired backward."""
        if receiver not in self._polarities and self.panels(receiver) is None:
            self._polarities[receiver] = 0.0, 1
        return self._polarities[receiver]

    def _flattened(self, receiver: int) -> FlatSum | None:
        gather = self.reflections.gather(receiver)
        return self._bins.summed(gather, self._delay[receiver]) if gather else None

    def _source_residuals(self, weights: Floats, monitor: Monitor) -> Floats:
        def pairs() -> Iterator[tuple[FlatSum, FlatSum]]:
            for receiver in np.flatnonzero(self._pilots.members.any(1)).tolist():
                monitor.check()
                if own := self._flattened(receiver):
                    yield own, self._pilots.at(receiver, without=own)

        moveout, x = self.reflections.moveout, self.survey.sources.x
        return source_residuals(pairs(), self._bins.offset, x, moveout, weights, self.stack.period)

    def _shared(self, gather: ReceiverGather, *others: FlatSum) -> ReceiverGather | None:
        """The traces at offsets that the others have too, if those are enough."""
        rows = np.all([self._bins.covers(each, gather.offset) for each in others], axis=0)
        return gather.take(rows) if len(np.unique(gather.offset[rows])) >= MIN_OFFSETS else None

    def _tie_pilots(self, home: ReceiverGather) -> Floats:
        """By pilot and p: how late it is on the reference's gather.

        The receiver stack has aligned them at one mean slope only. Each is correlated with the one before it.
        """
        sums, lags = self._pilots.sums, np.zeros((len(self._pilots.sums), len(self.parameters.p)))
        for i in range(1, len(sums)):
            lags[i] = lags[i - 1] + self._smooth_lag(sums[i], sums[i - 1], self.reflections.widest)
        own = self._bins.summed(home, 0.0)
        lags -= self._pilots.shares[self.reference] @ lags
        return lags - self._smooth_lag(own, self._pilots.at(self.reference, without=own), home)

    def _smooth_lag(self, later: FlatSum, earlier: FlatSum, spread: ReceiverGather) -> Floats:
        """By p: a parabola through the lags between two gathers that differ by less than half a period."""
        p, shared = self.parameters.p / self.parameters.p_max, self._shared(spread, later, earlier)
        if shared is None:
            return np.zeros(len(p))
        first, second = (self._one_polarity(each, shared) for each in (later, earlier))
        reach = max(round(self.parameters.period / 2 / shared.interval), 2)
        correlation = correlation_coefficients(first, second, self._window, reach)
        position, height = refine_peaks(correlation, correlation.argmax(1))
        weight = np.nan_to_num(height).clip(0, 0.95) ** 2
        weight = self._energy(first, second) * weight / (1 - weight)
        return robust_parabola(p, shared.interval * np.nan_to_num(position - reach), weight)

    def _taup(self, flat: FlatSum, like: ReceiverGather, delay: float, late: Floats | float = 0.0) -> Samples:
        """The panel at the offsets of `like`. `late` delays each p further."""
        p, (gather, sources) = self.parameters.p, self._bins.gather(flat, like, delay)
        statics = np.reshape(late, (-1, 1)) + (sources @ self._by_source).T
        panel = gather.slant_stacked(p, gather.bounds, statics)
        return antialias(panel, gather.interval, p, trace_spacing(gather.offset))

    def _one_polarity(self, flat: FlatSum, like: ReceiverGather, late: Floats | float = 0.0) -> Samples:
        """The same at the reference's times, with its reversal undone."""
        panel, p = self._taup(flat, like, 0.0, late), self.parameters.p
        reversal = reversal_slowness(panel * np.sqrt(self._window), p) if self._reverses(like) else 0.0
        return panel * self._signs(p, reversal)

    def _reversal(self, panel: Samples, gather: ReceiverGather) -> Reversal:
        if not self._reverses(gather):
            return Reversal()
        longest_offset = float(np.abs(gather.offset).max())
        return find_reversal(
            panel * np.sqrt(self._window), gather.interval, self.parameters.p, longest_offset
        )

    def _reverses(self, gather: ReceiverGather) -> bool:
        return self.reflections.reversed_polarity and gather.bounds[0] < 0 < gather.bounds[1]

    def _at_reference(self, panel: Samples, delay: float) -> Samples:
        """Moved to the times of the window, to the nearest sample."""
        return np.roll(panel, -round(delay / self.stack.interval), axis=1)

    def _energy(self, *panels: Samples) -> Floats:
        energies = np.vecdot(np.square(panels), self._window)
        return (
            (energies / energies.max(1, keepdims=True).clip(np.finfo(np.float32).tiny)).min(0).astype(float)
        )

    def _signs(self, values: Floats, reversal_at: float) -> Samples:
        turned = (values < reversal_at) & self.reflections.reversed_polarity
        return np.where(turned, -1, 1).astype(np.float32)[:, None]

    def _is_flipped(self, correlation: Samples, energy: Floats) -> bool:
        summed, noise = energy @ correlation, self.parameters.min_quality / 2 * energy.sum()
        return bool(-summed.min() > _FLIP_RATIO * max(summed.max(), noise))
