"""Figures of merit for whole lines, shared by the tests and the benchmark."""

from dataclasses import dataclass

import numpy as np
import segyio

from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.formats.records import open_records
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.measurement.reflections import ConvertedLine
from nearsurf.raypath.picks import DelayPicks, DelayRows
from nearsurf.raypath.statics import apply_statics
from nearsurf.survey.gather import Gather
from nearsurf.survey.survey import Survey


@dataclass(frozen=True)
class Errors:
    depth: np.ndarray
    channel_depth: np.ndarray
    """Mean absolute, by interface."""
    static: float
    """RMS for |p| up to 3e-4 s/m."""
    covered: float
    """The share of true depths of the base within two standard deviations."""

    @classmethod
    def of(cls, model, statics, truth, true_statics):
        misses, inner = np.abs(model.depth - truth.depth), np.abs(statics.p) < 3.001e-4
        channel = truth.depth[-1] > np.median(truth.depth[-1]) + 15
        static = rms((statics.total - true_statics)[:, inner])
        return cls(
            misses.mean(1), misses[:, channel].mean(1), static, np.mean(misses[-1] <= 2 * model.depth_sd[-1])
        )


@dataclass(frozen=True)
class StoredLine:
    """A folder with radial.sgy, references.csv, dtau.csv, truth.csv and true_statics.csv."""

    line: ConvertedLine
    picks: DelayPicks
    truth: LayeredModel
    true_statics: np.ndarray

    @classmethod
    def read(cls, folder):
        def table(name):
            return np.genfromtxt(folder / f"{name}.csv", delimiter=",", names=True)

        def model(rows):
            depth, dip = (np.array([rows[f"{name}_{i}"] for i in (1, 2)]) for name in ("depth", "dip"))
            velocity = np.array([rows[f"velocity_{i}"] for i in range(3)])
            return LayeredModel(rows["x"], rows["surface_z"], depth, velocity, dip)

        def read(traces):
            return Gather(traces, samples[traces], records.interval, np.zeros(len(traces)))

        records = open_records(folder / "radial.sgy")
        samples = records.read(np.arange(records.trace_count))
        with segyio.open(folder / "radial.sgy", ignore_geometry=True) as file:
            statics = file.attributes(segyio.TraceField.SourceStaticCorrection)[:] / 1e4
        line = ConvertedLine(Survey(records.headers(Monitor())), read, model(table("references")), statics)
        rows, truth = table("dtau"), model(table("truth"))
        picks = DelayPicks.from_rows(
            DelayRows(*(rows[name] for name in rows.dtype.names), np.ones(len(rows)))
        )
        return cls(line, picks, truth, table("true_statics")["static_ms"].reshape(len(truth.x), -1) / 1e3)


def coherence(correlator, statics, receivers):
    """Semblance of corrected gathers at equal offsets. Over flat reflectors a perfect correction makes them
    differ by noise and amplitude alone."""
    gathers = [correlator.panels(j) for j in receivers]
    corrected = np.array(
        [
            apply_statics(each.gather, each.offset, statics, j).samples
            for each, j in zip(gathers, receivers, strict=True)
        ]
    )
    return np.square(corrected.sum(0)).sum() / (len(corrected) * np.square(corrected).sum())
