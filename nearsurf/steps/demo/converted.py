"""The demonstration of raypath-dependent statics for converted waves."""

from pathlib import Path

import numpy as np
from segyio import TraceField as Field

from nearsurf.core.monitor import Monitor
from nearsurf.formats.segy.writer import write_segy
from nearsurf.formats.tables.layered_model import write_layered_model
from nearsurf.formats.tables.writer import fixed, write_table
from nearsurf.project.entries import Summary
from nearsurf.raypath.one_station.annealing import time_differences
from nearsurf.raypath.one_station.uphole import uphole_times
from nearsurf.steps.converted.dtau import DtauSettings, dtau
from nearsurf.steps.converted.invert import InvertDtauSettings, invert
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.pipeline import line_in
from nearsurf.steps.statics.datum import compute_statics
from nearsurf.steps.statics.datum_settings import StaticsSettings
from nearsurf.synthetic.converted import DATUM, ConvertedDesign, converted_line

_TABLES = ("dtau", "model", "raypath-statics")
_TENTHS_OF_MS = -10  # the scalar of byte 215


def build(folder: Path, monitor: Monitor) -> Summary:
    """Records that are already there are used as they are: a project may refer to them."""
    records, references = folder / "demo-converted.sgy", folder / "demo-references.csv"
    if not (records.exists() and references.exists()):
        write_line(records, references, ConvertedDesign(), monitor)
        _write_one_station_tables(folder)
    importing = ImportSettings(files=(records,), references=references)
    with line_in(folder, importing, _TABLES, monitor) as (project, summary):
        summary["dtau"] = dtau(project, DtauSettings(), monitor)
        summary["invert-dtau"] = invert(project, InvertDtauSettings(), monitor)
        summary["statics"] = compute_statics(project, StaticsSettings(raypath=True, datum=DATUM), monitor)
    return summary


def write_line(records: Path, references: Path, design: ConvertedDesign, monitor: Monitor) -> None:
    """The records with their source statics in the headers, the references, and beside them the true ground."""
    line = converted_line(design, monitor)
    truth = references.with_name("demo-true-s-model.csv")
    write_layered_model(truth, line.truth, "The true S-wave layers of the demonstration.")
    write_layered_model(references, line.references, "Where the demonstration's layers are known.")
    statics = {
        Field.SourceStaticCorrection: np.round(1e4 * line.source_statics),
        Field.ScalarTraceHeader: np.full(len(line.traces), _TENTHS_OF_MS),
    }
    text = ["NearSurf demonstration line, synthetic converted waves", f"Source statics to {line.datum:g} m"]
    write_segy(records, line.traces, line.samples, line.interval, text, statics)


def _write_one_station_tables(folder: Path) -> None:
    """For a layer of 500 m/s over 900 m/s, 100 m deep and dipping at 5°; the pair is 50 m apart."""
    p, noise = np.linspace(-6.5e-4, 8e-4, 59), np.random.default_rng(0).standard_normal((2, 59))
    tables = {
        "uphole": uphole_times(np.array([100.0, 500, 5]), p) + 1e-4 * noise[0],
        "differences": time_differences(np.array([500.0, 900, 5]), p, 50) + 2e-6 * noise[1],
    }
    for name, time in tables.items():
        note = "Synthetic: 500 m/s over 900 m/s. Depth 100 m. Dip 5 degrees. Receiver spacing 50 m."
        write_table(folder / f"demo-{name}.csv", [note], {"p": fixed(p, 8), "time_s": fixed(time, 7)})
