"""Where a layered inversion puts its nodes."""

from dataclasses import replace

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.models.layered import LayeredModel, Nodes
from nearsurf.models.nodes import ModelRow, lay_nodes, nodes_of, rows_of
from nearsurf.survey.survey import Survey

MOST_NODES = 3000  # where the spread is as long as the line, the normal equations are dense
# The most over all rows; together well under that limit.
_DEFAULT_DEPTH_NODES, _DEFAULT_VELOCITY_NODES = 1500, 500


def with_inversion_nodes(
    start: LayeredModel, survey: Survey, depth_spacing: float | None, velocity_spacing: float | None
) -> LayeredModel:
    """The start under the survey's own surface, with nodes on every row."""
    surface_x, surface_z = survey.surface
    x = np.unique(
        np.concatenate([surface_x, *(nodes.x for nodes in start.depth_nodes + start.velocity_nodes)])
    )
    model = replace(start.at(x), surface_z=np.interp(x, surface_x, surface_z))
    for row in rows_of(start):
        spacing = depth_spacing if row.kind == "depth" else velocity_spacing
        if spacing or not start.velocity_nodes:
            model = lay_nodes(model, row, _positions(survey, spacing or _spacing(model, row, survey)))
    count = sum(len(nodes_of(model, row).x) for row in rows_of(model))
    if count > MOST_NODES:
        raise _too_many(count)
    return model


def usual_spacing(nodes: Nodes) -> float:
    """The median distance between nodes in metres; 0 for a single node."""
    return float(np.median(np.diff(nodes.x))) if len(nodes.x) > 1 else 0.0


def _spacing(model: LayeredModel, row: ModelRow, survey: Survey) -> float:
    """A head wave blurs an interface over about half its depth. A velocity is only seen over several depths,
    and the top layer's only at the shots."""
    length = float(np.ptp(survey.surface[0]))
    if row.kind == "depth":
        wanted = max(
            float(np.median(model.depth[row.index])) / 2, model.layers * length / _DEFAULT_DEPTH_NODES
        )
    else:
        depth = float(np.median(model.tops[min(row.index + 1, model.layers)]))
        fewest = (model.layers + 1) * length / _DEFAULT_VELOCITY_NODES
        wanted = max(2 * depth, survey.sources.spacing, 4 * survey.spacing, fewest)
    return survey.spacing * max(round(wanted / survey.spacing), 1)


def _positions(survey: Survey, spacing: float) -> Floats:
    """Evenly from the first receiver to the last, and at the ends of the line where shots lie beyond those."""
    first, last = survey.receivers.x[[0, -1]]
    count = round((last - first) / spacing) + 1
    if count > MOST_NODES:
        raise _too_many(count)
    ends = survey.surface[0][[0, -1]]
    return np.union1d(np.linspace(first, last, count), ends[np.abs(ends - [first, last]) > spacing / 2])


def _too_many(count: int) -> InputError:
    return InputError(
        f"The model would have {count:,} nodes, and layered tomography takes at most {MOST_NODES:,}.",
        "Give wider node spacings.",
    )
