"""Installs the system libraries that Qt needs on Linux, where that takes no password."""

import os
import shutil
import sys

from environment import ROOT, run, say

sys.path.append(str(ROOT / "app"))  # NearSurf is not installed for the Python that runs the launcher

from nearsurf_app.system_libraries import how_to_install, install_commands, missing, package_manager


def has_display() -> bool:
    if os.environ.get("QT_QPA_PLATFORM") in ("offscreen", "minimal"):
        return False
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def ensure_qt_libraries(on_a_screen: bool) -> bool:
    """True once all are there. Without the right to install, prints the command that would."""
    absent = missing(on_a_screen) if sys.platform == "linux" else []
    if not absent:
        return True
    say(f"Qt needs these, which are not installed: {', '.join(absent)}")
    if (manager := package_manager()) and (prefix := _way_to_root()) is not None:
        os.environ.setdefault("DEBIAN_FRONTEND", "noninteractive")
        # One unreachable source fails an update, yet the packages may still be had.
        for command in install_commands(manager, absent):
            run(*prefix, *command)
        if not missing(on_a_screen):
            return True
    say(how_to_install(absent))
    return False


def _way_to_root() -> list[str] | None:
    """What to put before a command to run it as root without asking for a password; None if nothing will do."""
    if os.geteuid() == 0:
        return []
    return ["sudo", "-n"] if shutil.which("sudo") and run("sudo", "-n", "true", quiet=True) == 0 else None
