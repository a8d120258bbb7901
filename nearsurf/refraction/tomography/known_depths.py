"""Depths from upholes and boreholes, as further equations of layered tomography."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.models.interpolation import interpolation_matrix
from nearsurf.models.layered import LayeredModel
from nearsurf.models.nodes import ModelRow, relief_between
from nearsurf.refraction.tomography.unknowns import Unknowns


@dataclass(frozen=True)
class KnownDepth:
    """Metres from the surface down to an interface."""

    x: float
    interface: int
    """Counted from 1, as in depth_1."""
    depth: float
    uncertainty: float


@dataclass(frozen=True, eq=False)
class DepthTies:
    """An equation in the unknowns for each known depth, divided by its uncertainty."""

    matrix: Floats
    wanted: Floats

    @classmethod
    def of(cls, known_depths: Sequence[KnownDepth], start: LayeredModel, unknowns: Unknowns) -> Self:
        """Each depth as a linear interpolation of its interface's nodes. One off the line is refused."""
        matrix, wanted = np.zeros((len(known_depths), len(unknowns.initial))), np.zeros(len(known_depths))
        for index, known in enumerate(known_depths):
            _check(known, start)
            row, x = ModelRow("depth", known.interface - 1), np.array([known.x])
            node_x = unknowns.nodes[row].x
            matrix[index, unknowns.places[row]] = (
                interpolation_matrix(x, node_x).toarray() / known.uncertainty
            )
            wanted[index] = (known.depth - relief_between(start, node_x, x)[0]) / known.uncertainty
        return cls(matrix, wanted)

    def residual(self, values: Floats) -> Floats:
        """Known minus modelled depths, in standard deviations."""
        return self.wanted - self.matrix @ values


def _check(known: KnownDepth, model: LayeredModel) -> None:
    where = f"The known depth at {known.x:g} m"
    if not 1 <= known.interface <= model.layers:
        raise InputError(
            f"{where} is of interface {known.interface}, and the model has {model.layers}.",
            "Count interfaces from 1, the base of the top layer, or start from a model with more layers.",
        )
    if not model.x[0] <= known.x <= model.x[-1]:
        raise InputError(
            f"{where} lies off the line, which runs from {model.x[0]:g} to {model.x[-1]:g} m.",
            "Give its distance along the line.",
        )
    if not (known.depth >= 0 and known.uncertainty > 0):
        raise InputError(
            f"{where} is {known.depth:g} ± {known.uncertainty:g} m.",
            "Give metres below the surface, and an uncertainty above zero.",
        )
