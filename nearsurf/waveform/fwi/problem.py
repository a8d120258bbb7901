"""From data and options to the shots of each stage, with every default derived."""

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
from nearsurf.waveform.fwi.traveltimes import usable_picks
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

# Of a band's upper corner: Nyquist is then at three times it, where the filter passes 0.1%.
_SAMPLES_PER_PERIOD = 6
# Length of the estimated source. Empirical: a longer filter would absorb errors of the model.
_SOURCE_PERIODS = 1.5
_SOURCE_LEAD = 0.25  # periods by which an estimated source may come before the shot
_RAMP_PERIODS = 0.75  # of the window's tapers. Empirical: a sharper edge spreads energy out of the band
# Wavelengths by which a trace's offset may exceed its distance along the line: 45° of phase.
_OFF_LINE = 0.125
_MODEL_GRIDS = 40  # the optimiser's memory, and its temporaries
_POINT_BYTES = 512  # a receiver's weights
_SAMPLE_BYTES = 8  # a record and its window


class FwiProblem:
    """What all bands share: the filled-in options, the grid, the bounds on slowness and the traces in use."""

    def __init__(
        self, data: FwiData, options: InversionOptions, monitor: Monitor, resources: Resources
    ) -> None:
        self.data, self.monitor, self.resources = data, monitor, resources
        self.options = derive_options(data, options, monitor)
        survey, cell = data.survey, self.options.physics.cell or 0
        warn_of_mismatch(data.start, survey, cell, monitor)
        floor = min(to_grid(data.start).z[-1], survey.surface[1].min() - modelled_depth(self.options))
        self._model_bytes = ModellingGrid.bytes_needed(survey, cell, floor, _MODEL_GRIDS)
        resources.bytes_for_each_shot(0, self._model_bytes)
        self.grid = ModellingGrid.under(survey, cell, floor)
        self.bounds = 1 / (self.options.max_velocity or 0), 1 / (self.options.min_velocity or 0)
        self.start = self.slowness_of(data.start)

    def slowness_of(self, model: Model) -> Floats:
        """A model as the inversion's unknowns: s/m on the grid, clipped to the bounds."""
        return self.grid.slowness_of(model).clip(*self.bounds)

    @cached_property
    def area_shares(self) -> Floats:
        """Each node's share of the ground that is modelled; 0 in the air."""
        depth = self.grid.depth
        return (depth >= 0) * self.grid.cell / (depth.shape[1] * modelled_depth(self.options))

    @cached_property
    def shots(self) -> list[Ints]:
        """The traces in use, of each shot that has two or more."""
        survey, options = self.data.survey, self.options
        offset = np.abs(survey.offset)
        wanted = ~survey.dead & (offset >= (options.min_offset or 0)) & (offset <= (options.max_offset or 0))
        wavelength = np.median(1 / self.start) * min(band.period for band in options.bands)
        aside = offset - np.abs(survey.receiver_chainage - survey.source_chainage) > _OFF_LINE * wavelength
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
        data, used = self.data, np.concatenate(self.shots)
        time = np.full(len(data.survey), np.nan) if data.picks is None else data.picks.copy()
        missing = used[np.isnan(time[used])]
        time[missing] = predict(data.start, data.survey, missing, self.monitor)
        return time

    @cached_property
    def picked(self) -> Ints:
        """The traces whose picks hold the model."""
        return usable_picks(self.data.survey, self.data.picks if self.options.pick_weight else None)

    def simulation(self, band: Band) -> Simulation:
        """The time step and the band-passed source for one band. An unknown source starts as a spike."""
        physics, wavelet, fastest = self.options.physics, self.data.wavelet, 1 / self.bounds[0]
        step = choose_time_step(physics, self.grid.cell, fastest, TOP_OF_BAND * band.high, self.monitor)
        begin = wavelet.begin if wavelet else -_SOURCE_LEAD * band.period
        stepping = TimeStepping.sampling(begin, step, 1 / (_SAMPLES_PER_PERIOD * band.high))
        pulse = wavelet.sampled(begin, step) if wavelet else np.ones(1)
        pulse = band.apply(np.pad(pulse, (0, math.ceil(band.ringing(8) / step))), step)
        pulse = stepping.to_steps(stepping.add_time_dispersion(pulse[None, :: stepping.stride]))[0]
        return Simulation(
            self.data.survey,
            self.grid,
            physics,
            stepping,
            pulse / np.abs(pulse).max(),
            fastest,
            modelled_depth(self.options),
        )

    def window(self, traces: Ints, band: Band) -> tuple[Floats, Floats]:
        """For each trace, the seconds at which its early-arrival window opens and has closed."""
        wavelet, arrival = self.data.wavelet, self.arrival[traces]
        begin, delay = (wavelet.begin, wavelet.delay) if wavelet else (0, 0)
        length = (self.options.window_periods or 0) * band.period
        return arrival + begin - _RAMP_PERIODS * band.period, arrival + delay + length

    def budget(self, band: Band) -> float:
        """The bytes that each shot may use in this band's stage; refuses a stage that cannot fit."""
        simulation, least, records = self.simulation(band), 0, 0
        for traces in self.shots:
            samples = simulation.stepping.samples_until(self.window(traces, band)[1].max())
            least = max(least, least_gradient_bytes(simulation.domain(traces), samples))
            records += len(traces) * (_SAMPLE_BYTES * samples + _POINT_BYTES)
        return self.resources.bytes_for_each_shot(least, records + self._model_bytes)

    def fits(self, simulation: Simulation, band: Band) -> list[ShotFit]:
        """Each shot's records filtered, resampled, windowed and normalised for this band."""
        return parallel_map(
            lambda traces: self._fit(traces, simulation, band),
            self.shots,
            self.monitor,
            "Filtering the records",
        )

    def _fit(self, traces: Ints, simulation: Simulation, band: Band) -> ShotFit:
        gather, stepping = self.data.read(traces), simulation.stepping
        opens, closes = self.window(traces, band)
        closes = np.minimum(closes, gather.end_time)
        discrete_shot = simulation.discrete_shot(traces, closes)
        observed = self._observed(gather, stepping, band, closes.max())
        time = stepping.times(discrete_shot.samples)
        window = taper(time, opens[:, None], closes[:, None], _RAMP_PERIODS * band.period)
        gain = unit_energy_gain(observed * window)
        observed = (observed * gain[:, None]).astype(np.float32)
        unknown = round((_SOURCE_LEAD + _SOURCE_PERIODS) * band.period / stepping.interval)
        length = 1 if self.data.wavelet else unknown
        return ShotFit(
            discrete_shot, stepping, observed, window, None if self.options.normalise else gain, length
        )

    def _observed(self, gather: Gather, stepping: TimeStepping, band: Band, end: float) -> Samples:
        """The records up to `end` as a simulation would give them: in its band, time axis and two dimensions."""
        samples, first = on_common_axis(gather, end + band.period)
        if self.data.picks is not None and not self.data.wavelet:
            # The filters would carry the noise before a pick into the window, where the signal starts faintly.
            onset = np.nan_to_num(self.data.picks[gather.traces, None], nan=-np.inf)
            time, lead = first + gather.interval * np.arange(samples.shape[1]), _SOURCE_LEAD * band.period
            samples = samples * taper(time, onset - 2 * lead, np.inf, lead)
        if self.options.point_source:
            samples = half_integral(samples)
        # Filtered records ring on past their end, and the resampling needs to see that they do.
        samples = np.pad(samples, ((0, 0), (0, round(band.period / gather.interval))))
        samples = band.apply(samples, gather.interval)
        observed = stepping.add_time_dispersion(
            stepping.resampled(samples, first, gather.interval, stepping.samples_until(end))
        )
        if self.options.point_source:
            # By the arrival's time and not each sample's: the filters' delay is no part of the path.
            observed *= np.sqrt(np.maximum(self.arrival[gather.traces], gather.interval))[:, None]
        return observed
