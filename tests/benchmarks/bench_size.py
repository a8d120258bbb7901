"""Time and memory of the main job on long lines, each step in a process of its own.

python -m tests.benchmarks.bench_size FOLDER [TRACES...]

A million traces need 9 GB in FOLDER, which is emptied of them afterwards.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from nearsurf.formats.segy import writer as segy_writer
from nearsurf.survey.traces import TraceTable

CHANNELS, SAMPLES, INTERVAL, SPACING = 400, 1000, 0.002, 10.0
REOPEN = """
import sys, time
from pathlib import Path
from nearsurf.project.contents import load_picks, load_survey
from nearsurf.project.project import Kind, Project
start = time.process_time()
project = Project(Path(sys.argv[1]))
load_survey(project).sort_into_gathers(), load_picks(project, project.newest(Kind.PICKS))
print(f"  of which opening, sorting and loading the picks: {time.process_time() - start:.2f} s", file=sys.stderr)
"""


def write_line(path, traces):
    """A rolling split spread over one refractor, whose delay times vary along the line."""
    random, times = np.random.default_rng(0), INTERVAL * np.arange(SAMPLES, dtype=np.float32)
    noise = 0.02 * random.standard_normal((2 * CHANNELS, SAMPLES), np.float32)
    lag = INTERVAL / 8 * np.arange(8 * SAMPLES)
    wavelet = np.append(0, np.sin(220 * lag) * np.exp(-40 * lag)).astype(np.float32)
    with path.open("wb") as stream:
        stream.write(segy_writer.text_header([]) + segy_writer.binary_header(SAMPLES, INTERVAL))
        for shot in range(traces // CHANNELS):
            x = SPACING * (shot + np.arange(CHANNELS))
            source = x.mean()
            delay, offset = (0.05 + 0.008 * (np.sin(x / 300) + np.sin(source / 300))), np.abs(x - source)
            onset = np.minimum(offset / 700, delay + offset / 2400)
            index = ((times - onset[:, None]) * 8 / INTERVAL).astype(int).clip(0, len(wavelet) - 1)
            samples = wavelet[index] + noise[random.permutation(len(noise))[:CHANNELS]]
            table = TraceTable.of(
                CHANNELS, record=shot + 1, source_x=source, receiver_x=x, source_z=100, receiver_z=100
            )
            stream.write(segy_writer.trace_bytes(segy_writer.new_headers(table), samples, INTERVAL).data)


def measure(name, *arguments):
    """Seconds on the processor."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{name} failed")
    used = usage.ru_utime + usage.ru_stime
    clock = time.perf_counter() - start
    print(f"{name:12}{used:8.1f} s processor{clock:8.1f} s clock{usage.ru_maxrss / 1e3:7.0f} MB", flush=True)
    return used


def run(folder, traces):
    print(f"{traces:,} traces", flush=True)
    records, project = folder / "line.sgy", folder / "line.nearsurf"
    write_line(records, traces)
    steps = {
        "import": [records],
        "pick": [],
        "delay-time": [],
        "statics": [],
        "export": ["traces", folder / "out.sgy"],
    }
    total = sum(measure(step, "-m", "nearsurf_app", step, project, *more) for step, more in steps.items())
    measure("reopen", "-c", REOPEN, project)
    return total


if __name__ == "__main__":
    totals = []
    for count in map(int, sys.argv[2:] or (100_000, 1_000_000)):
        with tempfile.TemporaryDirectory(dir=sys.argv[1]) as scratch:
            totals.append(run(Path(scratch), count))
    print(f"The last line cost {totals[-1] / totals[0]:.1f} times the first.")
