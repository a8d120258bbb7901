"""The propagator and an early-arrival gradient beside Devito's, and two threads beside one.

    python tests/benchmarks/bench_waveform_speed.py

Both get the same grid, borders included, sixth order, float32, one thread, the same stations, and keep the
wavefield at the same steps. Devito's borders are a sponge, which costs less than NearSurf's matched layer.
Times are the least process CPU time of several runs, taken by turns.
"""

import os
import time
from functools import partial

import devito
import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.waveform.domain import Domain
from nearsurf.waveform.executors import LOCAL
from nearsurf.waveform.lanes import LANES
from nearsurf.waveform.propagator import Experiment, Propagator
from nearsurf.waveform.wavelets import Wavelet

STRIDE = 6
PERIOD = 45  # steps
COURANT = 0.5


def shot(rows, columns):
    """Velocity doubles with depth; each receiver listens for five periods after its first arrival."""
    courant = np.repeat(
        np.interp(np.arange(rows), [0, rows / 4, rows], [0.25, 0.42, COURANT])[:, None], columns, 1
    )
    domain, source, receivers = (
        Domain(rows, np.zeros(columns), False, COURANT),
        columns / 4,
        np.arange(4.5, columns - 4, 4),
    )
    until = np.abs(receivers - source) / 0.4 + 5 * PERIOD
    force = np.zeros(STRIDE * (int(until.max()) // STRIDE + 1), np.float32)
    pulse = Wavelet.ricker(1 / PERIOD).sampled(0, 1)
    force[: len(pulse)] = pulse
    points = [domain.points(x, 0 * x, False) for x in (np.array([source]), receivers)]
    return Experiment(domain, *points, force, STRIDE, until), courant, source, receivers


def peer(experiment, courant, source, receivers):
    """Devito's forward run, and its gradient."""
    domain, steps = experiment.domain, len(experiment.force)
    grid = devito.Grid(domain.shape, extent=tuple(size - 1.0 for size in domain.shape), dtype=np.float32)
    slow, damp, image = (devito.Function(name=name, grid=grid) for name in ("slow", "damp", "image"))
    slow.data[:] = domain.pad(courant) ** -2.0
    damp.data[:] = 0.3
    damp.data[domain.piece] = 0
    u, v = (devito.TimeFunction(name=name, grid=grid, space_order=6, time_order=2) for name in "uv")
    sampled = devito.ConditionalDimension("sampled", parent=grid.time_dim, factor=STRIDE)
    kept = devito.TimeFunction(
        name="kept", grid=grid, time_dim=sampled, save=experiment.samples, space_order=0
    )

    def stations(name, x):
        places = np.column_stack([np.full(len(x), domain.top), x + LANES])
        return devito.SparseTimeFunction(name=name, grid=grid, npoint=len(x), nt=steps, coordinates=places)

    shooter, listeners = stations("shooter", np.array([source])), stations("listeners", receivers)
    shooter.data[:, 0] = experiment.force
    forward = [
        devito.Eq(u.forward, devito.solve(slow * u.dt2 - u.laplace + damp * u.dt, u.forward)),
        shooter.inject(u.forward, shooter / slow),
        listeners.interpolate(u),
    ]
    backward = [
        devito.Eq(v.backward, devito.solve(slow * v.dt2 - v.laplace + damp * v.dt.T, v.backward)),
        listeners.inject(v.backward, listeners / slow),
        devito.Eq(image, image + kept * v.dt2, implicit_dims=sampled),
    ]
    known = {**grid.spacing_map, grid.stepping_dim.spacing: 1.0}
    plain, keeping, returning = (
        devito.Operator(part, subs=known) for part in (forward, [*forward, devito.Eq(kept, u)], backward)
    )

    def run(*operators):
        u.data[:] = v.data[:] = 0
        for operator in operators:
            operator.apply(time_m=0, time_M=steps - 1)

    return partial(run, plain), partial(run, keeping, returning)


def gradient(experiment, courant, check=lambda: None):
    return Propagator(experiment, courant, check).gradient(lambda traces: np.repeat(traces, STRIDE, 1), 2e9)


def least_times(works, repeats, clock=time.process_time):
    times = np.zeros((repeats + 1, len(works)))
    for repeat, index in np.ndindex(times.shape):
        began = clock()
        works[index]()
        times[repeat, index] = clock() - began
    return times[1:].min(0)


def compare(rows, columns, repeats):
    experiment, courant, *stations = shot(rows, columns)
    steps = len(experiment.force)

    def record(until):
        whole = Experiment(
            experiment.domain, experiment.source, experiment.receivers, experiment.force, STRIDE, until
        )
        return lambda: Propagator(whole, courant, lambda: None).record()

    ours = record(np.full(len(experiment.until), steps)), partial(gradient, experiment, courant)
    times = least_times([*ours, *peer(experiment, courant, *stations)], repeats)
    for name, own, other in zip(("whole record", "gradient"), times[:2], times[2:], strict=True):
        print(
            f"{experiment.domain.shape}, {name}: {own:.3f} s, Devito {other:.3f} s, {other / own:.2f} times",
            flush=True,
        )


def threads():
    job = partial(gradient, *shot(100, 400)[:2])

    def run(count):
        os.environ["NEARSURF_THREADS"] = str(count)
        list(LOCAL.run([job] * 8, Monitor()))

    one, two = least_times([partial(run, 1), partial(run, 2)], 3, time.perf_counter)
    print(f"Two threads: {one / two:.2f} times one, by the wall clock, at a load of {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    devito.configuration["log-level"] = "ERROR"
    compare(60, 200, 7)
    compare(250, 1000, 2)
    threads()
