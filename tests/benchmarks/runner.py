"""Running a benchmark in a process of its own, so that it neither slows nor ends the others."""

import os
import pickle
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

from tests.benchmarks.figures import UnavailableError

ROOT = Path(__file__).resolve().parents[2]
# NearSurf spreads work over its own threads. These pools would fight them, and give a peer more than one core.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Outcome:
    figures: tuple = ()
    lacking: str = ""
    """What the rest of the figures would have needed."""
    failure: str = ""
    stolen: float = 0.0
    """The share of the processor time wanted that the host of a virtual machine withheld."""

    @property
    def is_whole(self):
        return not (self.lacking or self.failure)


def benchmarks():
    """Each one's module, by its name on the command line."""
    stems = sorted(path.stem for path in Path(__file__).parent.glob("bench_*.py"))
    return {stem.removeprefix("bench_").replace("_", "-"): f"tests.benchmarks.{stem}" for stem in stems}


def run(module):
    """Whatever the benchmark prints, its traceback included, goes to standard error."""
    with tempfile.TemporaryDirectory(prefix="nearsurf-benchmark-") as folder:
        report, scratch = Path(folder, "outcome"), Path(folder, "scratch")
        scratch.mkdir()
        report.write_bytes(pickle.dumps(Outcome()))
        before = _ticks()
        status = subprocess.call(
            [sys.executable, "-c", f"from {__name__} import _serve; _serve()", module, scratch, report],
            cwd=ROOT,
            env=os.environ | _ONE_THREAD | {"QT_QPA_PLATFORM": "offscreen"},
            stdout=sys.__stderr__,
        )
        used, stolen = (now - then for now, then in zip(_ticks(), before, strict=True))
        outcome = replace(pickle.loads(report.read_bytes()), stolen=stolen / max(used + stolen, 1))
    return replace(outcome, failure=f"its process ended with status {status}") if status else outcome


def _ticks():
    """Those that the machine has used so far, and those that it was denied; zeros but on Linux."""
    counters = Path("/proc/stat")
    if not counters.exists():
        return 0, 0
    user, nice, system, *_, stolen = map(int, counters.read_text().split()[1:9])
    return user + nice + system, stolen


def _serve():
    """The report is written after each figure, so that a crash loses none."""
    module, scratch, report = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
    figures = ()
    try:
        for figure in import_module(module).figures(scratch):
            figures += (figure,)
            report.write_bytes(pickle.dumps(Outcome(figures)))
    except UnavailableError as error:
        report.write_bytes(pickle.dumps(Outcome(figures, lacking=str(error))))
