"""The speed of a stack from a SEG-Y file, and what residual and raypath statics achieve.

python -m tests.benchmarks.bench_stack [DATA]

DATA is a folder with refraction/ and converted/ lines, each with its truth.csv; without it only generated
lines are run.
"""

import sys
import tempfile
import threading
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.formats.records import open_records
from nearsurf.formats.segy.origins import read_header_times
from nearsurf.formats.segy.writer import write_segy
from nearsurf.formats.tables.layered_model import read_layered_model
from nearsurf.raypath.statics import Datum, model_statics
from nearsurf.statics.by_trace import apply_statics, trace_statics
from nearsurf.statics.datum import DatumOptions, datum_statics
from nearsurf.statics.quality import Window, measure
from nearsurf.statics.raypath_reader import RaypathReader
from nearsurf.statics.reflections import Reflections
from nearsurf.statics.residual import ResidualOptions, residual_statics
from nearsurf.statics.stack import stack
from nearsurf.statics.velocity_picking import find_velocities
from nearsurf.survey.gather import Gather
from nearsurf.survey.survey import Survey
from tests.statics.reflection_lines import Design, ReflectionLine, reader, rough_error

DELAYED = Design(stations=200, delay=0.008, relief=0.03)
GENERATED = {
    "a shot every 4 stations": DELAYED,
    "every 8, 96 channels": replace(DELAYED, stations_per_shot=8, channels=96),
    "noise of 0.8": replace(DELAYED, noise=0.8),
    "delays to 14 ms, a shot every 2": replace(DELAYED, delay=0.014, stations_per_shot=2),
    "no delays": replace(DELAYED, delay=0),
    "1 m stations, 240 Hz, delays to 1 ms": DELAYED.scaled(0.05, 0.125),
}


def opened(path):
    records, lock = open_records(path), threading.Lock()
    table = replace(records.headers(Monitor()), file=np.zeros(records.trace_count, int))

    def read(traces):
        with lock:
            return Gather(traces, records.read(traces), records.interval, table.first_sample_time[traces])

    return Reflections(Survey(table), read, np.zeros(len(table)))


def timed(work):
    started = time.process_time()
    return work(), time.process_time() - started


def speed():
    line = ReflectionLine(Design(stations=404, channels=200, samples=501, interval=0.002))
    with tempfile.TemporaryDirectory() as folder:
        write_segy(Path(folder, "shots.sgy"), line.survey.traces, line.samples, line.design.interval)
        data = opened(Path(folder, "shots.sgy"))
        for _ in range(2):  # the first round compiles
            velocities, finding = timed(lambda: find_velocities(data, Monitor()))
            stacked, stacking = timed(lambda found=velocities: stack(data, found, "midpoint", Monitor()))
    measuring = timed(lambda: measure(stacked, Window()))[1]
    print(
        f"{len(data.survey)} traces, CPU s: stack {stacking:.2f}, velocities {finding:.2f}, measure {measuring:.3f}"
    )


def generated():
    for name, design in GENERATED.items():
        line = ReflectionLine(design)
        miss = (
            residual_statics(line.data(), None, ResidualOptions(), Monitor()).residuals.receivers
            + line.receiver_delay
        )
        print(
            f"{name}: receiver error {1e3 * rough_error(miss):.2f} ms, with long wavelengths {1e3 * miss.std():.2f}"
        )


def show(name, data, velocities, kind, window):
    quality = measure(stack(data, velocities, kind, Monitor()), window)
    print(
        f"{name}: power {quality.power:.3f}, coherence {quality.coherence:.3f}, continuity {quality.continuity:.3f}"
    )


def refraction(folder):
    data, window = opened(folder / "shots.sgy"), Window(2000, 10_000, 0.2, 0.7)
    survey, model = data.survey, read_layered_model(folder / "truth.csv")
    elevation, true = (
        trace_statics(datum_statics(survey, slow, DatumOptions(1, 200, 2500, 2000)), survey).total
        for slow in (None, model)
    )
    corrected = replace(data, statics=true)
    velocities = find_velocities(corrected, Monitor())
    for name, statics in (
        ("no statics", 0 * true),
        ("elevation statics", elevation),
        ("model statics", true),
    ):
        show(
            name,
            replace(data, statics=statics - statics.mean() + true.mean()),
            velocities,
            "midpoint",
            window,
        )
    for seed in range(1, 6):
        source, receiver = 0.002 * np.random.default_rng(seed).integers(-4, 5, (2, 601))
        delay = source[np.round(survey.source_x / 20).astype(int)] + receiver[survey.receiver]
        late = apply_statics(data.read(np.arange(len(survey))), delay)
        delayed = replace(corrected, read=reader(late.samples, late.interval))
        found, seconds = timed(lambda on=delayed: residual_statics(on, None, ResidualOptions(), Monitor()))
        error = 1e3 * rough_error((found.residuals.receivers + receiver)[100:501], 41)
        print(f"delays to 8 ms, seed {seed}: receiver error {error:.2f} ms in {seconds:.0f} CPU s")


def converted(folder):
    data, window = opened(folder / "radial.sgy"), Window(first_time=0.65, last_time=1.55)
    survey, every = data.survey, np.ones(len(data.survey), bool)
    sources = read_header_times([folder / "radial.sgy"], survey.traces, Monitor()).source_static
    panels = model_statics(read_layered_model(folder / "truth.csv"), survey.receivers, 5e-4, Datum(990))
    raypath = RaypathReader(survey, data.read, panels, sources, every)
    before = replace(data, statics=sources)
    residuals = residual_statics(before, None, ResidualOptions(vp_vs=2.5), Monitor()).residuals.by_trace(
        survey
    )
    miss = residuals - (raypath.included - sources)
    miss -= np.polyval(np.polyfit(survey.receiver_x, miss, 1), survey.receiver_x)
    print(
        f"converted residual statics against the true vertical ones, less a straight line: {1e3 * miss.std():.2f} ms"
    )
    velocities = find_velocities(replace(data, statics=raypath.included), Monitor(), 2.5)
    for name, solution in {
        "source statics only": before,
        "surface-consistent, by stack power": replace(data, statics=sources + residuals),
        "surface-consistent, from the true model": replace(data, statics=raypath.included),
        "raypath, from the true model": replace(data, read=raypath, included=raypath.included),
    }.items():
        show(name, solution, velocities, "receiver", window)


if __name__ == "__main__":
    speed()
    generated()
    for folder in map(Path, sys.argv[1:]):
        refraction(folder / "refraction")
        converted(folder / "converted")
