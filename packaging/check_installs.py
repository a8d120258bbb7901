"""Install NearSurf from a wheel, a source archive and a git URL, and run the demonstration from each.

Run it with the development environment's Python, whose libraries it borrows. The git URL gives the last commit.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from environment import ROOT, say

KINDS = ("wheel", "sdist", "git")
_PACKAGES = ("nearsurf", "nearsurf_app", "nearsurf_resources")


def check(kind: str, scratch: Path) -> None:
    site = scratch / "site"
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]
    _output(
        scratch, sys.executable, "-m", "pip", "install", *offline, "--target", site, _source(kind, scratch)
    )
    require_own_code(scratch)
    if not (site / "nearsurf_resources" / "manual" / "installing.md").is_file():
        sys.exit("The install has no manual.")
    summary = json.loads(_output(scratch, site / "bin" / "nearsurf", "demo", "--no-window", "--json"))
    written = [scratch / name for name in (summary["project"], *summary["figures"])]
    if not summary["figures"] or not all(path.is_file() for path in written):
        sys.exit("The demonstration did not write its project and figures.")


def require_own_code(scratch: Path) -> None:
    """The environment also knows the checkout, which would stand in for a package that the install lacks."""
    for package in _PACKAGES:
        origin = _output(
            scratch, sys.executable, "-c", f"import {package}; print({package}.__file__)"
        ).strip()
        if not Path(origin).is_relative_to(scratch / "site"):
            sys.exit(f"{package} came from {origin}, not from the install.")


def _source(kind: str, scratch: Path) -> str:
    if kind == "git":
        return f"git+{ROOT.as_uri()}"
    built = scratch / "built"
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", kind, "-d", built], cwd=ROOT, check=True
    )
    return str(next(built.iterdir()))


def _output(scratch: Path, *command: str | Path) -> str:
    """Run outside the checkout, with the install first on the path and a cache of kernels that starts empty."""
    places = {"PYTHONPATH": str(scratch / "site"), "NUMBA_CACHE_DIR": str(scratch / "cache")}
    return subprocess.check_output(command, cwd=scratch, env=os.environ | places, text=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=KINDS, help="check this one alone")
    only = parser.parse_args().only
    for kind in [only] if only else KINDS:
        started = time.perf_counter()
        with tempfile.TemporaryDirectory() as scratch:
            check(kind, Path(scratch).resolve())
        say(f"{kind}: installed, and ran the demonstration, in {time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    main()
