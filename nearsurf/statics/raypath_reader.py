"""Traces with raypath-dependent receiver statics in them, for stacks and exports."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.raypath import statics as raypath
from nearsurf.raypath.results import RaypathStatics
from nearsurf.statics.by_trace import apply_statics
from nearsurf.statics.solution import StationStatics
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.stations import Stations
from nearsurf.survey.survey import Survey

_BYTES_KEPT = 300e6  # the cache of corrected receiver gathers: trades memory against correcting one twice


class RaypathReader:
    """A ReadGather that corrects every receiver gather it touches in full, and keeps the latest of them.

    `source_statics` has seconds by trace. Only the `chosen` traces, the radial ones, are corrected.
    """

    def __init__(
        self,
        survey: Survey,
        read: ReadGather,
        statics: RaypathStatics,
        source_statics: Floats,
        chosen: Bools,
    ) -> None:
        x = survey.receivers.x
        if statics.x.shape != x.shape or not np.allclose(statics.x, x, 0, survey.spacing / 4):
            raise InputError(
                "The raypath statics are for other receivers.", "Compute them again for this geometry."
            )
        self._survey, self._read, self._statics = survey, read, statics
        self._source_statics, self._chosen = source_statics, chosen
        vertical = statics.surface_consistent().total[:, 0]
        self.included = np.where(chosen, source_statics + vertical[survey.receiver], 0)
        """Seconds by trace: what has been applied to a vertical ray."""
        # One shot needs a spread's worth of receiver gathers, and the next shot nearly the same ones.
        gather_bytes = read(np.zeros(1, np.int64)).samples.nbytes * np.bincount(survey.receiver).max()
        self._kept = lru_cache(int(_BYTES_KEPT / gather_bytes))(self._corrected)

    def __call__(self, traces: Ints) -> Gather:
        gather, receivers = self._read(traces), self._survey.receiver[traces]
        samples, chosen = gather.samples.copy(), self._chosen[traces]
        for receiver in np.unique(receivers[chosen]).tolist():
            rows, corrected = chosen & (receivers == receiver), self._kept(receiver)
            count = min(samples.shape[1], corrected.shape[1])
            samples[rows, :count] = corrected[np.searchsorted(self._whole(receiver), traces[rows]), :count]
        return replace(gather, samples=samples)

    def _whole(self, receiver: int) -> Ints:
        traces = np.sort(self._survey.receiver_gathers[receiver])
        return traces[self._chosen[traces]]

    def _corrected(self, receiver: int) -> Samples:
        traces = self._whole(receiver)
        shifted = apply_statics(self._read(traces), self._source_statics)
        return raypath.apply_statics(shifted, self._survey.offset[traces], self._statics, receiver).samples


def vertical_ray_statics(statics: RaypathStatics, receivers: Stations) -> StationStatics:
    """The surface-consistent part of raypath statics."""
    vertical, zero = statics.surface_consistent(), np.zeros(len(receivers))
    elevation, weathering = (
        np.interp(receivers.x, statics.x, part[:, 0]) for part in (vertical.elevation, vertical.weathering)
    )
    return StationStatics(receivers, elevation, weathering, zero, zero)
