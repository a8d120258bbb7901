"""The lines of an SPS file, whose fields stand in fixed columns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

from nearsurf.core.errors import InputError
from nearsurf.formats.tables.text import read_lines
from nearsurf.formats.units import FOOT

Revision: TypeAlias = Literal["0", "2.1"]

_PLACE = {"easting": (47, 55), "northing": (56, 65), "elevation": (66, 71)}
COLUMNS: dict[Revision, dict[str, tuple[int, int]]] = {
    "2.1": {
        "line": (2, 11), "point": (12, 21), "index": (24, 24), "code": (25, 26),
        "static": (27, 30), "depth": (31, 34),
        "datum": (35, 38), "uphole": (39, 40), **_PLACE,
        "record": (8, 15), "source line": (18, 27), "source point": (28, 37), "source index": (38, 38),
        "first channel": (39, 43), "last channel": (44, 48), "channel step": (49, 49), "receiver line": (50, 59),
        "first receiver": (60, 69), "last receiver": (70, 79), "receiver index": (80, 80),
    },
    "0": {
        "line": (2, 17), "point": (18, 25), "index": (26, 26), "code": (27, 28),
        "static": (29, 32), "depth": (33, 36),
        "datum": (37, 40), "uphole": (41, 42), **_PLACE,
        "record": (8, 11), "source line": (14, 29), "source point": (30, 37), "source index": (38, 38),
        "first channel": (39, 42), "last channel": (43, 46), "channel step": (47, 47), "receiver line": (48, 63),
        "first receiver": (64, 71), "last receiver": (72, 79), "receiver index": (80, 80),
    },
}  # fmt: skip
"""The first and last column of each field, counted from 1."""


@dataclass(frozen=True)
class Record:
    path: Path
    number: int
    text: str
    revision: Revision = "2.1"

    def word(self, name: str) -> str:
        first, last = COLUMNS[self.revision][name]
        return self.text[first - 1 : last].strip()

    def value(self, name: str, blank: float | None = None) -> float:
        word = self.word(name)
        if not word and blank is not None:
            return blank
        if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", word):
            first, last = COLUMNS[self.revision][name]
            raise self.error(f'the {name} in columns {first} to {last} is "{word}"')
        return float(word)

    def error(self, cause: str) -> InputError:
        mend = "Mend that line, and check that no editor has changed the spaces."
        return InputError(f"Line {self.number}: {cause}.", mend, self.path)


def numbered_lines(path: Path) -> list[Record]:
    """Files often carry the wrong header, or none, so the caller must tell their revision from their columns."""
    return [Record(path, number, text) for number, text in enumerate(read_lines(path), 1)]


def length_unit(lines: Iterable[Record]) -> float:
    """In metres, as the header record for grid units states it."""
    return FOOT if any(re.match(r"H20 .*(feet|foot)", line.text, re.IGNORECASE) for line in lines) else 1.0
