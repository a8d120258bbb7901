"""Where a file keeps what the standards put elsewhere: a header mapping, and the table that saves one."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from nearsurf.core.errors import InputError
from nearsurf.formats.segy.layout import TRACE_HEADER_BYTES
from nearsurf.formats.tables.reader import read_table
from nearsurf.formats.tables.writer import write_table
from nearsurf.survey.traces import POSITION_COLUMNS

LABEL_FIELDS = ("source_line", "source_station", "receiver_line", "receiver_station")
FIELDS = (
    "record", "channel", "kind", *POSITION_COLUMNS, "source_depth", "offset", "first_sample_time", *LABEL_FIELDS,
)  # fmt: skip
WORD_BYTES = {"int16": 2, "uint16": 2, "int32": 4, "float32": 4, "ibm": 4, "float64": 8}
NOWHERE = "0"
_KEYWORD = re.compile(r"[A-Z]\w*(\.[1-9])?", re.ASCII)


@dataclass(frozen=True)
class HeaderWord:
    field: str
    place: str
    """A SEG-Y byte, counted from 1; a SEG-2 keyword, with .2 for its second number; or NOWHERE, for zero."""
    type: str = ""
    """Of a SEG-Y word; by default what the standard has at that byte."""
    scale: float | None = None
    """Takes the place of the header's own scalar."""

    @classmethod
    def parse(cls, text: str) -> Self:
        """From FIELD=PLACE[:TYPE][:SCALE]. The ValueError says what is wrong."""
        field, _, rest = (part.strip() for part in text.partition("="))
        place, *more = (part.strip().lower() for part in rest.split(":"))
        if (field := field.lower().replace("-", "_")) not in FIELDS:
            raise ValueError(f"it should be FIELD=BYTE, with one of the fields {', '.join(FIELDS)}")
        kind = next((part for part in more if part in WORD_BYTES), "")
        if place.isdecimal() and int(place) + WORD_BYTES.get(kind, 2) - 1 <= TRACE_HEADER_BYTES:
            place = str(int(place))
        elif not _KEYWORD.fullmatch(place := place.upper()):
            raise ValueError(f"{field} needs a byte of the trace header, from 1 to 239, or a SEG-2 keyword")
        return cls(field, place, kind, _scale([part for part in more if part and part != kind]))

    def __str__(self) -> str:
        parts = self.place, self.type, "" if self.scale is None else repr(self.scale)
        return f"{self.field}={':'.join(filter(None, parts))}"


def _scale(words: list[str]) -> float | None:
    if not words:
        return None
    try:
        (scale,) = (float(word.replace(",", ".")) for word in words)
    except ValueError:
        scale = math.nan
    if not 0 < abs(scale) < 1e9:
        raise ValueError(
            f"after the byte may come a type ({', '.join(WORD_BYTES)}) and a factor other than 0"
        )
    return scale


def read_header_map(path: Path) -> tuple[HeaderWord, ...]:
    table, words = read_table(path, ("field", "place")), []
    columns = [table.text(name) for name in ("field", "place", "type", "scale") if name in table]
    for row, (field, *rest) in enumerate(zip(*columns, strict=True)):
        try:
            words.append(HeaderWord.parse(f"{field}={':'.join(rest)}"))
        except ValueError as error:
            raise table.error(row, f"{error}.", "Mend that line, or save the mapping again.") from None
    return tuple(words)


def write_header_map(path: Path, words: Sequence[HeaderWord]) -> None:
    columns = {
        name: [str(getattr(word, name) or "") for word in words]
        for name in ("field", "place", "type", "scale")
    }
    write_table(
        path, ["A NearSurf header mapping. The place is a SEG-Y byte from 1 or a SEG-2 keyword."], columns
    )


def wrong_format(word: HeaderWord, wanted: str, path: Path) -> InputError:
    return InputError(
        f"The header mapping takes {word.field} from {word.place}, which these headers do not have.",
        f"Name {wanted}.",
        path,
    )
