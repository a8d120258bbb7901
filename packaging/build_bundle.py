"""Build a folder that runs NearSurf with no Python installed. Tested on Linux only."""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

from environment import ROOT, install, run, say
from qt_libraries import ensure_qt_libraries

_RECIPE = ROOT / "packaging" / "bundle"


def build(folder: Path) -> int:
    # An environment of its own, with no editable install, so that the bundle holds just what a wheel brings.
    python = install(folder / "environment", ".[bundle]")
    # The bundle takes its copies of these from the machine that builds it.
    if not ensure_qt_libraries(on_a_screen=True):
        return 1
    places: list[str | Path] = ["--distpath", folder, "--workpath", folder / "work"]
    if run(python, "-m", "PyInstaller", "--noconfirm", *places, _RECIPE / "nearsurf.spec", cwd=folder):
        return 1
    bundle = folder / "NearSurf"
    if _ship_kernels(bundle, folder / "work" / "cache"):
        return 1
    if sys.platform == "linux":
        shutil.copy(_RECIPE / "nearsurf.desktop", bundle)
        shutil.copy(ROOT / "resources" / "nearsurf_resources" / "icons" / "nearsurf.svg", bundle)
    say(f"The bundle is {bundle}")
    return 0


def _ship_kernels(bundle: Path, cache: Path) -> int:
    """Have the bundle compile, and keep the result. It serves processors like this one; others compile their own."""
    shutil.rmtree(cache, ignore_errors=True)
    program, places = shutil.which("nearsurf", path=bundle), os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    if status := subprocess.call([program or bundle / "nearsurf", "compile"], env=places):
        return status
    shutil.copytree(cache / "kernels", next(bundle.rglob("kernel_cache.py")).with_name("compiled"))
    return 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "build", help="where to build (default: build)")
    sys.exit(build(parser.parse_args().out.resolve()))
