"""How a message names a station, so that the user can find it in the input."""

import numpy as np

from nearsurf.steps.importing.draft import Draft
from nearsurf.survey.traces import NO_FILE

ROLES = ("receiver", "source")
_MOST_NAMED = 3


def name_station(draft: Draft, role: str, row: int) -> str:
    """As in "receiver 100 at (509180, 5600060), trace 21 of line.sgy": that of a row of the trace table."""
    traces = draft.traces
    x, y, labels = (getattr(traces, f"{role}_{part}") for part in ("x", "y", "labels"))
    number = f" {labels.point[row]:.10g}" if labels and np.isfinite(labels.point[row]) else ""
    place = f"({x[row]:.10g}, {y[row]:.10g})" if y.any() else f"x = {x[row]:.10g} m"
    if traces.file[row] == NO_FILE:
        return f"{role}{number} at {place}"
    record = draft.files.record_names[traces.file[row]]
    return f"{role}{number} at {place} (trace {traces.number[row] + 1} of {record})"


def first_few(names: list[str], count: int | None = None) -> str:
    """`count` is how many there are in all, where `names` has only the first of them."""
    more = (len(names) if count is None else count) - _MOST_NAMED
    return "; ".join(names[:_MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")
