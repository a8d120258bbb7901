"""Stations down a hole. The methods know buried sources, but take every receiver to stand on the ground."""

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables.geometry import PLANTED
from nearsurf.steps.importing.draft import Draft
from nearsurf.survey.groups import label_rows
from nearsurf.survey.labels import StationLabels
from nearsurf.survey.traces import LABEL_COLUMNS, MAP_COLUMNS, NO_FILE, TraceTable

_FEWEST_LEVELS = 3  # two heights at one place are more often two surveys of one peg


def take_boreholes(draft: Draft, choice: str | None, monitor: Monitor) -> None:
    """Of the new traces. `choice` is "reciprocal" or "omit"; without one, buried receivers are refused."""
    traces, new = draft.traces, ~draft.held
    in_hole = {role: _stacked(traces, role) & new for role in ("source", "receiver")}
    if not (in_hole["source"].any() or in_hole["receiver"].any()):
        return
    ground = _ground(draft, in_hole)
    depth = {role: (ground[role] - getattr(traces, f"{role}_z")) * in_hole[role] for role in ground}
    if (sunk := (depth["source"] > PLANTED) & (traces.source_depth == 0)).any():
        monitor.warn(
            f"Sources stand one below another; they were taken as buried, up to {depth['source'].max():.3g} m deep."
        )
        traces = traces.updated(
            sunk, {"source_z": ground["source"][sunk], "source_depth": depth["source"][sunk]}
        )
    buried = depth["receiver"] > PLANTED
    draft.traces = traces = traces.updated(
        in_hole["receiver"], {"receiver_z": ground["receiver"][in_hole["receiver"]]}
    )
    if not buried.any():
        return
    exchangeable = buried & (traces.file == NO_FILE) & (traces.source_depth <= PLANTED)
    _refuse_unless_chosen(draft, choice, buried, exchangeable, depth["receiver"])
    exchanged = exchangeable & (choice == "reciprocal")
    if exchanged.any():
        draft.traces = _exchanged(traces, np.flatnonzero(exchanged), depth["receiver"])
        monitor.warn(
            f"{exchanged.sum()} picks at receivers down a hole were turned round, as reciprocity allows: those "
            "receivers are listed as buried sources, and their shots as receivers."
        )
    if (lost := buried & ~exchanged).any():
        monitor.warn(f"{lost.sum()} traces at receivers down a hole were left out.")
        draft.keep(~lost)


def _stacked(traces: TraceTable, role: str) -> Bools:
    """The traces whose station stands on the map where one station of the other kind meets several heights."""
    x, y, z = (getattr(traces, f"{role}_{axis}") for axis in "xyz")
    if np.ptp(z) <= PLANTED:
        return np.zeros(len(traces), bool)
    place = label_rows(x.round(2), y.round(2))[0]
    pair = label_rows(*(getattr(traces, name).round(2) for name in MAP_COLUMNS))[0]
    levels = np.bincount(pair[label_rows(pair, np.floor(z / PLANTED))[1]])
    return np.isin(place, place[levels[pair] >= _FEWEST_LEVELS])


def _ground(draft: Draft, in_hole: dict[str, Bools]) -> dict[str, Floats]:
    """At each trace's two ends: that of the other stations, or the top of the hole if that is higher."""
    survey, traces = draft.survey(), draft.traces
    x = np.concatenate([survey.source_chainage, survey.receiver_chainage])
    z, hole = (
        np.concatenate([traces.source_z, traces.receiver_z]),
        np.append(in_hole["source"], in_hole["receiver"]),
    )
    place, first = label_rows(x.round(2))
    top = np.full(len(first), -np.inf)
    np.maximum.at(top, place, z)
    ground = top[place]
    if not hole.all():
        order = np.flatnonzero(~hole)[np.argsort(x[~hole])]
        ground = np.maximum(ground, np.interp(x, x[order], z[order]))
    return dict(zip(("source", "receiver"), np.split(ground, 2), strict=True))


def _refuse_unless_chosen(
    draft: Draft, choice: str | None, buried: Bools, exchangeable: Bools, depth: Floats
) -> None:
    possible = {"reciprocal": exchangeable.any() or not buried.all(), "omit": not buried.all()}
    if choice and possible[choice]:
        return
    first = int(buried.argmax())
    count = len(label_rows(draft.traces.receiver_x[buried], depth[buried].round(2))[1])
    mends = [
        "take their picks as those of buried shots, by reciprocity (--downhole reciprocal)"
        * bool(exchangeable.any()),
        "leave them out (--downhole omit)" * bool(possible["omit"]),
    ]
    raise InputError(
        f"{count} receivers lie down a hole at x = {draft.traces.receiver_x[first]:.10g}, up to {depth.max():.3g} m "
        "deep. Borehole receivers are not supported as such.",
        f"You can {', or '.join(filter(None, mends))}."
        if any(mends)
        else "If they stood on the ground, give their positions (--geometry, --spread-spacing).",
        draft.path_of(first) or next(reversed(draft.files.tables), None),
    )


def _exchanged(traces: TraceTable, rows: Ints, depth: Floats) -> TraceTable:
    old = traces.take(rows)
    values = {
        f"{role}_{axis}": getattr(old, f"{other}_{axis}")
        for role, other in (("source", "receiver"), ("receiver", "source"))
        for axis in "xyz"
    }
    # The crew's names would now stand at the wrong ends.
    unnamed = {name: StationLabels.none(len(rows)) for name in LABEL_COLUMNS if getattr(traces, name)}
    return traces.updated(rows, values | unnamed | {"source_depth": depth[rows]})
