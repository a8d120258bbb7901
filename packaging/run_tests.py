"""Install NearSurf with its development tools and run the tests. Needs no display. Arguments go to pytest."""

import os
import sys

from environment import ROOT, prepare, run
from qt_libraries import ensure_qt_libraries


def main(arguments: list[str]) -> int:
    python = prepare(for_development=True)
    if not ensure_qt_libraries(on_a_screen=False):
        return 1
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    in_parallel = ["--quiet", "--numprocesses", "auto", "--maxprocesses", "4", "--dist", "worksteal"]
    return run(python, "-m", "pytest", *(arguments or in_parallel), cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
