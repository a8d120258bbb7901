"""Borehole logs: a row for each stratum of each hole."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.formats.tables.reader import read_table
from nearsurf.formats.tables.table import Table
from nearsurf.survey.line import Line

_NAME = ("borehole", "hole", "well", "boring", "bh", "hole id", "borehole id", "name", "id")
_TOP = ("top", "from", "top depth", "depth from", "depth top", "from depth")
_BASE = ("base", "bottom", "to", "base depth", "bottom depth", "depth to", "depth base", "to depth", "depth")
_DESCRIPTION = ("description", "lithology", "material", "formation", "stratum", "soil", "geology")
_LAYOUT = "Head the columns borehole, x, depth and description, with a row for the base of each stratum."


@dataclass(frozen=True, eq=False)
class BoreholeLog:
    """Strata from the top down, with depths in metres below the collar."""

    name: str
    x: float
    """Distance along the line."""
    aside: float
    """From the line."""
    collar_z: float
    """NaN where the table gives none."""
    top: Floats
    base: Floats
    description: list[str]


def read_borehole_logs(path: Path, line: Line) -> list[BoreholeLog]:
    """With a column y, x and y are on the map; without, x is distance along the line.

    A hole's name and place need stand only in its first row. A stratum without a top starts at the one above.
    """
    table = read_table(path, ("x",))
    name, top, base, description = (
        next((each for each in names if each in table), None) for names in (_NAME, _TOP, _BASE, _DESCRIPTION)
    )
    if name is None or base is None:
        raise InputError(f"The table has no column {'depth' if name else 'borehole'}.", _LAYOUT, path)
    if "y" not in table and "east" in table.title("x").lower():
        raise InputError(
            "The table has eastings and no northings.", "Add them, or give distances as x.", path
        )
    bases = _depths(table, base, gaps=False)
    tops = _depths(table, top, gaps=True) if top else np.full(len(table), np.nan)
    words = table.text(description) if description else [""] * len(table)
    place = {key: table.numbers(key, gaps=True) for key in ("x", "y", "z") if key in table}
    logs = []
    for hole, rows in _rows_by_hole(table, name).items():
        rows.sort(key=lambda row: bases[row])
        at = {key: _one_value(table, hole, key, values, rows) for key, values in place.items()}
        x, aside = line.project(np.array([at["x"]]), np.array([at["y"]])) if "y" in at else ([at["x"]], [0])
        own_tops = np.where(np.isnan(tops[rows]), np.append(0, bases[rows][:-1]), tops[rows])
        for row in np.array(rows)[own_tops >= bases[rows]][:1]:
            cause = f"a stratum of {hole} ends at {bases[row]:g} m, which is not below its top."
            raise table.error(row, cause, "Give depths below the collar, positive downward.")
        strata = own_tops, bases[rows], [words[row] for row in rows]
        logs.append(BoreholeLog(hole, float(x[0]), float(aside[0]), at.get("z", np.nan), *strata))
    return logs


def _depths(table: Table, column: str, gaps: bool) -> Floats:
    """Under a name that the table knows for a length, so that feet are converted."""
    if (heading := table.heading(column)).unknown_unit:
        cause = f'"{table.title(column)}" is in "{heading.unknown_unit[:40]}", which is no unit that NearSurf knows.'
        raise InputError(cause, "Head the column with (m) or (ft).", table.path)
    return table.renamed(column, "depth 0").numbers("depth 0", gaps=gaps)


def _rows_by_hole(table: Table, column: str) -> dict[str, list[int]]:
    holes, name = dict[str, list[int]](), ""
    for row, cell in enumerate(table.text(column)):
        if not (name := cell or name):
            raise table.error(row, "the borehole has no name.", "Name it in its first row.")
        holes.setdefault(name, []).append(row)
    return holes


def _one_value(table: Table, hole: str, key: str, values: Floats, rows: list[int]) -> float:
    given = np.unique(values[rows][np.isfinite(values[rows])])
    if len(given) > 1:
        mend = "Give each borehole one place and one collar elevation, and a name of its own."
        raise table.error(rows[0], f"{hole} has several values of {table.title(key)}.", mend)
    if not len(given) and key != "z":
        raise table.error(rows[0], f"{hole} has no {table.title(key)}.", "Give it in the hole's first row.")
    return float(given[0]) if len(given) else np.nan
