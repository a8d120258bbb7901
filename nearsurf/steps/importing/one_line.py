"""Taking one line of a 3D survey."""

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.steps.importing.draft import Draft
from nearsurf.survey.swath import Swath

ALL_LINES = 0


class SwathError(InputError):
    """The survey is 3D, and no usable line of it has been chosen."""


def take_one_line(draft: Draft, wanted: int | None, monitor: Monitor) -> None:
    """Traces that the project holds already always stay."""
    if wanted == ALL_LINES or (draft.held.all() and not wanted):
        return
    swath = Swath.of(draft.traces)
    if swath is None:
        if wanted:
            monitor.warn("The receivers lie on one line, so there was none to choose.")
        return
    count = len(swath.across)
    mend = (
        f"NearSurf works on 2D lines: choose a receiver line from 1 to {count} (--receiver-line), counted from "
        "south to north or from west to east; or 0 to treat all as one crooked line."
    )
    if not wanted or wanted > count:
        raise SwathError(
            f"This is a 3D survey, with {count} receiver lines {swath.separation:.0f} m apart.", mend
        )
    kept = swath.traces_of(wanted - 1)
    if not kept.any():
        raise SwathError(f"No shot of this 3D survey lies near receiver line {wanted}.", mend)
    monitor.warn(
        f"Line {wanted} of {count} was taken from a 3D survey, with the shots within {swath.separation / 2:.0f} m "
        f"of it: {kept.sum()} of {len(kept)} traces."
    )
    draft.keep(kept | draft.held)
