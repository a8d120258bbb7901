"""Tracing every shot through a mesh."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.refraction.traveltime.backtrace import backtrace_rays
from nearsurf.refraction.traveltime.eikonal import time_field
from nearsurf.refraction.traveltime.integrals import RayFan, chain_rule, integrate
from nearsurf.refraction.traveltime.mesh import ROUNDING, Mesh
from nearsurf.refraction.traveltime.paths import Paths

_MARGIN = 6  # columns beyond a shot's stations, for the rays that overshoot and come back


def trace_times(mesh: Mesh, paths: Paths, monitor: Monitor, stage: str | None = None) -> Floats:
    """First-arrival seconds in the order of the paths. Progress is reported where `stage` is named."""
    times = parallel_map(lambda rows: _shoot(mesh, paths, rows).times, list(paths.shots), monitor, stage)
    return np.concatenate(times)[_path_order(paths)]


def trace_rays(mesh: Mesh, paths: Paths, monitor: Monitor) -> list[Floats]:
    """For each path the x and z of its ray's corners, from the source to the receiver."""
    fans = parallel_map(lambda rows: _shoot(mesh, paths, rows), list(paths.shots), monitor)
    rays = [ray[::-1] for fan in fans for ray in np.split(fan.points, fan.starts[1:-1])]
    return [rays[index] for index in _path_order(paths)]


def trace_derivatives(
    mesh: Mesh, paths: Paths, chain: csr_array, monitor: Monitor
) -> tuple[Floats, csr_array]:
    """Times, and their Jacobian by the parameters of `chain`, which `integrals.chain_rule` describes."""

    def linearise(rows: Ints) -> tuple[Floats, csr_array]:
        fan = _shoot(mesh, paths, rows)
        return fan.times, chain_rule(fan, mesh.z.shape[1], chain)

    times, blocks = zip(*parallel_map(linearise, list(paths.shots), monitor), strict=True)
    order = _path_order(paths)
    return np.concatenate(times)[order], vstack(blocks, format="csr")[order]


def _path_order(paths: Paths) -> Ints:
    """The index that takes values in order of shot back to the order of the paths."""
    return np.argsort(np.concatenate(list(paths.shots)))


def _shoot(mesh: Mesh, paths: Paths, rows: Ints) -> RayFan:
    x = np.append(paths.source_chainage[rows[0]], paths.receiver_chainage[rows])
    z = np.append(paths.source_z[rows[0]], paths.receiver_z[rows])
    columns = _columns_around(mesh, x)
    part = mesh.part(columns)
    places = part.locate(x, z)
    field = time_field(part, places[0])
    corners, starts = backtrace_rays(field, places[0], places[1:])
    fan = integrate(field, corners, starts, paths.stretch[rows])
    # A station above the mesh stands on a pillar of the ground beneath it.
    height = np.maximum(z - np.interp(x, part.x, part.z[:, 0]), 0)
    delay = height * np.interp(x, part.x, part.slowness[:, 0])
    fan.derivatives[starts[:-1], 0] += height[1:]
    fan.derivatives[starts[1:] - 1, 0] += height[0]
    fan.corners[:, 0] = np.interp(corners[:, 0], np.arange(len(columns)), columns)  # those of the whole mesh
    return replace(fan, times=fan.times + delay[0] + delay[1:])


def _columns_around(mesh: Mesh, x: Floats) -> Floats:
    """Those that a shot needs, with one more through its source, which is first among the positions."""
    place = np.interp(x, mesh.x, np.arange(len(mesh.x)))
    columns = np.arange(
        max(int(place.min()) - _MARGIN, 0), min(int(place.max()) + _MARGIN + 1, len(mesh.x)), 1.0
    )
    return columns if abs(place[0] - round(place[0])) < ROUNDING else np.union1d(columns, place[:1])
