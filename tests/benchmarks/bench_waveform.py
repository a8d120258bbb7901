"""What waveform inversion achieves, and what it costs.

python tests/benchmarks/bench_waveform.py line DIR     shots.sgy with its wavelet, start and truth as CSV
python tests/benchmarks/bench_waveform.py field DIR    SEG-2 records with geometry.csv and picks.csv
python tests/benchmarks/bench_waveform.py paper        Shen's comparisons, on the demonstration line
"""

import resource
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.formats.records import open_records
from nearsurf.models.grid import GridModel
from nearsurf.refraction.tomography.grid import GridOptions, invert_grid
from nearsurf.survey.arrivals import Arrivals
from nearsurf.survey.gather import Gather
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from nearsurf.synthetic.early_arrival import early_arrival_line
from nearsurf.waveform.comparison import waveform_misfit
from nearsurf.waveform.inversion import invert
from nearsurf.waveform.migration import MigrationOptions, migrate
from nearsurf.waveform.options import Evidence, InversionOptions
from nearsurf.waveform.physics import Physics
from nearsurf.waveform.rrsd import Reflection, measure_rrsd
from nearsurf.waveform.sampling import Band
from nearsurf.waveform.wavelets import Wavelet


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def reader(traces, samples, interval):
    return lambda rows: Gather(rows, samples[rows], interval, traces.first_sample_time[rows])


def records(paths):
    files = [open_records(path) for path in paths]
    traces = TraceTable.join(
        [
            replace(file.headers(Monitor()), file=np.full(file.trace_count, index))
            for index, file in enumerate(files)
        ]
    )
    return traces, np.vstack([file.read(np.arange(file.trace_count)) for file in files]), files[0].interval


def errors(model, truth):
    """Of velocity in the top 250 m, and of vertical time through 300 m, clear of the line's ends."""
    x, z = np.arange(0.1 * truth.x[-1], 0.9 * truth.x[-1] + 1, 10.0), -np.arange(0, 300, 10.0)
    found, true = model.at(x).velocity_at(z), truth.at(x).velocity_at(z)
    velocity, vertical = rms((found - true)[:25]), 1e4 * rms((1 / found - 1 / true).sum(0))
    return f"velocity error {velocity:.1f} m/s, vertical time {vertical:.3f} ms"


def timed(evidence, options):
    began, monitor = time.process_time(), Monitor()
    result = invert(evidence, options, monitor)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(
        f"  ({len(result.history)} iterations, {time.process_time() - began:.0f} s of CPU, {memory:.2f} GB)",
        *monitor.warnings,
    )
    return result


def line(folder):
    traces, samples, interval = records([folder / "shots.sgy"])
    survey, read = Survey(traces), reader(traces, samples, interval)
    start, truth = (
        GridModel.from_points(nodes["x"], nodes["z"], nodes["velocity"])
        for nodes in (table(folder / "start.csv"), table(folder / "truth.csv"))
    )
    pulse = table(folder / "wavelet.csv")
    evidence = Evidence(survey, read, start, wavelet=Wavelet.from_table(pulse["time_s"], pulse["amplitude"]))
    options = InversionOptions((Band(6, 10), Band(9, 14)), Physics("absorbing"))
    print("start:", errors(start, truth))
    for name, rrsd in (
        ("without", None),
        ("with", measure_rrsd(survey, read, Reflection(2.25, 2950), Monitor())),
    ):
        print(name, "RRSD:", errors(timed(replace(evidence, rrsd=rrsd), options).model, truth))


def field(folder):
    """Every other shot is left out of both the tomography and the inversion."""
    traces, samples, interval = records(sorted(folder.glob("*.seg2")))
    geometry = table(folder / "geometry.csv")
    traces = replace(
        traces,
        source_x=geometry["source_x"],
        receiver_x=geometry["receiver_x"],
        first_sample_time=geometry["first_sample_time_s"],
    )
    survey, picks, picked = Survey(traces), np.full(len(traces), np.nan), table(folder / "picks.csv")
    for row in picked:
        picks[np.hypot(traces.source_x - row["source_x"], traces.receiver_x - row["receiver_x"]).argmin()] = (
            row["time_s"]
        )
    used, left_out = (tuple(range(first, len(survey.shots), 2)) for first in (0, 1))
    known = np.isin(survey.shot, used)
    arrivals = Arrivals.of(
        survey, Picks.none(len(traces)).updated(known, picks[known], np.nan, Origin.IMPORTED)
    )
    start = invert_grid(arrivals, None, GridOptions(), Monitor()).model
    evidence = Evidence(survey, reader(traces, samples, interval), start, picks)
    result = timed(evidence, InversionOptions(shots=used, iterations=6))
    print(result.options)
    for name, shots in (("inverted", used), ("left out", left_out)):
        before, after = (
            waveform_misfit(evidence, replace(result.options, shots=shots), model, Monitor())
            for model in (start, result.model)
        )
        print(f"misfit of the shots {name}: {before:.3f} to {after:.3f}")


def paper():
    for spacing in (40.0, 10.0):
        demo = early_arrival_line(Monitor(), spacing)
        survey, read = Survey(demo.traces), reader(demo.traces, demo.samples, demo.interval)
        rrsd = measure_rrsd(survey, read, demo.reflection, Monitor())
        evidence, options = (
            Evidence(survey, read, demo.start, None, demo.wavelet, rrsd),
            InversionOptions(demo.bands, demo.physics),
        )
        models = {
            "start": demo.start,
            "without RRSD": timed(replace(evidence, rrsd=None), options).model,
            "with RRSD": timed(evidence, options).model,
            "RRSD first": timed(evidence, replace(options, rrsd_use="first")).model,
        }
        for name, model in models.items():
            image = migrate(
                model,
                survey,
                read,
                MigrationOptions(demo.reflection, demo.deep, demo.wavelet, replace(demo.physics, cell=7)),
                Monitor(),
            )
            print(
                f"{spacing:g} m, {name}: {errors(model, demo.model)}, depth spread {image.depth_spread:.2f} m"
            )


if __name__ == "__main__":
    {"line": line, "field": field, "paper": paper}[sys.argv[1]](*map(Path, sys.argv[2:]))
