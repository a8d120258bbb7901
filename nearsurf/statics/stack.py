"""Common-midpoint (CMP), common-shot and common-receiver stacks, built a gather at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.core.kernel import kernel
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map, thread_count
from nearsurf.core.storage import OPTIONAL
from nearsurf.statics.bins import Bins
from nearsurf.statics.bins import StackKind as StackKind
from nearsurf.statics.bins import bins_of as bins_of
from nearsurf.statics.nmo import TimeAxis, nmo_correct
from nearsurf.statics.reflections import ReflectionData
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.survey.gather import Gather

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
    on_map: Floats | None = field(default=None, metadata=OPTIONAL)
    numbers: Ints | None = field(default=None, metadata=OPTIONAL)
    """In 3D, as `Bins` has them."""

    @property
    def times(self) -> Floats:
        """Of each column, in seconds from the datum."""
        return self.first_sample_time + self.interval * np.arange(self.samples.shape[1])


def stack(
    data: ReflectionData,
    velocities: VelocityField,
    kind: StackKind,
    monitor: Monitor,
    bins: Bins | None = None,
) -> Stack:
    """A CMP, shot or receiver stack after statics, band-pass, AGC, NMO and stretch mute.

    Each sample is the mean of the live ones in its bin, so amplitude does not follow fold. The section is
    shaped (bins, samples), in seconds from the flat datum. Converted waves are binned by conversion point in
    place of CMP. A 3D survey gives a volume, unless `bins` are given.
    """
    axis = TimeAxis.covering(data)
    bins = bins or bins_of(data.survey, kind, velocities.vp_vs, axis.count)
    shape = len(bins.x), axis.count
    total, energy, fold = np.zeros(shape, np.float32), np.zeros(shape, np.float32), np.zeros(shape, np.int32)
    for gather in nmo_corrected_gathers(data, velocities, axis, monitor, bins.of_trace >= 0):
        _accumulate(gather.samples, bins.of_trace[gather.traces], total, energy, fold)
    if not fold.any():
        raise InputError(
            "The stretch mute leaves nothing to stack.",
            "Check the stacking velocities, or allow more stretch.",
        )
    total /= np.maximum(fold, 1)
    return Stack(kind, bins.x, axis.start, axis.interval, total, fold, energy, bins.on_map, bins.numbers)


def nmo_corrected_gathers(
    data: ReflectionData, velocities: VelocityField, axis: TimeAxis, monitor: Monitor, among: Bools
) -> Iterator[Gather]:
    """Shot by shot, as files hold them; by receiver where the reader corrects whole receiver gathers."""
    groups = data.survey.shots if data.included is None else data.survey.receiver_gathers
    wanted = data.used & among
    gathers = [used for traces in groups if (used := traces[wanted[traces]]).size]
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
