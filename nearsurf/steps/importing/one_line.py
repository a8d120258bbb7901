"""Taking one line of a 3D survey."""

import numpy as np

from nearsurf.core.arrays import Bools
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.steps.importing.draft import Draft
from nearsurf.survey.areal import ArealSurvey, covers_an_area
from nearsurf.survey.swath import Swath
from nearsurf.survey.traces import TraceTable

ALL_LINES = 0
_ON_LINE = 1.5  # spacings from an arm of an irregular layout, within which a shot belongs to it


class SwathError(InputError):
    """The survey is 3D, and the line that was chosen of it cannot be used."""


def take_one_line(draft: Draft, wanted: int | None, monitor: Monitor) -> None:
    """Traces that the project holds already always stay, and a project that is a line stays one."""
    is_line = draft.before is not None and not draft.before.is_areal
    if wanted == ALL_LINES or (not wanted and (draft.held.all() or not is_line)):
        return
    if not covers_an_area(draft.traces):
        if wanted:
            monitor.warn("The receivers lie on one line, so there was none to choose.")
        return
    if draft.before and draft.before.is_areal:
        raise SwathError("This project holds the whole 3D survey.", "Take the line into a new project.")
    count, kept, reach = _line(draft.traces, (wanted or 1) - 1)
    mend = (
        f"Choose a receiver line from 1 to {count} (--receiver-line), counted from south to north or from west "
        "to east; or 0 to treat all as one crooked line. A new project takes a 3D survey whole."
    )
    if not wanted:
        raise SwathError(f"This project is a 2D line, and would become a 3D survey of {count} lines.", mend)
    if wanted > count:
        raise SwathError(f"This is a 3D survey, with {count} receiver lines.", mend)
    if not kept.any():
        raise SwathError(f"No shot of this 3D survey lies near receiver line {wanted}.", mend)
    monitor.warn(
        f"Line {wanted} of {count} was taken from a 3D survey, with the shots within {reach:.0f} m "
        f"of it: {kept.sum()} of {len(kept)} traces."
    )
    draft.keep(kept | draft.held)


def _line(traces: TraceTable, line: int) -> tuple[int, Bools, float]:
    """How many lines there are, the traces of this one or else of the last, and how far aside their shots may be."""
    if swath := Swath.of(traces):
        count = len(swath.across)
        return count, swath.traces_of(min(line, count - 1)), swath.separation / 2
    survey = ArealSurvey(traces)
    lines, reach = survey.receiver_lines, _ON_LINE * survey.spacing
    line = min(line, len(lines) - 1)
    normal = np.array([-np.sin(lines.bearing[line]), np.cos(lines.bearing[line])])
    aside = survey.sources.on_map @ normal - np.median(survey.receivers.on_map[lines.line == line] @ normal)
    return len(lines), (lines.line == line)[survey.receiver] & (np.abs(aside) <= reach)[survey.source], reach
