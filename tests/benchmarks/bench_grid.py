"""Grid tomography of field picks beside pyGIMLi, each on one thread. Every tenth pick is left out and predicted."""

import os
from dataclasses import dataclass

import numpy as np

import nearsurf
from nearsurf.core.robust import rms
from tests.benchmarks.figures import Figure, peer, shared
from tests.benchmarks.lines import process, rows_of
from tests.benchmarks.timing import timed
from tests.support.grounds import read_csv, write_csv

COLUMNS = ("source_x", "source_z", "receiver_x", "receiver_z", "time_s")


@dataclass(frozen=True)
class Line:
    title: str
    folder: str
    pick_error: float
    least_gain: float | None = None
    """The target for the speed over pyGIMLi's."""

    def given_and_left_out(self):
        table = read_csv(shared(f"field/{self.folder}") / "picks.csv")
        usable = (table["time_s"] > 1e-4) & (np.abs(table["source_x"] - table["receiver_x"]) > 0.05)
        picks = {name: table[name][usable] for name in COLUMNS}
        left_out = np.arange(usable.sum()) % 10 == 3
        return rows_of(picks, ~left_out), rows_of(picks, left_out)


@dataclass(frozen=True)
class Score:
    seconds: float
    left_out_ms: float


LINES = (
    Line("Schilthorn", "schilthorn", 3e-4),
    Line("Fontaines salées", "fontaines-salees", 5e-4),
    Line("Koenigsee", "koenigsee", 5e-4, least_gain=60),
    Line("GESP19", "gesp19", 1.5e-3, least_gain=60),
    Line("Refrapy", "refrapy-1", 1e-3),
)
WEIGHTS = (5, 20, 80)  # pyGIMLi's `lam`


def figures(scratch):
    os.environ["NEARSURF_THREADS"] = "1"
    _nearsurf(LINES[0], scratch / "warming")
    ours = {line: _nearsurf(line, scratch / line.folder) for line in LINES}
    for line, score in ours.items():
        yield Figure(f"{line.title}: RMS of the picks left out", score.left_out_ms, "ms", 3)
        yield Figure(f"{line.title}: processor time", score.seconds, "s")
    other = peer("pyGIMLi")
    for line in LINES:
        scores = {weight: _pygimli(line, weight) for weight in WEIGHTS}
        weight, theirs = min(scores.items(), key=lambda each: each[1].left_out_ms)
        ratio, gain = ours[line].left_out_ms / theirs.left_out_ms, theirs.seconds / ours[line].seconds
        yield Figure(f"{line.title}: that RMS over that of {other} at `lam` {weight}", ratio, "×", at_most=1)
        yield Figure(f"{line.title}: speed over that run's", gain, "×", at_least=line.least_gain)


def _nearsurf(line, folder):
    folder.mkdir()
    (given, left_out), project = line.given_and_left_out(), folder / "line.nearsurf"
    asked, answered = write_csv(folder / "left-out.csv", **left_out), folder / "predicted.csv"
    process(project, nearsurf.ImportSettings(picks=write_csv(folder / "given.csv", **given)))
    _, cost = timed(process, project, nearsurf.TomographySettings(kind="grid", pick_error=line.pick_error))
    process(project, nearsurf.PredictSettings(picks=asked, out=answered))
    return Score(cost.processor_seconds, 1e3 * rms(read_csv(answered)["time_s"] - left_out["time_s"]))


def _pygimli(line, weight):
    import pygimli
    from pygimli.physics.traveltime import TravelTimeManager

    pygimli.setThreadCount(1)
    (given, left_out), manager = line.given_and_left_out(), TravelTimeManager()
    sensors = _sensors(given, left_out)
    data, asked = (_container(picks, sensors, line.pick_error) for picks in (given, left_out))
    velocity, cost = timed(lambda: manager.invert(data, secNodes=3, lam=weight, zWeight=0.2, verbose=False))
    slowness = 1 / np.array(velocity)
    modelled = manager.simulate(manager.paraDomain, asked, slowness=slowness, secNodes=3, returnArray=True)
    return Score(cost.processor_seconds, 1e3 * rms(np.array(modelled) - left_out["time_s"]))


def _sensors(*tables):
    """x and z of every station, by rising x."""
    x, z = (
        np.concatenate([picks[f"{end}_{axis}"] for picks in tables for end in ("source", "receiver")])
        for axis in "xz"
    )
    distinct = np.unique(x, return_index=True)[1]
    return np.column_stack([x, z])[distinct]


def _container(picks, sensors, pick_error):
    from pygimli.physics.traveltime import DataContainerTT

    data, count = DataContainerTT(), len(picks["time_s"])
    for position in sensors:
        data.createSensor(position)
    data.resize(count)
    data["s"], data["g"] = (np.searchsorted(sensors[:, 0], picks[end]) for end in ("source_x", "receiver_x"))
    data["t"], data["err"], data["valid"] = picks["time_s"], np.full(count, pick_error), np.ones(count)
    return data
