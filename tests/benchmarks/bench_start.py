"""From starting the program to its help, and to the first painting of its window."""

import numpy as np

from tests.benchmarks.figures import Figure
from tests.benchmarks.timing import command_cost, python_cost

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
raise SystemExit("The window was never painted.")
"""


def figures(_scratch):
    to_help = np.median([command_cost("--help").seconds for _ in range(RUNS)])
    yield Figure("`nearsurf --help`", to_help, "s", at_most=0.5)
    to_window = np.median([python_cost("-c", UNTIL_PAINTED).seconds for _ in range(RUNS)])
    yield Figure("The window, to its first painting", to_window, "s", at_most=2)
