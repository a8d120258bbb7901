"""The system libraries that Qt needs on Linux and its wheels leave out.

The launcher reads this before anything is installed, so it may import only the standard library.
"""

import ctypes
import shlex
import shutil
from pathlib import Path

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


def missing(on_a_screen: bool) -> list[str]:
    libraries = [*_ALWAYS, *(_ON_A_SCREEN if on_a_screen else ())]
    has_font = any(Path("/usr/share/fonts").rglob("*.[ot]tf"))
    return [name for name in libraries if not _loads(name)] + ([] if has_font else [_A_FONT])


def install_commands(manager: str, absent: list[str]) -> list[list[str]]:
    commands = [[manager, *arguments] for arguments in _INSTALL[manager]]
    commands[-1] += sorted({_PACKAGES[name][_MANAGERS.index(manager)] for name in absent})
    return commands


def package_manager() -> str | None:
    return next(filter(shutil.which, _MANAGERS), None)


def how_to_install(absent: list[str]) -> str:
    if (manager := package_manager()) is None:
        return "Install them with your system's package manager, and run this again."
    line = " && ".join(shlex.join(["sudo", *command]) for command in install_commands(manager, absent))
    return f"Install them with this command, and run this again:\n    {line}"


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
