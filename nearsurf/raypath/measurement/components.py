"""Receiver gathers of the radial component, chosen or rotated from what was recorded."""

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.survey.components import Component, best_component
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.groups import label_rows
from nearsurf.survey.survey import Survey

_SLIGHT_TURN = np.radians(5)


class RadialGathers:
    """Reads the motion in the plane of source and receiver.

    A rotated trace is positive toward rising x, like the in-line component, and so still has the reversal of
    polarity. The cross-line axis is taken to point 90° clockwise from the in-line one, seen from above.
    """

    def __init__(self, survey: Survey, read: ReadGather, monitor: Monitor) -> None:
        self._survey, self._read = survey, read
        component = best_component(Wave.PS, survey.components)
        if component is None:
            raise InputError(
                "The records hold no radial or in-line component.",
                "Import the horizontal components, and label them (--components) if their headers do not.",
            )
        self.chosen = survey.component == component
        self._partner = np.full(len(survey), -1)
        if component is Component.IN_LINE:
            self._partner = _cross_line_partners(survey)
            if (np.abs(self._turn_from_line(np.flatnonzero(self._partner >= 0))) > _SLIGHT_TURN).any():
                monitor.warn("The cross-line component is taken to point 90° clockwise from the in-line one.")
        elif component is Component.UNLABELLED:
            monitor.warn("The traces do not say which component they hold; they are taken to be radial.")

    def traces(self, receiver: int) -> Ints:
        """The survey's indices of one receiver's traces of the chosen component."""
        traces = self._survey.receiver_gathers[receiver]
        return traces[self.chosen[traces]]

    def __call__(self, traces: Ints) -> Gather:
        gather = self._read(traces)
        paired = np.flatnonzero(self._partner[traces] >= 0)
        if not paired.size:
            return gather
        angle = self._turn_from_line(traces[paired])[:, None]
        cross_line = self._read(self._partner[traces[paired]]).samples
        samples = gather.samples.copy()
        samples[paired] = np.cos(angle) * samples[paired] + np.sin(angle) * cross_line
        return Gather(traces, samples, gather.interval, gather.first_sample_time)

    def _turn_from_line(self, traces: Ints) -> Floats:
        """Clockwise from the line to the plane of source and receiver, within ±90°."""
        survey, table = self._survey, self._survey.traces
        ahead, behind = (
            survey.line.locate(survey.receiver_chainage[traces] + s * survey.spacing) for s in (1, -1)
        )
        heading = np.arctan2(ahead[0] - behind[0], ahead[1] - behind[1])
        east = table.receiver_x[traces] - table.source_x[traces]
        north = table.receiver_y[traces] - table.source_y[traces]
        turn = (np.arctan2(east, north) - heading + np.pi / 2) % np.pi - np.pi / 2
        return np.where(survey.offset[traces] == 0, 0, turn)


def _cross_line_partners(survey: Survey) -> Ints:
    """For each in-line trace the cross-line one of its source and receiver, repeats in order; else -1."""
    pair = label_rows(survey.source, survey.receiver)[0]
    in_line, cross_line = (
        np.flatnonzero(survey.component == each) for each in (Component.IN_LINE, Component.CROSS_LINE)
    )
    in_line, cross_line = (rows[np.argsort(pair[rows], kind="stable")] for rows in (in_line, cross_line))
    repeat = np.arange(len(in_line)) - np.searchsorted(pair[in_line], pair[in_line])
    place = np.searchsorted(pair[cross_line], pair[in_line]) + repeat
    found = place < np.searchsorted(pair[cross_line], pair[in_line], side="right")
    partner = np.full(len(survey), -1)
    partner[in_line[found]] = cross_line[place[found]]
    return partner
