"""Time from starting the program to its help, and to the first painting of its window.

python -m tests.benchmarks.bench_start

With no display, the window is painted off screen.
"""

import os
import statistics
import subprocess
import sys
import time

from nearsurf_app.cli.dispatch import has_display

RUNS = 7
UNTIL_PAINTED = """
import os
from PySide6.QtCore import QTimer
from nearsurf_app.main import main
from nearsurf_app.cli import dispatch
from nearsurf_app.shell.window import MainWindow
dispatch.has_display = lambda: True
MainWindow.paintEvent = lambda *_: QTimer.singleShot(0, lambda: os._exit(0))
main([])
"""


def seconds(*arguments):
    platform = {} if has_display() else {"QT_QPA_PLATFORM": "offscreen"}
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=os.environ | platform, check=True, capture_output=True)
    return time.perf_counter() - started


def report(name, target, *arguments):
    times = [seconds(*arguments) for _ in range(RUNS)]
    median = statistics.median(times)
    verdict = "met" if median <= target else "missed"
    print(
        f"{name}: median {median:.2f} s of {RUNS}, at most {max(times):.2f} s (target {target} s: {verdict})"
    )


if __name__ == "__main__":
    report("nearsurf --help", 0.5, "-m", "nearsurf_app", "--help")
    report("window", 2, "-c", UNTIL_PAINTED)
