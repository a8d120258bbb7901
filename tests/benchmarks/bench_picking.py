"""Accuracy, calibration and speed of the automatic picker, and speed of the hand tools.

python -m tests.benchmarks.bench_picking DATA

DATA is the folder that holds field/ and synthetic/. Records are read into memory first.
"""

import sys
import time
from pathlib import Path

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import thread_count
from nearsurf.picking.faults import find_faults
from nearsurf.picking.options import Phase
from nearsurf.picking.snap import snap
from nearsurf.picking.track import track
from tests.picking.lines import LINES, load_line
from tests.picking.records import pick, shoot


def timed(work, *arguments):
    """The result, and the seconds on the clock and on the processor."""
    clock, processor = time.perf_counter(), time.process_time()
    result = work(*arguments)
    return result, time.perf_counter() - clock, time.process_time() - processor


def score(name, line):
    picks, clock, processor = timed(pick, line)
    error = picks.time - line.onset
    misses = 1e3 * np.nan_to_num(np.abs(error[np.isfinite(line.onset)]), nan=np.inf)
    deviations = (np.abs(error) / picks.uncertainty)[np.isfinite(error)]
    print(
        f"{name}: median error {np.median(misses):.2f} ms, bias {1e3 * np.nanmedian(error):+.2f} ms, "
        f"within 3 ms {np.mean(misses <= 3):.1%}, picked {picks.picked.mean():.1%}\n"
        f"  median uncertainty {1e3 * np.nanmedian(picks.uncertainty):.2f} ms, "
        f"within one {np.mean(deviations < 1):.0%}, within two {np.mean(deviations < 2):.0%}\n"
        f"  bias by fifth of the offsets, ms: {_bias_by_offset(line, error)}\n"
        f"  {len(picks) / clock:.0f} traces a second on {thread_count()} threads, "
        f"{len(picks) / processor:.0f} a second of processor time"
    )


def _bias_by_offset(line, error):
    known = np.flatnonzero(np.isfinite(error))
    fifths = np.array_split(known[np.argsort(line.survey.distance[known])], 5)
    return " ".join(f"{1e3 * np.median(error[traces]):+.2f}" for traces in fifths)


def triggers(line):
    assumed = line.with_headers(first_sample_time=np.full(len(line.survey), -0.2))
    for fault in find_faults(assumed.survey, pick(assumed), None, Monitor()).mistriggers:
        published = -0.2 - line.survey.traces.first_sample_time[line.survey.shots[fault.shot][0]]
        print(
            f"  shot point {fault.shot + 1}: {1e3 * fault.error:.1f} ms late, published {1e3 * published:.1f}"
        )


def hand_tools():
    records = shoot(channels=1000, sources=(0,), first_channel=50, spacing=2, thickness=6, interval=0.0005)
    rows = np.arange(1000)
    gather = records.read(rows)
    print(f"hand tools on {len(rows)} traces of {gather.samples.shape[1]} samples, ms of processor time:")
    for phase in (Phase.PEAK, Phase.ONSET):
        for label, work, arguments in (
            ("snap one", snap, (gather, rows[:1], records.onset[:1], phase)),
            ("snap all", snap, (gather, rows, records.onset, phase)),
            ("track", track, (gather, 100, records.onset[100], phase)),
        ):
            print(f"  {label}, {phase}: {1e3 * min(timed(work, *arguments)[2] for _ in range(5)):.1f}")


if __name__ == "__main__":
    pick(shoot())  # compiles the kernels
    for name in LINES:
        score(name, load_line(Path(sys.argv[1]), name))
    for noise in (0.25, 0.5):
        score(f"generated, noise {noise}", shoot(noise=noise))
    print("fontaines-salees with 200 ms of pre-trigger throughout:")
    triggers(load_line(Path(sys.argv[1]), "fontaines-salees"))
    hand_tools()
