"""A survey's traces with their statics, gained and filtered as stacks and velocity analysis need them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft

from nearsurf.core.arrays import Bools, Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.core.profiles import round_to_digits, smooth
from nearsurf.models.surfaces import smooth_on_map
from nearsurf.signal.filters import band_pass
from nearsurf.signal.gain import automatic_gain
from nearsurf.statics.bins import midpoint_bins
from nearsurf.statics.datum import long_wavelength
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.groups import label_rows
from nearsurf.survey.survey import Survey

_TRACES_SAMPLED = 200  # for the dominant period: enough for a steady spectrum, and quick to read
_FEWEST_GATHERS_SAMPLED = 5  # so that one noisy receiver does not set it
_SCATTERED_TRACES = 2000  # are tried where those gathers are dead
# Empirical: an AGC this long evens out decay, and leaves reflections above the noise.
_GAIN_WINDOWS_IN_RECORD = 4
# Of the dominant frequency. Empirical: cuts ground roll, and keeps most of a reflection's band.
_LOW_CUT_SHARE = 1 / 3


@dataclass(frozen=True)
class Conditioning:
    """The AGC, band-pass and stretch mute that come before a stack."""

    gain_window: float | None = None
    """Seconds of AGC; by default a quarter of the record, and 0 for none."""
    low_cut: float | None = None
    """Hz; by default a third of the dominant frequency, and 0 for none. Drift and ground roll line up too well."""
    high_cut: float | None = None
    stretch: float = 0.3
    """Samples whose recorded time exceeds their zero-offset time by more than this share are muted."""


@dataclass(frozen=True, eq=False)
class ReflectionData:
    """Prestack traces, read on demand, with the statics and the conditioning to apply to them."""

    survey: Survey
    read: ReadGather
    statics: Floats
    """Seconds by trace, to a flat datum, that are still to be applied."""
    conditioning: Conditioning = Conditioning()
    included: Floats | None = None
    """Seconds by trace that `read` has applied already, such as the vertical part of raypath statics."""
    chosen: Bools | None = None
    """The traces to use, such as one component; by default all."""
    one_polarity: bool = False
    """`read` has undone the reversal of converted waves already."""

    def __post_init__(self) -> None:
        if missing := np.count_nonzero(~np.isfinite(self.statics)):
            raise InputError(f"{missing} traces have no static.", "Choose statics that cover every station.")

    @cached_property
    def used(self) -> Bools:
        """For each trace, whether it is both live and chosen."""
        return ~self.survey.dead if self.chosen is None else self.chosen & ~self.survey.dead

    @property
    def total_statics(self) -> Floats:
        """Seconds by trace: those still to be applied plus those that `read` has applied."""
        return self.statics if self.included is None else self.statics + self.included

    @cached_property
    def midpoint(self) -> Floats:
        """Of each trace, in metres along the line, before CMP binning. In 3D, along the inlines from the first bin."""
        if isinstance(self.survey, ArealSurvey):
            bins = midpoint_bins(self.survey)
            return (bins.size[0] * bins.crossline)[bins.of_trace]
        return (self.survey.source_chainage + self.survey.receiver_chainage) / 2

    @cached_property
    def datum_shift(self) -> Floats:
        """The smooth part of each trace's static, which is applied after moveout.

        Moveout then counts from a floating datum near the surface, whatever the statics and their datum, so one
        velocity field serves every solution.
        """
        if isinstance(self.survey, ArealSurvey):
            areal = midpoint_bins(self.survey)
            mean = np.bincount(areal.of_trace, self.total_statics) / np.bincount(areal.of_trace)
            return smooth_on_map(areal.centres, mean, long_wavelength(self.survey))[areal.of_trace]
        bins, first = label_rows(np.round(self.midpoint / self.survey.spacing))
        x, mean = self.midpoint[first], np.bincount(bins, self.total_statics) / np.bincount(bins)
        return np.interp(self.midpoint, x, smooth(x, mean, long_wavelength(self.survey)))

    @property
    def interval(self) -> float:
        """Seconds between samples."""
        return self._sample.interval

    @property
    def end_time(self) -> float:
        """Seconds after the shot at which the records end, before statics."""
        return self._sample.end_time

    @cached_property
    def period(self) -> float:
        """The dominant one, in seconds: from the median frequency of the power above the noise."""
        samples = self._filtered_with_agc(self._sample, self.conditioning.low_cut)
        spectrum = (np.abs(fft.rfft(samples))[:, 1:] ** 2).sum(0)
        power = np.cumsum(np.maximum(spectrum - np.median(spectrum), 0))
        return samples.shape[1] * self.interval / (1 + int(np.searchsorted(power, power[-1] / 2)))

    @property
    def low_cut(self) -> float:
        """Hz, as stated or derived; 0 for none."""
        stated = self.conditioning.low_cut
        return round_to_digits(_LOW_CUT_SHARE / self.period) if stated is None else stated

    @property
    def gain_window(self) -> float:
        """Seconds of AGC, as stated or derived; 0 for none."""
        # A window that covers the whole trace from either end is as long as one can be.
        stated, longest = self.conditioning.gain_window, 2 * self._sample.samples.shape[1] * self.interval
        return (
            round_to_digits(self.end_time / _GAIN_WINDOWS_IN_RECORD)
            if stated is None
            else min(stated, longest)
        )

    def conditioned(self, traces: Ints, converted: bool) -> Gather:
        """Timed from the floating datum. Converted waves have their reversal at zero offset undone."""
        gather = self.read(traces)
        samples = self._filtered_with_agc(gather, self.low_cut)
        if converted and not self.one_polarity:
            samples = np.where(self.survey.offset[traces, None] < 0, -samples, samples)
        start = gather.first_sample_time + self.statics[traces] - self.datum_shift[traces]
        return replace(gather, samples=np.ascontiguousarray(samples, np.float32), first_sample_time=start)

    def _filtered_with_agc(self, gather: Gather, low_cut: float | None) -> Samples:
        samples, high_cut = gather.samples, self.conditioning.high_cut
        if low_cut or high_cut:
            samples = band_pass(samples, gather.interval, low_cut, high_cut)
        return automatic_gain(samples, gather.interval, self.gain_window) if self.gain_window > 0 else samples

    @cached_property
    def _sample(self) -> Gather:
        """Some traces from all along the line, in a few receiver gathers: any reader gives those quickly."""
        survey, used = self.survey, np.flatnonzero(self.used)
        fold, receivers = len(survey) / len(survey.receivers), np.unique(survey.receiver[used])
        count = int(np.clip(_TRACES_SAMPLED / fold, _FEWEST_GATHERS_SAMPLED, _TRACES_SAMPLED))
        in_gathers = np.isin(survey.receiver[used], _about(count, receivers))
        for traces in (used[in_gathers], _about(_SCATTERED_TRACES, used)):
            if traces.size and (gather := self.read(traces)).samples.any():
                return gather
        raise InputError("The traces are dead or killed.", "Import records, or bring killed traces back.")


def _about(count: int, items: Ints) -> Ints:
    return items[:: max(len(items) // count, 1)]
