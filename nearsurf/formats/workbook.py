"""The sheets of an Excel workbook as tab-separated text, so that one reader of tables serves both."""

import re
import warnings
from collections.abc import Iterable
from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.formats import limits


def sheets_as_text(file: Path, named: Path) -> list[tuple[str, str]]:
    """The name and text of each visible sheet that is not empty. A formula gives the value that Excel saved."""
    import openpyxl  # takes a quarter of a second, which only those who bring a workbook should pay

    sheets = []
    try:
        with file.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions
            for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # some programs state them wrongly
                    sheets.append((sheet.title, _text(sheet.iter_rows(values_only=True), named)))
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise InputError(
            f"The workbook cannot be read ({error}).", "Save it again, as .xlsx or CSV.", named
        ) from error
    return [(name, text) for name, text in sheets if text.strip()]


def _text(rows: Iterable[tuple[object, ...]], named: Path) -> str:
    """A line for each row, so that messages count as Excel does."""
    lines, size = [], 0
    for row in rows:
        lines.append("\t".join(map(_cell, row)).rstrip("\t"))
        limits.TEXT_BYTES.check(size := size + len(lines[-1]) + 1, named)
    return "".join(line + "\n" for line in lines)


def _cell(value: object) -> str:
    if isinstance(value, float):
        # In text, 1.025 could be a thousand and twenty-five.
        return re.sub(r"\.\d{3}$", r"\g<0>0", f"{value:.15g}")
    return "" if value is None else " ".join(str(value).replace('"', "″").split())
