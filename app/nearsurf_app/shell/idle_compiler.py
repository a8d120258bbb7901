"""Compiling on a spare core while the user looks at their records.

It is done in a process of its own: a thread would hold the interpreter's lock, and the window would stutter.
"""

import hashlib
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import nearsurf
from nearsurf.core.compilation import kernel_folder
from nearsurf.core.parallel import thread_count

_LOWEST_PRIORITY = 19


@contextmanager
def compiling_when_idle() -> Iterator[subprocess.Popen[bytes] | None]:
    """Runs `nearsurf compile` meanwhile, unless that has been done for this install or no core is spare."""
    done, process = _mark(), None
    if thread_count() > 1 and not done.exists():
        with suppress(OSError):
            done.parent.mkdir(parents=True, exist_ok=True)
            process = _start()
    try:
        yield process
    finally:
        if process and process.poll() == 0:
            with suppress(OSError):
                done.touch()
        elif process:
            process.terminate()  # each kernel is written whole, so the next start goes on from there
            process.wait()


def _start() -> subprocess.Popen[bytes]:
    program = (
        [sys.executable] if getattr(sys, "frozen", False) else [sys.executable, "-P", "-m", "nearsurf_app"]
    )
    windows = getattr(subprocess, "IDLE_PRIORITY_CLASS", 0) | getattr(subprocess, "CREATE_NO_WINDOW", 0)
    process = subprocess.Popen(
        [*program, "compile"],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"NEARSURF_THREADS": "1"},
        creationflags=windows,
    )
    if sys.platform != "win32":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, _LOWEST_PRIORITY)
    return process


def _mark() -> Path:
    """An update writes the package anew, and so changes its time."""
    source = Path(nearsurf.__file__)
    install = hashlib.sha256(f"{source} {source.stat().st_mtime_ns}".encode(errors="replace")).hexdigest()
    return kernel_folder() / f"compiled-for-{install[:16]}"
