"""The field and synthetic lines of a data folder, in memory, with their reference picks as onsets."""

from dataclasses import replace

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.formats.records import open_records
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from tests.picking.records import Records

LINES = {
    "fontaines-salees": ("field/fontaines-salees", "*.seg2", "picks.csv"),
    "refrapy-1": ("field/refrapy-1", "*.dat", "picks.csv"),
    "csiro": ("field/csiro", "*.sgy", "picks.csv"),
    "synthetic": ("synthetic/refraction", "*.sgy", "true_times.csv"),
}


def load_line(data, name):
    folder, pattern, reference = LINES[name]
    files = [open_records(path) for path in sorted((data / folder).glob(pattern))]
    headers = [
        replace(each.headers(Monitor()), file=np.full(each.trace_count, i)) for i, each in enumerate(files)
    ]
    traces = TraceTable.join(headers)
    if (data / folder / "geometry.csv").exists():
        stated = _table(data / folder / "geometry.csv")
        positions = {column: stated[column] for column in ("source_x", "receiver_x")}
        traces = replace(traces, first_sample_time=stated["first_sample_time_s"], **positions)
    picks = _table(data / folder / reference)
    times = dict(zip(_pairs(picks["source_x"], picks["receiver_x"]), picks["time_s"], strict=True))
    onset = np.array([times.get(pair, np.nan) for pair in _pairs(traces.source_x, traces.receiver_x)])
    samples = np.vstack([each.read(np.arange(each.trace_count)) for each in files])
    return Records(Survey(traces), samples, files[0].interval, onset, np.nan)


def _table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def _pairs(source_x, receiver_x):
    return zip(np.round(source_x + 1e-3, 1), np.round(receiver_x + 1e-3, 1), strict=True)
