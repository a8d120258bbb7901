"""What work costs. Run it once beforehand, if only on something small, so that no compilation is timed."""

import subprocess
import sys
import time
from dataclasses import dataclass

import numpy as np

# A process starts with its parent's peak of memory, so the one that is measured gets a small parent.
_STOPWATCH = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, 1024e-9 * usage.ru_maxrss)
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    """On the clock."""
    processor_seconds: float
    """Summed over threads."""
    gigabytes: float | None = None
    """At the peak. It is known only of a whole process."""


def timed(work, *arguments):
    """What the work returns, and its cost."""
    clock, processor = time.perf_counter(), time.process_time()
    result = work(*arguments)
    return result, Cost(time.perf_counter() - clock, time.process_time() - processor)


def least_seconds(works, repeats):
    """Of each, on the clock. They take turns, so that a busy spell slows all alike, and the first turn warms them."""
    turns = [[timed(work)[1].seconds for work in works] for _ in range(1 + repeats)]
    return np.min(turns[1:], axis=0)


def python_cost(*arguments):
    """Of a new interpreter with these arguments, start-up included."""
    line = [sys.executable, "-c", _STOPWATCH, sys.executable, *map(str, arguments)]
    done = subprocess.run(line, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return Cost(*map(float, done.stdout.split()))


def command_cost(*arguments):
    return python_cost("-m", "nearsurf_app", *arguments)
