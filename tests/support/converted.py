"""A short converted-wave line on disk: 24 receivers 20 m apart, with references at 60 and 420 m."""

import shutil
from functools import cache

import numpy as np
from segyio import TraceField as Field

from nearsurf.api.running import run_on_file
from nearsurf.core.monitor import Monitor
from nearsurf.formats.segy.writer import write_segy
from nearsurf.formats.tables.layered_model import read_layered_model, write_layered_model
from nearsurf.steps.converted.dtau import DtauSettings
from nearsurf.steps.converted.invert import InvertDtauSettings
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.synthetic.converted import ConvertedDesign, converted_line

DESIGN = ConvertedDesign(receivers=24, channels=80, samples=376, noise=0.03)


def write_line(records, references, design, monitor):
    """Ray-traced records with their source statics and datum in the headers, the references and the true ground."""
    line = converted_line(design, monitor)
    write_layered_model(references.with_name("demo-true-s-model.csv"), line.truth, "The true layers.")
    write_layered_model(references, line.references, "Where the layers are known.")
    statics = {
        Field.SourceStaticCorrection: np.round(1e4 * line.source_statics),
        Field.ScalarTraceHeader: np.full(len(line.traces), -10),
        Field.SourceDatumElevation: np.full(
            len(line.traces), 100 * line.datum
        ),  # elevations are in centimetres
    }
    write_segy(records, line.traces, line.samples, line.interval, ["Synthetic converted waves"], statics)


@cache
def _built(base):
    folder = base / "converted"
    folder.mkdir()
    records, references = folder / "radial.sgy", folder / "references.csv"
    write_line(records, references, DESIGN, Monitor())
    run_on_file("import", folder / "bare.nearsurf", ImportSettings(files=[records]), Monitor())
    done = shutil.copy(folder / "bare.nearsurf", folder / "inverted.nearsurf")
    run_on_file("import", done, ImportSettings(references=references), Monitor())
    run_on_file("dtau", done, DtauSettings(), Monitor())
    run_on_file("invert-dtau", done, InvertDtauSettings(), Monitor())
    return folder


def converted_folder(tmp_path_factory):
    """A test's own copy, with bare.nearsurf (records only) and inverted.nearsurf (references, Δτ and a model)."""
    return shutil.copytree(_built(tmp_path_factory.getbasetemp()), tmp_path_factory.mktemp("line") / "line")


def truth(folder):
    return read_layered_model(folder / "demo-true-s-model.csv")


def read_csv(path):
    lines = [line for line in path.read_text("utf-8").splitlines() if not line.startswith("#")]
    return np.genfromtxt(lines, delimiter=",", names=True)


def write_csv(path, **columns):
    np.savetxt(
        path, np.column_stack(list(columns.values())), "%.12g", ",", header=",".join(columns), comments=""
    )
    return path


def one_station(depth=100.0, slow=500.0, fast=900.0, dip=5.0, spacing=50.0):
    """Angles, p, uphole times and differences, from the closed forms in angles."""
    angle, phi = np.radians(np.linspace(-20, 25, 31)), np.radians(dip)
    slant, below = 1 / (slow * np.cos(angle - phi)), phi + np.arcsin(fast / slow * np.sin(angle - phi))
    difference = spacing * np.sin(phi) * slant * (1 - slow * np.cos(angle) / (fast * np.cos(below)))
    return np.degrees(angle), np.sin(angle) / slow, depth * np.cos(phi) * slant, difference
