"""Picks as pyGIMLi, SeisImager and Rayinvr keep them. All three know only distance along the line."""

import re
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.notes import Notes
from nearsurf.formats.number_lines import NumberLines, columns_of, fitted, write_lines
from nearsurf.formats.tables.geometry import GeometryRows
from nearsurf.formats.tables.picks import PickRows
from nearsurf.formats.units import implausible, is_plausible
from nearsurf.survey.groups import Groups, label_rows
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import Survey

_KM = 1e3
_VS_MARK = 1996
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


def read_sgt(path: Path, monitor: Monitor) -> PickRows:
    lines = NumberLines(path, "pyGIMLi")
    points = _named_block(lines, {"x"}, ["x", "y"])
    data = _named_block(lines, {"s", "g", "t"}, ["s", "g", "t"])
    zero = np.zeros(len(points["x"]))
    y, z = points.get("y", zero), points.get("z", zero)
    # A section keeps its elevations under y unless it has any under z.
    place = {"x": points["x"], "y": y, "z": z} if z.any() else {"x": points["x"], "z": y}
    index = np.array([data["s"], data["g"]])
    if ((index < 1) | (index > len(zero)) | (index % 1 != 0)).any():
        raise InputError(
            f"The picks name points {index.min():g} to {index.max():g}, and the file lists {len(zero)}.",
            "Count the points from 1.",
            path,
        )
    columns = {
        f"{kind}_{axis}": values[at]
        for kind, at in zip(("source", "receiver"), index.astype(np.int64) - 1, strict=True)
        for axis, values in place.items()
    }
    time = np.where(data.get("valid", 1) != 0, data["t"], np.nan)
    return _pick_rows(GeometryRows(path, columns), time, data.get("err"), monitor)


def write_vs(path: Path, survey: Survey, picks: Picks) -> None:
    shots = _by_source(survey, picks)
    lines = [f"{_VS_MARK} 0 3.0", f"0 {len(shots)} {survey.spacing:.6f}"]
    for traces in shots:
        lines.append(f"{survey.source_chainage[traces[0]]:.6f} {len(traces)} 0.0")
        lines += [f"{survey.receiver_chainage[at]:.6f} {1e3 * picks.time[at]:.6f} 1" for at in traces]
    write_lines(path, [*lines, "0 0", "0", "0 0"])


def read_vs(path: Path, monitor: Monitor) -> PickRows:
    lines = NumberLines(path, "SeisImager")
    if lines.row(1)[0] != _VS_MARK:
        raise lines.error(f"the first number is not {_VS_MARK}")
    rows = []
    for _ in range(int(lines.row(2)[1])):
        source, count = lines.row(2)[:2]
        rows += [(source, *row) for row in lines.rows(count, 3)]
    source_x, receiver_x, time, valid = np.reshape(rows, (-1, 4)).T
    geometry = GeometryRows(path, {"source_x": source_x, "receiver_x": receiver_x})
    return _pick_rows(geometry, np.where(valid != 0, time / 1e3, np.nan), None, monitor)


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


def read_rayinvr_picks(path: Path, monitor: Monitor) -> PickRows:
    """Of several phases at one receiver, the earliest."""
    lines, rows, source = NumberLines(path, "Rayinvr tx.in"), [], None
    while True:
        text = lines.text()
        x, time, error, phase = lines.numbers(
            text.split() if len(text.split()) == 4 else columns_of(text, 0, 10), 4
        )[:4]
        if phase == -1:
            break
        if phase == 0:
            source = x
        elif source is None:
            raise lines.error("a pick comes before any shot")
        else:
            rows.append((source, x, time, error))
    source_x, receiver_x, times, errors = np.reshape(sorted(rows), (-1, 4)).T
    first = label_rows(source_x, receiver_x)[1]
    if later := len(rows) - len(first):
        monitor.warn(f"{path.name} holds {later} later arrivals, which were left out.")
    columns = {"source_x": (_KM * source_x[first]).round(6), "receiver_x": (_KM * receiver_x[first]).round(6)}
    return _pick_rows(GeometryRows(path, columns), times[first], errors[first], monitor)


def _by_source(survey: Survey, picks: Picks) -> list[Ints]:
    if not picks.picked.any():
        raise InputError("There are no picks to write.", "Pick the first breaks, or import them.")
    sources = Groups(survey.source, len(survey.sources), survey.receiver_chainage)
    return [picked for traces in sources if (picked := traces[picks.picked[traces]]).size]


def _uncertainties(picks: Picks) -> Floats:
    known = picks.picked & np.isfinite(picks.uncertainty)
    usual = np.median(picks.uncertainty[known]) if known.any() else _ASSUMED_ERROR * np.nanmedian(picks.time)
    return np.where(known, picks.uncertainty, usual)


def _named_block(lines: NumberLines, needed: set[str], usual: list[str]) -> dict[str, Floats]:
    """A count, perhaps a comment that names the columns, and the rows."""
    count = lines.row(1)[0]
    # Some scripts write a literal \s or \t between the names.
    headings = (
        re.findall(r"(?<![/\w])\w+", re.sub(r"\\[st]", " ", comment.lower())) for comment in lines.comments()
    )
    names = next((names for names in headings if needed <= set(names)), usual)
    return dict(zip(names, lines.rows(count, len(names)).T, strict=True))


def _pick_rows(geometry: GeometryRows, time: Floats, error: Floats | None, monitor: Monitor) -> PickRows:
    picked, path = time > 0, geometry.path
    if not picked.any():
        raise InputError("The file holds no times.", "Check that the picks were saved.", path)
    if not picked.all():
        monitor.warn(
            f"{np.sum(~picked)} times in {path.name} are zero, negative or marked invalid, and are no picks."
        )
    velocity = float(np.median(geometry.as_traces().map_distance[picked] / time[picked]))
    if not is_plausible(velocity):
        mend = "Check that they are in the units of this format, and that the times are not reduced."
        raise implausible(velocity, mend, path)
    uncertainty = np.nan if error is None else np.where(error > 0, error, np.nan)[picked]
    return PickRows(
        geometry, Picks.none(len(time)).updated(picked, time[picked], uncertainty, Origin.IMPORTED)
    )
