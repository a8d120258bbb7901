"""Whether a layered model has as many layers as the picks show."""

from dataclasses import dataclass
from itertools import combinations
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.checks import Check, Failure
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import robust_scale
from nearsurf.models.layered import LayeredModel
from nearsurf.survey.arrivals import Arrivals

_BINS = 40  # of offset: several for each branch
_TRIAL_BENDS = 14  # the search costs this to the power of the number of layers
_MOST_LAYERS = 3  # first breaks seldom show more branches, so a model with more has them from elsewhere
_CONTRAST = 1.15  # in velocity across a bend. Empirical: relief and gradients alone bend a curve by less
_CLIP = 3.0  # standard deviations, so that skipped cycles do not count
_FINEST = 0.01  # of the median time: with exact picks a method's own approximations are all the misfit
# Changes of misfit, in %. Empirical, from generated lines: noise alone buys less than the first with a further
# layer, and a true layer is worth more than the second.
_MISSING, _NEEDED = 20.0, 10.0


def check_layer_count(arrivals: Arrivals, model: LayeredModel, modelled: Floats, monitor: Monitor) -> None:
    """Compare the misfit with one layer more and one fewer. `modelled` has a time for each arrival.

    The residuals are added to the traveltime curve of the model's median layers, laid flat. That takes relief
    and lateral change out of the picks, and leaves a curve whose straight branches can be counted.
    """
    distance, layers = arrivals.survey.distance[arrivals.trace], model.layers
    if layers > _MOST_LAYERS or len(np.unique(distance)) < 3 * (layers + 2):
        return
    curve = _FlattenedPicks.of(model, distance, np.nan_to_num(arrivals.time - modelled))
    own = curve.best(layers, 0.0)
    more = curve.best(layers + 1, _CONTRAST)
    gain = 100 * max(1 - more.misfit / own.misfit, 0)
    failure = Failure(
        f"The picks show another layer: branches of {more.velocities} m/s fit them {gain:.0f}% better.",
        f"Ask for {layers + 1} layers (--layers), or where velocity rises gradually use grid tomography.",
    )
    monitor.judge(Check.at_most("Gain from one more layer", gain, _MISSING, failure, "%"))
    if layers > 1:
        fewer = curve.best(layers - 1, 0.0)
        failure = Failure(
            f"The picks do not need {layers} layers: branches of {fewer.velocities} m/s fit them as well, so "
            "they do not fix the depth of every interface.",
            f"Ask for {layers - 1} (--layers), unless a borehole shows the other.",
        )
        loss = 100 * (fewer.misfit / own.misfit - 1)
        monitor.judge(Check.at_least("Loss from one layer fewer", loss, _NEEDED, failure, "%"))


@dataclass(frozen=True, eq=False)
class _Branches:
    slowness: Floats
    misfit: float

    @property
    def velocities(self) -> str:
        return ", ".join(f"{1 / slowness:.0f}" for slowness in self.slowness if slowness > 0)


@dataclass(frozen=True, eq=False)
class _FlattenedPicks:
    """Mean distance and time in bins that widen with offset, as the branches do."""

    distance: Floats
    time: Floats
    share: Floats
    """Of the picks, in each bin."""
    variance: float
    """Within the bins, which no curve can explain."""
    bends: Floats
    """The offsets at which a curve may change its slope."""

    @classmethod
    def of(cls, model: LayeredModel, distance: Floats, residual: Floats) -> Self:
        slowness, intercept = _flat_branches(model)
        flat = (intercept[:, None] + slowness[:, None] * distance).min(0)
        bins = np.unique(np.floor(_BINS * np.sqrt(distance / distance.max())), return_inverse=True)[1]
        count = np.bincount(bins)
        middle = residual[np.lexsort((residual, bins))][np.cumsum(count) - (count + 1) // 2][bins]
        reach = _CLIP * robust_scale(residual)
        residual = residual.clip(middle - reach, middle + reach)
        x, time, mean = (np.bincount(bins, each) / count for each in (distance, flat + residual, residual))
        variance = float(np.mean((residual - mean[bins]) ** 2) + (_FINEST * np.median(flat)) ** 2)
        own = np.diff(intercept) / np.maximum(-np.diff(slowness), 1e-12)
        # A branch needs two bins to have a slope of its own, but the direct wave also has the origin.
        trials = np.interp(np.linspace(0, len(x) - 3, _TRIAL_BENDS), np.arange(len(x)), x)
        return cls(x, time, count / count.sum(), variance, np.union1d(trials, own[(own > 0) & (own < x[-1])]))

    def best(self, layers: int, contrast: float) -> _Branches:
        """The broken line from the origin that fits best, with each branch `contrast` times faster than the last."""
        bends = np.array([(0, *chosen, np.inf) for chosen in combinations(self.bends, layers)])
        lengths = np.diff(np.minimum(bends[:, None], self.distance[:, None]))
        root = np.sqrt(self.share)
        slowness = np.linalg.pinv(root[:, None] * lengths) @ (root * self.time)
        misses = self.time - np.einsum("cbk,ck->cb", lengths, slowness)
        misfit = np.sqrt(misses**2 @ self.share + self.variance)
        if contrast:
            distinct = (slowness[:, :-1] > contrast * slowness[:, 1:]).all(1) & (slowness[:, -1] > 0)
            misfit[~distinct] = np.inf
        return _Branches(slowness[misfit.argmin()], float(misfit.min()))


def _flat_branches(model: LayeredModel) -> tuple[Floats, Floats]:
    """The slowness and intercept time of each branch, over level layers of the model's median values."""
    slowness = 1 / np.median(model.velocity, axis=1)
    thickness = np.diff(np.median(model.tops, axis=1))
    vertical = np.sqrt(np.maximum(slowness[:-1] ** 2 - slowness[:, None] ** 2, 0))
    return slowness, 2 * np.tril(vertical, -1) @ thickness
