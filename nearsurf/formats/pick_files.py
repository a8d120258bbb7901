"""Writing picks as pyGIMLi, SeisImager and Rayinvr keep them. All three know only distance along the line."""

from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.notes import Notes
from nearsurf.formats.number_lines import fitted, write_lines
from nearsurf.survey.groups import Groups, label_rows
from nearsurf.survey.picks import Picks
from nearsurf.survey.survey import Survey

_KM = 1e3
VS_MARK = 1996
_ASSUMED_ERROR = 0.02  # of the median time, where a format needs an uncertainty and no pick has one


def write_sgt(path: Path, survey: Survey, picks: Picks, notes: Notes | str) -> None:
    """A buried source is written at its depth. Errors are written where any pick has one."""
    traces = np.concatenate(_by_source(survey, picks))
    sources, receivers = survey.sources, survey.receivers
    x = np.concatenate([sources.x, receivers.x]).round(3)
    z = np.concatenate([sources.z - sources.depth, receivers.z]).round(3)
    point, first = label_rows(x, z)
    columns = [point[survey.source] + 1, point[len(sources) + survey.receiver] + 1, picks.time]
    if np.isfinite(picks.uncertainty[traces]).any():
        columns.append(_uncertainties(picks))
    # pyGIMLi takes a comment on a line of its own for headings.
    lines = [
        f"{len(first)} # points in metres: distance along the line, elevation. {Notes.of(notes).in_one_line()}",
        "#x y",
    ]
    lines += [f"{x[at]:.3f} {z[at]:.3f}" for at in first]
    lines += [
        f"{len(traces)} # picks in seconds after the shot",
        "#" + " ".join(["s", "g", "t", "err"][: len(columns)]),
    ]
    lines += [" ".join(f"{value:.8g}" for value in row) for row in np.column_stack(columns)[traces].tolist()]
    write_lines(path, lines)


def write_vs(path: Path, survey: Survey, picks: Picks) -> None:
    shots = _by_source(survey, picks)
    lines = [f"{VS_MARK} 0 3.0", f"0 {len(shots)} {survey.spacing:.6f}"]
    for traces in shots:
        lines.append(f"{survey.source_chainage[traces[0]]:.6f} {len(traces)} 0.0")
        lines += [f"{survey.receiver_chainage[at]:.6f} {1e3 * picks.time[at]:.6f} 1" for at in traces]
    write_lines(path, [*lines, "0 0", "0", "0 0"])


def write_rayinvr_picks(path: Path, survey: Survey, picks: Picks, monitor: Monitor) -> None:
    """All as phase 1."""
    shots, uncertainty = _by_source(survey, picks), _uncertainties(picks)
    if (unknown := picks.picked & np.isnan(picks.uncertainty)).any():
        assumed = 1e3 * uncertainty[unknown][0]
        monitor.warn(
            f"Rayinvr needs uncertainties; {unknown.sum()} picks had none and were given {assumed:.2g} ms."
        )
    rows: list[tuple[float, float, float, int]] = []
    for traces in shots:
        for side in (-1, 1):
            if (some := traces[(survey.offset[traces] < 0) == (side < 0)]).size:
                rows.append((survey.source_chainage[some[0]] / _KM, side, 0, 0))
                rows += [
                    (survey.receiver_chainage[at] / _KM, picks.time[at], uncertainty[at], 1) for at in some
                ]
    rows.append((0, 0, 0, -1))
    write_lines(
        path, ["".join(" " + fitted(value, 9) for value in row[:3]) + f"{row[3]:10d}" for row in rows]
    )


def _by_source(survey: Survey, picks: Picks) -> list[Ints]:
    if not picks.picked.any():
        raise InputError("There are no picks to write.", "Pick the first breaks, or import them.")
    sources = Groups(survey.source, len(survey.sources), survey.receiver_chainage)
    return [picked for traces in sources if (picked := traces[picks.picked[traces]]).size]


def _uncertainties(picks: Picks) -> Floats:
    known = picks.picked & np.isfinite(picks.uncertainty)
    usual = np.median(picks.uncertainty[known]) if known.any() else _ASSUMED_ERROR * np.nanmedian(picks.time)
    return np.where(known, picks.uncertainty, usual)
