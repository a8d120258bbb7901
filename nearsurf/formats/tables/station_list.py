"""A list of stations with roll-along spreads: each row is a place, and a shot's row says which geophones were live."""

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.formats import limits
from nearsurf.formats.tables.table import Table

HEADINGS = ("x", "y", "z", "has_receiver", "shot", "first_receiver", "channels")
REQUIRED = ("x", "first_receiver", "channels")
_YES, _NO = ("1", "yes", "y", "true", "x"), ("0", "no", "n", "false", "")


def could_be_one(bare: Table) -> bool:
    return bare.width == len(HEADINGS) and set(map(str.strip, bare.rows.column(3))) <= {
        "0",
        "1",
        "0.0",
        "1.0",
    }


def spreads(table: Table) -> tuple[Ints, Ints, Ints, Ints]:
    """For each trace: the table's row of its shot and of its receiver, its record and its channel.

    A row is a shot where its number is not negative or empty. Geophones count from 1 down the list; a first
    geophone or a count that is negative or empty means from the first, and to the last.
    """
    geophones = np.flatnonzero(_has_geophone(table))
    record, first, count = (
        _whole(table, name)
        for name in ("record" if "record" in table else "shot", "first_receiver", "channels")
    )
    # Some lists write 0 for no shot.
    is_shot = record > 0 if np.sum(record == 0) > 1 else record >= 0
    if not is_shot.any() or not geophones.size:
        raise InputError(
            "The list of stations has no shots, or no geophones.",
            "Give each shot's row its record number, and mark the geophones' rows with 1.",
            table.path,
        )
    table.refuse(is_shot & (first == 0), "the first geophone is 0.", "Count the geophones from 1.")
    first = np.where(first > 0, first, 1)
    count = np.where(count > 0, count, len(geophones) + 1 - first)
    table.refuse(
        is_shot & ((first + count - 1 > len(geophones)) | (count < 1)),
        f"a spread of {{:g}} channels from geophone {{:g}} runs past the last of {len(geophones)}.",
        "Count the geophones from 1, down the list.",
        count,
        first,
    )
    shots = np.flatnonzero(is_shot)[np.argsort(record[is_shot], kind="stable")]
    limits.TRACES.check(count[shots].sum(), table.path)
    source = np.repeat(shots, count[shots].astype(np.int64))
    channel = np.concatenate([np.arange(int(each)) + 1 for each in count[shots]])
    return (
        source,
        geophones[first[source].astype(np.int64) + channel - 2],
        record[source].astype(np.int64),
        channel,
    )


def _has_geophone(table: Table) -> list[bool]:
    if "has_receiver" not in table:
        return [True] * len(table)
    words = [word.lower().removesuffix(".0") for word in table.text("has_receiver")]
    for row, word in enumerate(words):
        if word not in (*_YES, *_NO):
            raise table.error(
                row, f'has_receiver is "{word[:40]}".', "Write 1 where a geophone stood, or else 0."
            )
    return [word in _YES for word in words]


def _whole(table: Table, name: str) -> Floats:
    numbers = np.nan_to_num(table.numbers(name, gaps=True), nan=-1)
    table.refuse((numbers % 1 > 0) | (numbers >= 2**31), name + " is {:g}.", "Give whole numbers.", numbers)
    return numbers
