"""One Gauss-Newton step of 3D tomography, by preconditioned conjugate gradients."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.kernel import kernel
from nearsurf.core.monitor import Monitor
from nearsurf.refraction.volume.forward import Traced
from nearsurf.refraction.volume.prior import Prior

_MOST_ITERATIONS = 60
_CONVERGED = 2e-4  # of the gain so far: an iteration that gains less ends the solution
_PROBES = 4  # random vectors for the preconditioner, whose errors are then averaged over neighbours


@dataclass(frozen=True, eq=False)
class DelayColumns:
    """The part of the linear problem that belongs to the trigger delays."""

    source: Ints
    entry: Floats
    """Both by pick: the column, and the entry there of the pick's row, if that is kept."""
    gradient: Floats
    diagonal: Floats
    """Both by source station, and over every pick."""


def solve_step(
    traced: Traced,
    prior: Prior,
    delays: DelayColumns,
    unknowns: Floats,
    stiffness: Floats,
    damping: float,
    monitor: Monitor,
) -> Floats:
    """The change of the unknowns that minimises the linearised misfit plus stiffness × unknown².

    The unknowns are the prior's coefficients, and then the delays. The gradient is that of every pick. The
    curvature comes from the rows that were kept, plus `damping` times the diagonal of all rows: so a sample of
    rows slows the descent, but does not move the point where it ends.
    """
    extra, shots = damping * traced.sums.diagonal, len(delays.gradient)
    blocks = [(block, delays.source[block.pick], delays.entry[block.pick]) for block in traced.blocks]

    def curvature(direction: Floats) -> Floats:
        change, delay = prior.expand(direction[:-shots]), direction[-shots:]
        out, by_source = extra * change, damping * delays.diagonal * delay
        for block, source, entry in blocks:
            times = entry * delay[source]
            _add_normal_product(block.starts, block.indices, block.values, change.ravel(), times, out.ravel())
            np.add.at(by_source, source, entry * times)
        return np.append(prior.project(out), by_source) + stiffness * direction

    rng, probed = np.random.default_rng(0), np.zeros(len(unknowns) - shots)
    for _ in range(_PROBES):
        out, still = np.zeros(extra.shape), np.zeros(extra.size)
        for block in traced.blocks:
            signs = rng.choice([-1.0, 1.0], len(block.pick))
            _add_normal_product(block.starts, block.indices, block.values, still, signs, out.ravel())
        probed += prior.project(out) ** 2 / _PROBES
    diagonal = (
        np.append(prior.blurred(probed).clip(0) + prior.project_diagonal(extra), delays.diagonal) + stiffness
    )

    residual = np.append(prior.project(traced.sums.gradient), delays.gradient) - stiffness * unknowns
    step, direction, gained = np.zeros(len(residual)), residual / diagonal, 0.0
    size = float(residual @ direction)
    for _ in range(_MOST_ITERATIONS if size else 0):
        monitor.check()
        bent = curvature(direction)
        length = size / float(direction @ bent)
        step, residual, gained = step + length * direction, residual - length * bent, gained + length * size
        if length * size < _CONVERGED * gained:
            break
        before, size = size, float(residual @ (residual / diagonal))
        direction = residual / diagonal + size / before * direction
    return step


@kernel
def _add_normal_product(
    starts: Ints, indices: Ints, values: Floats, change: Floats, times: Floats, out: Floats
) -> None:
    """times += J change, and out += Jᵀ times: a row at a time, while it is in the cache."""
    for row in range(len(times)):
        entries, time = range(np.uint64(starts[row]), np.uint64(starts[row + 1])), times[row]
        for entry in entries:
            time += values[entry] * change[np.uint32(indices[entry])]
        for entry in entries:
            out[np.uint32(indices[entry])] += values[entry] * time
        times[row] = time
