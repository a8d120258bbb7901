"""The `nearsurf` program: a command where one is named, else the window."""

import logging
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from nearsurf_app.cli.dispatch import dispatch
from nearsurf_app.qt_check import require_qt


def main(arguments: Sequence[str] | None = None) -> int:
    # Work is spread by shot; a second pool of threads inside each linear solve would only fight it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A library's warnings, such as numpy's, are nothing that a user can act on. PYTHONWARNINGS shows them.
    logging.captureWarnings(not sys.warnoptions)
    try:
        return dispatch(sys.argv[1:] if arguments is None else list(arguments), _open_window)
    finally:
        logging.captureWarnings(False)


def _open_window(paths: Sequence[Path]) -> int:
    require_qt()
    # Imported here, so that commands run where Qt's system libraries are absent.
    from nearsurf_app.shell.application import run_window

    return run_window(paths)
