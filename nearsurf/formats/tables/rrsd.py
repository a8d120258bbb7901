"""The RRSD table: a row for each pair of neighbouring traces in a shot."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.profiles import nearest_index
from nearsurf.formats.tables.reader import read_table
from nearsurf.formats.tables.table import Table
from nearsurf.formats.tables.writer import fixed, write_table
from nearsurf.survey.survey import Survey
from nearsurf.waveform.rrsd.measurement import Rrsd
from nearsurf.waveform.rrsd.objective import ModelledRrsd


def write_rrsd(
    path: Path, rrsd: Rrsd, survey: Survey, modelled: ModelledRrsd | None, notes: list[str]
) -> None:
    columns = {
        "shot": fixed(survey.shot[rrsd.trace] + 1, 0),
        "source_x": fixed(survey.source_chainage[rrsd.trace], 3),
        "receiver_x": fixed(survey.receiver_chainage[rrsd.trace], 3),
        "next_receiver_x": fixed(survey.receiver_chainage[rrsd.next_trace], 3),
        "rrsd_ms": fixed(1e3 * rrsd.shift, 4),
        "quality": fixed(rrsd.quality, 3),
    }
    notes = [
        *notes,
        f"Reflection at {rrsd.reflection.time:g} s with moveout at {rrsd.reflection.velocity:g} m/s.",
        "rrsd_ms is how much later it reaches the next receiver after moveout. Shots count from 1 along the line.",
    ]
    if modelled:
        columns |= {"modelled_ms": fixed(1e3 * modelled.shift, 4), "trend_ms": fixed(1e3 * modelled.trend, 4)}
        notes.append("trend_ms is the part of the difference that dip or a wrong moveout would explain.")
    write_table(path, notes, columns)


def read_rrsd(path: Path, survey: Survey, like: Rrsd) -> Rrsd:
    """The table's rows, for the reflection of `like`."""
    table = read_table(path, ("shot", "receiver_x", "next_receiver_x", "rrsd"))
    shot, shift = table.numbers("shot"), table.numbers("rrsd")
    quality = table.numbers("quality") if "quality" in table else np.ones(len(table))
    unknown = ~np.isin(shot, np.arange(len(survey.shots)) + 1)
    table.refuse(unknown, "there is no shot {:g}.", "Count the shots from 1 along the line.", shot)
    table.refuse(
        (quality <= 0) | (quality > 1), "the quality is {:g}.", "Give a share above 0, up to 1.", quality
    )
    too_long = np.abs(shift) > like.reflection.time / 10
    table.refuse(too_long, "the shift is {:g} s.", "Head a column of milliseconds rrsd_ms.", shift)
    trace, next_trace = (_traces(table, survey, shot, name) for name in ("receiver_x", "next_receiver_x"))
    backward = survey.receiver_chainage[next_trace] <= survey.receiver_chainage[trace]
    table.refuse(backward, "the next receiver does not lie further along the line.", "Exchange the two.")
    return replace(like, trace=trace, next_trace=next_trace, shift=shift, quality=quality)


def _traces(table: Table, survey: Survey, shot: Floats, column: str) -> Ints:
    x, found = table.numbers(column), np.zeros(len(table), np.int64)
    for number in np.unique(shot):
        rows, traces = shot == number, survey.shots[int(number) - 1]
        places = survey.receiver_chainage[traces]
        found[rows] = traces[nearest_index(places, x[rows])]
    astray = np.abs(survey.receiver_chainage[found] - x) > survey.spacing / 4
    table.refuse(astray, "shot {:g} has no receiver at {:g} m.", "Give distances along the line.", shot, x)
    return found
