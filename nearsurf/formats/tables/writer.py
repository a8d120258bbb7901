"""The one writer of CSV tables."""

import csv
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nearsurf.core.arrays import Floats, Ints
from nearsurf.formats.files import write_whole
from nearsurf.formats.notes import WAVE_NOTE
from nearsurf.tabular.table import Columns

Column = Sequence[str]


def fixed(values: Floats | Ints, decimals: int) -> Column:
    """Numbers to a fixed precision, with an empty cell for NaN."""
    # Adding zero turns a negative zero into a plain one.
    rounded = (np.round(values, decimals) + 0.0).tolist()
    return [f"{value:.{decimals}f}" if value == value else "" for value in rounded]


def as_text(values: Sequence[str]) -> Column:
    """Text that a spreadsheet will not run as a formula, nor a reader skip as a comment."""
    return [re.sub(r"^(?=[=+\-@#%!/'])", "'", " ".join(value.splitlines()).strip()) for value in values]


def exactly(values: Floats) -> Column:
    """Numbers that are names, such as points: with the digits that they have, and an empty cell for NaN."""
    return [f"{value:.15g}" if value == value else "" for value in values.tolist()]


def write_columns(path: Path, comments: Sequence[str], columns: Columns, decimals: Mapping[str, int]) -> None:
    """Numbers get the decimals that are given under their heading, or else three; counts get none."""
    cells = {name: _cells(name, column, decimals.get(name, 3)) for name, column in columns.items()}
    write_table(path, comments, cells)


def write_table(path: Path, comments: Sequence[str], columns: Mapping[str, Column]) -> None:
    with (
        write_whole(path) as scratch,
        # A file's name may hold bytes that are no UTF-8.
        scratch.open("w", encoding="utf-8", errors="replace", newline="") as stream,
    ):
        for comment in comments:
            # With no separator in it a comment stays one cell, whatever names it quotes.
            text = comment if WAVE_NOTE.fullmatch(comment) else re.sub(r'[,;"]', " ", comment)
            stream.write("# " + " ".join(text.split()) + "\n")
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))


def _cells(heading: str, column: NDArray[Any], decimals: int) -> Column:
    if column.dtype.kind == "U":
        words = column.tolist()
        distinct = list(set(words))
        guarded = dict(zip(distinct, as_text(distinct), strict=True))
        return [guarded[word] for word in words]
    if heading.endswith("point"):
        return exactly(column)
    if heading.endswith("index"):
        return exactly(np.where(column > 0, column, np.nan))
    return fixed(column, decimals) if column.dtype.kind == "f" else fixed(1.0 * column, 0)
