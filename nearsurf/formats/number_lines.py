"""Text files that are rows of numbers with no headings, as other programs write picks and models."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.formats.files import write_whole
from nearsurf.formats.notes import in_ascii
from nearsurf.formats.tables.text import read_lines


class NumberLines:
    """Hands out a file's rows in turn, passing over blank lines and comments."""

    def __init__(self, path: Path, format_name: str) -> None:
        self._path, self._format = path, format_name
        self._lines = read_lines(path)
        self._taken = 0

    def comments(self) -> list[str]:
        """Those that stand on lines of their own before the next row."""
        found = []
        while self._taken < len(self._lines) and not self._lines[self._taken].partition("#")[0].strip():
            found.append(self._lines[self._taken].partition("#")[2])
            self._taken += 1
        return found

    @property
    def number(self) -> int:
        """The line of the row that was taken last, from 1."""
        return self._taken

    def has_more(self) -> bool:
        self.comments()
        return self._taken < len(self._lines)

    def text(self) -> str:
        if not self.has_more():
            raise InputError(f"This {self._format} file is cut off.", "Copy it again in full.", self._path)
        self._taken += 1
        return self._lines[self._taken - 1].partition("#")[0].rstrip()

    def row(self, least: int) -> list[float]:
        return self.numbers(re.split(r"[\s,;]+", self.text().strip(" \t,;")), least)

    def rows(self, count: float, columns: int) -> Floats:
        if count < 0 or count % 1:
            raise self.error(f"{count:g} is not a count")
        return np.array([self.row(columns)[:columns] for _ in range(int(count))]).reshape(-1, columns)

    def numbers(self, cells: Iterable[str], least: int) -> list[float]:
        """From cells of the row that was taken last."""
        try:
            values = [float(cell) for cell in cells]
        except ValueError:
            raise self.error(
                f'"{self._lines[self._taken - 1].strip()[:40]}" is not a row of numbers'
            ) from None
        if len(values) < least or not np.isfinite(values[:least]).all():
            raise self.error(f"{least} numbers are needed")
        return values

    def error(self, cause: str) -> InputError:
        mend = f"Mend that line, or check that this is a {self._format} file."
        return InputError(f"Line {self._taken}: {cause}.", mend, self._path)


def columns_of(text: str, start: int, width: int) -> list[str]:
    return [text[at : at + width] for at in range(start, len(text), width)]


def fitted(value: float, width: int, most_decimals: int = 7) -> str:
    """With all the digits that fit, and always a point: Fortran would otherwise supply its own."""
    for decimals in range(most_decimals, -1, -1):
        text = re.sub(r"^(-?)0\.(?=\d)", r"\1.", f"{round(value, decimals) + 0.0:#.{decimals}f}")
        if len(text) <= width:
            return (text.rstrip("0") if text.strip(".0") else "0.").rjust(width)
    raise InputError(f"{value:g} does not fit in a field of {width} columns.", "Export a CSV table instead.")


def one_line(text: str) -> str:
    return " ".join(text.split())


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with (
        write_whole(path) as scratch,
        scratch.open("w", encoding="ascii", errors="replace", newline="\n") as stream,
    ):
        stream.writelines((line if line.isascii() else in_ascii(line)) + "\n" for line in lines)
