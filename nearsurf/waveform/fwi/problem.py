"""From evidence and options to the shots of each stage, with every default derived."""

import math
from functools import cached_property

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.models.convert import Model, to_grid
from nearsurf.refraction.traveltime.forward import predict
from nearsurf.survey.gather import Gather
from nearsurf.waveform.fwi.misfit import ShotFit
from nearsurf.waveform.fwi.options import (
    TOP_OF_BAND,
    FwiData,
    InversionOptions,
    derive_options,
    modelled_depth,
)
from nearsurf.waveform.modelling.executors import Resources
from nearsurf.waveform.modelling.grid import ModellingGrid, warn_of_mismatch
from nearsurf.waveform.modelling.physics import choose_time_step
from nearsurf.waveform.modelling.simulation import Simulation
from nearsurf.waveform.preprocessing.sampling import (
    Band,
    TimeStepping,
    half_integral,
    on_common_axis,
    taper,
    unit_energy_gain,
)
from nearsurf.waveform.propagation.propagator import least_gradient_bytes

_SAMPLES_PER_PERIOD = 6  # of a band's upper corner
_SOURCE_PERIODS = 1.5
_SOURCE_LEAD = 0.25  # periods by which an estimated source may come before the shot
_RAMP_PERIODS = 0.75
_OFF_LINE = 0.125  # wavelengths by which a trace's offset may exceed its distance along the line
_MODEL_GRIDS = 40  # the optimiser's memory, and its temporaries
_POINT_BYTES = 512  # a receiver's weights
_SAMPLE_BYTES = 8  # a record and its window


