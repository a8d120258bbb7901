"""Common-midpoint (CMP), common-shot and common-receiver stacks, built a gather at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.core.kernel import kernel
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map, thread_count
from nearsurf.statics.nmo import TimeAxis, nmo_correct
from nearsurf.statics.reflections import ReflectionData
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.survey.gather import Gather
from nearsurf.survey.survey import Survey

StackKind: TypeAlias = Literal["midpoint", "shot", "receiver"]

_MOST_BINS_PER_TRACE, _BINS_ALWAYS_ALLOWED = 10, 5000  # beyond these a stack would be gigabytes of empty bins
_GATHERS_PER_THREAD = 8  # held at once: keeps the threads busy, and memory small


@dataclass(frozen=True, eq=False)
class Stack:
    """A row for each position. The fold and the energy let any window be measured without the gathers."""

    kind: StackKind
    x: Floats
    first_sample_time: float
    """From the datum."""
    interval: float
    samples: Samples
    """The mean of the live samples."""
    fold: Ints
    energy: Samples
    """The sum of their squares."""

    @property
    def times(self) -> Floats:
        """Of each column, in seconds from the datum."""
        return self.first_sample_time + self.interval * np.arange(self.samples.shape[1])


@dataclass(frozen=True, eq=False)
class Bins:
    """The centre of each bin in metres along the line, and the index of each trace's bin."""

    x: Floats
    of_trace: Ints


def bins_of(survey: Survey, kind: StackKind, vp_vs: float = 1.0) -> Bins:
    """CMP bins are half a station wide; those of converted waves, at the asymptotic conversion point, a whole one."""
    if kind == "shot":
        return Bins(survey.sources.x, survey.source)
    if kind == "receiver":
        return Bins(survey.receivers.x, survey.receiver)
    width = survey.spacing if vp_vs > 1 else survey.spacing / 2
    place = (survey.source_chainage + vp_vs * survey.receiver_chainage) / (1 + vp_vs) / width
    # Centring the bins where the points cluster keeps a cluster from straddling two.
    phase = float(np.angle(np.exp(2j * np.pi * place).sum())) / (2 * np.pi)
    index = np.round(place - phase).astype(np.int64)
    if np.ptp(index) > _MOST_BINS_PER_TRACE * len(index) + _BINS_ALWAYS_ALLOWED:
        raise InputError(
            f"The midpoints span {width * np.ptp(index):.0f} m, far more than {len(index)} traces can fill.",
            "Look on the map for a station with a wrong coordinate.",
        )
    return Bins(width * (np.arange(index.min(), index.max() + 1) + phase), index - index.min())


def stack(data: ReflectionData, velocities: VelocityField, kind: StackKind, monitor: Monitor) -> Stack:
    """A CMP, shot or receiver stack after statics, band-pass, AGC, NMO and stretch mute.

    Each sample is the mean of the live ones in its bin, so amplitude does not follow fold. The section is
    shaped (bins, samples), in seconds from the flat datum. Converted waves are binned by conversion point in
    place of CMP.
    """
    bins, axis = bins_of(data.survey, kind, velocities.vp_vs), TimeAxis.covering(data)
    shape = len(bins.x), axis.count
    total, energy, fold = np.zeros(shape, np.float32), np.zeros(shape, np.float32), np.zeros(shape, np.int32)
    for gather in nmo_corrected_gathers(data, velocities, axis, monitor):
        _accumulate(gather.samples, bins.of_trace[gather.traces], total, energy, fold)
    if not fold.any():
        raise InputError(
            "The stretch mute leaves nothing to stack.",
            "Check the stacking velocities, or allow more stretch.",
        )
    total /= np.maximum(fold, 1)
    return Stack(kind, bins.x, axis.start, axis.interval, total, fold, energy)


def nmo_corrected_gathers(
    data: ReflectionData, velocities: VelocityField, axis: TimeAxis, monitor: Monitor
) -> Iterator[Gather]:
    """Shot by shot, as files hold them; by receiver where the reader corrects whole receiver gathers."""
    groups = data.survey.shots if data.included is None else data.survey.receiver_gathers
    gathers = [used for traces in groups if (used := traces[data.used[traces]]).size]
    batch = _GATHERS_PER_THREAD * thread_count()
    for first in range(0, len(gathers), batch):
        some = gathers[first : first + batch]
        yield from parallel_map(lambda traces: nmo_correct(data, traces, velocities, axis), some, monitor)
        monitor.progress("Correcting moveout", first + len(some), len(gathers))


@kernel
def _accumulate(samples: Samples, bins: Ints, total: Samples, energy: Samples, fold: Ints) -> None:
    for row in range(len(samples)):
        at = bins[row]
        for i in range(samples.shape[1]):
            total[at, i] += samples[row, i]
            energy[at, i] += samples[row, i] ** 2
            fold[at, i] += samples[row, i] != 0
