"""The tables of converted waves: Δτ picks, raypath statics, and times at one station."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.notes import Notes
from nearsurf.formats.tables.reader import read_table
from nearsurf.formats.tables.table import Table
from nearsurf.formats.tables.writer import write_columns
from nearsurf.formats.units import SLOWEST
from nearsurf.raypath.picks import DelayPicks, DelayRows
from nearsurf.raypath.results import RaypathStatics
from nearsurf.tabular.converted import dtau_columns, raypath_statics_columns

_LONGEST_DTAU = 5.0  # s
_DECIMALS = {"p": 12, "dtau_s": 6}
_P_NOTE = "p is in s/m and is positive for a wave that travels toward rising x."


@dataclass(frozen=True, eq=False)
class RayTimes:
    """Times against the ray: by p in s/m, or by its angle from the vertical in degrees."""

    ray: Floats
    time: Floats
    by_angle: bool
    x: Floats | None
    """Where each row belongs, in a table that holds several stations."""


def read_dtau(path: Path, monitor: Monitor | None = None) -> DelayPicks:
    table = read_table(path, ("receiver_x", "reference_x", "p", "dtau"))
    dtau = table.numbers("dtau", gaps=True)
    table.refuse(
        np.abs(dtau) > _LONGEST_DTAU, "Δτ is {:g} s.", "Give seconds, or head the column dtau_ms.", dtau
    )
    if np.isnan(dtau).all():
        raise InputError("The table holds no Δτ pick.", "Fill in the column dtau_s.", path)
    quality = table.numbers("quality", gaps=True) if "quality" in table else np.ones(len(table))
    table.refuse((quality < 0) | (quality > 1), "the quality is {:g}.", "Give a share, from 0 to 1.", quality)
    places = table.numbers("receiver_x"), table.numbers("reference_x")
    rows = DelayRows(*places, _slownesses(table), dtau, quality)
    table.report(monitor or Monitor(), "head it as exported picks have it")
    return DelayPicks.from_rows(rows)


def write_dtau(path: Path, picks: DelayPicks, notes: Notes | str) -> None:
    comments = Notes.of(notes).before("dtau_s is tau at the receiver less tau at the reference.", _P_NOTE)
    write_columns(path, comments, dtau_columns(picks), _DECIMALS)


def write_raypath_statics(path: Path, statics: RaypathStatics, notes: Notes | str) -> None:
    comments = Notes.of(notes).before(
        "Receiver statics. Corrected tau = recorded tau + static_ms.",
        f"Datum {statics.datum:g} m. Replacement velocity {statics.replacement_velocity:g} m/s.",
        _P_NOTE,
        "filled is 1 where there is no ray or no pick and the value is taken from its neighbours.",
    )
    write_columns(path, comments, raypath_statics_columns(statics), _DECIMALS)


def read_ray_times(path: Path) -> RayTimes:
    """By p where the table has both that and the angle."""
    table = read_table(path, ("time",))
    if "p" not in table and "angle" not in table:
        raise InputError("The table has no column p or angle.", "Add one, in s/m or in degrees.", path)
    ray = _slownesses(table) if "p" in table else table.numbers("angle")
    return RayTimes(
        ray, table.numbers("time"), "p" not in table, table.numbers("x") if "x" in table else None
    )


def _slownesses(table: Table) -> Floats:
    p = table.numbers("p")
    cause = "p is {:g} s/m, which is slower than any wave."
    table.refuse(np.abs(p) > 1 / SLOWEST, cause, "Give s/m, or head the column p_s/km.", p)
    return p
