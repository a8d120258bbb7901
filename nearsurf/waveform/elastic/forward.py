"""Elastic forward modelling: two-component shot records for a survey, and wavefield snapshots of one shot."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.survey.gather import Gather
from nearsurf.survey.survey import Survey
from nearsurf.waveform.elastic.earth import Earth
from nearsurf.waveform.elastic.mesh import Mesh, Profile, fastest_by_row
from nearsurf.waveform.elastic.shot import ElasticShot, Source
from nearsurf.waveform.modelling.executors import LOCAL, Resources
from nearsurf.waveform.modelling.forward import RUN_OUT, SAMPLES_PER_PERIOD, to_gather, warn_of_aliasing
from nearsurf.waveform.modelling.physics import checked_cell, checked_time_step
from nearsurf.waveform.preprocessing.sampling import TimeStepping
from nearsurf.waveform.preprocessing.wavelets import Wavelet

# To the shortest S wave: the default, and the least without a warning. At the wavelet's peak there are twice as
# many, and the fourth-order stencil is then 0.05% and 0.3% slow.
_CELLS_PER_WAVELENGTH, _FEWEST_CELLS = 6.0, 4.0
_SIDE_ROOM = 12  # cells beyond the last station of a shot, before its border starts
# Of √(P wavelength × longest offset): the undamped ground under the models. A head wave feels that far down,
# and a border absorbs poorly what grazes it. Empirical.
_FRESNEL_SHARE = 0.5
_BYTES_A_NODE = 900  # while the materials are averaged
_STEEPEST = 0.6  # as a tangent, or 31°: ground roll along such a slope is wrong by a tenth or more
_NOTABLE_SHARE = 0.01  # of the ground; less is the sliver between two readings of one interface


@dataclass(frozen=True, eq=False)
class ElasticOptions:
    """The source, record length and any stated discretisation of an elastic run."""

    wavelet: Wavelet
    duration: float
    """Seconds after the shot."""
    source: Source | None = None
    """By default a buried source is an explosion, and one on the surface a downward force."""
    cell: float | None = None
    time_step: float | None = None
    """Metres and seconds. By default both follow from the models and the wavelet."""


class TwoComponents(NamedTuple):
    """Particle velocity: positive down, and positive toward rising chainage."""

    vertical: Gather
    inline: Gather


def simulate_elastic(
    earth: Earth,
    survey: Survey,
    options: ElasticOptions,
    interval: float,
    monitor: Monitor,
    resources: Resources = LOCAL,
) -> Iterator[TwoComponents]:
    """Synthetic shot gathers by finite differences, for the 2D viscoelastic equations of P and SV waves

        density dv/dt = div(stress) + f        d(stress)/dt = C * d(strain of v)/dt - m I

    on Virieux's staggered grid, to fourth order in space and second in time. C relaxes as a standard linear
    solid whose Q is lowest at the wavelet's peak frequency. The top is a free surface through the stations.
    The wavelet is the line force f in N/m, or the moment rate m of an explosion in N/s; traces are in m/s.

    Yields both components of each shot, shaped (traces, samples), from time zero at `interval` seconds. A
    setting that cannot work is refused before the first.
    """
    line = ElasticLine.prepare(earth, survey, options, monitor, resources)
    warn_of_aliasing(options.wavelet, interval, monitor)
    end = options.duration + RUN_OUT * max(interval, line.stepping.interval)
    shots = [line.shot(traces, end) for traces in survey.shots]
    resources.bytes_for_each_shot(max(shot.bytes_needed for shot in shots), line.materials.nbytes)

    def gathers() -> Iterator[TwoComponents]:
        for index, both in enumerate(resources.run((shot.record for shot in shots), monitor)):
            monitor.progress("Modelling shots", index + 1, len(shots))
            traces = survey.shots[index]
            yield TwoComponents(
                *(to_gather(traces, one, line.stepping, interval, options.duration) for one in both)
            )

    return gathers()


@dataclass(frozen=True, eq=False)
class ElasticLine:
    """The mesh, materials and time axis that the shots of a line share."""

    survey: Survey
    options: ElasticOptions
    mesh: Mesh
    materials: Samples
    stepping: TimeStepping

    @classmethod
    def prepare(
        cls,
        earth: Earth,
        survey: Survey,
        options: ElasticOptions,
        monitor: Monitor,
        resources: Resources = LOCAL,
    ) -> Self:
        wavelet, (x, z) = options.wavelet, survey.surface
        frequency, deepest = wavelet.highest_frequency, max(earth.depth, float(survey.sources.depth.max()))
        profile = Profile.of(earth, x[0], x[-1], deepest)
        fresnel = math.sqrt(profile.fastest_p.max() / wavelet.peak_frequency * np.abs(survey.offset).max())
        profile = Profile.of(earth, x[0], x[-1], deepest + _FRESNEL_SHARE * fresnel)
        slowest = float(profile.slowest_s.min())
        cell = checked_cell(options.cell, slowest, frequency, (_CELLS_PER_WAVELENGTH, _FEWEST_CELLS), monitor)
        resources.bytes_for_each_shot(
            0, _BYTES_A_NODE * float(np.ptp(x)) / cell * _rows_at_most(profile, cell)
        )
        room = _SIDE_ROOM * cell
        surface = np.r_[x[0] - room, x, x[-1] + room], np.r_[z[0], z, z[-1]]
        mesh = Mesh.under(surface, profile, cell, wavelet.peak_frequency)
        _warn_of_ground(profile, mesh, monitor)
        materials = mesh.materials(earth, profile)
        fastest = fastest_by_row(materials)
        stable = mesh.longest_step(fastest)
        step = checked_time_step(options.time_step, stable, (cell, float(fastest.max())), frequency, monitor)
        stepping = TimeStepping.sampling(wavelet.begin, step, 1 / (SAMPLES_PER_PERIOD * frequency))
        return cls(survey, options, mesh, materials, stepping)

    def shot(self, traces: Ints, end: float) -> ElasticShot:
        """For traces of one shot, until the time `end`."""
        mesh, receiver_x = self.mesh, self.survey.receiver_chainage[traces]
        source_x = float(self.survey.source_chainage[traces[0]])
        buried = max(float(self.survey.traces.source_depth[traces[0]]), 0.0)
        ends: Floats = np.array([min(receiver_x.min(), source_x), max(receiver_x.max(), source_x)])
        columns = slice(*np.searchsorted(mesh.x, ends + _SIDE_ROOM * mesh.cell * np.array([-1, 1])).tolist())
        return ElasticShot(
            replace(mesh, x=mesh.x[columns], surface_z=mesh.surface_z[columns]),
            self.materials[..., columns],
            self.stepping,
            self.stepping.samples_until(end),
            self.options.wavelet,
            self.options.source or ("explosion" if buried else "vertical"),
            source_x,
            buried,
            receiver_x,
            np.zeros(len(traces)),
        )


def _rows_at_most(profile: Profile, cell: float) -> float:
    """Roughly, and before any is made: a cell that is far too small must not exhaust the memory."""
    slow = np.maximum(profile.slowest_s.min() / profile.slowest_s, 0.25)
    return float(np.trapezoid(slow, profile.depth)) / cell + 50


def _warn_of_ground(profile: Profile, mesh: Mesh, monitor: Monitor) -> None:
    if profile.capped > _NOTABLE_SHARE:
        monitor.warn(
            f"In {100 * profile.capped:.0f}% of the ground the S velocity is over 0.71 of the P velocity, which "
            "no soil or rock has. It was lowered to that; check that the two models describe the same layers."
        )
    if mesh.steepest > _STEEPEST:
        at = mesh.x[np.abs(np.diff(mesh.surface_z)).argmax()]
        monitor.warn(
            f"The ground slopes by {math.degrees(math.atan(mesh.steepest)):.0f}° at {at:.0f} m. Waves will "
            "disperse there and the run will be slow; check the elevations, or use a smaller cell."
        )
