"""The checkerboard test in 3D: which anomalies could these picks have revealed?"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter

from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import Runner
from nearsurf.core.profiles import round_to_digits
from nearsurf.models.volume import VolumeModel
from nearsurf.refraction.tomography.checkerboard import CheckerOptions
from nearsurf.refraction.tomography.results import Checkerboard
from nearsurf.refraction.volume import design
from nearsurf.refraction.volume.forward import Pairs, predict
from nearsurf.refraction.volume.inversion import invert_volume
from nearsurf.survey.arrivals import Arrivals

# By default, checkers in the longest offset and cells in a checker. Empirical: between its lines a 3D survey
# resolves less than a line does.
_CHECKERS_IN_OFFSET, _FEWEST_CELLS = 4, 4


def volume_checkerboard(
    arrivals: Arrivals,
    model: VolumeModel,
    checkers: CheckerOptions,
    options: design.VolumeOptions,
    runner: Runner,
    monitor: Monitor,
) -> Checkerboard:
    """Invert the times of the model with checkers on it, plus noise of the pick error, starting from the model.

    The imposed anomaly is amplitude × sin(π u / width) sin(π v / width) cos(π depth / height), as a fraction of the
    velocity, with u and v in metres along the grid. By default the height is the depth above which the rays have
    half their length, so that the weathering and the refractor get checkers of opposite sign. `options` should be
    those that made the model. An anomaly that the inversion turns into thickness does not count as recovered.
    """
    pairs, plan, depth = Pairs.of(arrivals.survey, arrivals.trace), model.plan, model.depth
    width = checkers.width or round_to_digits(
        max(design.longest_offset(pairs) / _CHECKERS_IN_OFFSET, _FEWEST_CELLS * plan.cell)
    )
    rays = np.ones(depth.shape) if model.coverage is None else model.coverage
    usual = max(
        np.quantile(depth, 0.5, weights=rays, method="inverted_cdf"), np.median(depth[..., model.base_level])
    )
    height = checkers.height or round_to_digits(float(usual))
    u, v = (np.sin(np.pi * plan.cell * np.arange(count) / width) for count in plan.shape)
    imposed = checkers.amplitude * np.outer(u, v)[..., None] * np.cos(np.pi * depth / height)
    times = predict(replace(model, velocity=model.velocity * (1 + imposed)), pairs, runner, monitor)
    error = design.pick_errors_on_map(arrivals, options.pick_error)
    noisy = replace(arrivals, time=times + np.random.default_rng(0).normal(0, error), uncertainty=error)
    run = invert_volume(noisy, model, replace(options, cell_size=None, depth=None), runner, monitor)
    # The picks may have changed since the model was made, and with them the grid.
    recovered = run.model.plan.sample(run.model.velocity / run.start.velocity - 1, *plan.places)
    window = (max(round(width / plan.cell), 1),) * 2 + (1,)
    together, apart = (
        uniform_filter(each, window) for each in ((imposed + recovered) ** 2, imposed**2 + recovered**2)
    )
    return Checkerboard(
        imposed, recovered, (together / np.maximum(2 * apart, 1e-12)).clip(0, 1), width, height
    )
