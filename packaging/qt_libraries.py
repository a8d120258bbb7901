"""Finds the system libraries that Qt needs on Linux and its wheels leave out, and installs them."""

import ctypes
import os
import shlex
import shutil
import sys
from pathlib import Path

from environment import run, say

# For each library, its package under apt-get, dnf and pacman.
_MANAGERS = ("apt-get", "dnf", "pacman")
_ALWAYS = {
    "libEGL.so.1": ("libegl1", "libglvnd-egl", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd-glx", "libglvnd"),
    "libX11.so.6": ("libx11-6", "libX11", "libx11"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig", "fontconfig"),
    "libfreetype.so.6": ("libfreetype6", "freetype", "freetype2"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2", "glib2"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon", "libxkbcommon"),
}
_ON_A_SCREEN = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb", "libx11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil", "xcb-util-renderutil"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util", "xcb-util"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
    **{
        f"libxcb-{part}.so.{version}": (f"libxcb-{part}{version}", "libxcb", "libxcb")
        for part, version in (
            ("randr", 0),
            ("render", 0),
            ("shape", 0),
            ("shm", 0),
            ("sync", 1),
            ("xfixes", 0),
            ("xkb", 1),
        )
    },
}
_A_FONT = "a font"
_PACKAGES = _ALWAYS | _ON_A_SCREEN | {_A_FONT: ("fonts-dejavu-core", "dejavu-sans-fonts", "ttf-dejavu")}
_INSTALL = {
    "apt-get": [["update"], ["install", "-y", "--no-install-recommends"]],
    "dnf": [["install", "-y"]],
    "pacman": [["-S", "--needed", "--noconfirm"]],
}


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
    manager = next(filter(shutil.which, _MANAGERS), None)
    if manager is None:
        say("Install them with your system's package manager, and run this again.")
        return False
    commands = install_commands(manager, absent)
    prefix = _way_to_root()
    if prefix is not None:
        os.environ.setdefault("DEBIAN_FRONTEND", "noninteractive")
        # One unreachable source fails an update, yet the packages may still be had.
        for command in commands:
            run(*prefix, *command)
        if not missing(on_a_screen):
            return True
    say("Install them with this command, and run this again:")
    say("    " + " && ".join(shlex.join(["sudo", *command]) for command in commands))
    return False


def missing(on_a_screen: bool) -> list[str]:
    libraries = [*_ALWAYS, *(_ON_A_SCREEN if on_a_screen else ())]
    has_font = any(Path("/usr/share/fonts").rglob("*.[ot]tf"))
    return [name for name in libraries if not _loads(name)] + ([] if has_font else [_A_FONT])


def install_commands(manager: str, absent: list[str]) -> list[list[str]]:
    commands = [[manager, *arguments] for arguments in _INSTALL[manager]]
    commands[-1] += sorted({_PACKAGES[name][_MANAGERS.index(manager)] for name in absent})
    return commands


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _way_to_root() -> list[str] | None:
    """What to put before a command to run it as root without asking for a password; None if nothing will do."""
    if os.geteuid() == 0:
        return []
    return ["sudo", "-n"] if shutil.which("sudo") and run("sudo", "-n", "true", quiet=True) == 0 else None