class FwiProblem:
    def __init__(
        self, evidence: FwiData, options: InversionOptions, monitor: Monitor, resources: Resources
    ) -> None:
        self.evidence, self.monitor, self.resources = evidence, monitor, resources
        self.options = derive_options(evidence, options, monitor)
        survey, cell = evidence.survey, self.options.physics.cell or 0
        warn_of_mismatch(evidence.start, survey, cell, monitor)
        floor = min(to_grid(evidence.start).z[-1], survey.surface[1].min() - modelled_depth(self.options))
        self._model_bytes = ModellingGrid.bytes_needed(survey, cell, floor, _MODEL_GRIDS)
        resources.bytes_for_each_shot(0, self._model_bytes)
        self.lattice = ModellingGrid.under(survey, cell, floor)
        self.bounds = 1 / (self.options.max_velocity or 0), 1 / (self.options.min_velocity or 0)
        self.start = self.slowness_of(evidence.start)

    def slowness_of(self, model: Model) -> Floats:
        return self.lattice.slowness_of(model).clip(*self.bounds)

    @cached_property
    def shots(self) -> list[Ints]:
        """The traces in use, of each shot that has two or more."""
        survey, options = self.evidence.survey, self.options
        offset = np.abs(survey.offset)
        wanted = ~survey.dead & (offset >= (options.min_offset or 0)) & (offset <= (options.max_offset or 0))
        wavelength = np.median(1 / self.start) * min(band.period for band in options.bands)
        aside = offset - np.abs(survey.receiver_x - survey.source_x) > _OFF_LINE * wavelength
        if (wanted & aside).any():
            self.monitor.warn(
                f"{(wanted & aside).sum()} traces lie too far off the line to be modelled, and were left out."
            )
        wanted &= ~aside
        shots = [survey.shots[shot] for shot in options.shots] or list(survey.shots)
        shots = [traces[wanted[traces]] for traces in shots if wanted[traces].sum() > 1]
        if not shots:
            raise InputError(
                f"No shot has two live traces at offsets from {options.min_offset:g} to {options.max_offset:g} m.",
                "Widen the range of offsets, or choose other shots.",
            )
        return shots

    @cached_property
    def arrival(self) -> Floats:
        """For each trace of the survey that is in use, the time on which its window hangs."""
        evidence, used = self.evidence, np.concatenate(self.shots)
        time = np.full(len(evidence.survey), np.nan) if evidence.picks is None else evidence.picks.copy()
        missing = used[np.isnan(time[used])]
        time[missing] = predict(evidence.start, evidence.survey, missing, self.monitor)
        return time

    def stage(self, band: Band) -> Simulation:
        physics, wavelet, fastest = self.options.physics, self.evidence.wavelet, 1 / self.bounds[0]
        step = choose_time_step(physics, self.lattice.cell, fastest, TOP_OF_BAND * band.high, self.monitor)
        begin = wavelet.begin if wavelet else -_SOURCE_LEAD * band.period
        clock = TimeStepping.sampling(begin, step, 1 / (_SAMPLES_PER_PERIOD * band.high))
        pulse = wavelet.sampled(begin, step) if wavelet else np.ones(1)
        pulse = band.apply(np.pad(pulse, (0, math.ceil(band.ringing(8) / step))), step)
        pulse = clock.to_steps(clock.hasten(pulse[None, :: clock.stride]))[0]
        return Simulation(
            self.evidence.survey,
            self.lattice,
            physics,
            clock,
            pulse / np.abs(pulse).max(),
            fastest,
            modelled_depth(self.options),
        )

    def window(self, traces: Ints, band: Band) -> tuple[Floats, Floats]:
        """When it opens and when it has closed."""
        wavelet, arrival = self.evidence.wavelet, self.arrival[traces]
        begin, delay = (wavelet.begin, wavelet.delay) if wavelet else (0, 0)
        length = (self.options.window_periods or 0) * band.period
        return arrival + begin - _RAMP_PERIODS * band.period, arrival + delay + length

    def budget(self, band: Band) -> float:
        """The bytes that each shot may use in this band's stage; refuses a stage that cannot fit."""
        stage, least, records = self.stage(band), 0, 0
        for traces in self.shots:
            samples = stage.clock.samples_until(self.window(traces, band)[1].max())
            least = max(least, least_gradient_bytes(stage.domain(traces), samples))
            records += len(traces) * (_SAMPLE_BYTES * samples + _POINT_BYTES)
        return self.resources.bytes_for_each_shot(least, records + self._model_bytes)

    def fits(self, stage: Simulation, band: Band) -> list[ShotFit]:
        return parallel_map(
            lambda traces: self._fit(traces, stage, band), self.shots, self.monitor, "Filtering the records"
        )

    def _fit(self, traces: Ints, stage: Simulation, band: Band) -> ShotFit:
        gather, clock = self.evidence.read(traces), stage.clock
        opens, closes = self.window(traces, band)
        closes = np.minimum(closes, gather.end_time)
        experiment = stage.experiment(traces, closes)
        observed = self._observed(gather, clock, band, closes.max())
        time = clock.times(experiment.samples)
        window = taper(time, opens[:, None], closes[:, None], _RAMP_PERIODS * band.period)
        gain = unit_energy_gain(observed * window)
        observed = (observed * gain[:, None]).astype(np.float32)
        unknown = round((_SOURCE_LEAD + _SOURCE_PERIODS) * band.period / clock.interval)
        length = 1 if self.evidence.wavelet else unknown
        return ShotFit(experiment, clock, observed, window, None if self.options.normalise else gain, length)

    def _observed(self, gather: Gather, clock: TimeStepping, band: Band, end: float) -> Samples:
        """The records up to `end` as a simulation would give them: in its band, clock and two dimensions."""
        samples, first = on_common_axis(gather, end + band.period)
        if self.options.point_source:
            samples = half_integral(samples)
        # Filtered records ring on past their end, and the resampling needs to see that they do.
        samples = np.pad(samples, ((0, 0), (0, round(band.period / gather.interval))))
        samples = band.apply(samples, gather.interval)
        observed = clock.hasten(clock.resampled(samples, first, gather.interval, clock.samples_until(end)))
        if self.options.point_source:
            # By the arrival's time and not each sample's: the filters' delay is no part of the path.
            observed *= np.sqrt(np.maximum(self.arrival[gather.traces], gather.interval))[:, None]
        return observed
