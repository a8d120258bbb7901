"""Turning the bytes of a text file into lines, whichever program saved it."""

import codecs
from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.formats import limits
from nearsurf.formats.files import content_size, open_input

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFFED_BYTES = 4096
_START_BYTES = 1 << 16


def is_text(path: Path) -> bool:
    with open_input(path) as stream:
        start = stream.read(_SNIFFED_BYTES)
    return bool(_wide_encoding(start)) or b"\0" not in start


def read_lines(path: Path, start_only: bool = False) -> list[str]:
    with open_input(path) as stream:
        start = stream.read(_SNIFFED_BYTES)
        wide = _wide_encoding(start)
        if not wide and b"\0" in start:
            raise InputError("This is not a text table.", "Save it as CSV; records go under records.", path)
        if not start_only:
            limits.TEXT_BYTES.check(content_size(path), path)
        data = start + stream.read(_START_BYTES if start_only else -1)
    if not start_only:
        limits.TABLE_ROWS.check(max(data.count(b"\n"), data.count(b"\r")), path)
    try:
        # The start of a file may end in the middle of a character.
        decoder = codecs.getincrementaldecoder(wide or "utf-8")("replace" if wide else "strict")
        text = decoder.decode(data, final=not start_only)
    except UnicodeDecodeError:
        # Numbers and column names are the same in every code page; only file names could come out wrong,
        # and those are reported when they match no record.
        text = data.decode("cp1252", errors="replace")
    del data
    text = text.strip("\ufeff\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return text.split("\n")


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark, or by a zero in every other byte and in none between."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.4 * len(start) and not min(even, odd):
        return "utf-16-be" if even else "utf-16-le"
    return None
