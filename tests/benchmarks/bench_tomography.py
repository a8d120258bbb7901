"""Grid tomography beside pyGIMLi, and the cost of layered tomography. Everything runs on one thread.

pip install -e ".[benchmark]" && python tests/benchmarks/bench_tomography.py DATA [--no-peer]

DATA holds field/NAME/picks.csv and synthetic/refraction/picks.csv. Every tenth pick is left out and predicted.
Each figure comes from a process of its own; pyGIMLi takes a quarter of an hour.
"""

import multiprocessing
import os
import resource
import sys
import time
from pathlib import Path

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.refraction.delay_time.solve import DelayTimeOptions, solve_delay_times
from nearsurf.refraction.tomography.grid import GridOptions, invert_grid
from nearsurf.refraction.tomography.layered import LayeredOptions, invert_layers
from nearsurf.refraction.traveltime.forward import predict
from nearsurf.survey.arrivals import Arrivals
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable

PICK_ERRORS = {"koenigsee": 5e-4, "schilthorn": 3e-4, "fontaines-salees": 5e-4, "gesp19": 1.5e-3}
PEER_LINES = ("koenigsee", "gesp19")


def read_arrivals(path):
    table = np.genfromtxt(path, delimiter=",", names=True)
    table = table[(table["time_s"] > 1e-4) & (np.abs(table["source_x"] - table["receiver_x"]) > 0.05)]
    positions = {name: table[name] for name in ("source_x", "source_z", "receiver_x", "receiver_z")}
    picks = Picks.none(len(table)).updated(np.arange(len(table)), table["time_s"], np.nan, Origin.IMPORTED)
    return Arrivals.of(Survey(TraceTable.of(len(table), **positions)), picks)


def given_and_left_out(data, name):
    arrivals = read_arrivals(data / "field" / name / "picks.csv")
    left_out = arrivals.trace % 10 == 3
    return arrivals.take(~left_out), arrivals.take(left_out)


def nearsurf_grid(data, name):
    given, left_out = given_and_left_out(data, name)
    invert_grid(given, None, GridOptions(PICK_ERRORS[name], iterations=1), Monitor())  # compiles
    started = time.process_time()
    model = invert_grid(given, None, GridOptions(PICK_ERRORS[name]), Monitor()).model
    seconds = time.process_time() - started
    return seconds, rms(predict(model, left_out.survey, left_out.trace, Monitor()) - left_out.time)


def pygimli_grid(data, name):
    import pygimli
    from pygimli.physics import traveltime

    def container(arrivals):
        survey, scheme = arrivals.survey, traveltime.DataContainerTT()
        for position in np.column_stack(survey.surface):
            scheme.createSensor(position)
        scheme.resize(len(arrivals))
        for column, x in (("s", survey.source_x), ("g", survey.receiver_x)):
            scheme[column] = np.searchsorted(survey.surface[0], x[arrivals.trace] - 1e-3)
        scheme["t"], scheme["valid"] = arrivals.time, np.ones(len(arrivals))
        scheme["err"] = np.full(len(arrivals), PICK_ERRORS[name])
        return scheme

    pygimli.setThreadCount(1)
    given, left_out = given_and_left_out(data, name)
    manager, started = traveltime.TravelTimeManager(), time.process_time()
    velocity = manager.invert(container(given), secNodes=3, lam=20, zWeight=0.2, verbose=False)
    seconds = time.process_time() - started
    modelled = manager.simulate(
        manager.paraDomain, container(left_out), slowness=1 / np.array(velocity), secNodes=3, returnArray=True
    )
    return seconds, rms(np.array(modelled) - left_out.time)


def nearsurf_layered(data):
    arrivals = read_arrivals(data / "synthetic/refraction/picks.csv")
    start = solve_delay_times(arrivals, DelayTimeOptions(layers=1), Monitor()).layering.model
    started = time.process_time()
    invert_layers(arrivals, start, LayeredOptions(pick_error=0.005), Monitor())
    return len(arrivals), time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def apart(work, *arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(work, arguments)


def report(name, solver, seconds, error):
    print(f"{name:17}{solver:9}{seconds:7.1f} s of CPU; left-out RMS {1e3 * error:.3f} ms", flush=True)
    return seconds


if __name__ == "__main__":
    os.environ.update(NEARSURF_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    folder, lines = Path(sys.argv[1]), () if "--no-peer" in sys.argv else PEER_LINES
    peer = {name: report(name, "pyGIMLi", *apart(pygimli_grid, folder, name)) for name in lines}
    for name in PICK_ERRORS:
        own = report(name, "NearSurf", *apart(nearsurf_grid, folder, name))
        if name in peer:
            print(f"{name:17}{peer[name] / own:.0f} times as fast")
    picks, seconds, kilobytes = apart(nearsurf_layered, folder)
    print(f"layered tomography of {picks:,} picks: {seconds:.1f} s of CPU, {kilobytes / 1024:.0f} MB at most")
