"""The demonstration of raypath-dependent statics for converted waves."""

from pathlib import Path

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.formats.segy.writer import write_segy
from nearsurf.formats.tables.layered_model import write_layered_model
from nearsurf.formats.tables.writer import fixed, write_table
from nearsurf.project.entries import Summary
from nearsurf.raypath.one_station.annealing import time_differences
from nearsurf.raypath.one_station.uphole import uphole_times
from nearsurf.steps.converted.dtau import DtauSettings, dtau
from nearsurf.steps.converted.invert import InvertDtauSettings, invert
from nearsurf.steps.first_breaks.pick import PickSettings, pick
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.modelling.delay_time import DelayTimeSettings, delay_time
from nearsurf.steps.pipeline import line_in
from nearsurf.steps.statics.datum import compute_statics
from nearsurf.steps.statics.datum_settings import StaticsSettings
from nearsurf.synthetic.elastic import SURFACE, ElasticDesign, elastic_line

_TABLES = ("dtau", "model", "raypath-statics")


def build(folder: Path, monitor: Monitor, design: ElasticDesign | None = None) -> Summary:
    """Records that are already there are used as they are: a project may refer to them."""
    records, references = folder / "demo-converted.sgy", folder / "demo-references.csv"
    if not (records.exists() and references.exists()):
        _write_line(records, references, design or ElasticDesign(), monitor)
        _write_one_station_tables(folder)
    importing = ImportSettings(files=(records,), references=references)
    with line_in(folder, importing, _TABLES, monitor) as (project, summary):
        # An earlier version left a line of one component here, with the source statics in its headers.
        if "vertical" in summary["import"].get("components", ()):
            summary["pick"] = pick(project, PickSettings(), monitor)
            summary["delay-time"] = delay_time(project, DelayTimeSettings(), monitor)
            summary["p-statics"] = compute_statics(project, StaticsSettings(datum=SURFACE), monitor)
        summary["dtau"] = dtau(project, DtauSettings(), monitor)
        summary["invert-dtau"] = invert(project, InvertDtauSettings(), monitor)
        summary["statics"] = compute_statics(project, StaticsSettings(raypath=True), monitor)
    return summary


def _write_line(records: Path, references: Path, design: ElasticDesign, monitor: Monitor) -> None:
    """The records, the references, and beside them the true ground."""
    line = elastic_line(design, monitor)
    truth = references.with_name("demo-true-s-model.csv")
    write_layered_model(truth, line.truth, "The true S-wave layers of the demonstration.")
    write_layered_model(references, line.references, "Where the demonstration's layers are known.")
    text = ["NearSurf demonstration line, synthetic, by elastic finite differences", "Vertical and in-line"]
    write_segy(records, line.traces, line.samples, line.interval, text, {})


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
