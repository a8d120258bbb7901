"""One pass of residual statics: the shifts that raise the power of a line's stack."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal.windows import tukey
from scipy.spatial import ConvexHull

from nearsurf.core.arrays import Bools, Floats, Ints, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.statics.bins import bins_of, midpoint_bins
from nearsurf.statics.datum import long_wavelength
from nearsurf.statics.nmo import TimeAxis
from nearsurf.statics.places import places_of
from nearsurf.statics.reflections import ReflectionData
from nearsurf.statics.stack import nmo_corrected_gathers, stack
from nearsurf.statics.stack_power import (
    BROADEST,
    CorrelationBand,
    Shifts,
    Spectra,
    StackPowerMaximiser,
    StationSet,
)
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.groups import Groups
from nearsurf.survey.survey import Survey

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
        survey = self.data.survey
        stations = (survey.source, survey.sources), (survey.receiver, survey.receivers)
        drift_width = max(_DRIFT_WIDTH * long_wavelength(survey), _LEAST_DRIFT_STATIONS * survey.spacing)
        found, live = [], np.zeros(len(survey))
        for piece in self._pieces(int(memory / np.complex64().nbytes / len(self.band.frequency))):
            traces = np.flatnonzero(piece)
            spectra = np.empty((len(traces), len(self.band.frequency)), np.complex64)
            for gather in nmo_corrected_gathers(self.data, self.velocities, self.window, monitor, piece):
                spectra[np.searchsorted(traces, gather.traces)] = self._spectra(gather.samples)
                live[gather.traces] = (gather.samples != 0).mean(1)
            bins, pilots = _pilot_bins(survey, traces)
            sides = [
                StationSet(
                    Groups(station[traces], len(at), traces.astype(float)),
                    places_of(survey, at),
                    *pilot,
                    drift_width,
                )
                for (station, at), pilot in zip(stations, pilots, strict=True)
            ]
            found.append(StackPowerMaximiser(spectra, bins, self.band, sides).maximise(monitor))
        return [_blended(side) for side in zip(*found, strict=True)], live

    def by_receiver_stacks(self, monitor: Monitor) -> Shifts:
        """The receivers' shifts for converted waves: aligned from neighbour to neighbour, and then refined."""
        stacked = stack(self.data, self.velocities, "receiver", monitor)
        first = round((self.window.start - stacked.first_sample_time) / self.window.interval)
        # The root of the fold gives the noise one level, so that the edge of the mute does not dominate.
        weighted = stacked.samples * np.sqrt(stacked.fold, dtype=np.float32)
        weighted = np.pad(weighted, ((0, 0), (self.window.count,) * 2))[:, first + self.window.count :]
        index = np.arange(len(stacked.x))
        receivers = StationSet(Groups(index, len(index), stacked.x), stacked.x, _RECEIVERS_MIXED)
        spectra = self._spectra(weighted[:, : self.window.count])
        maximiser = StackPowerMaximiser(spectra, index, self.band, [receivers])
        joined = maximiser.align_in_sequence(receivers)
        (polished,) = maximiser.maximise(monitor)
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


def _pilot_bins(survey: Survey, traces: Ints) -> tuple[Ints, list[tuple[int, int]]]:
    """The traces' bins in one row, and the mix and the stride of the sources' and the receivers' pilots.

    On crossing lines, receivers fall into sets along the inlines, as many as there are stations between source
    lines; and sources into sets across them.
    """

    def mix(apart: float, spacing: float) -> int:
        return int(np.clip(round(apart / spacing), *_MIX))

    if not isinstance(survey, ArealSurvey):
        along = mix(survey.sources.spacing, survey.spacing)
        return bins_of(survey, "midpoint").of_trace[traces], [(along, 1), (along, 1)]
    bins, area = midpoint_bins(survey), float(ConvexHull(survey.places.on_map).volume)
    along = mix(area / len(survey.sources) / survey.source_spacing, 2 * bins.size[0])
    across = mix(area / len(survey.receivers) / survey.spacing, 2 * bins.size[1])
    inline, crossline = bins.inline[bins.of_trace[traces]], bins.crossline[bins.of_trace[traces]]
    # Empty bins after each inline keep a pilot from running on into the next.
    stride = int(np.ptp(crossline)) + 1 + BROADEST * along
    return inline * stride + crossline, [(across, stride), (along, 1)]


def _blended(pieces: tuple[Shifts, ...]) -> Shifts:
    height = np.array([piece.height * piece.measured for piece in pieces])
    measured = height.sum(0) > 0
    weight = height / np.where(measured, height.sum(0), 1)
    reversed_ = (weight * [piece.reversed for piece in pieces]).sum(0) > 0.5
    return Shifts((weight * [piece.static for piece in pieces]).sum(0), measured, reversed_, height.max(0))
