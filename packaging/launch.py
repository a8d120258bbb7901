"""Install NearSurf and open the demonstration line; with no display, process it and list what was written.

Any arguments go to the nearsurf command instead: python packaging/launch.py run shots.sgy --out results
"""

import sys
from pathlib import Path

from environment import prepare, run, say
from qt_libraries import ensure_qt_libraries, has_display

DEMONSTRATION = Path("nearsurf-demo/line.nearsurf")


def main(arguments: list[str]) -> int:
    python = prepare()
    can_open_window = has_display() and ensure_qt_libraries(on_a_screen=True)
    if arguments:
        return run(python, "-m", "nearsurf_app", *arguments)
    if can_open_window and DEMONSTRATION.exists():  # processing it again would add a second set of results
        return run(python, "-m", "nearsurf_app", str(DEMONSTRATION))
    status = run(python, "-m", "nearsurf_app", "demo", *([] if can_open_window else ["--no-window"]))
    if status == 0 and not can_open_window:
        say("No window could be opened here. The project, tables and figures are listed above.")
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
