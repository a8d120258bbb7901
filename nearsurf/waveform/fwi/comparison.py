"""Recorded and modelled early arrivals side by side, as the inversion sees them."""

from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.models.convert import Model
from nearsurf.survey.gather import Gather
from nearsurf.waveform.fwi.objective import WaveformObjective
from nearsurf.waveform.fwi.options import FwiData, InversionOptions
from nearsurf.waveform.fwi.problem import FwiProblem
from nearsurf.waveform.modelling.executors import LOCAL, Resources
from nearsurf.waveform.preprocessing.sampling import Band, resample

_UPSAMPLING = 3  # the inversion's own samples are too coarse to draw


@dataclass(frozen=True, eq=False)
class ShotComparison:
    """Filtered to the band and windowed, with each observed trace at unit energy."""

    observed: Gather
    modelled: Gather
    residual: Gather
    """Modelled minus observed."""
    window_start: Floats
    window_end: Floats
    band: Band
    misfit: float


def compare_shot(
    data: FwiData, options: InversionOptions, model: Model, shot: int, monitor: Monitor
) -> ShotComparison:
    """Observed, modelled and residual gathers of one shot, in the options' last band and offset range."""
    problem = FwiProblem(data, replace(options, shots=(shot,)), monitor, LOCAL)
    band, traces = problem.options.bands[-1], problem.shots[0]
    objective = WaveformObjective(problem, band)
    fit, match = objective.fits[0], objective.matches(problem.slowness_of(model))[0]

    def gather(samples: Samples | Floats) -> Gather:
        finer = np.ascontiguousarray(resample(samples, 0, 1 / _UPSAMPLING, _UPSAMPLING * samples.shape[1]))
        return Gather(
            traces, finer, fit.stepping.interval / _UPSAMPLING, np.full(len(traces), fit.stepping.begin)
        )

    observed = fit.observed * fit.window
    gathers = gather(observed), gather(observed + match.residual), gather(match.residual)
    return ShotComparison(*gathers, *problem.window(traces, band), band, objective.misfit([match]))


def waveform_misfit(
    data: FwiData,
    options: InversionOptions,
    model: Model,
    monitor: Monitor,
    resources: Resources = LOCAL,
) -> float:
    """In the last band, over the shots of the options: those left out of an inversion make a test of it."""
    return waveform_misfits(data, options, [model], monitor, resources)[0]


def waveform_misfits(
    data: FwiData,
    options: InversionOptions,
    models: list[Model],
    monitor: Monitor,
    resources: Resources = LOCAL,
) -> list[float]:
    """The same for several models, with the records prepared once."""
    problem = FwiProblem(data, options, monitor, resources)
    objective = WaveformObjective(problem, problem.options.bands[-1])
    return [objective.misfit(objective.matches(problem.slowness_of(model))) for model in models]
