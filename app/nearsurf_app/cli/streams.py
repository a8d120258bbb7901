"""Printing where the code page lacks a character, as a pipe's does on Windows."""

import codecs
import io
import sys
import unicodedata

_HANDLER = "nearsurf-spell-out"


def print_in_any_code_page() -> None:
    codecs.register_error(_HANDLER, _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    """Δτ becomes dtau, ř becomes r, and what has no such form becomes its code."""
    # Imported here, since they load numpy.
    from nearsurf.formats.names import printable
    from nearsurf.formats.notes import in_ascii

    if not isinstance(error, UnicodeEncodeError):
        raise error
    letters = unicodedata.normalize("NFKD", in_ascii(printable(error.object[error.start : error.end])))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return plain.encode("ascii", "backslashreplace").decode(), error.end
