"""A line's converted reflections, found from its records: their band, moveout and polarity, and their stack."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.layers.plane_waves import LayerColumns
from nearsurf.raypath.layers.references import (
    half_space_slowness,
    reference_stations,
    require_references,
    stations_at,
)
from nearsurf.raypath.measurement.components import RadialGathers
from nearsurf.raypath.measurement.conditioning import (
    FirstArrivals,
    find_reflections,
    stacks_agree,
    with_best_gain,
)
from nearsurf.raypath.measurement.gather import MIN_OFFSETS, ReceiverGather
from nearsurf.raypath.measurement.moveout import Moveout
from nearsurf.raypath.measurement.p_stack import p_wave_stack
from nearsurf.raypath.measurement.receiver_stack import Section
from nearsurf.raypath.measurement.settings import CorrelationSettings
from nearsurf.raypath.measurement.sides import UNIFORM_CORRELATION, side_correlation, summed_sides
from nearsurf.raypath.measurement.source_statics import SourceStatics
from nearsurf.raypath.measurement.stack_array import has_stack_array, stack_array
from nearsurf.raypath.measurement.stacking import side_stacks
from nearsurf.signal.taup import cosine_ramp
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.survey import Survey

_SAMPLED_RECEIVERS = 7  # by trial: enough that no one gather sets the defaults, and few enough to be quick
_BYTES_KEPT = 200e6  # of conditioned gathers: each is needed for the stack, and again for its picks
_GATHERS_KEPT = 20  # as they were read; the widest stack array spans 17
_USUAL_VP_VS = 2.0  # where nothing states the P velocity; the velocity scan then reaches from 1.5 to 6
_LEAST_VP_VS = 1.45  # Poisson's ratio is zero at 1.41: a slower P velocity is not the half-space's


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
    first_breaks: Floats | None = None
    """Of the P wave, in seconds by trace and NaN where there is no pick. They give the mute and the P velocity."""
    receiver_statics: Floats | None = None
    """Of the P wave, in seconds by trace, for the P-wave stack. By default the nearest sources'."""


