"""Time and memory of `nearsurf run`, with compiled kernels cached.

python -m tests.benchmarks.bench_main_job RECORDS...
"""

import resource
import subprocess
import sys
import tempfile
import time


def run(files):
    with tempfile.TemporaryDirectory() as out:
        started = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "nearsurf_app", "run", *files, "--out", out],
            check=True,
            capture_output=True,
        )
        return time.perf_counter() - started


if __name__ == "__main__":
    run(sys.argv[1:])  # compiles whatever is not yet cached
    seconds = sorted(run(sys.argv[1:]) for _ in range(3))
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"run: median {seconds[1]:.1f} s of three, at most {peak:.0f} MB")
