"""Laying out a regular spread for records that carry no positions."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables.numbers import NumberStyle
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.layout import RecordLayout, channel_steps
from nearsurf.steps.importing.settings import ImportSettings


def apply_spread(draft: Draft, settings: ImportSettings, named: Ints, monitor: Monitor) -> None:
    """Receivers and shots are laid out apart, since headers often have the one and not the other."""
    if not named.size:
        raise InputError("There are no records to lay the spread out for.", "Import records with it.")
    layout = RecordLayout(draft.traces, named)
    # Components in records of their own share their shots, unless each record is given a position.
    one_each = settings.shot_positions and len(_numbers(settings.shot_positions)) == layout.record[-1] + 1
    shot = layout.record if one_each else layout.firing
    rolled = (settings.spread_roll or 0) * np.arange(shot.max() + 1)
    values: dict[str, Floats | float] = {}
    if settings.spread_spacing:
        along = settings.spread_spacing * _place_in_spread(layout, settings, monitor)
        values |= {"receiver_x": (settings.spread_first or 0) + rolled[shot] + along, "receiver_y": 0.0}
    if settings.shot_positions:
        values |= {"source_x": _shot_positions(settings, rolled)[shot], "source_y": 0.0}
    draft.traces = draft.traces.updated(named, values)
    files = [draft.record_paths[index] for index in dict.fromkeys(draft.traces.file[named].tolist())]
    if files == sorted(files) != in_natural_order(files):
        monitor.warn(
            "The shots were taken in the order given, in which a name with 10 comes before one with 2. "
            "Check that this is the order of shooting."
        )


def in_natural_order(paths: Sequence[str | Path]) -> list[str]:
    """With shot2 before shot10."""
    return sorted(
        map(str, paths), key=lambda name: re.sub(r"\d+", lambda run: run[0].zfill(20), name.lower())
    )


def _shot_positions(settings: ImportSettings, rolled: Floats) -> Floats:
    given = _numbers(settings.shot_positions or "")
    if len(given) == 1 and settings.spread_roll:
        return given + rolled
    if len(given) != len(rolled):
        raise InputError(
            f"There are {len(given)} shot positions for {len(rolled)} shots.",
            "Give one for each shot, in the order of the records; or the first alone, with a roll.",
        )
    return given


def _numbers(text: str) -> Floats:
    """A column or row from a spreadsheet, perhaps with its heading and decimal commas, or a list with commas."""
    rows = text.strip().splitlines()
    if len(rows) > 1 and rows[0][0].isalpha():
        del rows[0]
    cells = re.split(r",?[\s;]+", "\n".join(rows).strip(",; \n\t"))
    cells = cells[0].split(",") if len(cells) == 1 else cells
    style, values = NumberStyle(cells), []
    for cell in cells:
        try:
            values.append(style.parse(cell))
            if not abs(values[-1]) < 1e9:
                raise ValueError("is no position")
        except ValueError as error:
            raise InputError(
                f'The shot positions hold "{cell[:40]}", which {error}.', "Give one number for each shot."
            ) from None
    return np.array(values)


def _place_in_spread(layout: RecordLayout, settings: ImportSettings, monitor: Monitor) -> Ints:
    """Channels that the user has skipped leave a gap, unless they were skipped in a regular step."""
    place = layout.receiver.copy()
    for own in layout.each_component() if settings.channels else ():
        place[own] = channel_steps(layout.channel[own])
        if skipped := place[own].max() + 1 - len(np.unique(place[own])):
            monitor.warn(f"The channels that were left out leave a gap of {skipped} receivers in the spread.")
    return place
