"""The lines of an SPS file, whose fields stand in fixed columns."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, TypeAlias

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables.text import is_text, read_lines
from nearsurf.formats.units import FOOT, metres_in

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
_RELATION_NUMBERS = ("record", "first channel", "last channel", "first receiver", "last receiver")
_JUDGED = 20
_RECORD = re.compile(r"[SR].{45}[-. \d]{8}\d[-. \d]{9}\d|X.{37}[ \d]{8}.{17}[-. \d]{14,}")
_SAME_UNIT = 1e-3  # the several feet differ by less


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


def is_sps(path: Path) -> bool:
    """By content; a file may start with a few hundred header records."""
    if not is_text(path):
        return False
    lines = [line for line in read_lines(path, start_only=True) if line.strip()]
    first = next((line for line in lines if not line.startswith(("H", "C"))), "")
    return bool(_RECORD.match(first))


def numbered_lines(path: Path) -> list[Record]:
    return [Record(path, number, text) for number, text in enumerate(read_lines(path), 1)]


def data_records(lines: Sequence[Record], kinds: str) -> list[Record]:
    """The lines of one file that start with one of these letters, in the revision whose columns they fill.

    Files often carry the wrong H00 record, or none, so it decides only where both revisions can be read.
    """
    records = [line for line in lines if line.text.startswith(tuple(kinds)) and not _is_title(line.text)]
    stated = next((line.text[32:] for line in lines if line.text.startswith("H00")), "")
    order: list[Revision] = ["0", "2.1"] if re.search(r"SPS\s*0", stated) else ["2.1", "0"]
    revision = min(order, key=lambda each: sum(_faults(replace(r, revision=each)) for r in records[:_JUDGED]))
    return [replace(record, revision=revision) for record in records]


def length_unit(lines: Iterable[Record], monitor: Monitor) -> float:
    """In metres, as the header records state it: H201 gives the factor, and H20 the name."""
    headers = [line for line in lines if line.text.startswith("H20")]
    stated = [(line, _unit_in(line, headers)) for line in headers if line.text[3:4] in " 01"]
    known = [(line, unit) for line, unit in stated if unit]
    if not known:
        return 1.0
    line, unit = max(known, key=lambda each: each[0].text[3] == "1")
    for other, differing in known:
        if abs(differing / unit - 1) > _SAME_UNIT:
            raise InputError(
                f"Line {other.number} makes the unit of length {differing:.6g} m, and line {line.number} of "
                f"{line.path.name} makes it {unit:.6g} m.",
                "Mend the H20 or H201 record that is wrong.",
                other.path,
            )
    if unit != 1:
        name = "feet" if abs(unit / FOOT - 1) < _SAME_UNIT else f"units of {unit:.6g} m"
        monitor.warn(f"The SPS files are in {name}; positions were converted to metres.")
    return unit


def _unit_in(header: Record, headers: Sequence[Record]) -> float | None:
    """None where the record says nothing, or names a unit that another record explains."""
    if header.text[3] == "1":
        factor = re.search(r"\d*[.,]?\d+", header.text[4:])
        return (float(factor[0].replace(",", ".")) or None) if factor else None
    name = re.sub(r"(?i)^(description of )?grid units?", "", header.text[4:].strip()).strip(" ;:,.")
    words = re.findall(r"[^\W\d]+", name)
    unit = next(filter(None, (metres_in("".join(words[at:])) for at in range(len(words)))), None)
    unit = unit or next(filter(None, map(metres_in, words)), None)
    explained = any(other.text[3:4] == "1" and _unit_in(other, ()) for other in headers)
    if not (unit or explained or name.upper() in ("", "N/A", "NA", "NONE", "UNKNOWN")):
        raise InputError(
            f'Line {header.number} gives positions in "{name[:40]}", which is no unit of length that NearSurf knows.',
            "Add an H201 record with the factor to metres.",
            header.path,
        )
    return unit


def _is_title(text: str) -> bool:
    return not re.search(r"\d", text[20:])


def _faults(record: Record) -> int:
    """How many of the fields that differ between the revisions hold no number, or one out of its place."""
    is_relation = record.text.startswith("X")
    needed = _RELATION_NUMBERS if is_relation else ("point",)
    faults = sum(not record.text[COLUMNS[record.revision][name][1] - 1 :][:1].strip() for name in needed)
    for name in (*needed, *(() if is_relation else ("index", "static", "depth", "datum", "uphole"))):
        try:
            record.value(name, None if name in needed else 0)
        except InputError:
            faults += 2
    return faults
