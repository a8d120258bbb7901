"""The demonstration of waveform inversion with residual statics."""

from pathlib import Path

from nearsurf.core.monitor import Monitor
from nearsurf.formats.grids import write_grid_table
from nearsurf.formats.segy.writer import write_segy
from nearsurf.formats.tables.wavelet import write_wavelet
from nearsurf.project.entries import Summary
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.pipeline import line_in
from nearsurf.steps.statics.datum import compute_statics
from nearsurf.steps.statics.datum_settings import StaticsSettings
from nearsurf.steps.waveform.invert import invert
from nearsurf.steps.waveform.invert_settings import WaveformSettings
from nearsurf.steps.waveform.migrate import MigrateSettings, migrate
from nearsurf.steps.waveform.rrsd import RrsdSettings, rrsd
from nearsurf.synthetic.early_arrival import EarlyArrivalLine, early_arrival_line

RECORDS, WAVELET, START = "demo-early-arrival.sgy", "demo-wavelet.csv", "demo-start.csv"
_TABLES = ("rrsd", "model", "statics")
_ITERATIONS = 12


def build(folder: Path, monitor: Monitor) -> Summary:
    line = early_arrival_line(monitor)
    write_line(folder, line)
    importing = ImportSettings(files=(folder / RECORDS,), model=folder / START, name="start")
    measuring = RrsdSettings(time=line.reflection.time, velocity=line.reflection.velocity)
    inverting = WaveformSettings(
        wavelet=folder / WAVELET, bands=line.bands, top=line.physics.top, iterations=_ITERATIONS
    )
    with line_in(folder, importing, _TABLES, monitor) as (project, summary):
        summary["rrsd"] = rrsd(project, measuring, monitor)
        summary["waveform"] = invert(project, inverting, monitor)
        summary["migrate-start"] = migrate(project, MigrateSettings(model="start"), monitor)
        summary["migrate"] = migrate(project, MigrateSettings(), monitor)
        summary["statics"] = compute_statics(project, StaticsSettings(), monitor)
    return summary


def write_line(folder: Path, line: EarlyArrivalLine) -> None:
    """Records that are already there are left as they are: a project may refer to them."""
    if not (folder / RECORDS).exists():
        text = ["NearSurf demonstration line, synthetic pressure records under an absorbing top"]
        write_segy(folder / RECORDS, line.traces, line.samples, line.interval, text)
    write_wavelet(folder / WAVELET, line.wavelet, "The source of the demonstration.")
    write_grid_table(folder / START, line.start, "The true ground, as smooth as tomography would find it.")
    write_grid_table(folder / "demo-true-grid.csv", line.model, "The true ground of the demonstration.")
