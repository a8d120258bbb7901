"""Finding out whether Qt can start, since it aborts the program where a system library is missing."""

import ctypes
import os
import sys
from importlib import import_module
from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf_app.system_libraries import how_to_install, missing


def require_qt() -> None:
    on_x11 = _uses_x11()
    try:
        import_module("PySide6.QtWidgets")
        if on_x11 and (plugin := _x11_plugin()).exists():
            ctypes.CDLL(str(plugin))
    except ModuleNotFoundError as error:
        raise InputError(f"The window needs {error.name}.", "Install NearSurf with pip.") from error
    except (ImportError, OSError) as error:
        if absent := missing(on_x11) if sys.platform == "linux" else []:
            cause = f"The window needs these, which are not installed: {', '.join(absent)}."
            raise InputError(cause, how_to_install(absent)) from error
        raise InputError(
            f"Qt cannot be loaded ({error}).",
            "Install the library that it names, or install PySide6 again. The commands run without it.",
        ) from error


def _uses_x11() -> bool:
    """Under Wayland, Qt has a second plugin to try."""
    usual = "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    return sys.platform == "linux" and (os.environ.get("QT_QPA_PLATFORM") or usual) == "xcb"


def _x11_plugin() -> Path:
    from PySide6.QtCore import QLibraryInfo

    return Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath), "platforms", "libqxcb.so")
