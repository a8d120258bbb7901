"""The traveltime curves of a line's shots, sorted into layers."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.models.layered import LayeredModel
from nearsurf.project.entries import Entry
from nearsurf.project.project import Project
from nearsurf.refraction.branches import layers_by_crossover, layers_by_time
from nearsurf.refraction.delay_time.crossovers import CrossoverSets
from nearsurf.steps.sections.palettes import LAYER_COLOURS, layer_name
from nearsurf.survey.survey import Survey


@dataclass(frozen=True, eq=False)
class Colouring:
    """Of some traces: by layer, or where the model has none, by shot in turn."""

    colour: Ints
    """For each trace, an index into LAYER_COLOURS."""
    layers: int
    """With the half-space; 0 where the colours go by shot."""

    @property
    def key(self) -> dict[str, str]:
        """The colour of each layer, by its name."""
        return {layer_name(layer): LAYER_COLOURS[layer % len(LAYER_COLOURS)] for layer in range(self.layers)}


def colouring(project: Project, model: Entry | None, survey: Survey, traces: Ints) -> Colouring:
    source = survey.source_chainage[traces]
    if sets := project.part(model, CrossoverSets):
        index, layers = layers_by_crossover(sets.used, source, survey.offset[traces]), sets.used.layers + 1
    elif layered := project.part(model, LayeredModel):
        index, layers = layers_by_time(layered, source, survey.receiver_chainage[traces]), layered.layers + 1
    else:
        index, layers = survey.shot[traces], 0
    return Colouring(index % len(LAYER_COLOURS), layers)


def picked_traces(survey: Survey, time: Floats, most: int) -> tuple[Ints, int]:
    """Shot by shot, along the line. Beyond `most` picks only every n-th shot is taken, and n comes with them."""
    picked = np.isfinite(time) & survey.included
    every = 1 + int(picked.sum()) // most
    shots = np.unique(survey.shot[picked])[::every]
    traces = np.concatenate([np.zeros(0, np.int64), *(survey.shots[shot] for shot in shots)])
    return traces[picked[traces]], every


def curves(survey: Survey, traces: Ints, time: Floats, colour: Ints, wanted: int) -> tuple[Floats, Floats]:
    """The x and times of one colour's curves, with NaN between them. `time` and `colour` are those of `traces`.

    A curve ends at its shot. Where the colour changes, the stretch between goes to the trace further out.
    """
    offset, x = survey.offset[traces], survey.receiver_chainage[traces]
    joined = np.diff(survey.shot[traces] + 0.5 * (offset > 0)) == 0
    joined &= np.where(offset[1:] > 0, colour[1:], colour[:-1]) == wanted
    used = np.flatnonzero(np.append(joined, False) | np.append(False, joined))
    breaks = np.flatnonzero(~joined[used[:-1]]) + 1
    return np.insert(x[used], breaks, np.nan), np.insert(time[used], breaks, np.nan)
