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
from nearsurf.steps.importing.matching import shots_in_order
from nearsurf.steps.importing.records import COMPONENTS
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.survey.groups import label_rows, occurrence


def apply_spread(draft: Draft, settings: ImportSettings, named: Ints, monitor: Monitor) -> None:
    """Receivers and shots are laid out apart, since headers often have the one and not the other."""
    if not named.size:
        raise InputError("There are no records to lay the spread out for.", "Import records with it.")
    shot = shots_in_order(draft.traces, named)
    rolled = (settings.spread_roll or 0) * np.arange(shot[-1] + 1)
    values: dict[str, Floats | float] = {}
    if settings.spread_spacing:
        along = settings.spread_spacing * _place_in_spread(draft, named, shot)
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


def _place_in_spread(draft: Draft, named: Ints, shot: Ints) -> Ints:
    """By channel number where that can be trusted, so that a missing trace leaves a gap; else by order."""
    kind, channel = draft.traces.kind[named], draft.traces.channel[named].astype(np.int64)
    component = np.where(np.isin(kind, list(COMPONENTS.values())), kind, 0)
    if len(np.unique(component[component > 0])) > 1:
        return occurrence(label_rows(shot, component)[0])
    distinct = len(label_rows(shot, channel)[1]) == len(named)
    by_order = occurrence(shot)
    return channel - channel.min() if distinct and np.ptp(channel) < 1.5 * (by_order.max() + 1) else by_order
