"""Starting the window."""

import logging
import sys
from collections.abc import Sequence
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from nearsurf_app.shell.idle_compiler import compiling_when_idle
from nearsurf_app.shell.window import MainWindow
from nearsurf_app.state.failures import explain_in_full, log_file
from nearsurf_app.state.preferences import Preferences


def run_window(paths: Sequence[Path]) -> int:
    application = QApplication(["nearsurf"])
    application.setApplicationName("NearSurf")
    application.setDesktopFileName("nearsurf")
    with suppress(OSError):
        log_file().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            log_file(), maxBytes=1_000_000, backupCount=1, encoding="utf-8", delay=True
        )
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        for name in ("nearsurf", "py.warnings"):
            logging.getLogger(name).addHandler(handler)
    window = MainWindow(Preferences())
    sys.excepthook = lambda _kind, error, _traceback: window.banner.show_error(explain_in_full(error))
    window.showMaximized() if window.wants_whole_screen else window.show()
    if paths:
        QTimer.singleShot(0, lambda: window.files.open_paths(paths))
    with compiling_when_idle():
        return application.exec()
