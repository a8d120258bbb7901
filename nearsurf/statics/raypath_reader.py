"""Traces with raypath-dependent receiver statics in them, for stacks and exports."""

from dataclasses import replace

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.raypath import statics as raypath
from nearsurf.statics.by_trace import apply_statics
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.survey import Survey


class RaypathReader:
    """A ReadGather that corrects every receiver gather it touches in full, so whole ones are the quickest.

    `source_statics` has seconds by trace. Only the `chosen` traces, the radial ones, are corrected.
    """

    def __init__(
        self,
        survey: Survey,
        read: ReadGather,
        statics: raypath.RaypathStatics,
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
        vertical = np.array([np.interp(0, statics.p, row) for row in statics.total])
        self.included = np.where(chosen, source_statics + vertical[survey.receiver], 0)
        """Seconds by trace: what has been applied to a vertical ray."""

    def __call__(self, traces: Ints) -> Gather:
        survey, gather = self._survey, self._read(traces)
        samples, chosen = gather.samples.copy(), self._chosen[traces]
        for receiver in np.unique(survey.receiver[traces[chosen]]).tolist():
            whole = np.sort(survey.receiver_gathers[receiver])
            whole = whole[self._chosen[whole]]
            shifted = apply_statics(self._read(whole), self._source_statics)
            corrected = raypath.apply_statics(shifted, survey.offset[whole], self._statics, receiver).samples
            rows, count = (
                chosen & (survey.receiver[traces] == receiver),
                min(samples.shape[1], corrected.shape[1]),
            )
            samples[rows, :count] = corrected[np.searchsorted(whole, traces[rows]), :count]
        return replace(gather, samples=samples)
