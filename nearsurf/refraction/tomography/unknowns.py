"""The unknowns of layered tomography: the values at every row's nodes, then a change of each layer's gradient."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack, kron

from nearsurf.core.arrays import Floats
from nearsurf.models.interpolation import interpolation_matrix
from nearsurf.models.layered import LayeredModel
from nearsurf.models.nodes import ModelRow, node_values, nodes_of, rows_of, with_values
from nearsurf.refraction.traveltime.meshing import LayeredMesh

# The factor by which a velocity may leave its start. Empirical: stops one that no pick constrains.
_FURTHEST = 4.0
RUNAWAY_FACTOR = _FURTHEST**0.99  # a velocity that has come this near its bound is held by it
_GRADIENT_GROWTH = 4.0  # the most that one step adds, as a multiple. Empirical; `limited_step` says why
_GRADIENT_LEFT = 0.01  # of the start's: at zero no ray would dive, and it could never return


class Unknowns:
    """Maps a layered model to a flat parameter vector and back. `places` gives each row's slice of it."""

    def __init__(self, start: LayeredModel, gradients: bool) -> None:
        self._start = start
        self.nodes = {row: nodes_of(start, row) for row in rows_of(start)}
        ends = np.cumsum([len(nodes.x) for nodes in self.nodes.values()])
        self.places = {
            row: slice(end - len(nodes.x), end)
            for (row, nodes), end in zip(self.nodes.items(), ends, strict=True)
        }
        gradient_changes = np.zeros(start.layers + 1 if gradients else 0)
        self.gradient_changes = slice(ends[-1], ends[-1] + len(gradient_changes))
        self.initial = np.concatenate([*(node_values(start, row) for row in self.nodes), gradient_changes])
        self.positions = np.concatenate(
            [*(nodes.x for nodes in self.nodes.values()), np.nan * gradient_changes]
        )
        self.free = np.concatenate([*(~nodes.locked for nodes in self.nodes.values()), gradient_changes == 0])

    def bounded(self, values: Floats) -> Floats:
        """The nearest values that make a possible model: interfaces in order, and no falling velocity."""
        values = values.copy()
        if values[self.gradient_changes].size:
            least = (_GRADIENT_LEFT - 1) * self._start.gradient_or_zero.min(1)
            values[self.gradient_changes] = np.maximum(values[self.gradient_changes], least)
        model = self.model(values)
        for row, place in self.places.items():
            if row.kind == "depth":
                values[place] = node_values(model, row)
            else:
                values[place] = values[place].clip(
                    self.initial[place] / _FURTHEST, self.initial[place] * _FURTHEST
                )
        return values

    def velocity_factors(self, model: LayeredModel) -> Floats:
        """By layer and column, how many times faster or slower than its start each velocity has become."""
        return np.exp(np.abs(np.log(model.velocity / self._start.velocity)))

    def limited_step(self, values: Floats, step: Floats) -> Floats:
        """Times go as the square of a weak gradient, so its derivative asks for far too long a step."""
        gradient_changes = step[self.gradient_changes]
        if not gradient_changes.size:
            return step
        gradient = self._start.gradient_or_zero.mean(1) + values[self.gradient_changes]
        return step / max(float((gradient_changes / (_GRADIENT_GROWTH * gradient)).max()), 1)

    def model(self, values: Floats) -> LayeredModel:
        """The starting model, redrawn through these values at its nodes."""
        model = with_values(self._start, {row: values[place] for row, place in self.places.items()})
        gradient_changes = values[self.gradient_changes]
        return (
            replace(model, gradient=model.gradient_or_zero + gradient_changes[:, None])
            if gradient_changes.size
            else model
        )

    def with_deviations(self, model: LayeredModel, deviations: Floats) -> LayeredModel:
        """The model with the parameters' standard deviations, interpolated between the nodes."""
        rows = np.array(
            [np.interp(model.x, self.nodes[row].x, deviations[at]) for row, at in self.places.items()]
        )
        return replace(model, depth_sd=rows[: model.layers], velocity_sd=rows[model.layers :])

    def chain(self, model: LayeredModel, mesh: LayeredMesh) -> csr_array:
        """The derivatives of each mesh node's slowness and elevation by the unknowns."""
        gradient = model.at(mesh.x).gradient_or_zero[mesh.layer].T
        blocks = [self._row_chain(row, mesh, gradient) for row in self.nodes]
        for layer in range(self.gradient_changes.stop - self.gradient_changes.start):
            by_gradient = -(mesh.slowness**2) * mesh.below_top * (mesh.layer == layer)
            blocks.append(csr_array(_interleaved(by_gradient, np.zeros(1))[:, None]))
        return hstack(blocks, format="csr")

    def _row_chain(self, row: ModelRow, mesh: LayeredMesh, gradient: Floats) -> csr_array:
        if row.kind == "velocity":
            factors = _interleaved(-(mesh.slowness**2) * (mesh.layer == row.index), np.zeros(1))
        else:
            above, below = mesh.layer == row.index, mesh.layer == row.index + 1
            stretched = mesh.fraction * above - mesh.fraction * below
            factors = _interleaved(-(mesh.slowness**2) * gradient * stretched, -stretched - below)
        along = interpolation_matrix(mesh.x, self.nodes[row].x)
        chain = diags_array(factors) @ kron(along, np.ones((2 * len(mesh.layer), 1)), format="csr")
        chain.eliminate_zeros()
        return chain


def _interleaved(by_slowness: Floats, by_elevation: Floats) -> Floats:
    return np.stack(np.broadcast_arrays(by_slowness, by_elevation), axis=-1).ravel()
