"""Finding the traces that the rows of a table speak of."""

from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

import numpy as np
from scipy.spatial import KDTree

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.names import printable
from nearsurf.formats.tables.geometry import Channels, GeometryRows
from nearsurf.steps.importing.layout import shots_in_order
from nearsurf.survey.groups import label_rows, occurrence
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable

UNMATCHED = -1


def names_traces(rows: GeometryRows, file_count: int) -> bool:
    if rows.numbers is None or not file_count or (rows.numbers < 0).all():
        return False
    return any(rows.files) if rows.files else file_count == 1


def match_by_name(rows: GeometryRows, traces: TraceTable, paths: Sequence[str]) -> Ints:
    """By file and trace number."""
    assert rows.numbers is not None
    if rows.files is None:
        file = np.zeros(len(rows), int)
    else:
        paths = [printable(path) for path in paths]  # as an exported table spells them
        indices = {name: _file_index(name, paths, rows) for name in set(rows.files)}
        file = np.array([indices[name] for name in rows.files])
    found = _pair_up((file, rows.numbers), (traces.file, traces.number))
    return np.where(file == UNMATCHED, UNMATCHED, found)


def match_by_channel(rows: Channels, traces: TraceTable, among: Ints, path: Path, monitor: Monitor) -> Ints:
    """By field record and channel; by the order of the shots where the record numbers are of no use."""
    shot, record, channel = shots_in_order(traces, among), traces.record[among], traces.channel[among]
    if not channel.any():
        channel = occurrence(shot) + 1
    wanted, first, order = np.unique(rows.record, return_index=True, return_inverse=True)
    count, known = shot[-1] + 1, np.unique(record)
    counted = 1 <= wanted[0] <= wanted[-1] <= count
    # Shots 1 to n against n records that skip the void ones share most numbers, but by chance.
    numbered = len(known) == count and np.isin(wanted, known).any() and not (counted and len(wanted) == count)
    if numbered or np.isin(wanted, known).all() or not (counted or len(wanted) == count):
        found = _pair_up((rows.record, rows.channel), (record, channel))
    else:
        monitor.warn(
            f"The shot numbers in {path.name} are not those of the records; shots were paired in order."
        )
        place = rows.record - 1 if counted else np.argsort(np.argsort(first))[order]
        found = _pair_up((place, rows.channel), (shot, channel))
    return np.where(found == UNMATCHED, UNMATCHED, among[found])


def match_by_position(rows: TraceTable, survey: Survey, among: Ints, on_map: bool) -> Ints:
    """To within a quarter of the spacing, on the map or else along the line. Repeats pair up in order."""

    def places(role: str) -> tuple[Ints, Ints]:
        x, y = getattr(rows, f"{role}_x"), getattr(rows, f"{role}_y")
        if on_map:
            known = getattr(survey.traces, f"{role}_x")[among], getattr(survey.traces, f"{role}_y")[among]
            return _nearest_place((x, y), known, survey.spacing / 4)
        return _nearest_place((x,), (getattr(survey, f"{role}_chainage")[among],), survey.spacing / 4)

    wanted, known = zip(places("source"), places("receiver"), strict=True)
    found = _pair_up(wanted, known)
    return np.where(found == UNMATCHED, UNMATCHED, among[found])


def _nearest_place(wanted: Sequence[Floats], known: Sequence[Floats], reach: float) -> tuple[Ints, Ints]:
    """Labels for the wanted points and for the known ones; a point out of reach gets a label of its own."""
    labels, first = label_rows(*(column.round(3) for column in known))
    tree = KDTree(np.column_stack(known)[first])
    return tree.query(np.column_stack(wanted), distance_upper_bound=reach)[1], labels


def _pair_up(wanted: Sequence[Ints], known: Sequence[Ints]) -> Ints:
    """For the k-th wanted row with some key, the k-th known row with that key."""
    count = len(wanted[0])
    key = label_rows(*(np.concatenate(pair) for pair in zip(wanted, known, strict=True)))[0]
    repeat = np.concatenate([occurrence(key[:count]), occurrence(key[count:])])
    key = label_rows(key, repeat)[0]
    row_of_key = np.full(len(key), UNMATCHED)
    row_of_key[key[count:]] = np.arange(len(key) - count)
    return row_of_key[key[:count]]


def _file_index(name: str, paths: Sequence[str], rows: GeometryRows) -> int:
    """The table may have been written on another machine, so folders count only where names repeat."""
    if name in paths:
        return paths.index(name)
    bare = name.replace("\\", "/").rpartition("/")[2].lower().removesuffix(".gz")
    names = (path.lower().rpartition("/")[2].removesuffix(".gz") for path in paths)
    found = [index for index, other in enumerate(names) if bare and other == bare]
    if len(found) > 1:
        raise InputError(
            f'Several record files are named "{PureWindowsPath(name).name}".',
            f"Name each by its path from the project, such as {paths[found[0]]}.",
            rows.path,
        )
    return found[0] if found else UNMATCHED
