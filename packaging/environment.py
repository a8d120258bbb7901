"""Makes the virtual environment that the launcher and the tests run in. Needs only the standard library."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TESTED_VERSIONS = ROOT / "packaging" / "tested-versions.txt"
_OLDEST_PYTHON = (3, 11)


def prepare(for_development: bool = False) -> Path:
    """The environment's Python, with NearSurf installed from this checkout. Quick when nothing has changed."""
    folder = Path(os.environ.get("NEARSURF_VENV") or ROOT / ".venv").resolve()
    python = _python_in(folder)
    stamp = folder / ("installed-dev" if for_development else "installed")
    recipe = (ROOT / "pyproject.toml").read_bytes() + TESTED_VERSIONS.read_bytes() + bytes(ROOT)
    digest = hashlib.sha256(recipe).hexdigest()
    if python.exists() and stamp.exists() and stamp.read_text() == digest:
        return python
    install(folder, "--editable", ".[dev]" if for_development else ".")
    for finished in {stamp, folder / "installed"}:
        finished.write_text(digest)
    return python


def install(folder: Path, *requirement: str) -> Path:
    """Install with the tested versions into the environment at `folder`, made if need be. Returns its Python."""
    if sys.version_info[:2] < _OLDEST_PYTHON:
        sys.exit(f"NearSurf needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    python = _python_in(folder)
    if not python.exists() or run(python, "-m", "pip", "--version", quiet=True):
        _create(folder)
    say("Installing NearSurf and its libraries. The first time, this takes a few minutes.")
    if run(
        python, "-m", "pip", "install", "--quiet", "--constraint", TESTED_VERSIONS, *requirement, cwd=ROOT
    ):
        sys.exit("The installation failed; see pip's message above. Check the network, and run this again.")
    return python


def run(*command: str | Path, cwd: Path | None = None, quiet: bool = False) -> int:
    return subprocess.run(command, cwd=cwd, capture_output=quiet, check=False).returncode


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _python_in(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def _create(folder: Path) -> None:
    say(f"Making an environment in {folder}")
    try:
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
    except (subprocess.CalledProcessError, SystemExit):
        sys.exit(
            "This Python cannot make environments. On Debian or Ubuntu, run: sudo apt-get install python3-venv"
        )
    except OSError as error:
        sys.exit(
            f"{folder} cannot be made ({error.strerror}). Set NEARSURF_VENV to a folder that you may write to."
        )
