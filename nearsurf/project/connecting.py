"""Reaching a file through SQLite, and putting its errors into a user's words.

A project is never opened in any other way: on POSIX, closing a file drops all the locks that the process has on
it, and only SQLite knows to put that off.
"""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from urllib.parse import quote

from nearsurf.core.errors import InputError
from nearsurf.formats.files import open_input
from nearsurf.project.integrity import DamagedError

_NOT_WRITABLE = ("The project cannot be written to.", "Copy it, with its records, to a folder of your own.")
_TROUBLES = {
    sqlite3.SQLITE_BUSY: ("Another program is writing to the project.", "Try again when it has finished."),
    sqlite3.SQLITE_FULL: ("The disk is full; the project is as it was.", "Free some space and try again."),
    sqlite3.SQLITE_IOERR: ("The disk failed to answer.", "Check that it is connected and has room."),
    sqlite3.SQLITE_READONLY_DBMOVED: (
        "The project was moved or deleted while it was open.",
        "Open it where it is now, and try again.",
    ),
    sqlite3.SQLITE_READONLY: _NOT_WRITABLE,
    sqlite3.SQLITE_CANTOPEN: _NOT_WRITABLE,
}


def connect(path: Path | None, timeout: float = 0.0, options: str = "mode=rw") -> sqlite3.Connection:
    """To a file that exists; or, with no path, to a temporary one that is deleted on closing."""
    address = f"{uri_of(path.resolve())}?{options}" if path else ""
    connection = sqlite3.connect(
        address, timeout=timeout, isolation_level=None, check_same_thread=False, uri=True
    )
    connection.text_factory = bytes.decode  # its error can be told from a mistake in a query
    return connection


def uri_of(path: PurePath) -> str:
    """SQLite takes no host, so the server of a Windows share is written as part of the path."""
    text = path.as_posix()
    return "file://" + quote(os.fsencode(text if text.startswith("/") else f"/{text}"), safe="/:")


def is_sqlite(path: Path) -> bool:
    """A file that is missing, empty or unreadable is refused."""
    if not (os.access(path, os.R_OK) and path.is_file() and path.stat().st_size):
        with open_input(path):
            return False
    try:
        with closing(connect(path, options="mode=ro&immutable=1")) as connection:
            return connection.execute("PRAGMA page_count").fetchone()[0] > 0
    except UnicodeDecodeError:  # in a message that quotes a damaged table
        return True
    except sqlite3.DatabaseError as error:
        return code_of(error) not in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CANTOPEN)


def code_of(error: sqlite3.Error) -> int:
    """The low byte of an extended result code is its family."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except UnicodeDecodeError as error:
        raise DamagedError.of(path) from error
    except sqlite3.DatabaseError as error:
        if code_of(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            raise DamagedError.of(path) from error
        if trouble := _TROUBLES.get(getattr(error, "sqlite_errorcode", 0)) or _TROUBLES.get(code_of(error)):
            raise InputError(*trouble, path) from error
        raise
