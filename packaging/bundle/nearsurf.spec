"""PyInstaller's recipe, which build_bundle.py runs. PyInstaller supplies the names that are not imported."""

import sys
from importlib.util import find_spec
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata
from PySide6.QtCore import QSize
from PySide6.QtGui import QImageReader

import nearsurf_resources


def icon_file():
    """Windows and macOS build the icon into the program; PyInstaller makes their formats from a PNG."""
    path = str(Path(workpath) / "nearsurf.png")
    reader = QImageReader(str(nearsurf_resources.icon_path("nearsurf")))
    reader.setScaledSize(QSize(512, 512))
    if not reader.read().save(path):
        sys.exit(f"The icon could not be drawn: {reader.errorString()}")
    return path


analysis = Analysis(
    [find_spec("nearsurf_app.__main__").origin],
    # Steps, workspaces and demonstrations are imported by name.
    hiddenimports=collect_submodules("nearsurf") + collect_submodules("nearsurf_app"),
    datas=collect_data_files("nearsurf_resources", include_py_files=True)
    + collect_data_files("nearsurf")
    + copy_metadata("nearsurf"),
    # The cache of compiled kernels is keyed on their source files, so these must be on disk.
    module_collection_mode={"nearsurf": "py"},
    hooksconfig={"matplotlib": {"backends": ["Agg", "PDF"]}},
    excludes=["tkinter"],
)
icon = icon_file()
program = EXE(
    PYZ(analysis.pure),
    analysis.scripts,
    exclude_binaries=True,
    name="nearsurf",
    icon=None if sys.platform == "linux" else icon,
    hide_console="hide-early" if sys.platform == "win32" else None,  # unless it was started from one
)
folder = COLLECT(program, analysis.binaries, analysis.datas, name="NearSurf")
if sys.platform == "darwin":
    BUNDLE(folder, name="NearSurf.app", icon=icon, info_plist={"LSBackgroundOnly": False})
