"""One pass of residual statics: the shifts that raise the power of a line's stack."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal.windows import tukey

from nearsurf.core.arrays import Bools, Floats, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.statics.datum import long_wavelength
from nearsurf.statics.nmo import TimeAxis
from nearsurf.statics.reflections import ReflectionData
from nearsurf.statics.stack import bins_of, nmo_corrected_gathers, stack
from nearsurf.statics.stack_power import CorrelationBand, Shifts, Spectra, StackPowerMaximiser, StationSet
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.survey.groups import Groups

# CMP bins in half a pilot, the least and the most. Empirical: more lower its noise, and smear dips.
_MIX = (4, 12)
_RECEIVERS_MIXED = 12  # the same for receiver stacks
_DRIFT_WIDTH = 0.4  # of the longest offset. Empirical: a narrower running mean would remove real statics too
_LEAST_DRIFT_STATIONS = 24  # keeps that mean wide enough on a short spread
_TAPER = 0.1  # of the window, so that its edges do not correlate at zero lag


@dataclass(frozen=True, eq=False)
class StackPowerPass:
    """NMO-corrects the data with fixed velocities, and hands their spectra to the maximiser."""

    data: ReflectionData
    velocities: VelocityField
    window: TimeAxis
    band: CorrelationBand

    def by_cmp(self, memory: float, monitor: Monitor) -> tuple[list[Shifts], Floats]:
        """The sources' and the receivers' shifts, and the share of each trace that the mute left."""
        survey, bins = self.data.survey, bins_of(self.data.survey, "midpoint").of_trace
        mix = int(np.clip(round(survey.sources.spacing / survey.spacing), *_MIX))
        stations = (survey.source, survey.sources.x), (survey.receiver, survey.receivers.x)
        drift_width = max(_DRIFT_WIDTH * long_wavelength(survey), _LEAST_DRIFT_STATIONS * survey.spacing)
        found, live = [], np.zeros(len(survey))
        for piece in self._pieces(int(memory / np.complex64().nbytes / len(self.band.frequency))):
            traces = np.flatnonzero(piece)
            spectra = np.empty((len(traces), len(self.band.frequency)), np.complex64)
            for gather in nmo_corrected_gathers(
                replace(self.data, chosen=piece), self.velocities, self.window, monitor
            ):
                spectra[np.searchsorted(traces, gather.traces)] = self._spectra(gather.samples)
                live[gather.traces] = (gather.samples != 0).mean(1)
            sides = [
                StationSet(Groups(station[traces], len(x), traces.astype(float)), x, drift_width)
                for station, x in stations
            ]
            found.append(StackPowerMaximiser(spectra, bins[traces], self.band, mix).maximise(sides, monitor))
        return [_blended(side) for side in zip(*found, strict=True)], live

    def by_receiver_stacks(self, monitor: Monitor) -> Shifts:
        """The receivers' shifts for converted waves: aligned from neighbour to neighbour, and then refined."""
        stacked = stack(self.data, self.velocities, "receiver", monitor)
        first = round((self.window.start - stacked.first_sample_time) / self.window.interval)
        # The root of the fold gives the noise one level, so that the edge of the mute does not dominate.
        weighted = stacked.samples * np.sqrt(stacked.fold, dtype=np.float32)
        weighted = np.pad(weighted, ((0, 0), (self.window.count,) * 2))[:, first + self.window.count :]
        index = np.arange(len(stacked.x))
        receivers = Groups(index, len(index), stacked.x)
        maximiser = StackPowerMaximiser(
            self._spectra(weighted[:, : self.window.count]), index, self.band, _RECEIVERS_MIXED
        )
        joined = maximiser.align_in_sequence(receivers)
        (polished,) = maximiser.maximise([StationSet(receivers, stacked.x)], monitor)
        return replace(polished, static=joined + polished.static)

    def _spectra(self, samples: Samples) -> Spectra:
        return self.band.spectra(samples * tukey(self.window.count, _TAPER).astype(np.float32))

    def _pieces(self, most: int) -> Iterator[Bools]:
        """Runs of midpoints with at most this many traces, each overlapping the next by half or more."""
        used = self.data.used
        order = np.flatnonzero(used)[np.argsort(self.data.midpoint[used], kind="stable")]
        spare = max(len(order) - most, 0)
        for first in np.linspace(0, spare, 1 + int(np.ceil(2 * spare / most))).astype(int):
            yield np.bincount(order[first : first + most], minlength=len(used)) > 0


def _blended(pieces: tuple[Shifts, ...]) -> Shifts:
    height = np.array([piece.height * piece.measured for piece in pieces])
    measured = height.sum(0) > 0
    weight = height / np.where(measured, height.sum(0), 1)
    reversed_ = (weight * [piece.reversed for piece in pieces]).sum(0) > 0.5
    return Shifts((weight * [piece.static for piece in pieces]).sum(0), measured, reversed_, height.max(0))
