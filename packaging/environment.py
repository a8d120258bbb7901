"""Makes the virtual environment that the launcher and the tests run in. Needs only the standard library."""

import hashlib
import os
import platform
import re
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TESTED_VERSIONS = ROOT / "packaging" / "tested-versions.txt"
_OLDEST_PYTHON = (3, 11)
_TESTED_PYTHONS = "3.11 to 3.14"
_NO_VERSION = re.compile(
    "No matching distribution|ResolutionImpossible|conflicting dependencies|different Python"
)
_NO_NETWORK = re.compile("connection broken|ConnectionError|ProxyError|SSLError|timed out")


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
    status, said = _pip_install(python, "--constraint", TESTED_VERSIONS, *requirement)
    if status and _NO_VERSION.search(said) and not _NO_NETWORK.search(said):
        say("Not every tested version is made for this system. Trying the others that NearSurf allows.")
        status, said = _pip_install(python, *requirement)
    if status:
        sys.exit(f"{said.strip()}\n\nThe installation failed. {_cause(said)}")
    return python


def _pip_install(python: Path, *arguments: str | Path) -> tuple[int, str]:
    """Its status and all that it said. Nothing is compiled: that would fail late, and hide the cause."""
    options = ["--quiet", "--disable-pip-version-check", "--only-binary", ":all:", "--no-binary", "nearsurf"]
    done = subprocess.run(
        [python, "-m", "pip", "install", *options, *arguments],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        check=False,
    )
    return done.returncode, done.stdout


def _cause(said: str) -> str:
    if _NO_NETWORK.search(said):
        return "The package index cannot be reached. Check the network and any proxy, and run this again."
    if "No space left" in said or "not enough space" in said:
        return "The disk is full. The libraries need about 1 GB."
    if _NO_VERSION.search(said):
        named = re.search(r"No matching distribution found for ([\w.-]+)", said)
        return (
            f"{named[1] if named else 'A library'} has no release that fits Python {platform.python_version()} on "
            f"{platform.system()} {platform.machine()}. Run this with a 64-bit Python from {_TESTED_PYTHONS}, after "
            "deleting the environment's folder."
        )
    return "See pip's message above."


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
