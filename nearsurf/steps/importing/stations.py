"""Distances that were taped along the ground, and the horizontal ones that they stand for."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.steps.importing.draft import Draft
from nearsurf.survey.survey import Survey

_DECIMALS = 6


def horizontal(taped: Floats, z: Floats, path: Path | None = None) -> Floats:
    """From rising slope distances. The first point keeps its place."""
    along, rise = np.diff(taped), np.abs(np.diff(z))
    for at in np.flatnonzero(rise > along)[:1]:
        raise InputError(
            f"The ground changes by {rise[at]:g} m in the {along[at]:g} m after {taped[at]:g} m, which no tape allows.",
            "Check that elevation, and that the distances were measured along the slope.",
            path,
        )
    return taped[0] + np.append(0, np.sqrt(along**2 - rise**2).cumsum())


def reduce_to_horizontal(draft: Draft, monitor: Monitor) -> None:
    taped, z = _surface(draft)
    if not np.ptp(z):
        raise InputError(
            "Slope distances need elevations, and the line has none.", "Import the topography with them."
        )
    x = horizontal(taped, z)
    monitor.warn(
        f"Slope distances were made horizontal, which shortens the line by {taped[-1] - x[-1]:.2f} m."
    )
    _move(draft, taped, x.round(_DECIMALS))
    draft.files = replace(draft.files, taped=True)


def restore_taped(draft: Draft) -> None:
    """So that more taped positions can meet those that an earlier import reduced."""
    x, z = _surface(draft)
    _move(draft, x, (x[0] + np.append(0, np.hypot(np.diff(x), np.diff(z)).cumsum())).round(_DECIMALS - 2))
    draft.before = draft.survey()


def _surface(draft: Draft) -> tuple[Floats, Floats]:
    if np.ptp(np.append(draft.traces.source_y, draft.traces.receiver_y)):
        raise InputError(
            "Positions on a map cannot be slope distances.", "Give the distances as horizontal (--distances)."
        )
    return Survey(draft.traces).surface


def _move(draft: Draft, old: Floats, new: Floats) -> None:
    traces = draft.traces
    draft.traces = replace(
        traces,
        source_x=np.interp(traces.source_x, old, new),
        receiver_x=np.interp(traces.receiver_x, old, new),
    )
