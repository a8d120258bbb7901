"""Numbers as other locales and spreadsheets spell them."""

import math
import re
from collections.abc import Iterable

EMPTY = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_TIDY = str.maketrans({"−": "-", "–": "-", " ": None, "\xa0": None, "\u202f": None, "'": None, "’": None})
_NUMERIC = re.compile(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\D\d*)?") for mark in ".,"}


class NumberStyle:
    """A table's decimal mark, as shown by those of its cells that can be read in one way only."""

    def __init__(self, cells: Iterable[str]) -> None:
        self._marks = {mark for cell in cells if (mark := _certain_decimal_mark(cell.translate(_TIDY)))}

    def parse(self, cell: str) -> float:
        """NaN for an empty cell. The ValueError's text completes the words "which ..."."""
        text = cell.strip().translate(_TIDY)
        if text.lower() in EMPTY:
            return math.nan
        if "," in text or (self._marks == {","} and _GROUPED["."].fullmatch(text)):
            mark = _certain_decimal_mark(text) or self._usual_mark(text)
            grouping = "." if mark == "," else ","
            if grouping in text and not _GROUPED[grouping].fullmatch(text):
                raise ValueError("is not a number")
            text = text.replace(grouping, "").replace(",", ".")
        try:
            return float(text)
        except ValueError:
            raise ValueError("is not a number") from None

    def _usual_mark(self, text: str) -> str:
        if not _NUMERIC.fullmatch(text):
            raise ValueError("is not a number")
        if len(self._marks) != 1:
            raise ValueError("could have a decimal comma or a comma between thousands")
        return next(iter(self._marks))


def is_number(cell: str) -> bool:
    """In some locale."""
    return bool(_NUMERIC.fullmatch(cell.strip().translate(_TIDY).removesuffix(".")))


def _certain_decimal_mark(text: str) -> str | None:
    marks = [character for character in text if character in ".,"]
    if not marks or not _NUMERIC.fullmatch(text):
        return None
    if len(set(marks)) == 2:
        return marks[-1]
    if len(marks) > 1:
        return "." if marks[0] == "," else ","
    return None if _GROUPED[marks[0]].fullmatch(text) else marks[0]
