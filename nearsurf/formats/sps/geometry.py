"""A survey's geometry from SPS source, receiver and relation records, of revision 0 or 2.1."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats import limits
from nearsurf.formats.containers import container_of, members
from nearsurf.formats.sps.records import Record, data_records, length_unit, numbered_lines
from nearsurf.formats.tables.geometry import Channels, GeometryRows
from nearsurf.formats.tables.station_labels import line_name
from nearsurf.survey.components import Component, component_on_axis
from nearsurf.survey.groups import occurrence
from nearsurf.survey.labels import StationLabels

_KINDS = {"S": "source", "R": "receiver", "X": "relation"}
_SUFFIX = re.compile(r"\.([srx](ps|\d*)|sp[rx])", re.IGNORECASE)
_MULTICOMPONENT = re.compile(r"H[45]\d9 ?multi", re.IGNORECASE)
_MOST_CHANNELS = 1_000_000
_Key = tuple[str, float, float]


def with_companions(paths: Sequence[Path]) -> list[Path]:
    """One file stands for all that are named like it, such as line.sps, line.rps and line.xps."""
    if len(paths) != 1:
        return list(paths)
    (named,) = paths
    if archive := container_of(named):
        beside = [path for path in members(archive) if path.parent == named.parent]
    else:
        beside = list(named.parent.iterdir()) if named.is_file() else []
    alike = (path for path in beside if path.stem == named.stem and path.name != named.name)
    return [*paths, *sorted(path for path in alike if _SUFFIX.fullmatch(path.suffix))]


def read_sps_geometry(paths: Sequence[Path], monitor: Monitor) -> GeometryRows:
    """A row for each channel of each relation."""
    files = [numbered_lines(path) for path in paths]
    lines = [line for file in files for line in file]
    records, unit = _records(files, paths[0]), length_unit(lines, monitor)
    (source_of, sources), (receiver_of, receivers) = _points(records["S"]), _points(records["R"])
    path, relations = records["X"][0].path, records["X"]
    limits.TRACES.check(sum(len(each) * each.step for each in map(_channels, relations)), path)
    expanded = []
    for relation in relations:
        monitor.check()
        expanded.append(np.array(_expand(relation, source_of, receiver_of)))
    rows, widths = _with_components(expanded, [_channels(relation).step for relation in relations])
    record, channel, source, receiver, turn = rows.T
    columns = {
        f"{role}_{axis}": unit * points[at, column]
        for role, points, at in (("source", sources, source), ("receiver", receivers, receiver))
        for column, axis in enumerate("xyz")
    }
    columns["source_depth"] = unit * np.abs(sources[source, 3])
    labels = {
        "source_labels": _labels(records["S"]).take(source),
        "receiver_labels": _labels(records["R"]).take(receiver),
    }
    components = None
    if order := _component_order(lines):
        components = np.where(widths == len(order), np.array(order)[turn % len(order)], Component.UNLABELLED)
    return GeometryRows(
        path, columns, channels=Channels(record, channel), labels=labels, components=components
    )


def _with_components(relations: list[Ints], steps: list[int]) -> tuple[Ints, Ints]:
    """A channel step of 3 gives each receiver three channels in a row, unless other relations claim them.

    Each row gains its turn among its receiver's channels; and with the rows comes the number of those.
    """
    listed = np.concatenate(relations)
    relation = np.repeat(np.arange(len(steps)), [len(rows) for rows in relations])
    width, key = np.array(steps), listed[:, 0] * _MOST_CHANNELS + listed[:, 1]
    for turn in range(1, max(steps)):
        width[relation[(turn < width[relation]) & np.isin(key + turn, key)]] = 1
    row = np.repeat(np.arange(len(listed)), width[relation])
    rows = np.column_stack([listed[row], occurrence(row)])
    rows[:, 1] += rows[:, -1]
    return rows, width[relation[row]]


def _component_order(lines: Sequence[Record]) -> tuple[Component, ...]:
    """As the headers for multicomponent recording give it, such as "1,Z,X,Y;" for instrument 1."""
    stated = [line.text[32:] for line in lines if _MULTICOMPONENT.match(line.text)]
    orders = {tuple(map(component_on_axis, re.findall(r"[A-Za-z][-\w/]*", text))) for text in stated}
    known = [tuple(filter(None, order)) for order in orders if len(order) > 1 and all(order)]
    return known[0] if len(known) == 1 else ()


def _labels(records: list[Record]) -> StationLabels:
    line, point, index = zip(*(_key(r, "line", r.value("point"), "index") for r in records), strict=True)
    code = [record.word("code") for record in records]
    return StationLabels(np.array(line), np.array(point), np.array(index, np.int16), np.array(code))


def _records(files: list[list[Record]], path: Path) -> dict[str, list[Record]]:
    found = {kind: [record for lines in files for record in data_records(lines, kind)] for kind in _KINDS}
    for kind, noun in _KINDS.items():
        if not found[kind]:
            raise InputError(
                f"The SPS files hold no {noun} ({kind}) records.",
                "Name the source, receiver and relation files together (--sps, once for each).",
                path,
            )
    return found


def _points(records: list[Record]) -> tuple[dict[_Key, int], Floats]:
    """Each point's row; and rows of x, y, z and depth."""
    rows = {_key(record, "line", record.value("point"), "index"): row for row, record in enumerate(records)}
    places = [
        [r.value("easting"), r.value("northing"), r.value("elevation", 0), r.value("depth", 0)]
        for r in records
    ]
    return rows, np.array(places)


def _key(record: Record, line: str, point: float, index: str) -> _Key:
    return line_name(record.word(line)), round(point, 2), record.value(index, 1) or 1


def _channels(relation: Record) -> range:
    first, last = int(relation.value("first channel")), int(relation.value("last channel"))
    if last < first:
        raise relation.error(f"the channels run from {first} down to {last}")
    return range(first, last + 1, int(relation.value("channel step", 1)) or 1)


def _expand(
    relation: Record, sources: dict[_Key, int], receivers: dict[_Key, int]
) -> list[tuple[int, int, int, int]]:
    channels, record = _channels(relation), int(relation.value("record"))
    source = _key(relation, "source line", relation.value("source point"), "source index")
    if source not in sources:
        raise relation.error(f"no S record has point {source[1]:.10g} of line {source[0]}")
    line, _, index = _key(relation, "receiver line", 0, "receiver index")
    ends = relation.value("first receiver"), relation.value("last receiver")
    points = np.linspace(*ends, len(channels)).round(2).tolist()
    try:
        return [
            (record, channel, sources[source], receivers[line, point, index])
            for channel, point in zip(channels, points, strict=True)
        ]
    except KeyError as error:
        raise relation.error(f"no R record has point {error.args[0][1]:.10g} of line {line}") from None
