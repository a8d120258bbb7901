"""Common-image gathers (CIGs) by shot, and their residual moveout in depth."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.signal.correlation import crosscorrelate, refine_peaks
from nearsurf.waveform.modelling.simulation import Simulation
from nearsurf.waveform.preprocessing.sampling import taper

TAPERED_EDGE = 0.1
"""Of a spread, at each end."""
_POSITIONS = 40  # gathers along the line: enough for an RMS and a display, without keeping every shot's image


@dataclass(frozen=True, eq=False)
class ImageGathers:
    """A row for each shot that illuminates the reflector under each of some positions, in order of position."""

    x: Floats
    shot: Ints
    samples: Samples
    """At the image's elevations."""
    deviation: Floats
    """Metres by which this shot puts the reflector deeper than the mean of its gather; NaN where unknown."""


class GatherCollector:
    """Keeps a few columns of each shot's image as it arrives, so that the images need not be held."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._columns = np.unique(
            np.linspace(0, len(simulation.grid.x) - 1, _POSITIONS + 2).astype(int)[1:-1]
        )
        self._traces: dict[tuple[int, int], Samples] = {}
        """By the grid's column and the shot."""

    def add(self, shot: int, image: Samples) -> None:
        """From the image of the shot's own subgrid."""
        traces = self._simulation.survey.shots[shot]
        rows, columns = self._simulation.subgrid(traces)
        for column in self._illuminated_by(traces):
            self._traces[column, shot] = np.pad(image[:, column - columns.start], (rows.start, 0))

    def gathers(self, wavelength: float) -> ImageGathers:
        """For a reflection whose waves are so many metres long."""
        grid, order = self._simulation.grid, sorted(self._traces)
        column, shot = np.array(order, int).reshape(-1, 2).T
        samples = np.array([self._traces[key] for key in order], np.float32).reshape(-1, len(grid.z))
        deviation = np.full(len(order), np.nan)
        for members in (column == at for at in np.unique(column)):
            deviation[members] = grid.cell * _deviations(samples[members], wavelength / grid.cell)
        return ImageGathers(grid.x[column], shot, samples, deviation)

    def _illuminated_by(self, traces: Ints) -> Ints:
        """The columns that lie between a shot's midpoints, clear of the tapered ends."""
        survey, x = self._simulation.survey, self._simulation.grid.x[self._columns]
        midpoint = (survey.source_chainage[traces] + survey.receiver_chainage[traces]) / 2
        edge = TAPERED_EDGE * np.ptp(midpoint)
        return self._columns[(x >= midpoint.min() + edge) & (x <= midpoint.max() - edge)]


def _deviations(gather: Samples, wavelength: float) -> Floats:
    """In cells, against the gather's own stack round its peak. A period spans half a wavelength of depth."""
    pilot, max_lag = gather.sum(0), max(round(wavelength / 4), 2)
    peak = np.abs(pilot).argmax()
    pilot = pilot * taper(
        np.arange(len(pilot), dtype=float), peak - wavelength, peak + wavelength, wavelength / 2
    )
    correlation = crosscorrelate(gather, pilot, max_lag)
    lag = refine_peaks(correlation, correlation.argmax(1))[0]
    return lag - np.nanmean(lag) if np.isfinite(lag).sum() > 1 else np.full(len(lag), np.nan)
