"""A layered model's interfaces on a section."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.models.convert import Model
from nearsurf.models.layered import LayeredModel
from nearsurf.models.section import VelocitySection
from nearsurf.project.entries import Entry
from nearsurf.survey.survey import Survey

Span = tuple[float, float]
EVERYWHERE: Span = (-np.inf, np.inf)
UNREVERSED = "Beyond the last shot"


def reversed_span(model: Entry | None, survey: Survey) -> Span:
    """Between the outermost shots, for a model from first breaks. Beyond them depth trades off against velocity.

    A shot within a receiver spacing of the line's end, or a fiftieth of its length, counts as standing at it.
    """
    if model is None or "picks_name" not in model.provenance.summary:
        return EVERYWHERE
    (first, last), ends = survey.sources.x[[0, -1]].tolist(), survey.surface[0][[0, -1]]
    near = max(1.01 * survey.spacing, (ends[1] - ends[0]) / 50)
    return (
        first if first - ends[0] > near else -np.inf,
        last if ends[1] - last > near else np.inf,
    )


def interface_lines(
    section: VelocitySection, model: Model | None, span: Span = EVERYWHERE
) -> tuple[list[tuple[Floats, Floats]], list[tuple[Floats, Floats]]]:
    """The x and heights of the parts inside the span, and of those outside."""
    if not isinstance(model, LayeredModel):
        return [], []
    first, last = np.clip(span, model.x[0], model.x[-1])
    x = np.union1d(model.x, [first, last])
    heights = section.height_of(x, np.interp(x, model.x, model.surface_z) - model.at(x).depth)
    inside, *outside = (
        [(x[part], row[part]) for row in heights if part.sum() > 1]
        for part in ((x >= first) & (x <= last), x <= first, x >= last)
    )
    return inside, [*outside[0], *outside[1]]
