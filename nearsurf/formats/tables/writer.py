"""The one writer of CSV tables."""

import csv
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.formats.files import write_whole

Column = Sequence[str]


def fixed(values: Floats | Ints, decimals: int) -> Column:
    """Numbers to a fixed precision, with an empty cell for NaN."""
    # Adding zero turns a negative zero into a plain one.
    rounded = (np.round(values, decimals) + 0.0).tolist()
    return [f"{value:.{decimals}f}" if value == value else "" for value in rounded]


def as_text(values: Sequence[str]) -> Column:
    """Text that a spreadsheet will not run as a formula, nor a reader skip as a comment."""
    return [re.sub(r"^(?=[=+\-@#%!/'])", "'", " ".join(value.splitlines()).strip()) for value in values]


def write_table(path: Path, comments: Sequence[str], columns: Mapping[str, Column]) -> None:
    with write_whole(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        for comment in comments:
            # With no separator in it a comment stays one cell, whatever names it quotes.
            stream.write("# " + " ".join(re.sub(r'[,;"]', " ", comment).split()) + "\n")
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))