class Reflections:
    """The part of a measurement that reads the whole line, and does not depend on the window or on p.

    `stack` is the common-receiver stack. Its times count at the receiver with the index `reference`.
    """

    def __init__(self, line: ConvertedLine, settings: CorrelationSettings, monitor: Monitor) -> None:
        self.line, survey, references = line, line.survey, require_references(line.references)
        candidates = reference_stations(references, survey.receivers)
        if settings.reference_x is not None:
            candidates = stations_at(np.array([settings.reference_x]), survey.receivers)
        self.radial = RadialGathers(survey, line.read, monitor)
        self.sources = SourceStatics.of(survey, line.source_statics, monitor, line.source_model)
        self._read = lru_cache(_GATHERS_KEPT)(self._radial_gather)
        self.arrayed = False
        """Whether the stack array is used. It mixes neighbours' statics, so only a line that needs it gets it."""
        self.reference, reference = self._widest(candidates)
        self._count, interval = len(reference.times), reference.interval
        self._kept: dict[int, ReceiverGather] = {}
        self._p_stack: list[Section | None] = []
        self.s_velocity = 1 / half_space_slowness(references)
        self.first_arrivals = first = self._first_arrivals()
        layers = LayerColumns.under(references, references.x)
        expected = Moveout.of_converted_waves(layers, first.velocity, interval, self._count)
        sampled = self._sampled() or [[reference]]
        self.widest = max(
            [reference, *(pair[0] for pair in sampled)], key=lambda gather: np.ptp(gather.offset)
        )
        """A gather with the offsets of a full spread."""
        self.conditioning, self.scan = find_reflections(settings, sampled, expected, first)
        can_mix = self.conditioning.reject_velocity and has_stack_array(survey)
        if can_mix and not stacks_agree(self.conditioning, sampled, self.scan):
            self.arrayed = True
            sampled = self._sampled()
            self.conditioning, self.scan = find_reflections(settings, sampled, expected, first)
        self.conditioning = with_best_gain(self.conditioning, sampled, self.scan)
        self.moveout = self.scan.moveout
        receivers = range(len(survey.receivers))
        sides = np.array(parallel_map(self._side_stacks, receivers, monitor, "Stacking the receivers"))
        period = self.conditioning.period
        self.side_correlation = side_correlation(sides, self.scan.weight, period / interval)
        """Below zero where the two sides of the spread differ in polarity; zero where it has one side."""
        given = settings.reversed_polarity
        self.reversed_polarity = (
            bool(self.side_correlation) and self.side_correlation < UNIFORM_CORRELATION
            if given is None
            else given
        )
        sides[:, 0] *= -1 if self.reversed_polarity else 1
        samples = summed_sides(
            survey.receivers.x, sides, self._side_offsets(), self.scan.weight, period / interval
        )
        self.stack = Section.of(
            survey.receivers.x, samples, interval, self.scan.weight, period, self.reference
        )

    def gather(self, receiver: int) -> ReceiverGather | None:
        """Conditioned, and with its vertical source statics. None where it has too few live traces."""
        if receiver in self._kept:
            return self._kept[receiver]
        gather = self._load(receiver, self._count)
        gather = self.conditioning(gather) if gather else None
        if gather and (len(self._kept) + 1) * gather.samples.nbytes < _BYTES_KEPT:
            self._kept[receiver] = gather
        return gather

    @property
    def source_statics(self) -> Floats:
        """Of the vertical ray, in seconds by source."""
        source = self.line.survey.source
        return np.bincount(source, self.sources.vertical) / np.bincount(source)

    def p_stack(self, monitor: Monitor) -> Section | None:
        """The P-wave stack, if there is a vertical component. It is made when it is first asked for."""
        if not self._p_stack:
            line, survey, first = self.line, self.line.survey, self.first_arrivals
            receivers = line.receiver_statics
            if receivers is None:
                receivers = np.interp(survey.receiver_chainage, survey.sources.x, self.source_statics)
            expected = Moveout(self.moveout.interval, np.full(self._count, first.velocity))
            statics = self.sources.vertical + receivers
            self._p_stack = [
                p_wave_stack(survey, line.read, statics, expected, first, self._p_times(), monitor)
            ]
        return self._p_stack[0]

    def _p_times(self) -> Floats:
        """From 0 to 1 by time: where the P reflections from the converting beds should be.

        Later, the vertical component holds mostly waves that went one way as S, and have S-wave statics.
        """
        times, weight, first = self.moveout.times, self.stack.alignment.weight, self.first_arrivals
        last = times[weight >= weight.max() / 2][-1]
        end = first.intercept + last * 2 / (1 + first.velocity / self.s_velocity)
        return cosine_ramp((end - times) / self.stack.period + 1)

    def _side_stacks(self, receiver: int) -> Samples:
        gather = self.gather(receiver)
        return side_stacks(gather, self.moveout) if gather else np.zeros((2, self._count), np.float32)

    def _side_offsets(self) -> Floats:
        """The mean offset, by receiver and side; zero where that side has no trace."""
        survey, chosen = self.line.survey, self.radial.chosen
        group, size = (2 * survey.receiver + (survey.offset >= 0))[chosen], 2 * len(survey.receivers)
        sums, counts = (np.bincount(group, values, size) for values in (survey.offset[chosen], None))
        return (sums / counts.clip(1)).reshape(-1, 2)

    def _first_arrivals(self) -> FirstArrivals:
        """From the first breaks, else from the source statics' velocity, else from the S velocity."""
        line = self.line
        found = [FirstArrivals(1 / self.sources.critical_p), FirstArrivals(_USUAL_VP_VS * self.s_velocity)]
        if line.first_breaks is not None:
            fitted = FirstArrivals.fitted(line.survey.offset, line.first_breaks + self.sources.vertical)
            found = [fitted, *found] if fitted else found
        return next(each for each in found if each.velocity >= _LEAST_VP_VS * self.s_velocity)

    def _widest(self, receivers: Ints) -> tuple[int, ReceiverGather]:
        usable = [(int(j), gather) for j in receivers if (gather := self._load(j, None))]
        if not usable:
            raise InputError(
                f"No reference has a gather with {MIN_OFFSETS} live radial traces at distinct offsets, "
                "the fewest that can be transformed.",
                "Place a reference at a receiver that recorded more shots.",
            )
        return max(usable, key=lambda each: np.ptp(each[1].offset))

    def _sampled(self) -> list[list[ReceiverGather]]:
        """A few pairs of adjacent gathers along the line, clear of its ends."""
        last = len(self.line.survey.receivers) - 1
        receivers = np.unique(np.linspace(0, last, _SAMPLED_RECEIVERS + 2).astype(int))[1:-1]
        pairs = ([each for k in (j, j + 1) if (each := self._load(k, self._count))] for j in receivers)
        return [pair for pair in pairs if pair]

    def _load(self, receiver: int, count: int | None) -> ReceiverGather | None:
        gather, survey = self._read(receiver), self.line.survey
        if gather is None:
            return None
        mixed = stack_array(survey, receiver, gather, self._read) if self.arrayed else None
        traces = gather.traces
        return ReceiverGather.of(gather, survey.offset[traces], self.sources.vertical[traces], count, mixed)

    def _radial_gather(self, receiver: int) -> Gather | None:
        traces = self.radial.traces(receiver)
        return self.radial(traces) if len(traces) >= MIN_OFFSETS else None
