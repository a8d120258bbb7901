"""The elastic solver against Lamb's problem, and beside Devito's.

Devito steps the equations of its own elastic example, with the same fourth-order staggered grid, materials,
time step and stations, in float32 on one thread. It has no free surface and no Q, so the stations are buried
and the record ends before an echo comes from any border. NearSurf is made to step every node.
"""

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from nearsurf.waveform.elastic.earth import Earth
from nearsurf.waveform.elastic.forward import ElasticOptions, simulate_elastic
from nearsurf.waveform.elastic.mesh import SIDE_CELLS, Border, Mesh, Profile
from nearsurf.waveform.elastic.shot import ElasticShot
from nearsurf.waveform.preprocessing.sampling import TimeStepping
from nearsurf.waveform.preprocessing.wavelets import Wavelet
from tests.benchmarks.figures import Figure, peer
from tests.benchmarks.timing import timed
from tests.support.lamb import lambs_problem_error

STEP, STRIDE, FREQUENCY = 2.5e-4, 8, 40


class EveryNode(ElasticShot):
    def _reach(self, watched_depth):
        reach = super()._reach(np.inf)
        return reach._replace(first_step=0 * reach.first_step, lead=10**6)


def figures(_scratch):
    for title, case in (
        ("a force on the surface", {}),
        ("a buried charge, Q of 12", {"source": "explosion", "q_s": 12}),
        ("a buried charge, Vp/Vs of 4", {"source": "explosion", "vp": 1600}),
        ("a force on a slope of 15°", {"degrees": 15}),
        ("a buried charge under a slope of 30°", {"source": "explosion", "degrees": 30}),
    ):
        yield Figure(f"Lamb's problem, {title}: error", 100 * lambs_problem_error(**case), "%")
    yield Figure("A shot of 1.3 s into 1.3 km, 15 Hz, Vs from 350 m/s: processor time", _line_shot(), "s")
    other = peer("Devito")
    for rows, columns, repeats in ((160, 240, 15), (300, 1008, 5)):
        shot, lossy = (_buried_shot(rows, columns, q) for q in (np.inf, 30))
        works = [lambda s=shot: s.record(lambda: None), lambda s=lossy: s.record(lambda: None), _devito(shot)]
        turns = [[timed(work) for work in works] for _ in range(1 + repeats)]
        ours, with_q, theirs = np.min([[cost.processor_seconds for _, cost in turn] for turn in turns[1:]], 0)
        found, _, wanted = (traces for traces, _ in turns[0])
        size, gap = f"{rows} × {columns} nodes", np.linalg.norm(found - wanted) / np.linalg.norm(wanted)
        yield Figure(f"{size}: traces differ from {other}'s by", 100 * float(gap), "%", at_most=2)
        yield Figure(f"{size}: speed over {other}", theirs / ours, "×", at_least=1.5)
        yield Figure(f"{size}: the same with Q, which Devito's run lacks", theirs / with_q, "×")


def _layers(depths, velocities):
    rows = (np.outer(values, [1.0, 1.0]) for values in (depths, velocities))
    return LayeredModel(np.array([0, 1.0]), np.zeros(2), *rows)


def _line_shot():
    x, depths = np.arange(-650, 651, 10.0), [15, 50, 400, 600]
    survey = Survey(TraceTable.of(len(x), source_x=0, source_depth=7, receiver_x=x))
    p, s = _layers(depths, [900, 1600, 2250, 2700, 3100]), _layers(depths, [350, 550, 1000, 1400, 1700])
    shots = simulate_elastic(
        Earth(p, s, 40, 25), survey, ElasticOptions(Wavelet.ricker(15), 1.3), 0.004, Monitor()
    )
    return timed(list, shots)[1].processor_seconds


def _buried_shot(rows, columns, q):
    """Cells of 1 m. The charge lies 15 m over an interface, whose reflections and conversions are recorded."""
    x, depth = np.arange(columns - 2.0 * SIDE_CELLS), rows // 2
    earth = Earth(_layers([depth + 15], [1000, 1800]), _layers([depth + 15], [560, 1000]), q, q)
    side = Border(SIDE_CELLS, SIDE_CELLS)
    mesh = Mesh(x, 0 * x, np.ones(2 * rows), np.zeros(2 * rows), side, FREQUENCY)
    source, wavelet = float(x[len(x) // 2]), Wavelet.ricker(FREQUENCY)
    receivers = source + np.arange(-40, 41, 10.0)
    return EveryNode(
        mesh,
        mesh.materials(earth, Profile.of(earth, 0, 1, rows)),
        TimeStepping(0, STEP, STRIDE),
        round(1.6 * depth / 1000 / (STEP * STRIDE)),
        wavelet,
        "explosion",
        source,
        depth,
        receivers,
        np.full(len(receivers), depth - 10.0),
    )


def _devito(shot):
    """Its run, which gives traces as `ElasticShot.record` does. Depth is its first axis."""
    import devito

    devito.configuration["log-level"] = "ERROR"
    planes = np.pad(shot.materials, ((0, 0), (0, 0), (SIDE_CELLS, SIDE_CELLS)), "edge")
    shape, steps = planes[:, 0].shape, shot.samples * STRIDE
    grid = devito.Grid(shape, extent=tuple(size - 1.0 for size in shape), dtype=np.float32)
    down, along = grid.dimensions

    def material(name, values, staggered=None):
        function = devito.Function(name=name, grid=grid, staggered=staggered, space_order=4)
        function.data[:] = values
        return function

    def stations(name, depth, x):
        places = np.column_stack([depth, x + SIDE_CELLS])
        return devito.SparseTimeFunction(
            name=name, grid=grid, npoint=len(x), nt=steps, coordinates=places, interpolation="sinc", r=4
        )

    # Each material lies on the nodes that use it, which spares Devito the averaging in its loop.
    buoyancy = material("bz", planes[:, 1], down), material("bx", planes[:, 0], along)
    modulus, lame = material("modulus", planes[:, 2]), material("lame", planes[:, 3])
    rigidity, damp = material("rigidity", planes[:, 4], (down, along)), material("damp", 1)
    v = devito.VectorTimeFunction(name="v", grid=grid, space_order=4, time_order=1)
    tau = devito.TensorTimeFunction(name="tau", grid=grid, space_order=4, time_order=1)
    force, vz, vx = devito.div(tau), v[0].forward, v[1].forward
    rates = [(v[axis], buoyancy[axis] * force[axis]) for axis in (0, 1)]
    rates += [(tau[0, 0], modulus * vz.dx + lame * vx.dy), (tau[1, 1], lame * vz.dx + modulus * vx.dy)]
    rates += [(tau[0, 1], rigidity * (vz.dy + vx.dx))]
    mask = damp[down, along]
    equations = [devito.Eq(field.forward, mask * (field + STEP * rate)) for field, rate in rates]
    charge = stations("charge", [shot.source_depth], np.array([shot.source_x]))
    charge.data[:, 0] = np.pad(shot.wavelet.sampled(STEP, STEP), (0, steps))[:steps]
    equations += [charge.inject(tau[axis, axis].forward, -STEP * charge) for axis in (0, 1)]
    geophones = [stations(name, shot.receiver_depth, shot.receiver_x) for name in ("rz", "rx")]
    equations += [phones.interpolate(v[axis]) for axis, phones in enumerate(geophones)]
    operator = devito.Operator(equations, subs=grid.spacing_map)

    def run():
        for field, _ in rates:
            field.data[:] = 0
        operator.apply(time_m=0, time_M=steps - 1)
        return np.array([phones.data[::STRIDE].T for phones in geophones])

    return run
