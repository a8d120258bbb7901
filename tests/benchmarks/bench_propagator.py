"""The wave propagator and an early-arrival gradient beside Devito's, and two threads beside one.

Both get the same grid, borders included, sixth order, float32, one thread and the same stations, and keep the
wavefield at the same steps. Devito's borders are a sponge, which costs less than NearSurf's matched layer.
"""

import os
from dataclasses import replace
from functools import partial

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.waveform.modelling.executors import LOCAL
from nearsurf.waveform.preprocessing.wavelets import Wavelet
from nearsurf.waveform.propagation.domain import Domain
from nearsurf.waveform.propagation.propagator import DiscreteShot, Propagator
from nearsurf.waveform.propagation.simd import LANES
from tests.benchmarks.figures import Figure, peer
from tests.benchmarks.timing import least_seconds

STRIDE, PERIOD = 6, 45  # steps
COURANT = 0.5
WAVEFIELD_BYTES = 2e9


class Shot:
    """Velocity doubles with depth; each receiver listens for five periods after its first arrival."""

    def __init__(self, rows, columns):
        profile = np.interp(np.arange(rows), [0, rows / 4, rows], [0.25, 0.42, COURANT])
        self.courant = np.repeat(profile[:, None], columns, 1)
        self.domain = Domain(rows, np.zeros(columns), False, COURANT)
        self.source, self.receivers = np.array([columns / 4]), np.arange(4.5, columns - 4, 4)
        until = np.abs(self.receivers - self.source) / 0.4 + 5 * PERIOD
        self.steps = STRIDE * (int(until.max()) // STRIDE + 1)
        force, pulse = np.zeros(self.steps, np.float32), Wavelet.ricker(1 / PERIOD).sampled(0, 1)
        force[: len(pulse)] = pulse
        points = [self.domain.points(x, 0 * x, False) for x in (self.source, self.receivers)]
        self.experiment = DiscreteShot(self.domain, *points, force, STRIDE, until)

    def whole_record(self):
        whole = replace(self.experiment, until=np.full(len(self.receivers), self.steps))
        return Propagator(whole, self.courant, lambda: None).record()

    def gradient(self, check=lambda: None):
        propagator = Propagator(self.experiment, self.courant, check)
        return propagator.gradient(lambda traces: np.repeat(traces, STRIDE, 1), WAVEFIELD_BYTES)


def figures(_scratch):
    shots = [Shot(100, 400).gradient] * 8
    one, two = least_seconds([partial(_on_threads, count, shots) for count in (1, 2)], 7)
    yield Figure("Gradients of eight shots: speed on two threads over one", one / two, "×", 3, at_least=1.7)
    other = peer("Devito")
    for shot, repeats in ((Shot(60, 200), 25), (Shot(250, 1000), 2)):
        record, gradient, their_record, their_gradient = least_seconds(
            [shot.whole_record, shot.gradient, *_devito(shot)], repeats
        )
        size = "{} × {} nodes".format(*shot.domain.shape)
        yield Figure(f"{size}, whole record: speed over {other}", their_record / record, "×", at_least=1.2)
        yield Figure(f"{size}, gradient: speed over {other}", their_gradient / gradient, "×", 3, at_least=2)


def _on_threads(count, shots):
    os.environ["NEARSURF_THREADS"] = str(count)
    return list(LOCAL.run(shots, Monitor()))


def _devito(shot):
    """Its forward run, and its gradient."""
    import devito

    devito.configuration["log-level"] = "ERROR"
    domain = shot.domain
    grid = devito.Grid(domain.shape, extent=tuple(size - 1.0 for size in domain.shape), dtype=np.float32)
    slow, damp, image = (devito.Function(name=name, grid=grid) for name in ("slow", "damp", "image"))
    slow.data[:] = domain.pad(shot.courant) ** -2.0
    damp.data[:] = 0.3
    damp.data[domain.interior] = 0
    u, v = (devito.TimeFunction(name=name, grid=grid, space_order=6, time_order=2) for name in "uv")
    sampled = devito.ConditionalDimension("sampled", parent=grid.time_dim, factor=STRIDE)
    kept = devito.TimeFunction(
        name="kept", grid=grid, time_dim=sampled, save=shot.experiment.samples, space_order=0
    )

    def stations(name, x):
        places = np.column_stack([np.full(len(x), domain.top), x + LANES])
        return devito.SparseTimeFunction(
            name=name, grid=grid, npoint=len(x), nt=shot.steps, coordinates=places
        )

    shooter, listeners = stations("shooter", shot.source), stations("listeners", shot.receivers)
    shooter.data[:, 0] = shot.experiment.force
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
            operator.apply(time_m=0, time_M=shot.steps - 1)

    return partial(run, plain), partial(run, keeping, returning)
